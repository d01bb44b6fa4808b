use demog_core::Cancelled;

use crate::hierarchical::MAX_MATRIX_POINTS;

/// Why a clustering was refused. Rows, columns and members count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("there is nothing to cluster")]
    Empty,
    #[error("point {row} has the coordinate {value} in column {column}; it must lie within ±1e100")]
    #[non_exhaustive]
    InvalidCoordinate { row: usize, column: usize, value: f64 },
    #[error("{clusters} clusters cannot be made of {members} members; ask for 1 to {members}")]
    #[non_exhaustive]
    InvalidClusterCount { clusters: usize, members: usize },
    #[error(
        "{0} points are too many for a linkage that holds every distance (the limit is \
         {MAX_MATRIX_POINTS}); ward, centroid and median have no limit"
    )]
    TooManyPoints(usize),
    #[error("member {member} has the {what} {value}")]
    #[non_exhaustive]
    InvalidMember { member: usize, what: &'static str, value: f64 },
    #[error("the minimum population {0} is negative or not a number")]
    InvalidMinimum(f64),
    #[error("there are {expected} members but {found} {what}")]
    #[non_exhaustive]
    LengthsDiffer { what: &'static str, expected: usize, found: usize },
    #[error("schedule {0} has rates only, and pooling needs counts")]
    NoCounts(usize),
    #[error("no closed age group lies under {0}, so there is no profile to compare")]
    NoAgesToCompare(u32),
    #[error("merge {0} does not join two clusters that exist at that step into one of their size")]
    InvalidMerge(usize),
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("{}", Cancelled)]
    Cancelled,
    #[error(
        "the distances between {points} points need {} of memory, which the system refuses; \
         ward, centroid and median need next to none",
        size(*.bytes)
    )]
    #[non_exhaustive]
    OutOfMemory { points: usize, bytes: u64 },
    #[error("the distance from member {row} to {column} is {value}; it must lie from 0 to 1e100")]
    #[non_exhaustive]
    InvalidDistance { row: usize, column: usize, value: f64 },
    #[error("the distance between members {row} and {column} is missing")]
    #[non_exhaustive]
    MissingDistance { row: usize, column: usize },
    #[error(
        "the distance from member {row} to {column} is {value}, but that back is {mirrored}; \
         make them equal, as by their mean, or give one triangle only"
    )]
    #[non_exhaustive]
    AsymmetricDistances { row: usize, column: usize, value: f64, mirrored: f64 },
    #[error(
        "member {member} is at {value} from itself, and not at 0; turn similarities or \
         correlations into distances first, as by 1 - r"
    )]
    #[non_exhaustive]
    NonZeroDiagonal { member: usize, value: f64 },
}

fn size(bytes: u64) -> String {
    match bytes.div_ceil(1_000_000) {
        megabytes @ ..1000 => format!("{megabytes} MB"),
        megabytes => format!("{:.1} GB", megabytes as f64 / 1e3),
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

pub(crate) fn require_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::LengthsDiffer { what, expected, found }) }
}
