use std::{fmt, str::FromStr};

use demog_core::{Axes, Counts, Format, Year};
use serde::{Deserialize, Serialize};

use crate::Error;

/// One half of a square of the Lexis diagram: one age, one year and one birth cohort.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Triangle {
    /// After the birthday in that year: cohort = year - age.
    Lower,
    /// Before the birthday: cohort = year - age - 1.
    Upper,
}

impl Triangle {
    /// Both triangles, in the order of every array.
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The year of birth of those in this triangle of a year and an age.
    pub fn cohort(self, year: Year, age: u32) -> Year {
        year.saturating_sub_unsigned(age).saturating_sub(self as Year)
    }

    /// `lower` or `upper`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Upper => "upper",
        }
    }
}

impl fmt::Display for Triangle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Triangle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = Self::BOTH.into_iter().find(|half| half.name().eq_ignore_ascii_case(text));
        named.ok_or_else(|| Error::InvalidTriangle(text.into()))
    }
}

/// Deaths by area, year, sex, single age and triangle.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Halves")]
pub struct TriangleDeaths {
    format: Format<1>,
    lower: Counts,
    upper: Counts,
}

#[derive(Deserialize)]
struct Halves {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    lower: Counts,
    upper: Counts,
}

impl TryFrom<Halves> for TriangleDeaths {
    type Error = Error;

    fn try_from(halves: Halves) -> Result<Self, Error> {
        Self::new(halves.lower, halves.upper)
    }
}

impl TriangleDeaths {
    /// Joins the two halves by label. The deaths of an open group may stand in either.
    ///
    /// # Errors
    /// If the halves have different labels, or a closed group is wider than a year.
    pub fn new(lower: Counts, upper: Counts) -> Result<Self, Error> {
        lower.axes().require_by_sex()?;
        let closed = lower.axes().ages().closed();
        if let Some(&wide) = closed.iter().find(|age| age.width() != Some(1)) {
            return Err(Error::GroupedTriangles(wide));
        }
        if lower.axes() == upper.axes() {
            return Ok(Self { format: Format::default(), lower, upper });
        }
        lower.select(upper.axes())?;
        let upper = upper.select(lower.axes())?.into_owned();
        Ok(Self { format: Format::default(), lower, upper })
    }

    /// The labels.
    pub fn axes(&self) -> &Axes {
        self.lower.axes()
    }

    /// The deaths in one triangle of every square.
    pub fn half(&self, triangle: Triangle) -> &Counts {
        match triangle {
            Triangle::Lower => &self.lower,
            Triangle::Upper => &self.upper,
        }
    }

    /// The deaths by single age, both triangles together.
    pub fn squares(&self) -> Result<Counts, Error> {
        Ok(Counts::new(self.axes().clone(), &self.lower.values() + &self.upper.values())?)
    }
}
