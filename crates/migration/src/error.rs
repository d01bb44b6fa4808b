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
    #[error("only the method state-space can use {0}")]
    NeedsStateSpace(&'static str),
    #[error("{0} needs both in-migrants and out-migrants")]
    NeedsBothDirections(&'static str),
    #[error("there is no partial register: no table of migrants has {}", list_some(.0))]
    NoRegister(Vec<Year>),
    #[error("the territory's {direction}-migrants in {year} {problem}")]
    #[non_exhaustive]
    InvalidTerritoryTotal { year: Year, direction: Direction, problem: &'static str },
    #[error("the net migration {0}")]
    InvalidNet(String),
    #[error("the evidence cannot be weighed: its numbers are too far from those of the migrants")]
    Unsolved,
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
