//! An estimator of your own as a job: its table goes on into `roll-forward`, and it is scored
//! beside the built-in one. The data are synthetic.
//!
//! Run it with `cargo run --release --example own_estimator`.

use demog::io::{Sink, Source};
use demog::jobs::{Error, Run, roll_forward};
use demog::{AnyError, prelude::*, scores::Errors, synthetic::Country};

/// A missing year's migrants as the mean of those of some other years.
#[derive(Clone)]
struct MeanOfYears {
    migrants: Source,
    from: Vec<Year>,
    year: Year,
}

impl Job for MeanOfYears {
    const NAME: &'static str = "mean-of-years";
    type Outcome = Counts;

    fn work(&self, run: &mut Run<'_>) -> Result<Counts, Error> {
        let path = run.path(&self.migrants);
        let known = run.loader.counts(path, "migrants")?.select_years(self.from.clone())?;
        let mean = known.sum_years(self.year)?.scale(1.0 / self.from.len() as f64)?;
        run.write_counts("estimates", "migrants", &mean)?;
        run.say(format!("{}: {:.0} migrants.", self.year, mean.values().sum()));
        Ok(mean)
    }
}

fn main() -> Result<(), AnyError> {
    let country = Country::new(1)?;
    let arrivals =
        DataTable::from_counts("arrivals", "migrants", country.registered_migrants(Direction::In))?;
    let own = MeanOfYears { migrants: arrivals.into(), from: vec![2016, 2018, 2019], year: 2020 }
        .run()?;

    let mut roll = roll_forward::Spec::new(
        DataTable::from_counts("people", "population", country.population())?,
        2020,
        DataTable::from_counts("births", "births", country.births())?,
        DataTable::from_counts("deaths", "deaths", country.deaths())?,
    );
    roll.in_migrants.push(own.table("estimates")?.into());
    println!("{own}\nWith these arrivals and no departures: {}", roll.run()?);

    let built_in = Migration::new().exclude_years([2017]).estimate(&country.panel()?, &[2020])?;
    let truth = country.true_migrants(Direction::In).select_years([2020])?;
    for (name, estimate) in
        [("Our own", own.outcome()), ("Shrinkage", built_in.flows()[0].migrants())]
    {
        let errors: Errors =
            estimate.values().iter().copied().zip(truth.values().iter().copied()).collect();
        println!(
            "{name} misses the cells by {:.1}%.",
            100.0 * errors.absolute_share().unwrap_or(0.0)
        );
    }
    Ok(())
}
