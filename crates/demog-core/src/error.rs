use std::fmt::Display;

use crate::{AgeGroup, MAX_AGE, Place, Sex, Year};

/// Why labels or numbers were refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("`{0}` is not an age: write 7, 5-9 or 85+, with no age above {MAX_AGE}")]
    InvalidAge(String),
    #[error("`{0}` is not a sex: write female or male")]
    InvalidSex(String),
    #[error("there are no {0}")]
    EmptyAxis(&'static str),
    #[error("age {0} is missing")]
    MissingAge(AgeGroup),
    #[error("ages {0} and {1} overlap or are out of order")]
    OverlappingAges(AgeGroup, AgeGroup),
    #[error("age group {0} cannot be made from whole groups of the table")]
    UnalignedAge(AgeGroup),
    #[error("the ages differ: one table has {0}, the other {1}")]
    AgesDiffer(String, String),
    #[error("area `{0}` is listed twice")]
    DuplicateArea(String),
    #[error("the {axis} must be distinct and in order, but {after} follows {before}")]
    #[non_exhaustive]
    Unordered { axis: &'static str, before: String, after: String },
    #[error("year {0} is outside 1 to 9999")]
    InvalidYear(Year),
    #[error("unknown areas: {}", list_some(.0))]
    UnknownAreas(Vec<String>),
    #[error("there are no data for {0}")]
    UnknownYear(Year),
    #[error("there are no data for sex {0}")]
    UnknownSex(Sex),
    // The other crates build these two, so their fields are final.
    #[error("the labels call for an array of shape {expected:?}, not {found:?}")]
    Shape { expected: Vec<usize>, found: Vec<usize> },
    #[error("{place}: {value} is negative, not a number or above 1e15")]
    InvalidCell { place: Place, value: f64 },
    #[error("{0}: there are events but nobody is exposed to them")]
    NoExposure(Place),
    #[error("age {age}: the {what} {value} is negative, not a number or above 1e15")]
    #[non_exhaustive]
    InvalidValue { age: AgeGroup, what: &'static str, value: f64 },
    #[error("{axis} `{label}` is in one table but not in another")]
    #[non_exhaustive]
    Unmatched { axis: &'static str, label: String },
    #[error("year {0} is in two of the tables")]
    DuplicateYear(Year),
    #[error("some of the rates are by completed age, and others by the age reached in the year")]
    AgeBasesDiffer,
    #[error("the table has {0} areas, where one is needed")]
    SeveralAreas(usize),
    #[error("{0}: there is no record")]
    MissingCell(Place),
    #[error("{0}: there are two records")]
    DuplicateCell(Place),
    #[error("age {0} lies within no one age group of the table")]
    UnknownAge(AgeGroup),
    #[error("{place}: the difference is {value}, and a count cannot be negative")]
    #[non_exhaustive]
    NegativeDifference { place: Place, value: f64 },
    #[error("the region `{region}` lies in both `{}` and `{}`", .above[0], .above[1])]
    #[non_exhaustive]
    UnnestedRegion { region: String, above: [String; 2] },
    #[error("the table holds both sexes together, where each is needed")]
    SexesTogether,
}

/// Joins the first ten items with commas and counts the rest, for the messages of the demog crates.
#[doc(hidden)]
pub fn list_some<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(10).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The ceiling keeps every sum and square of amounts finite.
pub(crate) fn is_amount(value: f64) -> bool {
    (0.0..=1e15).contains(&value)
}
