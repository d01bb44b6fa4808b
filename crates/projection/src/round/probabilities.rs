//! From probabilities of dying or leaving to the constant rates that give them.

use demog_core::{Ages, Sex};
use ndarray::{Array3, ArrayView1, Axis};

use super::{AgeBasis, Error, Grid, Warning, survival};
use crate::engine::{Population, StepRates, mean_survival};

/// A cohort that is certain to leave does so at this rate times the step.
const MOST_HAZARD: f64 = 70.0;

/// Refuses a probability above 1.
pub(super) fn require_at_most_one(grid: &Grid) -> Result<(), Error> {
    let values = grid.values();
    let Some((index, &value)) = values.indexed_iter().find(|(_, value)| **value > 1.0) else {
        return Ok(());
    };
    let (setting, rule) = ("a probability", "from 0 to 1, and not per cent or per thousand");
    Err(grid.blame(Error::InvalidSetting { setting, value, rule }.within(grid.cell(index.into()))))
}

/// The death rates whose life table has the probabilities q(x) of `grid`, each over its age group.
pub(super) fn life_table_rates(grid: &Grid, warnings: &mut Vec<Warning>) -> Result<Grid, Error> {
    grid.require_at_least(0.0)?;
    require_at_most_one(grid)?;
    let (axes, mut values) = (grid.axes(), grid.values().to_owned());
    let ([areas, years, sexes, groups], ages) = (axes.shape(), axes.ages());
    if groups < 2 {
        return Err(grid.blame(Error::MissingBreakdown("age")));
    }
    if grid.values().index_axis(Axis(3), groups - 1).iter().any(|&last| last == 1.0) {
        let (table, age) = (grid.name().into(), ages[groups - 1]);
        super::add_new(warnings, [Warning::OpenGroupAssumed { table, age }]);
    }
    let series = ndarray::indices((areas, years, sexes)).into_iter().zip(values.rows_mut());
    for ((area, year, sex), mut row) in series {
        let rates = inverted(ages, row.view(), grid.is_by_sex().then(|| axes.sexes()[sex]));
        let place = || grid.cell([area, year, sex, 0]);
        row.assign(&ndarray::aview1(&rates.map_err(|error| grid.blame(error.within(place())))?));
    }
    Ok(grid.with_rates(values))
}

/// The rates on the same ages, of which there are two at least.
fn inverted(ages: &Ages, dying: ArrayView1<'_, f64>, sex: Option<Sex>) -> Result<Vec<f64>, Error> {
    if dying.iter().all(|&share| share == 0.0) {
        return Ok(dying.to_vec());
    }
    // A last probability below 1 is that of a constant hazard, over the width of the group before it.
    let (mut dying, open) = (dying.to_vec(), ages.len() - 1);
    let width = f64::from(ages[open - 1].width().unwrap_or(1));
    let last = std::mem::replace(&mut dying[open], 1.0);
    let hazard = (last < 1.0).then(|| -(-last).ln_1p() / width);
    let left = hazard.filter(|&hazard| hazard > 0.0).map(f64::recip);
    let table = survival::rules().from_probabilities(ages, &dying, left, sex)?;
    let own = table.rates();
    let mut rates = Vec::from_iter((0..=open).map(|group| own[group.min(own.len() - 1)]));
    rates[open] = hazard.unwrap_or(rates[open]);
    Ok(rates)
}

/// Which of a step's deaths, emigration and moves are probabilities, each with its age basis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exits(pub [Option<AgeBasis>; 3]);

impl Exits {
    /// Puts rates in place of the probabilities. The ways of leaving compete, so that of those
    /// present at the start, each takes exactly its probability.
    pub fn to_rates(
        self,
        base: &Population,
        year: i32,
        rates: &mut StepRates,
    ) -> Result<(), Error> {
        if self.0.iter().all(Option::is_none) {
            return Ok(());
        }
        let (shape, length) = (base.cohort_shape(), f64::from(base.step()));
        let mut factors = [(); 3].map(|()| Array3::ones(shape));
        let moves = rates.moves().map(|moves| moves.out_rates());
        let ways = [Some(rates.death_rates()), Some(rates.emigration_rates()), moves];
        for index in ndarray::indices(shape) {
            let index: [usize; 3] = index.into();
            // By cohort, the probability of the newborn is from birth to the end of the step.
            let kind = |basis| usize::from(index[1] == 0 && basis == AgeBasis::Cohort);
            let (mut hazard, mut sums) = (0.0, [0.0; 2]);
            for (values, basis) in ways.iter().zip(self.0) {
                let value = values.as_ref().map_or(0.0, |values| values[index]);
                match basis {
                    Some(basis) => sums[kind(basis)] += value,
                    None => hazard += value * length,
                }
            }
            if sums[0] + sums[1] > 1.0 + 1e-9 {
                let (mut cohort, value) = (base.cohort(index), sums[0] + sums[1]);
                cohort.year = year;
                let what = "sum of the probabilities of dying and leaving";
                return Err(Error::InvalidInput { cohort, what, value, least: 0.0, most: 1.0 });
            }
            let exposed = exposures(hazard, sums);
            for (factors, basis) in factors.iter_mut().zip(self.0) {
                basis.inspect(|&basis| factors[index] = (length * exposed[kind(basis)]).recip());
            }
        }
        let [death, emigration, moving] = factors;
        rates.death_rates_mut().zip_mut_with(&death, |rate, factor| *rate *= factor);
        rates.emigration_rates_mut().zip_mut_with(&emigration, |rate, factor| *rate *= factor);
        if self.0[2].is_some() {
            let moves = rates.moves().map(|moves| moves.scaled(base, &moving)).transpose()?;
            rates.set_moves(moves);
        }
        Ok(())
    }
}

/// The share of the step that is lived by one present at its start, and by one born in it, when
/// these `probabilities` of the two act beside a known `hazard`.
fn exposures(hazard: f64, probabilities: [f64; 2]) -> [f64; 2] {
    let at = |total: f64| {
        let born =
            if total < 1e-5 { 0.5 - total / 6.0 } else { (1.0 - mean_survival(total)) / total };
        [mean_survival(total), born]
    };
    // From this lower bound, which is exact without a hazard, the total rises to its root.
    let mut total = (-(-probabilities[0].min(1.0)).ln_1p()).min(MOST_HAZARD).max(hazard);
    for _ in 0..10_000 {
        let [present, born] = at(total);
        let next = hazard + (probabilities[0] / present + probabilities[1] / born).min(MOST_HAZARD);
        if next - std::mem::replace(&mut total, next) <= 1e-14 * next {
            break;
        }
    }
    at(total)
}
