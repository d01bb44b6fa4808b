use std::fmt;

use demog_core::{AgeGroup, list_some};
use serde::{Deserialize, Serialize};

use crate::{Stop, Term};

/// Something to know about a fit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the message")]
pub enum Warning {
    /// Nobody is exposed at these ages, so they were left out.
    #[non_exhaustive]
    UnobservedAges { ages: Vec<AgeGroup> },
    /// The term's amplitude is zero, so the parameters of its shape mean nothing.
    #[non_exhaustive]
    RedundantTerm { term: Term },
    /// The solver stopped before it converged.
    #[non_exhaustive]
    NotConverged { stop: Stop },
    /// Pearson's statistic over its degrees of freedom is this far above 1.
    #[non_exhaustive]
    Overdispersed { dispersion: f64 },
    /// The data do not identify the parameters, so there are no standard errors.
    NotIdentified,
    /// The observed ages cannot support these values; see [`Fit::characteristics`](crate::Fit::characteristics).
    #[non_exhaustive]
    UnsupportedValues { values: Vec<String>, lacking: Vec<String> },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnobservedAges { ages } => {
                write!(f, "ages with nobody at them were left out: {}", list_some(ages))
            }
            Self::RedundantTerm { term } => {
                write!(
                    f,
                    "the {term} term is redundant: its amplitude is 0 and its other parameters mean nothing"
                )
            }
            Self::NotConverged { stop } => write!(f, "the solver did not converge ({stop})"),
            Self::Overdispersed { dispersion } => write!(
                f,
                "the counts vary {dispersion:.1} times as much as Poisson counts around this curve, \
                 so the standard errors and the band are too narrow"
            ),
            Self::UnsupportedValues { values, lacking } => write!(
                f,
                "the data are short of {}, so the curve is a guess there and these are not given: {}",
                lacking.join(" and of "),
                values.join(", ")
            ),
            Self::NotIdentified => {
                f.write_str("the data do not identify the parameters; there are no standard errors")
            }
        }
    }
}
