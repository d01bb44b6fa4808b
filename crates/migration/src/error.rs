use demog_core::{Cancelled, Year, list_some};

use crate::Direction;

/// Why an estimate was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("there is no table of migrants; give in-migrants, out-migrants or both")]
    NoMigrants,
    #[error("no year to estimate was given")]
    NoYears,
    #[error("the {table} and the population differ in their {axis}: {}", list_some(.labels))]
    #[non_exhaustive]
    LabelsDiffer { table: String, axis: &'static str, labels: Vec<String> },
    #[error("estimating {year} needs the population of {needed}, which the table lacks")]
    #[non_exhaustive]
    NoPopulation { year: Year, needed: Year },
    #[error(
        "there is no year to learn {direction}-migrants from: each year with rows ({}) is being \
         estimated, is excluded or has no population",
        list_some(.years)
    )]
    #[non_exhaustive]
    NothingToLearnFrom { direction: Direction, years: Vec<Year> },
    #[error("{setting} cannot be {value}: it must be {rule}")]
    #[non_exhaustive]
    InvalidSetting { setting: &'static str, value: f64, rule: &'static str },
    #[error("the known {direction}-migrants of area `{area}` in {year} {problem}")]
    #[non_exhaustive]
    InvalidTotal { area: String, year: Year, direction: Direction, problem: &'static str },
    #[error("`{0}` is not a direction: write in or out")]
    InvalidDirection(String),
    #[error(transparent)]
    Curve(#[from] demog_rogers::Error),
    #[error(transparent)]
    Clustering(#[from] demog_cluster::Error),
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("{}", Cancelled)]
    Cancelled,
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
