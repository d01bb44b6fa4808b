//! What each column means.

use super::{Reading, Tidy};
use crate::{
    Hint, Message,
    options::{Options, Remarks},
    words::{
        age::{self, Age},
        fold, header, sex, year,
    },
};

impl Tidy {
    /// The user's word comes first, then a role's own name, then its one usual name in the table.
    pub(super) fn assign_roles(&mut self, options: &mut Options, remarks: &mut Remarks) {
        for setting in &mut options.roles {
            if let Some(column) =
                self.position(&setting.value).filter(|_| self.playing(&setting.key).is_none())
            {
                setting.used |= header::kind(&setting.key).is_some();
                self.fields[column].role.get_or_insert_with(|| setting.key.clone());
            }
        }
        let usual = self
            .fields
            .iter()
            .map(|field| header::role(&field.series.header).filter(|_| field.role.is_none()));
        let usual: Vec<Option<&str>> = usual.collect();
        for (column, role) in
            usual.iter().enumerate().filter_map(|(column, role)| Some((column, (*role)?)))
        {
            let is_own_name = fold(&self.fields[column].series.header) == fold(role);
            let is_alone = usual.iter().filter(|other| **other == Some(role)).count() == 1;
            if self.playing(role).is_none() && (is_alone || is_own_name) {
                self.fields[column].role = Some(role.to_owned());
            }
        }
        if self.reading == Reading::Demographic && self.playing("area").is_none() {
            self.choose_finest_area(
                &Vec::from_iter((0..usual.len()).filter(|&at| usual[at] == Some("area"))),
                remarks,
            );
        }
        self.guess_unnamed_roles();
    }

    /// Of several columns of places, such as province and municipality, the one that settles the others.
    fn choose_finest_area(&mut self, columns: &[usize], remarks: &mut Remarks) {
        let settles_all =
            |&&column: &&usize| columns.iter().all(|&other| self.determines(column, other));
        if let Some(&column) = columns.iter().find(settles_all) {
            self.fields[column].role = Some("area".into());
            let text = format!(
                "the areas are those of `{}`, its finest column of places; name another with ",
                self.fields[column].series.header
            );
            remarks.assume(Message::from(text).then(Hint::entry("column", "area", "NAME")));
        }
    }

    /// A column with no header, as agencies leave the first, plays the role that all its labels spell out.
    fn guess_unnamed_roles(&mut self) {
        // None for a label that does not suit, and false for one that suits any role, as a total does.
        type Test = fn(&str) -> Option<bool>;
        let is_word = |label: &str| label.parse::<f64>().is_err();
        let tests: [(&str, Test, bool); 3] = [
            ("sex", |label| sex::word(label).map(|sex| sex != "total"), true),
            (
                "age",
                |label| age::parse(label).map(|age| !matches!(age, Age::Total | Age::Unknown)),
                true,
            ),
            ("year", |label| year::in_header(label).map(|_| true), false),
        ];
        for (role, test, needs_word) in tests {
            let spells_it = |field: &super::Field| {
                let labels = field.series.entries();
                field.role.is_none()
                    && field.series.header.starts_with("column_")
                    && labels.clone().all(|label| test(label).is_some())
                    && labels.clone().any(|label| test(label) == Some(true))
                    // Bare numbers may be anything, unless they headed the rows under them.
                    && if needs_word { labels.clone().any(is_word) } else { field.series.header == "column_0" }
            };
            if let Some(column) =
                self.fields.iter().position(spells_it).filter(|_| self.playing(role).is_none())
            {
                self.fields[column].role = Some(role.into());
            }
        }
    }
}
