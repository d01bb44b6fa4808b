use demog_core::{Areas, MAX_AGE, Monitor, Sex, Year};
use demog_rogers::{Curve, Term};
use ndarray::{Array2, Array3, ArrayViewMut3, Axis, Zip};
use serde::{Deserialize, Serialize};

use super::{Error, Trajectory, grid::rows_of};
use crate::engine::{Engine, MAX_COUNT, Population, Step, StepRates};

/// The terms that k1, k2 and k3 scale.
const TERMS: [(Term, &str); 3] =
    [(Term::Childhood, "k1"), (Term::Labour, "k2"), (Term::Retirement, "k3")];
/// How near the emigrants come to their total, as a share of it.
const TOLERANCE: f64 = 1e-10;
/// A cohort that leaves at this rate times the step is gone, and a higher one finds nobody more.
const MOST_LEAVING: f64 = 500.0;

/// Yearly totals of migrants by sex, and the Rogers-Castro curves that spread them over ages.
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
        Ok(Quota { kind, totals, profiles })
    }
}

/// The three flows of Farré and Sánchez Cepeda (1998).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Immigrants,
    Emigrants,
    NetAbroad,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Immigrants => "immigrants",
            Self::Emigrants => "emigrants",
            Self::NetAbroad => "net migrants",
        }
    }
}

/// A flow in one step.
#[derive(Debug, Clone)]
pub(super) struct Quota {
    kind: Kind,
    /// By sex, and by area unless there is one total for them all.
    pub totals: Array2<f64>,
    /// By sex and cohort; each sex adds up to 1.
    profiles: Array2<f64>,
}

impl Quota {
    /// The index in `totals` that an area counts towards.
    fn group(&self, area: usize) -> usize {
        area.min(self.totals.ncols() - 1)
    }

    fn unreachable(&self, population: &Population, (sex, group): (usize, usize)) -> Error {
        let area = if self.totals.ncols() > 1 { &population.areas()[group] } else { "" };
        Error::UnreachableTotal {
            flow: self.kind.name(),
            area: area.into(),
            year: population.year(),
            sex: Sex::BOTH[sex],
            total: self.totals[[sex, group]],
        }
    }

    /// Sums p × `people` within each total, with a factor for each sex, cohort and total.
    fn sums(
        &self,
        people: ndarray::ArrayView3<'_, f64>,
        factor: impl Fn([usize; 3]) -> f64,
    ) -> Array2<f64> {
        let mut sums = Array2::zeros(self.totals.dim());
        for (((sex, cohort), share), people) in self.profiles.indexed_iter().zip(people.rows()) {
            if self.totals.ncols() == 1 {
                sums[[sex, 0]] += share * people.sum() * factor([sex, cohort, 0]);
                continue;
            }
            for (area, people) in people.iter().enumerate() {
                sums[[sex, area]] += share * people * factor([sex, cohort, area]);
            }
        }
        sums
    }

    /// The levels at which p × `people` meets the totals.
    fn levels(&self, population: &Population, people: &Array3<f64>) -> Result<Array2<f64>, Error> {
        let mut levels = self.sums(people.view(), |_| 1.0);
        for (index, level) in levels.indexed_iter_mut() {
            *level = if self.totals[index] == 0.0 { 0.0 } else { self.totals[index] / *level };
            if !level.is_finite() {
                return Err(self.unreachable(population, index));
            }
        }
        Ok(levels)
    }

    /// Level × p, by sex, cohort and area.
    fn scaled(&self, levels: &Array2<f64>, [sexes, cohorts, areas]: [usize; 3]) -> Array3<f64> {
        let by_area =
            Array2::from_shape_fn((sexes, areas), |(sex, at)| levels[[sex, self.group(at)]]);
        let mut scaled = Array3::zeros((sexes, cohorts, areas));
        for (((sex, _), &share), mut row) in self.profiles.indexed_iter().zip(scaled.rows_mut()) {
            row.scaled_add(share, &by_area.row(sex));
        }
        scaled
    }

    /// Adds the totals to counts: by P(x − 1) p(x), or from abroad by p(x) and the size of the area.
    pub fn spread(
        &self,
        population: &Population,
        counts: ArrayViewMut3<'_, f64>,
    ) -> Result<(), Error> {
        let mut people = exposed(population);
        if self.kind == Kind::NetAbroad {
            let sizes = population.totals();
            if self.totals.ncols() > 1 || sizes.sum() == 0.0 {
                people.fill(1.0);
            } else {
                people.assign(&sizes);
            }
        }
        let rates = self.scaled(&self.levels(population, &people)?, population.cohort_shape());
        Zip::from(counts).and(&rates).and(&people).for_each(|sum, rate, at| *sum += rate * at);
        Ok(())
    }

    /// Takes the step with emigration rates GMR × p added, solving for the GMR that meets each total.
    pub fn meet(
        &self,
        engine: Engine,
        population: &Population,
        rates: &mut StepRates,
        monitor: Monitor<'_>,
    ) -> Result<Step, Error> {
        let length = f64::from(population.step());
        let given = rates.emigration_rates().to_owned();
        let mut levels = self.levels(population, &exposed(population))? / length;
        let steepest = self.profiles.fold(0.0, |most: f64, &share| most.max(share)) * length;
        let mut worst = (0, 0);
        for _ in 0..200 {
            let too_high = levels.indexed_iter().find(|(_, at)| **at * steepest > MOST_LEAVING);
            if let Some((index, _)) = too_high {
                return Err(self.unreachable(population, index));
            }
            let added = self.scaled(&levels, population.cohort_shape());
            rates.emigration_rates_mut().assign(&(added + &given));
            let step = engine.step_monitored(population, rates, monitor)?;

            // Newton's method on logarithms. At a rate x = GMR p h, the elasticity of the
            // emigrants is about x / (e^x − 1), because leavers live fewer person-years.
            let exposure = self.sums(step.person_years(), |_| 1.0);
            let elastic = self.sums(step.person_years(), |[sex, cohort, group]| {
                let x = levels[[sex, group]] * self.profiles[[sex, cohort]] * length;
                (1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0))).recip()
            });
            let mut highest_miss = 0.0;
            for (index, level) in levels.indexed_iter_mut().filter(|(_, level)| **level > 0.0) {
                let miss = (self.totals[index] / (*level * exposure[index])).ln();
                if !miss.is_finite() {
                    return Err(self.unreachable(population, index));
                }
                if miss.abs() > highest_miss {
                    (highest_miss, worst) = (miss.abs(), index);
                }
                *level *= (miss * exposure[index] / elastic[index]).clamp(-1.0, 1.0).exp();
            }
            if highest_miss <= TOLERANCE {
                return Ok(step);
            }
        }
        Err(self.unreachable(population, worst))
    }
}

/// Each cohort at the start. The youngest age stands in for those not yet born.
fn exposed(population: &Population) -> Array3<f64> {
    let people = population.values();
    let mut exposed = Array3::zeros(population.cohort_shape());
    let (mut newborn, mut others) = exposed.view_mut().split_at(Axis(1), 1);
    newborn.assign(&people.split_at(Axis(1), 1).0);
    others.assign(&people);
    exposed
}
