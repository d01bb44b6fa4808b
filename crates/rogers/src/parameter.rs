use std::{
    fmt,
    ops::{Index, IndexMut},
    str::FromStr,
};

use serde::{Deserialize, Serialize};

use crate::Error;

/// A parameter of the curve. [`Term`](crate::Term) has the formulas.
///
/// Amplitudes refer to rates divided by the gross migration rate. Each variant
/// gives its default bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Parameter {
    /// Childhood amplitude, 0 to 1.
    A1,
    /// Childhood descent, 0.005 to 1.
    Alpha1,
    /// Labour amplitude, 0 to 1.
    A2,
    /// Labour descent, 0.005 to 1.
    Alpha2,
    /// Labour position, 10 to 45.
    Mu2,
    /// Labour ascent, 0.05 to 3.
    Lambda2,
    /// Retirement amplitude, 0 to 1.
    A3,
    /// Retirement descent, 0.02 to 1.
    Alpha3,
    /// Retirement position, 55 to 85.
    Mu3,
    /// Retirement ascent, 0.2 to 3.
    Lambda3,
    /// Old-age amplitude, 0 to 0.05.
    A4,
    /// Old-age ascent, 0.001 to 0.25.
    Alpha4,
    /// Student amplitude, 0 to 1.
    A5,
    /// Student descent, 0.2 to 5.
    Alpha5,
    /// Student position, 15 to 25.
    Mu5,
    /// Student ascent, 0.5 to 5.
    Lambda5,
    /// The constant, 0 to 0.05.
    C,
}

/// How a parameter enters the curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Amplitude,
    /// Positive, and searched on a logarithmic scale.
    Rate,
    Position,
}

struct Facts {
    name: &'static str,
    role: Role,
    bounds: [f64; 2],
    /// The textbook start: Rogers and Castro's (1981) fundamental values where they give one.
    typical: f64,
}

const fn facts(name: &'static str, role: Role, bounds: [f64; 2], typical: f64) -> Facts {
    Facts { name, role, bounds, typical }
}

const FACTS: [Facts; 17] = [
    facts("a1", Role::Amplitude, [0.0, 1.0], 0.02),
    facts("alpha1", Role::Rate, [0.005, 1.0], 0.1),
    facts("a2", Role::Amplitude, [0.0, 1.0], 0.06),
    facts("alpha2", Role::Rate, [0.005, 1.0], 0.1),
    facts("mu2", Role::Position, [10.0, 45.0], 20.0),
    facts("lambda2", Role::Rate, [0.05, 3.0], 0.4),
    facts("a3", Role::Amplitude, [0.0, 1.0], 0.005),
    facts("alpha3", Role::Rate, [0.02, 1.0], 0.2),
    facts("mu3", Role::Position, [55.0, 85.0], 63.0),
    facts("lambda3", Role::Rate, [0.2, 3.0], 0.4),
    facts("a4", Role::Amplitude, [0.0, 0.05], 1e-5),
    facts("alpha4", Role::Rate, [0.001, 0.25], 0.05),
    facts("a5", Role::Amplitude, [0.0, 1.0], 0.03),
    facts("alpha5", Role::Rate, [0.2, 5.0], 1.0),
    facts("mu5", Role::Position, [15.0, 25.0], 18.5),
    facts("lambda5", Role::Rate, [0.5, 5.0], 1.5),
    facts("c", Role::Amplitude, [0.0, 0.05], 0.003),
];

impl Parameter {
    /// Every parameter, in the order of the output tables.
    #[rustfmt::skip]
    pub const ALL: &[Self] = &[
        Self::A1, Self::Alpha1,
        Self::A2, Self::Alpha2, Self::Mu2, Self::Lambda2,
        Self::A3, Self::Alpha3, Self::Mu3, Self::Lambda3,
        Self::A4, Self::Alpha4,
        Self::A5, Self::Alpha5, Self::Mu5, Self::Lambda5,
        Self::C,
    ];

    /// The name in files and flags, such as `alpha2`.
    pub fn name(self) -> &'static str {
        FACTS[self as usize].name
    }

    pub(crate) fn role(self) -> Role {
        FACTS[self as usize].role
    }

    pub(crate) fn default_bounds(self) -> [f64; 2] {
        FACTS[self as usize].bounds
    }

    pub(crate) fn typical(self) -> f64 {
        FACTS[self as usize].typical
    }

    /// Within these limits the curve and its square are finite at every age.
    pub(crate) fn require_legal(self, value: f64) -> Result<f64, Error> {
        let (lowest, highest) = match self.role() {
            Role::Amplitude => (0.0, 1e6),
            Role::Rate if self == Self::Alpha4 => (1e-6, 1.0),
            Role::Rate => (1e-6, 50.0),
            Role::Position => (0.0, 150.0),
        };
        if (lowest..=highest).contains(&value) {
            Ok(value)
        } else {
            Err(Error::IllegalValue { parameter: self, value, lowest, highest })
        }
    }

    /// The value on the scale that it is searched on.
    pub(crate) fn to_search_scale(self, value: f64) -> f64 {
        if self.role() == Role::Rate { value.ln() } else { value }
    }

    pub(crate) fn to_natural_scale(self, value: f64) -> f64 {
        if self.role() == Role::Rate { value.exp() } else { value }
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Parameter {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().copied().find(|parameter| parameter.name() == name);
        known.ok_or_else(|| Error::UnknownParameter(name.into()))
    }
}

/// A number for every parameter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Values([f64; FACTS.len()]);

impl Values {
    pub fn from_fn(mut value: impl FnMut(Parameter) -> f64) -> Self {
        Self(std::array::from_fn(|index| value(Parameter::ALL[index])))
    }
}

impl Index<Parameter> for Values {
    type Output = f64;

    fn index(&self, parameter: Parameter) -> &f64 {
        &self.0[parameter as usize]
    }
}

impl IndexMut<Parameter> for Values {
    fn index_mut(&mut self, parameter: Parameter) -> &mut f64 {
        &mut self.0[parameter as usize]
    }
}
