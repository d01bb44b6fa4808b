//! Times one call for a growing number of synthetic areas.

use std::{error::Error, time::Instant};

use demog_core::life_table::LifeTableRules;
use demog_core::{Ages, Areas, Axes, Counts, Schedule, Sex};
use demog_lexis::{DonorTables, Intercensal, NetMigration, Period};
use ndarray::Array4;

fn main() -> Result<(), Box<dyn Error>> {
    let rates: Vec<f64> = (0..=100).map(|age| 1e-4 * (0.085 * f64::from(age)).exp()).collect();
    let rates = Schedule::from_rates(Ages::from_lower_bounds(0..=100)?, &rates)?;
    let table = LifeTableRules::new().build(&rates, None)?;
    let donor = DonorTables::new(Sex::BOTH.map(|sex| (sex, table.clone())));
    let ages = Ages::from_lower_bounds((0..=85).step_by(5))?;
    let filled =
        |axes: Axes, value| Counts::new(axes.clone(), Array4::from_elem(axes.shape(), value));

    for count in [1_000, 10_000, 100_000] {
        let areas = Areas::new((0..count).map(|area| area.to_string()))?;
        let axes = Axes::new(areas, [2000, 2005], Sex::BOTH, ages.clone())?;
        let yearly = axes.with_years(2000..2005)?;
        let births = filled(yearly.with_ages(Ages::all()), 100.0)?;
        let (people, deaths) = (filled(axes, 500.0)?, filled(yearly, 5.0)?);
        let data = Intercensal::new(Period::years(2000, 2005)?, &people, &people, &births, &deaths);

        let started = Instant::now();
        let balances = NetMigration::new().estimate(&data.donor_tables(&donor))?;
        println!("{count} areas, {}: {:.3} s", balances.method(), started.elapsed().as_secs_f64());
    }
    Ok(())
}
