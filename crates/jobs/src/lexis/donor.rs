//! A donor's files, pooled over the years of a period or, without one, over all that they have.

use std::{fmt::Display, ops::RangeInclusive, path::Path};

use demog_core::{Axes, Year, life_table::LifeTableRules};
use demog_io::Hint;
use demog_lexis::{DonorTables, Period, Shares, TriangleDeaths};

use crate::{
    Cause, Error, Run, Warning, life_table::read::read_mortality, shared::persons::require_persons,
};

pub fn in_file(file: &Path, error: impl Into<Error>) -> Error {
    Error::about(file.display(), error)
}

pub fn read_triangles(
    run: &mut Run<'_>,
    file: &Path,
    years: RangeInclusive<Year>,
) -> Result<TriangleDeaths, Error> {
    let [lower, upper] = run.loader.triangles(file, "deaths", years)?;
    TriangleDeaths::new(lower, upper).map_err(|error| in_file(file, error))
}

pub fn read_shares(
    run: &mut Run<'_>,
    file: &Path,
    period: Option<Period>,
    open_age: u32,
) -> Result<Shares, Error> {
    let donor = read_triangles(run, file, years_to_read(period))?;
    let years = years_to_pool(run, file, period, donor.axes());
    Shares::from_triangles(&donor, years, open_age).map_err(|error| in_file(file, error))
}

pub fn read_tables(
    run: &mut Run<'_>,
    file: &Path,
    period: Option<Period>,
) -> Result<DonorTables, Error> {
    let mut table = run.loader.open(file)?;
    if table.is_of_rates(&["exposure"]) || table.find("year").is_none() {
        return read_one_table_per_sex(run, file);
    }
    let deaths = run.loader.counts_in(file, "deaths", years_to_read(period))?;
    let exposure = run.loader.counts_in(file, "exposure", years_to_read(period))?;
    require_persons((file, &exposure), ("deaths", deaths.values().view()))?;
    let years = years_to_pool(run, file, period, deaths.axes());
    DonorTables::from_counts(&deaths, &exposure, years).map_err(|error| in_file(file, error))
}

/// Rates cannot be pooled without their exposure.
fn read_one_table_per_sex(run: &mut Run<'_>, file: &Path) -> Result<DonorTables, Error> {
    let (read, sexes) = read_mortality(run, file, None, None)?;
    let mut tables = Vec::new();
    for (index, (schedule, &sex)) in read.schedules.iter().zip(&sexes).enumerate() {
        let failure =
            |problem: &dyn Display| in_file(file, format!("{}: {problem}", read.describe(index)));
        let known = sex.ok_or_else(|| failure(&"a donor's sex must be female or male"))?;
        if sexes[..index].contains(&sex) {
            let error = failure(&"a second table for this sex; choose one with ");
            return Err(error.then(Hint::entry("keep", "NAME", "VALUE")));
        }
        let table = LifeTableRules::new().build(schedule, sex).map_err(|error| failure(&error))?;
        tables.push((known, table));
    }
    Ok(DonorTables::new(tables))
}

fn years_to_read(period: Option<Period>) -> RangeInclusive<Year> {
    period.map_or(Year::MIN..=Year::MAX, Period::calendar_years)
}

fn years_to_pool(run: &mut Run<'_>, file: &Path, period: Option<Period>, axes: &Axes) -> Vec<Year> {
    if axes.areas().len() > 1 {
        let areas = axes.areas().len();
        let text = format!("{}: its {areas} areas are summed into one donor", file.display());
        run.warn([Warning::new(Cause::DonorAreasSummed, text)]);
    }
    period.map_or_else(|| axes.years().to_vec(), |period| period.calendar_years().collect())
}
