use demog_core::{AgeGroup, Sex};
use serde::{Deserialize, Serialize, Serializer, ser};

use crate::{Cell, ColumnKind, Labels};

/// The cells of one column of a [`DataTable`](crate::DataTable).
///
/// It collects from numbers, flags, text, sexes and age groups, and from options of them.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "Stored")]
#[non_exhaustive]
pub enum ColumnData {
    /// Labels. Text that holds numbers is read as a file's would be.
    Text(Labels),
    /// Whole numbers.
    Integer(Vec<Option<i64>>),
    /// Doubles, where NaN is a missing value.
    Float(Vec<f64>),
    /// True or false.
    Flag(Vec<Option<bool>>),
}

impl ColumnData {
    pub(crate) fn new(kind: ColumnKind) -> Self {
        match kind {
            ColumnKind::Text => Self::Text(Labels::default()),
            ColumnKind::Integer => Self::Integer(Vec::new()),
            ColumnKind::Float => Self::Float(Vec::new()),
            ColumnKind::Flag => Self::Flag(Vec::new()),
        }
    }

    /// What its cells are.
    pub fn kind(&self) -> ColumnKind {
        match self {
            Self::Text(_) => ColumnKind::Text,
            Self::Integer(_) => ColumnKind::Integer,
            Self::Float(_) => ColumnKind::Float,
            Self::Flag(_) => ColumnKind::Flag,
        }
    }

    /// How many cells it has.
    pub fn rows(&self) -> usize {
        match self {
            Self::Text(labels) => labels.codes().len(),
            Self::Integer(cells) => cells.len(),
            Self::Float(cells) => cells.len(),
            Self::Flag(cells) => cells.len(),
        }
    }

    /// The cell in a row, which is empty if it is missing or past the end.
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Text(labels) => labels.get(row).into(),
            Self::Integer(cells) => cells.get(row).copied().flatten().map(|n| n as f64).into(),
            Self::Float(cells) => cells.get(row).copied().filter(|n| !n.is_nan()).into(),
            Self::Flag(cells) => cells.get(row).copied().flatten().into(),
        }
    }

    /// Adds a cell, and says whether it was of the column's kind.
    pub(crate) fn push(&mut self, cell: Cell<'_>) -> bool {
        match (self, cell) {
            (Self::Text(labels), Cell::Text(text)) => labels.push(Some(text)),
            (Self::Text(labels), Cell::Age(age)) => labels.push(Some(&age.to_string())),
            (Self::Text(labels), Cell::Empty) => labels.push(None),
            (Self::Integer(cells), Cell::Number(n)) if n as i64 as f64 == n => {
                cells.push(Some(n as i64))
            }
            (Self::Integer(cells), Cell::Empty) => cells.push(None),
            (Self::Float(cells), Cell::Number(number)) => cells.push(number),
            (Self::Float(cells), Cell::Empty) => cells.push(f64::NAN),
            (Self::Flag(cells), Cell::Flag(flag)) => cells.push(Some(flag)),
            (Self::Flag(cells), Cell::Empty) => cells.push(None),
            _ => return false,
        }
        true
    }
}

/// Missing values equal each other.
impl PartialEq for ColumnData {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(own), Self::Text(other)) => own == other,
            (Self::Integer(own), Self::Integer(other)) => own == other,
            (Self::Flag(own), Self::Flag(other)) => own == other,
            (Self::Float(own), Self::Float(_)) => {
                own.len() == other.rows()
                    && (0..own.len()).all(|row| self.cell(row) == other.cell(row))
            }
            _ => false,
        }
    }
}

macro_rules! column_from {
    ($($cell:ty => $variant:ident($convert:expr)),* $(,)?) => {$(
        impl<'a> FromIterator<Option<$cell>> for ColumnData {
            fn from_iter<I: IntoIterator<Item = Option<$cell>>>(cells: I) -> Self {
                Self::$variant(cells.into_iter().map($convert).collect())
            }
        }

        impl<'a> FromIterator<$cell> for ColumnData {
            fn from_iter<I: IntoIterator<Item = $cell>>(cells: I) -> Self {
                cells.into_iter().map(Some).collect()
            }
        }
    )*};
}

column_from! {
    &'a str => Text(|text| text),
    &'a String => Text(|text| text),
    String => Text(|text| text),
    Sex => Text(|sex| sex.map(Sex::name)),
    AgeGroup => Text(|age| age.map(String::from)),
    i32 => Integer(|number| number.map(i64::from)),
    u32 => Integer(|number| number.map(i64::from)),
    i64 => Integer(|number| number),
    f64 => Float(|number| number.unwrap_or(f64::NAN)),
    bool => Flag(|flag| flag),
}

/// A column as it is stored: its kind, and a list in which a missing cell is null.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Stored {
    Text(Vec<Option<String>>),
    Integer(Vec<Option<i64>>),
    Float(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
}

impl From<Stored> for ColumnData {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Text(cells) => cells.into_iter().collect(),
            Stored::Integer(cells) => Self::Integer(cells),
            Stored::Float(cells) => cells.into_iter().collect(),
            Stored::Flag(cells) => Self::Flag(cells),
        }
    }
}

impl Serialize for ColumnData {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match self {
            Self::Text(labels) => {
                Stored::Text(labels.iter().map(|at| at.map(String::from)).collect())
            }
            Self::Integer(cells) => Stored::Integer(cells.clone()),
            // JSON would make it null, and so a missing value.
            Self::Float(cells) if cells.iter().any(|cell| cell.is_infinite()) => {
                return Err(ser::Error::custom("an infinite number cannot be stored"));
            }
            Self::Float(cells) => {
                Stored::Float(cells.iter().map(|&cell| (!cell.is_nan()).then_some(cell)).collect())
            }
            Self::Flag(cells) => Stored::Flag(cells.clone()),
        };
        stored.serialize(serializer)
    }
}
