use demog_core::{AgeGroup, Sex};
use maud::{Markup, html};

use crate::{
    draw::text::tidy,
    number::{counted, fixed, rounded},
};

const MOST_ROWS: usize = 200;
const LONGEST_CELL: usize = 300;

/// One cell of a [`Table`]. Text, numbers, sexes, ages and options of them convert with `into()`.
///
/// An `f64` is [`rounded`], a `usize` is a count, and an `i32` is a year, with no comma.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cell {
    text: String,
    is_number: bool,
}

impl Cell {
    /// Numbers stand to the right, and only long text wraps.
    fn class(&self) -> Option<&'static str> {
        if self.is_number { Some("n") } else { (self.text.len() > 24).then_some("long") }
    }

    /// A number with so many decimals (at most 17), for a column whose points should line up.
    pub fn fixed(value: f64, decimals: usize) -> Self {
        if value.abs() < 1e13 {
            Self { text: fixed(value, decimals.min(17)), is_number: true }
        } else {
            value.into()
        }
    }
}

macro_rules! cell_from {
    ($($source:ty => $is_number:literal, $text:expr;)*) => {$(
        impl From<$source> for Cell {
            fn from(value: $source) -> Self {
                Self { text: tidy(&$text(value), LONGEST_CELL), is_number: $is_number }
            }
        }
    )*};
}

cell_from! {
    &str => false, std::convert::identity;
    &String => false, std::convert::identity;
    String => false, std::convert::identity;
    f64 => true, rounded;
    usize => true, |count| fixed(count as f64, 0);
    i32 => true, |year: i32| year.to_string();
    bool => false, |flag| if flag { "yes" } else { "no" };
    Sex => false, Sex::name;
    AgeGroup => true, |age: AgeGroup| age.to_string();
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map(Into::into).unwrap_or_default()
    }
}

/// A table for reading. It shows its first 200 rows, and says how many it left out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Table {
    pub(super) title: String,
    headers: Vec<String>,
    rows: Vec<Vec<Cell>>,
    left_out: usize,
    source: Option<String>,
    note: String,
}

impl Table {
    /// A table with no rows.
    pub fn new(title: impl AsRef<str>, headers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            title: tidy(title.as_ref(), LONGEST_CELL),
            headers: headers.into_iter().map(|name| tidy(name.as_ref(), LONGEST_CELL)).collect(),
            rows: Vec::new(),
            left_out: 0,
            source: None,
            note: String::new(),
        }
    }

    /// Adds rows.
    pub fn rows(mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>) -> Self {
        let (mut rows, room) = (rows.into_iter().fuse(), MOST_ROWS - self.rows.len());
        self.rows.extend(rows.by_ref().take(room).map(|row| row.into_iter().collect()));
        self.left_out += rows.count();
        self
    }

    /// Names the place that has the table in full, for the note on rows left out.
    pub fn source(self, name: impl AsRef<str>) -> Self {
        Self { source: Some(tidy(name.as_ref(), LONGEST_CELL)), ..self }
    }

    pub(crate) fn note(self, note: &str) -> Self {
        Self { note: tidy(note, 600), ..self }
    }

    pub(super) fn markup(&self) -> Markup {
        let is_numeric = |column: usize| {
            self.rows.iter().any(|row| row.get(column).is_some_and(|cell| cell.is_number))
        };
        html! {
            h3 { (self.title) }
            // Focus lets a keyboard scroll it.
            div.scroll tabindex="0" role="region" aria-label=(self.title) {
                table {
                    thead { tr {
                        @for (column, name) in self.headers.iter().enumerate() {
                            th scope="col" class=[is_numeric(column).then_some("n")] { (name) }
                        }
                    } }
                    tbody {
                        @for row in &self.rows {
                            tr { @for cell in row {
                                td class=[cell.class()] { (cell.text) }
                            } }
                        }
                    }
                }
            }
            @if !self.note.is_empty() { p.note { (self.note) } }
            @if self.left_out > 0 {
                p.note {
                    "Left out: " (counted(self.left_out, "more row")) "."
                    @if let Some(source) = &self.source { " All are in " (source) "." }
                }
            }
        }
    }
}
