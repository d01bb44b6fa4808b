use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Curve, Error, Parameter};

/// What Rogers and Castro (1981) read off a curve.
///
/// The mean age and the shares use the curve at ages 0 to 99, scaled to sum 1.
/// A value is none where it divides by zero or needs a term that is absent or redundant.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Characteristics {
    /// The mean age of the profile, in years.
    pub mean_age: Option<f64>,
    /// Ages 0 to 14, in per cent.
    pub share_0_14: Option<f64>,
    /// Ages 15 to 64, in per cent.
    pub share_15_64: Option<f64>,
    /// Ages 65 to 99, in per cent.
    pub share_65_plus: Option<f64>,
    /// a1 / c.
    pub delta1c: Option<f64>,
    /// Child dependency, a1 / a2.
    pub delta12: Option<f64>,
    /// Retirement dominance, a3 / a2; with a slope and no peak, a4 / a2.
    pub delta32: Option<f64>,
    /// Parental regularity, alpha1 / alpha2.
    pub beta12: Option<f64>,
    /// Labour asymmetry, lambda2 / alpha2.
    pub sigma2: Option<f64>,
    /// Retirement asymmetry, lambda3 / alpha3.
    pub sigma3: Option<f64>,
}

/// Whether migrants move as families or as workers, from child dependency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Character {
    /// Up to the lowest cut.
    LabourHigh,
    /// Up to the middle cut.
    LabourMedium,
    /// Up to the highest cut.
    FamilyMedium,
    /// Above the highest cut.
    FamilyHigh,
}

impl Character {
    /// Every class, from the fewest children to the most.
    pub const ALL: &[Self] =
        &[Self::LabourHigh, Self::LabourMedium, Self::FamilyMedium, Self::FamilyHigh];

    /// `family` or `labour`.
    pub fn kind(self) -> &'static str {
        if self >= Self::FamilyMedium { "family" } else { "labour" }
    }

    /// The kind and its degree, such as `family-high`.
    pub fn name(self) -> &'static str {
        match self {
            Self::LabourHigh => "labour-high",
            Self::LabourMedium => "labour-medium",
            Self::FamilyMedium => "family-medium",
            Self::FamilyHigh => "family-high",
        }
    }
}

impl fmt::Display for Character {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The three values of a1 / a2 that part the classes of [`Character`]: by default 0.3, 0.4 and 0.55.
///
/// The middle one is from Sánchez Cepeda (1998). The paper publishes no others, so the outer two are ours.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "[f64; 3]")]
pub struct CharacterCuts([f64; 3]);

impl CharacterCuts {
    /// The class of a value of a1 / a2.
    pub fn classify(self, child_dependency: f64) -> Character {
        Character::ALL[self.0.partition_point(|&cut| cut < child_dependency)]
    }
}

impl Default for CharacterCuts {
    fn default() -> Self {
        Self([0.3, 0.4, 0.55])
    }
}

impl TryFrom<[f64; 3]> for CharacterCuts {
    type Error = Error;

    fn try_from(cuts: [f64; 3]) -> Result<Self, Error> {
        if cuts.is_sorted() && cuts.iter().all(|cut| cut.is_finite()) {
            Ok(Self(cuts))
        } else {
            Err(Error::InvalidCuts(cuts))
        }
    }
}

impl Curve {
    /// The characteristic values. For a fitted curve, [`Fit::characteristics`](crate::Fit::characteristics)
    /// withholds those that its ages cannot support.
    pub fn characteristics(&self) -> Characteristics {
        use Parameter::{A1, A2, A3, A4, Alpha1, Alpha2, Alpha3, C, Lambda2, Lambda3};
        let divide = |above: f64, below: f64| Some(above / below).filter(|ratio| ratio.is_finite());
        let ratio = |above, below| divide(self.get(above)?, self.get(below)?);
        let present = |amplitude| self.get(amplitude).is_some_and(|value| value > 0.0);
        let by_age: Vec<f64> = (0..100).map(|age| self.at(age.into())).collect();
        let total = by_age.iter().sum();
        let share = |ages: &[f64]| divide(100.0 * ages.iter().sum::<f64>(), total);
        Characteristics {
            mean_age: divide(
                by_age.iter().zip(0..).map(|(rate, age)| rate * f64::from(age)).sum(),
                total,
            ),
            share_0_14: share(&by_age[..15]),
            share_15_64: share(&by_age[15..65]),
            share_65_plus: share(&by_age[65..]),
            delta1c: ratio(A1, C),
            delta12: ratio(A1, A2),
            delta32: ratio(A3, A2).or_else(|| ratio(A4, A2)),
            beta12: ratio(Alpha1, Alpha2).filter(|_| present(A1) && present(A2)),
            sigma2: ratio(Lambda2, Alpha2).filter(|_| present(A2)),
            sigma3: ratio(Lambda3, Alpha3).filter(|_| present(A3)),
        }
    }

    /// The class of a1 / a2; none if both are zero.
    pub fn character(&self, cuts: CharacterCuts) -> Option<Character> {
        let dependency = self.get(Parameter::A1)? / self.get(Parameter::A2)?;
        (!dependency.is_nan()).then(|| cuts.classify(dependency))
    }
}
