//! The territory's level and each area's, smoothed over all the years of one direction.

use demog_core::Year;
use ndarray::{Array1, Array2, ArrayView3, Axis, Zip};

use super::{
    sample,
    series::{CLUMPINGS, Dynamics, Observation},
};
use crate::{
    Error, Volatility,
    history::{History, in_year, rate, weighted_sum},
};

/// The variances are learned from about this many years of areas, which fixes them well.
const OBSERVATIONS_SAMPLED: usize = 3000;
/// The relative variance of a level that no migrant has been seen for.
const UNSEEN: f64 = 2.0;

/// The model's own variance counts as much as this many errors of years left out.
const PRIOR_ERRORS: f64 = 4.0;

/// A standardised error in a year that was left out, and the share of its variance that is the level's.
type Errors = Vec<(Year, f64, f64)>;

/// The areas' totals in the year estimated, before any evidence about it.
pub struct Levels {
    pub totals: Array1<f64>,
    /// The relative variance of the level that all areas share.
    pub shared: f64,
    /// For each area, the relative variance of its own level.
    pub own: Array1<f64>,
    /// For each area, the variance of its count given its level.
    pub counting: Array1<f64>,
    pub territory_volatility: Volatility,
    pub area_volatility: Volatility,
    pub clumping: f64,
    pub is_assumed: bool,
    /// The areas that had no migrants in any year.
    pub unseen: Vec<usize>,
    territory_errors: Errors,
    area_errors: Vec<Errors>,
}

/// By area: the migrants that `people` have at `rates`.
fn expected(people: ArrayView3<'_, f64>, rates: &Array2<f64>) -> Array1<f64> {
    people.outer_iter().map(|people| weighted_sum(people, rates.view())).collect()
}

impl Levels {
    pub fn learn(
        history: &History<'_>,
        year: Year,
        people: ArrayView3<'_, f64>,
    ) -> Result<Self, Error> {
        let (years, monitor, (areas, sexes, ages)) =
            (&history.years, history.monitor, people.dim());
        let (mut events, mut exposure) =
            (Array2::zeros((sexes, ages)), Array2::zeros((sexes, ages)));
        let mut observed = Array2::zeros((areas, years.len()));
        for (index, &year) in years.iter().enumerate() {
            monitor.check()?;
            let migrants = in_year(history.migrants, year)?;
            events += &migrants.sum_axis(Axis(0));
            exposure += &in_year(history.exposure, year)?.sum_axis(Axis(0));
            observed.column_mut(index).assign(&crate::history::by_area(migrants));
        }
        let rates = Zip::from(&events).and(&exposure).map_collect(|&a, &b| rate(a, b));
        let mut usual = Array2::zeros(observed.dim());
        for (index, &year) in years.iter().enumerate() {
            monitor.check()?;
            usual.column_mut(index).assign(&expected(in_year(history.exposure, year)?, &rates));
        }
        // The migrants of a year in which an area has no people tell nothing of its level.
        observed.zip_mut_with(&usual, |count, &usual| *count *= f64::from(usual > 0.0));
        let (seen, all_usual) = (observed.sum_axis(Axis(1)), usual.sum_axis(Axis(1)));
        let own_levels = Zip::from(&seen).and(&all_usual).map_collect(|&seen, &usual| {
            if seen > 0.0 { seen / usual } else { 0.5 / (0.5 + usual) }
        });
        usual *= &own_levels.view().insert_axis(Axis(1));

        let (counts, all) = (observed.sum_axis(Axis(0)), usual.sum_axis(Axis(0)));
        let of_territory = |index: usize| Observation {
            year: years[index],
            value: ((counts[index] + 0.5) / (all[index] + 0.5)).ln(),
            noise: 1.0 / (all[index] + 0.5),
        };
        let territory =
            Vec::from_iter((0..years.len()).filter(|&at| all[at] > 0.0).map(of_territory));
        // Ratios and not their logarithms, whose mean is too low in small areas.
        let of_area = |area: usize| -> Vec<Observation> {
            let observation = |index: usize| {
                let mean = usual[[area, index]] * rate(counts[index], all[index]);
                let others = 1.0 - rate(usual[[area, index]], all[index]);
                let value = observed[[area, index]] / mean;
                let observation = Observation { year: years[index], value, noise: others / mean };
                (mean > 0.0 && others > 1e-9 && seen[area] > 0.0).then_some(observation)
            };
            (0..years.len()).filter_map(observation).collect()
        };
        let series: Vec<Vec<Observation>> = (0..areas).map(of_area).collect();
        let sampled = sample(seen.view(), OBSERVATIONS_SAMPLED / years.len());
        let sampled = Vec::from_iter(sampled.into_iter().map(|area| &series[area][..]));
        let of_areas = Dynamics::learn(&sampled, &CLUMPINGS, monitor)?;
        let clumping = of_areas.mean().clumping;
        let of_all = Dynamics::learn(&[&territory], &[clumping], monitor)?;

        let mut totals = expected(people, &rates) * own_levels;
        let (mut shared, territory_errors) = (UNSEEN, of_all.mean().left_out(&territory));
        if !territory.is_empty() {
            let level = of_all.level(&territory, year);
            totals *= level.mean.exp();
            shared = level.variance * calibration(&territory_errors, year);
        }
        let (mut own, mut counting, all) =
            (Array1::zeros(areas), Array1::from_elem(areas, clumping), totals.sum());
        for (area, series) in series.iter().enumerate() {
            monitor.check()?;
            if !series.is_empty() {
                let level = of_areas.level(series, year);
                // The variances are relative to the area's mean level, and in a hamlet that may be far off.
                let ratio = level.mean.max(0.5 / (seen[area] + 0.5));
                totals[area] *= ratio;
                own[area] = level.variance / ratio.min(1.0);
                counting[area] = level.clumping;
            } else if seen[area] == 0.0 {
                own[area] = UNSEEN;
            }
        }
        // The areas' levels are against the territory's, so they leave its total as it is.
        totals *= rate(all, totals.sum());
        counting *= &totals;
        // Part of the territory's movement is that of its larger areas, and must not count twice.
        let of_own = rate((&own * &totals).dot(&totals), all * all);
        shared = (shared - of_own).max(shared / 4.0);
        let mean = of_areas.mean();
        Ok(Self {
            totals,
            shared,
            own,
            counting,
            territory_volatility: of_all.volatility(),
            area_volatility: match series.iter().all(Vec::is_empty) {
                true => Volatility { drift: 0.0, shock: 0.0 },
                false => of_areas.volatility(),
            },
            clumping,
            is_assumed: of_all.is_assumed,
            unseen: (0..areas).filter(|&area| seen[area] == 0.0).collect(),
            territory_errors,
            area_errors: series.iter().map(|series| mean.left_out(series)).collect(),
        })
    }

    /// How the errors of two directions go together: those of the territory, and of the areas' own levels.
    pub fn correlations(&self, other: &Self) -> [f64; 2] {
        let territory = [(&self.territory_errors, &other.territory_errors)];
        // An internal move is counted in both directions, so the territory shares its noise too.
        [
            correlation(territory, false),
            correlation(self.area_errors.iter().zip(&other.area_errors), true),
        ]
    }
}

/// The factor on the variance of a year between others, from the errors of such years when left out.
///
/// A level that moves in long swings is filled in better than a random walk would be.
fn calibration(errors: &Errors, year: Year) -> f64 {
    match &errors[..] {
        [first, inner @ .., last] if (first.0..last.0).contains(&year) => {
            let squares: f64 = inner.iter().map(|error| error.1 * error.1).sum();
            (PRIOR_ERRORS + squares) / (PRIOR_ERRORS + inner.len() as f64)
        }
        _ => 1.0,
    }
}

/// Of the errors in the same years, or of only their levels' parts.
fn correlation<'a>(
    pairs: impl IntoIterator<Item = (&'a Errors, &'a Errors)>,
    of_levels: bool,
) -> f64 {
    let (mut product, mut loading, mut squares, mut count) = (0.0, 0.0, [0.0; 2], 0.0);
    for (first, second) in pairs {
        for &(year, a, share) in first {
            let Ok(index) = second.binary_search_by_key(&year, |error| error.0) else { continue };
            let (_, b, other_share) = second[index];
            let weight = if of_levels { (share * other_share).sqrt() } else { 1.0 };
            product += weight * a * b;
            loading += weight * weight;
            squares = [squares[0] + a * a, squares[1] + b * b];
            count += 1.0;
        }
    }
    if count < 3.0 {
        return 0.0;
    }
    let most = if of_levels { 0.9 } else { 0.995 };
    rate(product, loading * (squares[0] * squares[1]).sqrt() / count).clamp(-most, most)
}
