use demog_core::{Areas, MAX_AGE, Sex, Year};
use demog_rogers::{Curve, Term};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{
    Error, Trajectory,
    grid::rows_of,
    quota::{Kind, Quota},
};
use crate::engine::{MAX_COUNT, Population};

/// The terms that k1, k2 and k3 scale.
const TERMS: [(Term, &str); 3] =
    [(Term::Childhood, "k1"), (Term::Labour, "k2"), (Term::Retirement, "k3")];
/// Yearly totals of migrants by sex, and the Rogers-Castro curves that spread them over ages.
///
/// Under one curve for both sexes, girls and boys under 15 are about as many, and the surplus of
/// either sex are adults. Curves that differ by sex are followed as they are.
///
/// | setting | default | role |
/// |---|---|---|
/// | [`curve`](Self::curve) | [`Curve::fundamental`] | the age profile p of each sex |
/// | [`childhood`](Self::childhood), [`labour`](Self::labour), [`retirement`](Self::retirement) | 1 | k1, k2 and k3 |
/// | [`last_age`](Self::last_age) | 95 | the highest age of net migrants from abroad |
///
/// ```
/// use demog_projection::round::{Flow, Migration, Trajectory};
///
/// // From 800 a year to 200, with ever more of them children.
/// let totals = Trajectory::new([(2025, 800.0), (2040, 200.0)])?;
/// assert_eq!(totals.at(2030), 600.0);
/// let flow = Flow::of_both_sexes(totals).childhood(Trajectory::new([(2040, 1.5)])?);
/// let migration = Migration::new().net_abroad(flow);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Flow {
    areas: Option<Areas>,
    totals: Vec<[Trajectory; 2]>,
    curves: [Curve; 2],
    factors: [Option<Trajectory>; 3],
    last_age: u32,
}

impl Flow {
    /// From the yearly totals of all the areas together.
    pub fn new(female: impl Into<Trajectory>, male: impl Into<Trajectory>) -> Self {
        Self {
            areas: None,
            totals: vec![[female.into(), male.into()]],
            curves: Sex::BOTH.map(|_| Curve::fundamental()),
            factors: [None, None, None],
            last_age: 95,
        }
    }

    /// From the yearly totals of both sexes together, of which each gets half.
    pub fn of_both_sexes(total: impl Into<Trajectory>) -> Self {
        let [female, male] = total.into().halves();
        Self::new(female, male)
    }

    /// From the yearly totals of each area, females first.
    pub fn by_area(areas: Areas, totals: Vec<[Trajectory; 2]>) -> Self {
        Self { areas: Some(areas), totals, ..Self::new(0.0, 0.0) }
    }

    /// Sets the curve of one sex. Only its shape counts.
    #[must_use]
    pub fn curve(mut self, sex: Sex, curve: Curve) -> Self {
        self.curves[sex as usize] = curve;
        self
    }

    /// Sets k1, the factor on the childhood term. It starts from 1 if its targets come later.
    #[must_use]
    pub fn childhood(self, k1: impl Into<Trajectory>) -> Self {
        self.factor(0, k1.into())
    }

    /// Sets k2, the factor on the labour term.
    #[must_use]
    pub fn labour(self, k2: impl Into<Trajectory>) -> Self {
        self.factor(1, k2.into())
    }

    /// Sets k3, the factor on the retirement term.
    #[must_use]
    pub fn retirement(self, k3: impl Into<Trajectory>) -> Self {
        self.factor(2, k3.into())
    }

    /// Sets the highest age of net migrants from abroad, whom no population thins out with age.
    #[must_use]
    pub fn last_age(self, last_age: u32) -> Self {
        Self { last_age, ..self }
    }

    fn factor(mut self, index: usize, factor: Trajectory) -> Self {
        self.factors[index] = Some(factor);
        self
    }

    /// The curve of one sex in a year of a projection from `start`, with k1, k2 and k3 applied.
    ///
    /// # Errors
    /// If a factor is outside 0 to 1000, or scales a term that the curve lacks.
    pub fn curve_in(&self, sex: Sex, start: Year, year: Year) -> Result<Curve, Error> {
        let mut curve = self.curves[sex as usize].clone();
        for (factor, (term, setting)) in self.factors.iter().zip(TERMS) {
            let Some(factor) = factor else { continue };
            let value = factor.clone().starting_from(start, 1.0).at(year);
            let rule = match value {
                1.0 => continue,
                _ if !(0.0..=1e3).contains(&value) => "from 0 to 1000",
                _ if !curve.form().terms().contains(&term) => "1, as the curve has no such term",
                _ => {
                    curve = curve.scale_term(term, value)?;
                    continue;
                }
            };
            return Err(Error::InvalidSetting { setting, value, rule });
        }
        Ok(curve)
    }

    /// The totals and profiles of the step from `year`, in the population's order of areas.
    pub(super) fn quota(
        &self,
        kind: Kind,
        population: &Population,
        year: Year,
    ) -> Result<Quota, Error> {
        let series = self.areas.as_ref().map_or(1, |areas| areas.len());
        if self.totals.len() != series {
            let (expected, found) = (vec![series], vec![self.totals.len()]);
            return Err(demog_core::Error::Shape { expected, found }.into());
        }
        if self.last_age > MAX_AGE {
            return Err(demog_core::Error::InvalidAge(self.last_age.to_string()).into());
        }
        let rows = match &self.areas {
            Some(areas) => rows_of(areas, population.areas())?,
            None => vec![0],
        };
        let years = year..year + population.step() as Year;
        let totals = Array2::from_shape_fn((2, rows.len()), |(sex, group)| {
            years.clone().map(|year| self.totals[rows[group]][sex].at(year)).sum::<f64>()
        });
        let (least, rule) = match kind {
            Kind::NetAbroad => (-MAX_COUNT, "from -1e15 to 1e15"),
            _ => (0.0, "from 0 to 1e15"),
        };
        // The yearly totals come first, so that the error quotes a number that was given.
        for (sex, setting) in ["the female total", "the male total"].into_iter().enumerate() {
            let paths = rows.iter().map(|&row| &self.totals[row][sex]);
            let yearly = paths.flat_map(|path| years.clone().map(|year| path.at(year)));
            let mut given = yearly.chain(totals.row(sex).into_iter().copied());
            if let Some(value) = given.find(|total| !(least..=MAX_COUNT).contains(total)) {
                return Err(Error::InvalidSetting { setting, value, rule });
            }
        }

        let mut profiles = Array2::<f64>::zeros((2, population.ages().len() + 1));
        for (sex, mut profile) in Sex::BOTH.into_iter().zip(profiles.rows_mut()) {
            for (year, years_left) in years.clone().rev().zip(0..) {
                let curve = self.curve_in(sex, population.year(), year)?;
                let (step, open) = (population.step(), profile.len() - 1);
                // Those of an age at the end of this year are `years_left` older at the step's end.
                if kind == Kind::NetAbroad {
                    for age in 0..=self.last_age {
                        let cohort = ((age + years_left) / step) as usize;
                        profile[cohort.min(open)] += curve.at(age.into());
                    }
                    continue;
                }
                for end_age in years_left..(open as u32 + 1) * step {
                    let age = (end_age - years_left).min((open as u32 - 1) * step);
                    profile[(end_age / step) as usize] += curve.at(age.into());
                }
            }
            let value = profile.sum();
            if !value.is_normal() {
                let (setting, rule) = ("the sum of the curve", "above 0");
                return Err(Error::InvalidSetting { setting, value, rule });
            }
            profile /= value;
        }
        Ok(Quota::new(kind, totals, profiles, population, self.curves[0] == self.curves[1]))
    }
}
