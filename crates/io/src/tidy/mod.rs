//! From a [`Frame`] to a tidy table: roles for its columns, one row for each value, our own
//! labels, and no row that would count twice.

mod join;
mod labels;
mod numbers;
mod totals;
mod wide;

use std::sync::OnceLock;

pub use join::KnownAreas;
pub use numbers::{Ambiguity, Numbers, is_numeric};

use crate::{
    Hint,
    error::Fault,
    frame::{Convention, Frame, Lines, Series},
    options::{Options, Remarks},
    words::{
        fold,
        header::{self, Kind},
    },
};

/// How far a table is interpreted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Values by area, year, sex and age, in any layout.
    Demographic,
    /// Records or a matrix, whose rows and columns stay as they are.
    AsIs,
}

#[derive(Debug)]
pub struct Field {
    pub series: Series,
    pub role: Option<String>,
    /// Whether it only numbers the rows, as R and pandas do in a first column with no name.
    pub numbers_rows: bool,
    /// In a table that was wide, the column of the file that each of a line's values came from.
    pub origins: Vec<String>,
    numbers: OnceLock<Result<Numbers, Ambiguity>>,
}

impl Field {
    fn new(series: Series, role: Option<String>) -> Self {
        Self { series, role, numbers_rows: false, origins: Vec::new(), numbers: OnceLock::new() }
    }

    pub fn plays(&self, role: &str) -> bool {
        self.role.as_deref() == Some(role)
    }

    pub fn kind(&self) -> Option<Kind> {
        let unassigned = || {
            (self.numbers_rows || header::is_remark(&self.series.header)).then_some(Kind::Remark)
        };
        self.role.as_deref().and_then(header::kind).or_else(unassigned)
    }

    /// Whether it may tell one row from another.
    pub fn is_key(&self) -> bool {
        matches!(self.kind(), None | Some(Kind::Area | Kind::Label))
    }
}

#[derive(Debug)]
pub struct Tidy {
    pub fields: Vec<Field>,
    pub reading: Reading,
    lines: Lines,
    /// The rows that each line of the file became.
    rows_per_line: usize,
    /// Empty if all rows are kept.
    kept: Vec<bool>,
    convention: Convention,
    pub is_filtered: bool,
    /// The rows for all birth orders together that were left out, to check the orders against.
    pub order_totals: Vec<usize>,
}

impl Tidy {
    pub fn new(
        mut frame: Frame,
        reading: Reading,
        options: &mut Options,
        areas: &mut KnownAreas,
        remarks: &mut Remarks,
    ) -> Result<Self, Fault> {
        let is_eurostat = wide::split_eurostat_keys(&mut frame.series)
            || frame.series.iter().any(|series| series.header == "OBS_VALUE");
        let mut tidy = Self {
            fields: named_fields(frame.series, frame.lines.rows())?,
            reading,
            lines: frame.lines,
            rows_per_line: 1,
            kept: Vec::new(),
            convention: options.decimal.map_or(frame.convention, Convention::Fixed),
            is_filtered: false,
            order_totals: Vec::new(),
        };
        tidy.assign_roles(options);
        if reading == Reading::Demographic {
            tidy.lengthen(frame.measure, options, remarks)?;
            if let Some(field) = tidy
                .fields
                .iter_mut()
                .find(|field| field.plays("value"))
                .filter(|_| frame.measure.is_some())
            {
                field.role = frame.measure.map(String::from);
            }
        }
        let spellings = tidy.spellings(options, is_eurostat, areas, remarks);
        tidy.filter(options, &spellings);
        tidy.fields
            .iter_mut()
            .zip(&spellings)
            .for_each(|(field, spellings)| field.series.relabel(spellings));
        match reading {
            Reading::Demographic => tidy.leave_out_sums(remarks),
            Reading::AsIs => tidy.leave_out_totals(Vec::from_iter(tidy.playing("area")), remarks),
        }
        Ok(tidy)
    }

    pub fn rows(&self) -> usize {
        self.lines.rows() * self.rows_per_line
    }

    #[inline]
    pub fn is_kept(&self, row: usize) -> bool {
        self.kept.is_empty() || self.kept[row]
    }

    pub fn kept_rows(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.rows()).filter(|&row| self.is_kept(row))
    }

    /// Drops the rows whose text in a column, by its number, is `unwanted`. Returns how many were still kept.
    fn drop_rows(&mut self, column: usize, unwanted: &[bool]) -> usize {
        self.kept.resize(self.rows(), true);
        let series = &self.fields[column].series;
        if !self.fields[column].plays("order") {
            self.order_totals.retain(|&row| !unwanted[series.id(row)]);
        }
        self.kept
            .iter_mut()
            .enumerate()
            .filter(|(row, _)| unwanted[series.id(*row)])
            .map(|(_, kept)| usize::from(std::mem::take(kept)))
            .sum()
    }

    pub fn line(&self, row: usize) -> u64 {
        self.lines.of(row / self.rows_per_line)
    }

    /// The header over a cell in the file.
    pub fn origin(&self, row: usize, column: usize) -> &str {
        let field = &self.fields[column];
        field.origins.get(row % self.rows_per_line).unwrap_or(&field.series.header)
    }

    /// The column of that header: exactly, else in any case, else by its role.
    pub fn position(&self, name: &str) -> Option<usize> {
        let find = |test: &dyn Fn(&Field) -> bool| self.fields.iter().position(test);
        find(&|field| field.series.header == name)
            .or_else(|| find(&|field| fold(&field.series.header) == fold(name)))
            .or_else(|| find(&|field| field.plays(name)))
    }

    fn playing(&self, role: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.plays(role))
    }

    /// The user's word comes first, then a role's own name, then its one usual name in the table.
    fn assign_roles(&mut self, options: &mut Options) {
        for setting in &mut options.roles {
            if let Some(column) =
                self.position(&setting.value).filter(|_| self.playing(&setting.key).is_none())
            {
                setting.used |= header::kind(&setting.key).is_some();
                self.fields[column].role.get_or_insert_with(|| setting.key.clone());
            }
        }
        let usual: Vec<Option<&str>> = self
            .fields
            .iter()
            .map(|field| header::role(&field.series.header).filter(|_| field.role.is_none()))
            .collect();
        for (column, role) in
            usual.iter().enumerate().filter_map(|(column, role)| Some((column, (*role)?)))
        {
            let is_own_name = |field: &Field| fold(&field.series.header) == fold(role);
            let is_alone = usual.iter().filter(|other| **other == Some(role)).count() == 1;
            if self.playing(role).is_none() && (is_alone || is_own_name(&self.fields[column])) {
                self.fields[column].role = Some(role.to_owned());
            }
        }
        self.guess_unnamed_roles();
    }

    /// Applies the filters. A value may be given as the file spells it, or as we do.
    fn filter(&mut self, options: &mut Options, spellings: &[Vec<Option<String>>]) {
        let columns: Vec<Option<usize>> =
            options.filters.iter().map(|filter| self.position(&filter.key)).collect();
        for column in
            columns.iter().flatten().copied().collect::<std::collections::BTreeSet<usize>>()
        {
            let mut unwanted = vec![true; self.fields[column].series.entries().len()];
            for (filter, _) in options
                .filters
                .iter_mut()
                .zip(&columns)
                .filter(|(_, other)| **other == Some(column))
            {
                filter.used = true;
                let wanted = crate::words::clean(&filter.value);
                for (id, entry) in self.fields[column].series.entries().enumerate() {
                    unwanted[id] &= entry != wanted
                        && spellings[column].get(id).and_then(Option::as_deref) != Some(&wanted);
                }
            }
            self.drop_rows(column, &unwanted);
            self.is_filtered = true;
        }
    }
}

fn named_fields(series: Vec<Series>, rows: usize) -> Result<Vec<Field>, Fault> {
    let mut names = std::collections::HashSet::new();
    let field = |(index, series): (usize, Series)| {
        let mut field = Field::new(series, None);
        if field.series.header.is_empty() {
            let counts_from = |first: usize| {
                (0..rows).all(|row| field.series.cell(row).parse() == Ok(first + row))
            };
            field.numbers_rows = index == 0 && (counts_from(0) || counts_from(1));
            field.series.header = format!("column_{}", index + 1);
        }
        if names.insert(field.series.header.clone()) {
            Ok(field)
        } else {
            Err(Fault::new(format!(
                "two columns are named `{}`; rename one, or see ",
                field.series.header
            ))
            .then(Hint::new("header_row")))
        }
    };
    series.into_iter().enumerate().map(field).collect()
}
