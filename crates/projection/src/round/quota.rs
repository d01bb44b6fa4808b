//! A flow's totals in one step, and their spread over cohorts and areas.

use demog_core::{Monitor, Sex, Year};
use ndarray::{Array2, Array3, ArrayView3, ArrayViewMut3, Axis, Zip};

use super::{Error, Warning};
use crate::engine::{Engine, Population, Step, StepRates};

/// How near the emigrants come to their total, as a share of it.
const TOLERANCE: f64 = 1e-10;
/// A cohort that leaves at this rate times the step is gone, and a higher one finds nobody more.
const MOST_LEAVING: f64 = 500.0;
/// Below this age migrants move with their families, girls and boys alike.
const ADULT_AGE: u32 = 15;
/// Up to the first of these ratios of the sexes' totals, children may have the same ratio by
/// nature. From the second on they are fully balanced.
const NATURAL_RATIOS: [f64; 2] = [1.1, 1.2];
/// So many children of one sex for each of the other are worth a warning.
const LOPSIDED: f64 = 1.5;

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
    pub profiles: Array2<f64>,
    /// How many of the cohorts are children at the end of the step.
    children: usize,
    has_one_curve: bool,
}

/// For each total, the factor on the children's part of its profile.
type Tilts = Array2<f64>;

impl Quota {
    pub fn new(
        kind: Kind,
        totals: Array2<f64>,
        profiles: Array2<f64>,
        population: &Population,
        has_one_curve: bool,
    ) -> Self {
        let children = population.ages().closed().partition_point(|age| age.first() < ADULT_AGE);
        Self { kind, totals, profiles, children, has_one_curve }
    }

    /// Tells if the curves alone would give far more children of one sex than of the other.
    pub fn lopsided(&self, year: Year) -> Option<Warning> {
        let [girls, boys] = [0, 1].map(|sex| {
            self.totals.row(sex).sum()
                * self.profiles.row(sex).iter().take(self.children).sum::<f64>()
        });
        let is_lopsided = (girls - boys).abs() > (LOPSIDED - 1.0) * girls.abs().min(boys.abs());
        let flow = self.kind.name().into();
        is_lopsided.then_some(match self.has_one_curve {
            true => Warning::ChildrenBalanced { flow, year },
            false => Warning::ChildrenUnbalanced { flow, year, girls, boys },
        })
    }

    /// Each sex gets the children that it would have if both had the harmonic mean of their totals.
    ///
    /// That keeps their sum where the totals are near, and gives no children where a sex is absent.
    fn tilts(&self, people: ArrayView3<'_, f64>) -> Tilts {
        let mut tilts = Array2::ones(self.totals.dim());
        if !self.has_one_curve || self.totals.row(0) == self.totals.row(1) {
            return tilts;
        }
        let young = self.sums(people, |[_, cohort, _]| f64::from(cohort < self.children));
        let child_shares = young / self.sums(people, |_| 1.0);
        for (group, mut tilts) in tilts.columns_mut().into_iter().enumerate() {
            let totals = [0, 1].map(|sex| self.totals[[sex, group]]);
            let shares = [0, 1].map(|sex| child_shares[[sex, group]]);
            if !shares.iter().all(|&share| share > 0.0 && share < 1.0) {
                continue;
            }
            if totals[0] * totals[1] <= 0.0 {
                tilts.fill(0.0);
                continue;
            }
            // Under a very young curve the rarer sex still keeps half of its adults.
            let room = |sex: usize| totals[sex].abs() * (1.0 + shares[sex]) / (2.0 * shares[sex]);
            let mean = 2.0 / (totals[0].recip() + totals[1].recip());
            let mean = mean.abs().min(room(0)).min(room(1));
            let ([natural, skewed], ratio) = (NATURAL_RATIOS, totals[0] / totals[1]);
            let weight =
                ((ratio.max(ratio.recip()) - natural) / (skewed - natural)).clamp(0.0, 1.0);
            for (sex, tilt) in tilts.iter_mut().enumerate() {
                let factor = 1.0 + weight * (mean / totals[sex].abs() - 1.0);
                *tilt = factor * (1.0 - shares[sex]) / (1.0 - factor * shares[sex]);
            }
        }
        tilts
    }

    fn tilt(&self, tilts: &Tilts, [sex, cohort, group]: [usize; 3]) -> f64 {
        if cohort < self.children { tilts[[sex, group]] } else { 1.0 }
    }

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
    fn sums(&self, people: ArrayView3<'_, f64>, factor: impl Fn([usize; 3]) -> f64) -> Array2<f64> {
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
    fn levels(
        &self,
        population: &Population,
        people: &Array3<f64>,
        tilts: &Tilts,
    ) -> Result<Array2<f64>, Error> {
        let mut levels = self.sums(people.view(), |cell| self.tilt(tilts, cell));
        for (index, level) in levels.indexed_iter_mut() {
            *level = if self.totals[index] == 0.0 { 0.0 } else { self.totals[index] / *level };
            if !level.is_finite() {
                return Err(self.unreachable(population, index));
            }
        }
        Ok(levels)
    }

    /// Level × p, by sex, cohort and area.
    fn scaled(
        &self,
        levels: &Array2<f64>,
        tilts: &Tilts,
        [sexes, cohorts, areas]: [usize; 3],
    ) -> Array3<f64> {
        let [children, adults] = [&(levels * tilts), levels].map(|levels| {
            Array2::from_shape_fn((sexes, areas), |(sex, at)| levels[[sex, self.group(at)]])
        });
        let mut scaled = Array3::zeros((sexes, cohorts, areas));
        for (((sex, cohort), &share), mut row) in
            self.profiles.indexed_iter().zip(scaled.rows_mut())
        {
            row.scaled_add(
                share,
                &if cohort < self.children { &children } else { &adults }.row(sex),
            );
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
        let tilts = self.tilts(people.view());
        let levels = self.levels(population, &people, &tilts)?;
        let rates = self.scaled(&levels, &tilts, population.cohort_shape());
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
        let mut people = exposed(population);
        // Rates act on person-years, and the newborn live half of the step.
        people.index_axis_mut(Axis(1), 0).mapv_inplace(|newborn| newborn / 2.0);
        let tilts = self.tilts(people.view());
        let mut levels = self.levels(population, &exposed(population), &tilts)? / length;
        let steepest = self.profiles.fold(0.0, |most: f64, &share| most.max(share)) * length;
        let mut worst = (0, 0);
        for _ in 0..200 {
            let too_high = levels.indexed_iter().find(|(_, at)| **at * steepest > MOST_LEAVING);
            if let Some((index, _)) = too_high {
                return Err(self.unreachable(population, index));
            }
            let added = self.scaled(&levels, &tilts, population.cohort_shape());
            rates.emigration_rates_mut().assign(&(added + &given));
            let step = engine.step_monitored(population, rates, monitor)?;

            // Newton's method on logarithms. At a rate x = GMR p h, the elasticity of the
            // emigrants is about x / (e^x − 1), because leavers live fewer person-years.
            let exposure = self.sums(step.person_years(), |cell| self.tilt(&tilts, cell));
            let elastic = self.sums(step.person_years(), |cell @ [sex, cohort, group]| {
                let tilt = self.tilt(&tilts, cell);
                let x = tilt * levels[[sex, group]] * self.profiles[[sex, cohort]] * length;
                tilt / (1.0 + x * (0.5 + x * (1.0 / 6.0 + x / 24.0)))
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
pub(super) fn exposed(population: &Population) -> Array3<f64> {
    let people = population.values();
    let mut exposed = Array3::zeros(population.cohort_shape());
    let (mut newborn, mut others) = exposed.view_mut().split_at(Axis(1), 1);
    newborn.assign(&people.split_at(Axis(1), 1).0);
    others.assign(&people);
    exposed
}
