//! Sexes, ages and years in our own spelling.

use demog_core::list_some;

use super::{Field, KnownAreas, Reading, Tidy};
use crate::{
    Warning,
    options::{Options, Remarks},
    words::{
        age::{self, Age},
        header::Kind,
        sex, year,
    },
};

type Spellings = Vec<Option<String>>;

impl Tidy {
    /// For each column, the new spelling of each distinct text that has one.
    pub(super) fn spellings(
        &self,
        options: &Options,
        is_eurostat: bool,
        areas: &mut KnownAreas,
        remarks: &mut Remarks,
    ) -> Vec<Spellings> {
        let spell = |field: &Field| match field.role.as_deref() {
            _ if field.kind() == Some(Kind::Area) => areas.spellings(&field.series, remarks),
            _ if self.reading == Reading::AsIs => Vec::new(),
            Some("sex") => sexes(field, options, is_eurostat, remarks),
            Some("age") => ages(field, remarks),
            Some("year" | "cohort") => field
                .series
                .entries()
                .map(|entry| {
                    year::parse(entry.strip_suffix('+').unwrap_or(entry))
                        .map(|year| year.to_string())
                })
                .collect(),
            _ => Vec::new(),
        };
        let spellings: Vec<Spellings> = self.fields.iter().map(spell).collect();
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

    /// A column with no header, as agencies leave the first, plays the role that all its labels spell out.
    pub(super) fn guess_unnamed_roles(&mut self) {
        type Test = fn(&str) -> bool;
        let tests: [(&str, Test); 2] = [
            ("sex", |label| sex::word(label).is_some()),
            ("age", |label| age::parse(label).is_some()),
        ];
        for (role, test) in tests {
            let spells_it = |field: &Field| {
                let mut labels = field.series.entries();
                field.role.is_none()
                    && field.series.header.starts_with("column_")
                    && labels.clone().all(test)
                    && labels.any(|label| label.parse::<f64>().is_err())
            };
            if let Some(column) =
                self.fields.iter().position(spells_it).filter(|_| self.playing(role).is_none())
            {
                self.fields[column].role = Some(role.into());
            }
        }
    }
}

fn sexes(field: &Field, options: &Options, is_eurostat: bool, remarks: &mut Remarks) -> Spellings {
    let labels: Vec<&str> = field.series.entries().collect();
    let (sexes, assumed) = sex::resolve(&labels, options.sex_codes.as_ref(), is_eurostat);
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
    let ages: Vec<Option<Age>> = field.series.entries().map(age::parse).collect();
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
