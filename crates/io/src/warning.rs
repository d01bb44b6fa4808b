use std::fmt;

use demog_core::{AgeGroup, Place, list_some};

/// Something that a reader assumed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the message")]
pub enum Warning {
    /// Cells of a table of events had no row, and count as zero.
    AbsentRows { file: String, count: usize, first: Place },
    /// These areas have no row in any year.
    AbsentAreas { file: String, areas: Vec<String> },
    /// These ages have no row in any area or year.
    AbsentAges { file: String, ages: Vec<AgeGroup> },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AbsentRows { file, count, first } => {
                write!(
                    f,
                    "{file}: absent rows count as zero ({count} in all; the first is {first})"
                )
            }
            Self::AbsentAreas { file, areas } => {
                write!(
                    f,
                    "{file}: no row at all for these areas, taken as zero: {}",
                    list_some(areas)
                )
            }
            Self::AbsentAges { file, ages } => {
                write!(
                    f,
                    "{file}: no row at all for these ages, taken as zero: {}",
                    list_some(ages)
                )
            }
        }
    }
}
