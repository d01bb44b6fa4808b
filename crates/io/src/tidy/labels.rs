//! Sexes, ages and years in our own spelling.

use demog_core::list_some;

use super::{Field, KnownAreas, Reading, Tidy};
use crate::{
    Warning,
    frame::Declared,
    options::{Options, Remarks},
    words::{
        age::{self, Age},
        date,
        header::Kind,
        is_total, sex, unmarked, year,
    },
};

type Spellings = Vec<Option<String>>;

impl Tidy {
    /// For each column, the new spelling of each distinct text that has one.
    pub(super) fn spellings(
        &self,
        options: &Options,
        declared: &Declared,
        is_eurostat: bool,
        areas: &mut KnownAreas,
        remarks: &mut Remarks,
    ) -> Vec<Spellings> {
        let spell = |field: &Field| match field.role.as_deref() {
            _ if field.kind() == Some(Kind::Area) => areas.spellings(&field.series, remarks),
            _ if self.reading == Reading::AsIs => Vec::new(),
            Some("sex") => sexes(field, options, is_eurostat, remarks),
            Some("age") => ages(field, remarks),
            Some("year" | "cohort") => {
                let read = |label: &str| {
                    year::parse(label.strip_suffix('+').unwrap_or(label))
                        .or_else(|| date::parse(label).map(|date| self.year_of(date)))
                };
                let years = unmarked_labels(field, remarks, |label| read(label).is_some());
                years.into_iter().map(|label| read(label).map(|year| year.to_string())).collect()
            }
            _ => Vec::new(),
        };
        let mut spellings: Vec<Spellings> = self.fields.iter().map(spell).collect();
        for (field, spellings) in
            self.fields.iter().zip(&mut spellings).filter(|_| self.reading != Reading::AsIs)
        {
            // An area's total keeps its name, and is left to the search for nested areas.
            let own = declared
                .totals
                .iter()
                .filter(|total| total.0 == field.series.header && field.kind() != Some(Kind::Area));
            for id in own.filter_map(|total| {
                field.series.entries().position(|label| label == total.1 && !is_total(label))
            }) {
                spellings.resize(field.series.entries().len(), None);
                spellings[id].get_or_insert_with(|| "total".into());
            }
        }
        for (field, spellings) in
            self.fields.iter().zip(&spellings).filter(|(field, _)| field.kind() == Some(Kind::Area))
        {
            areas.learn(
                field
                    .series
                    .entries()
                    .zip(spellings)
                    .filter(|(_, new)| new.is_none())
                    .map(|(name, _)| name),
            );
        }
        spellings
    }
}

/// The labels of a column, less the marks of footnotes on those that can only be read without them.
fn unmarked_labels<'a>(
    field: &'a Field,
    remarks: &mut Remarks,
    is_read: impl Fn(&str) -> bool,
) -> Vec<&'a str> {
    let bare = |label: &'a str| {
        unmarked(label)
            .filter(|bare| is_read(bare) && !(label.is_ascii() && is_read(label)))
            .unwrap_or(label)
    };
    let labels = Vec::from_iter(field.series.entries().map(bare));
    if let Some((marked, bare)) =
        field.series.entries().zip(&labels).find(|(marked, bare)| marked != *bare)
    {
        remarks.assume(format!("`{marked}` was read as `{bare}` with the mark of a footnote"));
    }
    labels
}

fn sexes(field: &Field, options: &Options, is_eurostat: bool, remarks: &mut Remarks) -> Spellings {
    let labels = unmarked_labels(field, remarks, |label| sex::word(label).is_some());
    let (sexes, assumed) =
        sex::resolve(&labels, &field.series.header, options.sex_codes.as_ref(), is_eurostat);
    if let Some([female, male]) = assumed {
        remarks.warn(|file| Warning::SexCodesAssumed {
            file,
            female: female.into(),
            male: male.into(),
        });
    }
    let changes = labels.iter().zip(&sexes).filter_map(|(label, sex)| {
        sex.filter(|sex| sex != label).map(|sex| format!("`{label}` is {sex}"))
    });
    remarks.note(list_some(changes));
    sexes.into_iter().map(|sex| sex.map(String::from)).collect()
}

fn ages(field: &Field, remarks: &mut Remarks) -> Spellings {
    let labels = unmarked_labels(field, remarks, |label| age::parse(label).is_some());
    let ages: Vec<Option<Age>> = labels.into_iter().map(age::parse).collect();
    if age::are_exact(&ages) {
        remarks.assume(
            "each age group ends where the next starts, so a label such as 5-10 was read as 5-9",
        );
    }
    let spellings = age::spell(&ages);
    for (label, age) in field.series.entries().zip(ages) {
        if let Some(Age::Date(first, last)) = age {
            remarks.warn(|file| Warning::AgeFromDate {
                file,
                date: label.into(),
                age: format!("{first}-{last}"),
            });
        }
    }
    spellings
}
