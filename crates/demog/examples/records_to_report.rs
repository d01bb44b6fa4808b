//! From records in memory to a missing year's migrants, a rolled population, a projection and its
//! report. The data are synthetic.
//!
//! Run it with `cargo run --release --example records_to_report`.

use demog::jobs::{migration, project, roll_forward};
use demog::{AnyError, prelude::*, synthetic::Country};

fn main() -> Result<(), AnyError> {
    // Your own records would be (area, year, sex, age group, count) too.
    let country = Country::new(1)?;
    let table = |name, role, counts: &Counts| {
        Ok::<_, AnyError>(DataTable::from_counts(
            name,
            role,
            &Counts::from_records(counts.records())?,
        )?)
    };
    let people = table("register", "population", country.population())?;
    let moves = |name, way| table(name, "migrants", country.registered_migrants(way));

    let mut missing = migration::Spec::new(people.clone());
    missing.in_migrants = Some(moves("arrivals", Direction::In)?.into());
    missing.out_migrants = Some(moves("departures", Direction::Out)?.into());
    (missing.years, missing.settings) = (vec![2020], Migration::new().exclude_years([2017]));
    let missing = missing.run()?;

    let (births, deaths) = (
        table("births", "births", country.births())?,
        table("deaths", "deaths", country.deaths())?,
    );
    let mut roll = roll_forward::Spec::new(people, 2020, births, deaths);
    roll.in_migrants = vec![missing.table("estimates")?.into()];
    roll.out_migrants = roll.in_migrants.clone();
    let rolled = roll.run()?;

    // `ScenarioFile::load` reads the same from a TOML file.
    let mut scenario = project::ScenarioFile::new(rolled.table("population")?, 2021, 2035);
    let dying = (0..=100).map(|age| 3e-5 * 1.1_f64.powi(age));
    scenario.mortality.rates =
        Some(DataTable::new("mortality").with("age", 0..=100)?.with("rate", dying)?.into());
    scenario.fertility.rates =
        Some(DataTable::new("fertility").with("age", 20..40)?.with("rate", [0.08; 20])?.into());
    let projected = project::Spec::new(scenario).run()?;

    println!("{missing}\n{rolled}\n{projected}");
    projected.write("demog-out/example")?;
    println!("The report is demog-out/example/report.html.");
    Ok(())
}
