use std::ops::RangeInclusive;

use ndarray::{Array1, ArrayView1};
use serde::{Deserialize, Serialize};

use super::{Closing, LifeTableError, LifeTableWarning, separation::Interval};
use crate::{AgeGroup, Ages, Format};

pub(super) const RADICES: RangeInclusive<f64> = 1e-6..=1e15;

pub(super) struct OpenGroup {
    pub rate: f64,
    pub life_expectancy: f64,
    pub closing: Closing,
}

/// A period life table. Every column has one finite value per age group, and the last group is open.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Columns")]
pub struct LifeTable(Columns);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Columns {
    #[serde(default)]
    format: Format<1>,
    ages: Ages,
    closing: Closing,
    mx: Vec<f64>,
    ax: Vec<f64>,
    qx: Vec<f64>,
    lx: Vec<f64>,
    #[serde(rename = "Lx")]
    person_years: Vec<f64>,
    ex: Vec<f64>,
    warnings: Vec<LifeTableWarning>,
}

impl TryFrom<Columns> for LifeTable {
    type Error = &'static str;

    fn try_from(raw: Columns) -> Result<Self, Self::Error> {
        let is_sound = |column: &Vec<f64>| {
            column.len() == raw.ages.len() && column.iter().all(|v| (0.0..1e100).contains(v))
        };
        let columns = [&raw.mx, &raw.ax, &raw.qx, &raw.lx, &raw.person_years, &raw.ex];
        if raw.ages.open_age().is_none() || !columns.into_iter().all(is_sound) {
            return Err("a life table needs an open group, and a value of 0 or more at each age");
        }
        if !RADICES.contains(&raw.lx[0])
            || !raw.lx.is_sorted_by(|younger, older| younger >= older)
            || raw.qx.iter().any(|&q| q > 1.0)
        {
            return Err(
                "a life table needs survivors that never rise from a radix, and no q above 1",
            );
        }
        Ok(Self(raw))
    }
}

impl LifeTable {
    pub(super) fn assemble(
        ages: Ages,
        rates: ArrayView1<'_, f64>,
        intervals: &[Interval],
        open: &OpenGroup,
        radix: f64,
        warnings: Vec<LifeTableWarning>,
    ) -> Self {
        let column = |closed: fn(&Interval) -> f64, open: f64| -> Vec<f64> {
            intervals.iter().map(closed).chain([open]).collect()
        };
        let mx = rates.iter().copied().take(intervals.len()).chain([open.rate]).collect();
        let ax = column(|interval| interval.years_lived_by_dying, open.life_expectancy);
        let qx = column(|interval| interval.death_probability, 1.0);
        let mut person_years = column(|interval| interval.person_years, open.life_expectancy);

        // Going down from the top gives a life expectancy also at ages that nobody reaches.
        let mut ex = person_years.clone();
        let mut lx = vec![radix; ages.len()];
        for (index, interval) in intervals.iter().enumerate().rev() {
            ex[index] = interval.life_expectancy(ex[index + 1]);
        }
        for (index, interval) in intervals.iter().enumerate() {
            lx[index + 1] = lx[index] * (1.0 - interval.death_probability);
        }
        person_years.iter_mut().zip(&lx).for_each(|(lived, alive)| *lived *= alive);
        let (format, closing) = (Format::default(), open.closing);
        Self(Columns { format, ages, closing, mx, ax, qx, lx, person_years, ex, warnings })
    }

    /// The age groups.
    pub fn ages(&self) -> &Ages {
        &self.0.ages
    }

    /// The rule that closed the table, after any fallback.
    pub fn closing(&self) -> Closing {
        self.0.closing
    }

    /// Life expectancy at the first age: e(0) in a table that starts at birth.
    pub fn life_expectancy(&self) -> f64 {
        self.0.ex[0]
    }

    /// m(x), the death rates as given. A warning names any that had to be filled in.
    pub fn rates(&self) -> ArrayView1<'_, f64> {
        (&self.0.mx).into()
    }

    /// a(x), the mean years lived in the group by those who die in it.
    pub fn years_lived_by_dying(&self) -> ArrayView1<'_, f64> {
        (&self.0.ax).into()
    }

    /// q(x) = n m / (1 + (n - a) m), the probability of dying in the group. It never exceeds 1.
    pub fn death_probabilities(&self) -> ArrayView1<'_, f64> {
        (&self.0.qx).into()
    }

    /// l(x), those of the radix who reach the group.
    pub fn survivors(&self) -> ArrayView1<'_, f64> {
        (&self.0.lx).into()
    }

    /// d(x) = l(x) q(x), the deaths in the group.
    pub fn deaths(&self) -> Array1<f64> {
        &self.survivors() * &self.death_probabilities()
    }

    /// L(x) = n l(x) - (n - a) d(x), the years lived in the group.
    pub fn person_years(&self) -> ArrayView1<'_, f64> {
        (&self.0.person_years).into()
    }

    /// T(x), the years lived in the group and all later ones.
    pub fn person_years_above(&self) -> Array1<f64> {
        &self.survivors() * &self.life_expectancies()
    }

    /// e(x) = T(x) / l(x). Where nobody is left, it is what the rates would give a survivor.
    pub fn life_expectancies(&self) -> ArrayView1<'_, f64> {
        (&self.0.ex).into()
    }

    /// The share of each cohort that survives `step` years, by its age group at the end.
    ///
    /// The groups are `step` years wide. The first ratio is that of those who
    /// enter the table during the step, L / (step l); the next are L(x) /
    /// L(x - step); the last, T(open) / T(open - step), takes in the last closed
    /// group and the open one. A cohort with nobody in it has the ratio 0.
    ///
    /// # Errors
    /// Unless the table's closed groups make up one or more whole steps.
    pub fn survival_ratios(&self, step: u32) -> Result<Vec<(AgeGroup, f64)>, LifeTableError> {
        let (first, open) = (self.ages()[0].first(), self.ages()[self.ages().len() - 1]);
        let unaligned = LifeTableError::UnalignedStep { step, open };
        if open.first() == first || !(open.first() - first).is_multiple_of(step) {
            return Err(unaligned);
        }
        let groups = Ages::from_lower_bounds((first..=open.first()).step_by(step as usize))?;
        let ranges = self.ages().ranges_of(&groups).map_err(|_| unaligned)?;
        let mut before = f64::from(step) * self.0.lx[0];
        let ratios = groups.iter().zip(ranges).map(|(&group, range)| {
            let lived: f64 = self.0.person_years[range].iter().sum();
            let at_start = if group.is_open() { before + lived } else { before };
            before = lived;
            (group, if at_start > 0.0 { (lived / at_start).min(1.0) } else { 0.0 })
        });
        Ok(ratios.collect())
    }

    /// The rates of wider groups in the table's own population: their deaths over their person-years.
    ///
    /// # Errors
    /// If a group is not made of whole groups of the table.
    pub fn pooled_rates(&self, ages: &Ages) -> Result<Vec<f64>, LifeTableError> {
        let deaths = self.deaths();
        let rate =
            |range: std::ops::Range<usize>| match self.0.person_years[range.clone()].iter().sum() {
                0.0 => self.0.mx[range.start],
                lived => range.map(|age| deaths[age]).sum::<f64>() / lived,
            };
        Ok(self.ages().ranges_of(ages)?.into_iter().map(rate).collect())
    }

    pub(super) fn warned(mut self, warnings: impl IntoIterator<Item = LifeTableWarning>) -> Self {
        self.0.warnings.splice(..0, warnings);
        self
    }

    /// What was adjusted, or looks wrong in the data.
    pub fn warnings(&self) -> &[LifeTableWarning] {
        &self.0.warnings
    }
}
