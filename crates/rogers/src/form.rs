use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Parameter;

/// One of the terms that add up to the curve at age x.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Term {
    /// a1 exp(−alpha1 x)
    Childhood,
    /// a2 exp(−alpha2 (x − mu2) − exp(−lambda2 (x − mu2)))
    Labour,
    /// a3 exp(−alpha3 (x − mu3) − exp(−lambda3 (x − mu3)))
    Retirement,
    /// a4 exp(alpha4 x)
    OldAge,
    /// a5 exp(−alpha5 (x − mu5) − exp(−lambda5 (x − mu5))), after Wilson (2010)
    Student,
    /// c
    Constant,
}

impl Term {
    /// The term's amplitude, then the parameters of its shape.
    pub fn parameters(self) -> &'static [Parameter] {
        &Parameter::ALL[match self {
            Self::Childhood => 0..2,
            Self::Labour => 2..6,
            Self::Retirement => 6..10,
            Self::OldAge => 10..12,
            Self::Student => 12..16,
            Self::Constant => 16..17,
        }]
    }

    pub(crate) fn amplitude(self) -> Parameter {
        self.parameters()[0]
    }

    /// None, alpha alone, or alpha, mu and lambda.
    pub(crate) fn shape_parameters(self) -> &'static [Parameter] {
        &self.parameters()[1..]
    }

    /// The sign of alpha in the exponent.
    pub(crate) fn direction(self) -> f64 {
        if self == Self::OldAge { 1.0 } else { -1.0 }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Childhood => "childhood",
            Self::Labour => "labour",
            Self::Retirement => "retirement",
            Self::OldAge => "old-age",
            Self::Student => "student",
            Self::Constant => "constant",
        })
    }
}

/// Which terms the curve has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Form {
    /// Fit all the others and keep the one with the lowest BIC. No curve has this form.
    #[default]
    Auto,
    /// Childhood, labour and the constant: 7 parameters.
    Standard,
    /// With the old-age slope: 9 parameters.
    Slope,
    /// With the retirement peak: 11 parameters.
    Peak,
    /// With both the retirement peak and the old-age slope: 13 parameters.
    PeakSlope,
    /// With the student peak: 11 parameters.
    Student,
}

impl Form {
    /// The forms that a curve can have, from the fewest parameters to the most.
    pub const CURVES: &[Self] =
        &[Self::Standard, Self::Slope, Self::Peak, Self::Student, Self::PeakSlope];

    /// The name in files and flags, such as `peak-slope`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Standard => "standard",
            Self::Slope => "slope",
            Self::Peak => "peak",
            Self::PeakSlope => "peak-slope",
            Self::Student => "student",
        }
    }

    /// The terms; for `Auto`, all that it may choose.
    pub fn terms(self) -> &'static [Term] {
        use Term::{Childhood, Constant, Labour, OldAge, Retirement, Student};
        match self {
            Self::Auto => &[Childhood, Labour, Retirement, OldAge, Student, Constant],
            Self::Standard => &[Childhood, Labour, Constant],
            Self::Slope => &[Childhood, Labour, OldAge, Constant],
            Self::Peak => &[Childhood, Labour, Retirement, Constant],
            Self::PeakSlope => &[Childhood, Labour, Retirement, OldAge, Constant],
            Self::Student => &[Childhood, Labour, Student, Constant],
        }
    }

    /// The parameters of the terms, in the order of [`Parameter::ALL`].
    pub fn parameters(self) -> impl Iterator<Item = Parameter> {
        self.terms().iter().flat_map(|term| term.parameters()).copied()
    }

    pub(crate) fn has(self, parameter: Parameter) -> bool {
        self.parameters().any(|own| own == parameter)
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
