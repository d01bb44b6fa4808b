//! The years lived in an age group by those who die in it (a), and the probability of dying (q).

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use super::first_group::{FirstGroup, of_sex};
use crate::{AgeGroup, Sex};

/// How a(0) follows from the infant death rate m(0).
///
/// Where the sex is not given, the mean of the female and the male value is used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InfantRule {
    /// Andreev and Kingkade's three segments, as in the Human Mortality Database.
    #[default]
    AndreevKingkade,
    /// Coale and Demeny's West formula.
    CoaleDemeny,
}

/// How a(x) is set in a closed group of n > 1 years.
///
/// A single year takes 0.5, and the group 1-4 Coale and Demeny's West value, under every rule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GroupRule {
    /// n/2 under age 15, then Greville's n/2 - n²/12 (m - k), at least 0.194 n. k is the slope
    /// of ln m between the closed groups on either side, or the nearest such slope. In a first
    /// group such as 0-4, most deaths are those of infants.
    #[default]
    Greville,
    /// As `Greville`, with the open group's rate serving as the last closed group's neighbour.
    GrevilleToOpenGroup,
    /// n/2, in a first group such as 0-4 too.
    Midpoint,
}

/// The floor of 0.97 years in a five-year group that the United Nations' tables use.
const LEAST_SHARE_LIVED: f64 = 0.97 / 5.0;

/// What had to be done to keep a probability of dying from exceeding 1.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guard {
    Capped,
    ConstantHazard,
}

/// One closed age group, per person who enters it.
pub(super) struct Interval {
    pub years_lived_by_dying: f64,
    pub death_probability: f64,
    pub person_years: f64,
    pub guard: Option<Guard>,
}

impl Interval {
    /// Life expectancy on entering the group, given that on leaving it.
    pub fn life_expectancy(&self, after: f64) -> f64 {
        self.person_years + (1.0 - self.death_probability) * after
    }
}

/// Death rates with the rules that turn them into intervals. The last group counts as open.
pub(super) struct Separation<'a> {
    pub ages: &'a [AgeGroup],
    pub rates: ArrayView1<'a, f64>,
    pub sex: Option<Sex>,
    pub infant: InfantRule,
    pub groups: GroupRule,
}

impl Separation<'_> {
    /// The closed groups, from the youngest.
    pub fn intervals(&self) -> impl DoubleEndedIterator<Item = Interval> {
        (0..self.ages.len() - 1).map(|index| self.interval(index))
    }

    fn interval(&self, index: usize) -> Interval {
        let (width, rate) = (self.width(index), self.rates[index]);
        let mut lived = self.years_lived_by_dying(index);
        let mut guard = None;
        if lived * rate > 1.0 && width > 1.0 {
            lived = 1.0 / rate - width / (width * rate).exp_m1();
            guard = Some(Guard::ConstantHazard);
        } else if lived * rate > 1.0 {
            guard = Some(Guard::Capped);
        }
        let dying = (width * rate / (1.0 + (width - lived) * rate)).min(1.0);
        Interval {
            years_lived_by_dying: lived,
            death_probability: dying,
            person_years: width * (1.0 - dying) + lived * dying,
            guard,
        }
    }

    fn years_lived_by_dying(&self, index: usize) -> f64 {
        let (age, width) = (self.ages[index], self.width(index));
        if let Some(width) = self.split_width().filter(|_| index == 0) {
            return FirstGroup::new(width, self.rates[0], self.infant, self.sex)
                .years_lived_by_dying();
        }
        match (age.first(), age.width()) {
            (0, Some(1)) => of_sex(self.sex, |sex| infant(self.infant, sex, self.rates[0])),
            (1, Some(4)) if index == 1 => of_sex(self.sex, |sex| child(sex, self.rates[0])),
            (_, Some(1)) | (..15, _) => width / 2.0,
            _ if self.groups == GroupRule::Midpoint => width / 2.0,
            _ => {
                let tilt = width * (self.rates[index] - self.slope(index)) / 12.0;
                width * (0.5 - tilt).clamp(LEAST_SHARE_LIVED, 1.0 - LEAST_SHARE_LIVED)
            }
        }
    }

    /// The slope of ln m around a group; 0 where a neighbour has no deaths.
    fn slope(&self, index: usize) -> f64 {
        let usable = self.ages.len() - usize::from(self.groups == GroupRule::Greville);
        if usable < 3 {
            return 0.0;
        }
        let centre = index.clamp(1, usable - 2);
        let midpoint = |at: usize| f64::from(self.ages[at].first()) + self.width(at) / 2.0;
        let rise = (self.rates[centre + 1] / self.rates[centre - 1]).ln();
        if rise.is_finite() { rise / (midpoint(centre + 1) - midpoint(centre - 1)) } else { 0.0 }
    }

    /// The open group counts as wide as the one before it.
    fn width(&self, index: usize) -> f64 {
        let index = index.min(self.ages.len() - 2);
        f64::from(self.ages[index + 1].first() - self.ages[index].first())
    }

    /// The width of the first group, if its deaths are weighted towards infancy.
    pub fn split_width(&self) -> Option<usize> {
        FirstGroup::width_of(self.ages[0])
            .filter(|_| self.ages.len() > 1 && self.groups != GroupRule::Midpoint)
    }
}

pub(super) fn infant(rule: InfantRule, sex: Sex, rate: f64) -> f64 {
    match (rule, sex) {
        (InfantRule::AndreevKingkade, Sex::Female) => match rate {
            ..0.01724 => 0.14903 - 2.05527 * rate,
            ..0.06891 => 0.04667 + 3.88089 * rate,
            _ => 0.31411,
        },
        (InfantRule::AndreevKingkade, Sex::Male) => match rate {
            ..0.0230 => 0.14929 - 1.99545 * rate,
            ..0.08307 => 0.02832 + 3.26021 * rate,
            _ => 0.29915,
        },
        (InfantRule::CoaleDemeny, Sex::Female) if rate < 0.107 => 0.053 + 2.8 * rate,
        (InfantRule::CoaleDemeny, Sex::Female) => 0.35,
        (InfantRule::CoaleDemeny, Sex::Male) if rate < 0.107 => 0.045 + 2.684 * rate,
        (InfantRule::CoaleDemeny, Sex::Male) => 0.33,
    }
}

pub(super) fn child(sex: Sex, infant_rate: f64) -> f64 {
    match sex {
        Sex::Female if infant_rate < 0.107 => 1.522 - 1.518 * infant_rate,
        Sex::Female => 1.361,
        Sex::Male if infant_rate < 0.107 => 1.651 - 2.816 * infant_rate,
        Sex::Male => 1.352,
    }
}
