use demog_core::{Cancelled, list_some};

use crate::{Form, Parameter};

/// Why a curve or a fit was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "too few ages: the {form} form has {parameters} free parameters and needs more closed \
         ages with a rate than that, but there are {ages}; add ages or fix parameters"
    )]
    #[non_exhaustive]
    TooFewAges { form: Form, parameters: usize, ages: usize },
    #[error("there are no migrants at any closed age, so there is no profile to fit")]
    NoMigrants,
    #[error("the list of forms to choose among is empty")]
    NoForms,
    #[error("the Poisson loss needs migrants and population, not rates; use the squares loss")]
    NoCounts,
    #[error(
        "`{0}` is not a parameter; the names are those of the formula, such as a1, alpha2 or mu2"
    )]
    UnknownParameter(String),
    #[error("the {form} form has no parameter {parameter}")]
    #[non_exhaustive]
    NotInForm { parameter: Parameter, form: Form },
    #[error("no form has exactly the parameters {}", list_some(.0))]
    NoSuchForm(Vec<Parameter>),
    #[error("{parameter} cannot be {value}: it must lie from {lowest} to {highest}")]
    #[non_exhaustive]
    IllegalValue { parameter: Parameter, value: f64, lowest: f64, highest: f64 },
    #[error("the lower bound of {parameter}, {lower}, is above its upper bound, {upper}")]
    #[non_exhaustive]
    CrossedBounds { parameter: Parameter, lower: f64, upper: f64 },
    #[error("the cuts of the character must be finite and rise, but they are {0:?}")]
    InvalidCuts([f64; 3]),
    #[error("the problem has {expected} free parameters, but {found} values were given")]
    #[non_exhaustive]
    WrongLength { expected: usize, found: usize },
    #[error("the solver returned {parameter} = {value}, which is outside its bounds")]
    #[non_exhaustive]
    OutOfBounds { parameter: Parameter, value: f64 },
    #[error(transparent)]
    Data(#[from] demog_core::Error),
    #[error("{}", Cancelled)]
    Cancelled,
}

impl Error {
    /// Whether one schedule has too little data for a curve, which need not stop the others.
    pub fn is_lack_of_data(&self) -> bool {
        matches!(self, Self::NoMigrants | Self::TooFewAges { .. })
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}
