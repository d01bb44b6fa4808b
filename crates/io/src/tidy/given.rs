//! What a layout says of a table's columns and cells.

use demog_core::list_some;

use super::Tidy;
use crate::{
    Layout,
    error::Fault,
    frame::{Declared, Series},
    options::Remarks,
    words::{clean, header::Kind, unit},
};

pub fn rename(series: &mut [Series], layout: &Layout) -> Result<(), Fault> {
    if !layout.names.is_empty() && layout.names.len() != series.len() {
        let (columns, names) = (series.len(), layout.names.len());
        let problem = format!("there are {columns} columns, but {names} in ");
        return Err(Fault::new(problem).then(Layout::hint("names")));
    }
    series
        .iter_mut()
        .zip(&layout.names)
        .for_each(|(series, name)| series.header = clean(name).into_owned());
    Ok(())
}

impl Tidy {
    /// The column that a key of the layout names.
    pub(super) fn named_in(&self, key: &str, name: &str) -> Result<usize, Fault> {
        self.position(name).ok_or_else(|| {
            let found =
                list_some(self.fields.iter().map(|field| format!("`{}`", field.series.header)));
            Fault::new(Layout::hint(key))
                .then(format!(" names `{name}`, but the columns are {found}"))
        })
    }

    /// The keys that go by the file's own columns, before a wide table is made long.
    pub(super) fn follow(&mut self, layout: &Layout, remarks: &mut Remarks) -> Result<(), Fault> {
        for name in &layout.ignore {
            let field = self.fields.remove(self.named_in("ignore", name)?);
            remarks.dropped_columns.push((field.series.header, "the layout ignores it".into()));
        }
        for (role, name) in &layout.roles {
            let column = self.named_in("roles", name)?;
            self.fields[column].role = Some(role.clone());
            self.fields[column].is_named = true;
        }
        for (name, labels) in &layout.labels {
            let column = self.named_in("labels", name)?;
            let series = &mut self.fields[column].series;
            let has = |label: &String| series.entries().any(|entry| entry == clean(label));
            if let Some(label) = labels.keys().find(|label| !has(label)) {
                let problem = format!(" has `{label}`, which is no cell of `{name}`");
                return Err(Fault::new(Layout::hint("labels")).then(problem));
            }
            let labels = std::collections::HashMap::<_, _>::from_iter(
                labels.iter().map(|(old, new)| (clean(old), new)),
            );
            let new = |entry| labels.get(entry).map(|new| clean(new).into_owned());
            series.relabel(&Vec::from_iter(series.entries().map(new)));
        }
        Ok(())
    }

    /// Applies the layout's factors, or else the format's own.
    pub(super) fn scale(
        &mut self,
        layout: &Layout,
        declared: &Declared,
        remarks: &mut Remarks,
    ) -> Result<(), Fault> {
        for (name, &factor) in &layout.scale {
            if !(factor > 0.0 && factor.is_finite()) {
                return Err(Fault::new(Layout::hint("scale"))
                    .then(format!(" has {factor}, which is not above 0")));
            }
            // A column of values plays whatever count or rate is asked for.
            let is_measure =
                matches!(crate::words::header::kind(name), Some(Kind::Count | Kind::Rate));
            let values =
                self.playing("value").filter(|_| is_measure && self.position(name).is_none());
            let column = values.map_or_else(|| self.named_in("scale", name), Ok)?;
            self.fields[column].factor = factor;
        }
        if let Some((factor, unit)) = declared.scale.as_ref().filter(|_| layout.scale.is_empty()) {
            self.value_columns()
                .into_iter()
                .for_each(|column| self.fields[column].factor = *factor);
            remarks
                .assume(format!("its unit is `{unit}`, so the values were multiplied by {factor}"));
        }
        Ok(())
    }

    /// A unit that is only written in a header, a title or a label is not applied, as it may be of other numbers.
    pub(super) fn warn_of_units(&self, remarks: &mut Remarks) {
        let title = remarks.title.clone();
        let counts = self.count_columns().into_iter().map(|column| &self.fields[column]);
        let units =
            self.fields.iter().filter(|field| crate::words::header::is_unit(&field.series.header));
        let labels =
            units.flat_map(|field| field.series.entries().enumerate().map(move |at| (field, at)));
        let is_kept =
            |field: &super::Field, id| self.kept_rows().any(|row| field.series.id(row) == id);
        let labels = labels
            .filter(|&(field, (id, label))| unit::multiple(label).is_some() && is_kept(field, id));
        let mut texts = counts
            .clone()
            .map(|field| field.series.header.as_str())
            .chain([title.as_str()])
            .chain(labels.map(|at| at.1.1));
        let said = texts.find_map(|text| Some((text, unit::multiple(text)?)));
        if let Some((text, multiple)) = said.filter(|_| counts.count() > 0) {
            let text: String = text.chars().take(80).collect();
            let text = format!(
                "`{text}` speaks of {multiple}, but the numbers are read as they stand; to multiply them, give "
            );
            remarks.assume(crate::Message::from(text).then(Layout::hint("scale")));
        }
    }
}
