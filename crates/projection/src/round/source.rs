//! A labelled table, joined to a population and read off step by step.

use std::mem::discriminant;

use demog_core::{Ages, Areas, Monitor, Sex, Year, life_table::LifeTableWarning};
use ndarray::{Array3, ArrayViewMut2, ArrayViewMut3, Axis};
use rayon::prelude::*;

use super::{
    AgeBasis, Error, Grid, Warning,
    crossing::{Crossing, first_missing_age, has_wide_groups},
    death_rates::DeathRates,
    mothers,
};
use crate::engine::{MAX_COUNT, Population};

/// At this yearly rate, as a mean over ages, an area loses two in five of its people every year.
const HIGHEST_MIGRATION_RATE: f64 = 0.5;
/// Rows are converted in blocks, so that they need not all be held twice.
const BLOCK: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Mortality,
    Fertility,
    /// Rates of migration by area.
    Rates,
    /// Rates of migration whose rows are pairs of areas, in their own order.
    Pairs,
    /// Destinations' shares, by area or by pair of areas.
    Shares,
    PairShares,
    Counts,
    NetCounts,
}

#[derive(Debug, Clone)]
pub(super) struct Source {
    grid: Grid,
    step: u32,
    /// For each area of the population, its row of the grid.
    rows: Vec<usize>,
    crossing: Crossing,
    /// With the people at the start whom each row's rates are for, by sex, age and row.
    deaths: Option<(DeathRates, Array3<f64>)>,
}

impl Source {
    /// Checks that the grid has every area, sex and age, and the steps that start in `years`.
    pub fn new(
        grid: &Grid,
        measure: Measure,
        population: &Population,
        years: &[Year],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (wanted, step, table) = (population.ages(), population.step(), grid.name().to_owned());
        let is_count = matches!(measure, Measure::Counts | Measure::NetCounts);
        grid.require_at_least(if measure == Measure::NetCounts { -MAX_COUNT } else { 0.0 })?;
        if grid.holds_probabilities() {
            require_probabilities(grid, measure, step, years)?;
        }
        let is_paired = matches!(measure, Measure::Pairs | Measure::PairShares);
        grid.sex_position(Sex::Female)?;
        if measure != Measure::Fertility {
            grid.sex_position(Sex::Male)?;
        }
        for &start in years {
            grid.years_of(start, step)?;
            let is_inside = |year: &&Year| (start + 1..start + step as Year).contains(year);
            if is_count
                && grid.is_by_year()
                && let Some(&year) = grid.axes().years().iter().find(is_inside)
            {
                return Err(grid.blame(Error::YearWithinStep { year, start }));
            }
        }
        let rows = match is_paired {
            true => (0..grid.axes().areas().len()).collect(),
            false => rows_of(grid, measure, population.areas())?,
        };
        if !is_paired {
            warnings.extend(grid.unused_areas(population.areas()));
        }

        let mut ages = grid.axes().ages().clone();
        if measure == Measure::Fertility {
            ages = mothers_ages(grid, wanted, warnings)?;
        }
        if measure == Measure::Mortality
            && let Some(age) = first_missing_age(&ages, wanted)
        {
            return Err(grid.blame(Error::MissingAge(age)));
        }
        match measure {
            Measure::Mortality => warnings.extend(no_deaths(grid, years[0])),
            Measure::Rates | Measure::Pairs if !grid.holds_probabilities() => {
                warnings.extend(high_migration(grid))
            }
            _ => {}
        }
        let is_shares = matches!(measure, Measure::Shares | Measure::PairShares);
        if has_wide_groups(&ages, wanted) && !is_shares {
            warnings.push(Warning::WideGroups { table: table.clone() });
        }
        let from = wanted.len() as u32 * step;
        if !is_count && grid.basis() == AgeBasis::Cohort && ages[ages.len() - 1].first() > from {
            warnings.push(Warning::AgesUnused { table: table.clone(), from });
        }
        let repeats = [("area", !grid.is_by_area() && rows.len() > 1), ("sex", !grid.is_by_sex())];
        for (each, _) in repeats.into_iter().filter(|&(_, repeats)| is_count && repeats) {
            warnings.push(Warning::CountsRepeated { table: table.clone(), each: each.into() });
        }

        let crossing = if is_count {
            Crossing::of_counts(&ages, wanted)
        } else {
            Crossing::of_rates(&ages, grid.basis(), wanted)
        };
        let deaths = (measure == Measure::Mortality && !grid.holds_probabilities()).then(|| {
            DeathRates::new(&ages, grid.basis(), wanted).map_err(|error| grid.blame(error))
        });
        let deaths = deaths.transpose()?.map(|deaths| (deaths, people_by_row(population, &rows)));
        Ok(Self { grid: grid.clone(), step, rows, crossing, deaths })
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// How many areas, or pairs of them, it fills.
    pub fn width(&self) -> usize {
        self.rows.len()
    }

    /// The age basis, if it fills in probabilities.
    pub fn probabilities(&self) -> Option<AgeBasis> {
        self.grid.holds_probabilities().then(|| self.grid.basis())
    }

    /// Whether counts in the open group have yet to be shared between its two cohorts.
    pub fn lumps_open_group(&self) -> bool {
        !self.crossing.reaches_open_cohort()
    }

    /// Fills an array by sex, cohort and area. `warnings` gains those of any life tables.
    pub fn fill(
        &self,
        year: Year,
        mut out: ArrayViewMut3<'_, f64>,
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<(), Error> {
        let mut sexes = Sex::BOTH.into_iter().zip(out.outer_iter_mut());
        sexes.try_for_each(|(sex, out)| self.fill_sex(year, sex, out, warnings, monitor))
    }

    pub fn fill_sex(
        &self,
        year: Year,
        sex: Sex,
        mut out: ArrayViewMut2<'_, f64>,
        warnings: &mut Vec<Warning>,
        monitor: Monitor<'_>,
    ) -> Result<(), Error> {
        if self.grid.axes().areas().len() == 1 {
            let (values, new) = self.by_cohort(0, year, sex)?;
            out.rows_mut().into_iter().zip(values).for_each(|(mut row, value)| row.fill(value));
            self.add_if_first(warnings, new, (0, year, sex));
            return Ok(());
        }
        for (rows, mut out) in self.rows.chunks(BLOCK).zip(out.axis_chunks_iter_mut(Axis(1), BLOCK))
        {
            monitor.check()?;
            let converted: Vec<_> =
                rows.par_iter().map(|&row| self.by_cohort(row, year, sex)).collect();
            for ((mut column, converted), &row) in
                out.columns_mut().into_iter().zip(converted).zip(rows)
            {
                let (values, new) = converted?;
                column.iter_mut().zip(values).for_each(|(cell, value)| *cell = value);
                self.add_if_first(warnings, new, (row, year, sex));
            }
        }
        Ok(())
    }

    fn by_cohort(
        &self,
        row: usize,
        year: Year,
        sex: Sex,
    ) -> Result<(Vec<f64>, Vec<LifeTableWarning>), Error> {
        let grid = &self.grid;
        let by_age =
            grid.mean_series(row, grid.years_of(year, self.step)?, grid.sex_position(sex)?);
        let Some((deaths, people)) = &self.deaths else {
            return Ok((self.crossing.apply(by_age.view()), Vec::new()));
        };
        let place = || place(&grid.axes().areas()[row], year, sex);
        let people = people.index_axis(Axis(0), sex as usize).index_axis_move(Axis(1), row);
        deaths
            .by_cohort(by_age.view(), people, sex)
            .map_err(|error| grid.blame(error.within(place())))
    }

    /// Keeps the first life table's warning of each kind: a mild one must not hide a grave one.
    fn add_if_first(
        &self,
        warnings: &mut Vec<Warning>,
        new: Vec<LifeTableWarning>,
        (row, year, sex): (usize, Year, Sex),
    ) {
        for warning in new {
            let is_same_kind = |known: &Warning| {
                matches!(known, Warning::LifeTable { warning: known, .. }
                    if discriminant(known) == discriminant(&warning))
            };
            if !warnings.iter().any(is_same_kind) {
                let place = place(&self.grid.axes().areas()[row], year, sex);
                warnings.push(Warning::LifeTable {
                    table: self.grid.name().into(),
                    place,
                    warning,
                });
            }
        }
    }
}

/// Probabilities must be of leaving, and over a whole step.
fn require_probabilities(
    grid: &Grid,
    measure: Measure,
    step: u32,
    years: &[Year],
) -> Result<(), Error> {
    if !matches!(measure, Measure::Mortality | Measure::Rates | Measure::Pairs) {
        return Err(grid.blame(Error::NotOfLeaving));
    }
    let is_narrow = grid.axes().ages().iter().any(|age| age.width().is_some_and(|own| own < step));
    let is_yearly = |&start: &Year| grid.years_of(start, step).is_ok_and(|own| own.len() > 1);
    if is_narrow || years.iter().any(is_yearly) {
        return Err(grid.blame(Error::ProbabilitiesWithinStep { step }));
    }
    super::probabilities::require_at_most_one(grid)
}

fn people_by_row(population: &Population, rows: &[usize]) -> Array3<f64> {
    let count = rows.iter().max().map_or(0, |last| last + 1);
    let mut people = Array3::zeros((2, population.ages().len(), count));
    for (&row, own) in rows.iter().zip(population.values().axis_iter(Axis(2))) {
        people.index_axis_mut(Axis(2), row).scaled_add(1.0, &own);
    }
    people
}

/// As [`Grid::rows_of`], with the way out for a whole country's rates that carry its name.
fn rows_of(grid: &Grid, measure: Measure, areas: &Areas) -> Result<Vec<usize>, Error> {
    grid.rows_of(areas).map_err(|error| {
        let [area] = &grid.axes().areas()[..] else { return error };
        // Death or migration rates named after one of the areas more likely lack the others' rows.
        let is_for_all = match measure {
            Measure::Fertility => true,
            Measure::Mortality | Measure::Rates => areas.position(area).is_none(),
            _ => false,
        };
        let missing = areas.iter().filter(|other| *other != area).cloned().collect();
        if is_for_all { grid.blame(Error::LoneArea { area: area.clone(), missing }) } else { error }
    })
}

fn place(area: &str, year: Year, sex: Sex) -> String {
    match area {
        "" => format!("{year}, {sex}"),
        area => format!("area `{area}`, {year}, {sex}"),
    }
}

/// `start` is the year to name if the table holds for every year.
fn no_deaths(grid: &Grid, start: Year) -> Option<Warning> {
    let axes = grid.axes();
    let [areas, years, sexes, _] = axes.shape();
    let (area, year, sex) = ndarray::indices((areas, years, sexes))
        .into_iter()
        .find(|&index| grid.series(index.into()).iter().all(|&rate| rate == 0.0))?;
    let year = if grid.is_by_year() { axes.years()[year] } else { start };
    let place = place(&axes.areas()[area], year, axes.sexes()[sex]);
    Some(Warning::NoDeaths { table: grid.name().into(), place })
}

/// The mean over ages is judged, since one age of a small area can have any rate.
fn high_migration(grid: &Grid) -> Option<Warning> {
    let values = grid.values();
    let rate = values.rows().into_iter().filter_map(|rates| rates.mean()).fold(0.0, f64::max);
    (rate > HIGHEST_MIGRATION_RATE)
        .then(|| Warning::HighMigration { table: grid.name().into(), rate })
}

/// The ages of a fertility table, with groups such as `Under 15` and `45+` given their bounds.
fn mothers_ages(
    grid: &Grid,
    population: &Ages,
    warnings: &mut Vec<Warning>,
) -> Result<Ages, Error> {
    let (given, table) = (grid.axes().ages(), grid.name().to_owned());
    let has_young_births = grid.values().index_axis(Axis(3), 0).iter().any(|&rate| rate > 0.0);
    let ages = mothers::ages(given, has_young_births, population)?;
    let (first, last) = (ages[0], ages[ages.len() - 1]);
    if first.first() != given[0].first() {
        warnings.push(Warning::YoungestMothers { table: table.clone(), age: first });
    }
    if ages.open_age() != given.open_age() {
        warnings.push(Warning::FertilityClosed { table: table.clone(), age: last });
    }
    let is_too_young = |rates: ndarray::ArrayView1<'_, f64>| {
        ages.iter()
            .zip(rates)
            .find(|(age, rate)| age.first() < population[1].first() && **rate > 0.0)
            .map(|at| *at.0)
    };
    if let Some(age) = grid.values().rows().into_iter().find_map(is_too_young) {
        return Err(grid.blame(Error::MothersTooYoung(age)));
    }
    let widths: ndarray::Array1<f64> =
        ages.iter().map(|age| f64::from(age.width().unwrap_or(1))).collect();
    let values = grid.values();
    let totals = values.rows().into_iter().map(|rates| rates.dot(&widths));
    let total_fertility = totals.fold(0.0, f64::max);
    if total_fertility > super::total_fertility::HIGHEST {
        warnings.push(Warning::HighFertility { table, total_fertility });
    }
    Ok(ages)
}
