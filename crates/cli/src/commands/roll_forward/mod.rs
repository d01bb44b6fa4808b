mod events;
mod report;

use std::path::PathBuf;

use demog::{
    Year,
    projection::round::{AgeBasis, Error, RollForward},
};
use serde_json::json;

use self::events::{Dropped, Overlap};
use crate::{accounts, choice::one_of, failure::Failure, report::whole, run::Run};

/// Add births and arrivals to a population, and take deaths and departures from it, by cohort
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog roll-forward --population population.csv --from 2020 \
    --births births.csv \\\n    --deaths deaths.csv --in-migrants estimates.csv --out-migrants estimates.csv")]
pub struct Args {
    /// The people on 1 January by single age: [area,]year,sex,age,population
    #[arg(long, value_name = "FILE")]
    population: PathBuf,
    /// The year to start from
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(Year).range(1..9999))]
    from: Year,
    /// Births: [area,]year,sex,births
    #[arg(long, value_name = "FILE")]
    births: PathBuf,
    /// Deaths: [area,]year,sex,age,deaths
    #[arg(long, value_name = "FILE")]
    deaths: PathBuf,
    /// Arrivals: [area,]year,sex,age,migrants; with a direction column, its rows `in` (repeatable)
    #[arg(long, value_name = "FILE")]
    in_migrants: Vec<PathBuf>,
    /// Departures, likewise; with a direction column, its rows `out` (repeatable)
    #[arg(long, value_name = "FILE")]
    out_migrants: Vec<PathBuf>,
    /// Leave out these years of a file of migrants, where another file replaces them (repeatable)
    #[arg(long, value_name = "FILE=YEAR,YEAR")]
    drop_years: Vec<Dropped>,
    /// The events' ages: at the end of the year (cohort), or completed (period)
    #[arg(long, default_value = "cohort", value_parser = one_of::<AgeBasis, 2>(["cohort", "period"]))]
    age_basis: AgeBasis,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let base = run.loader.counts_in(&self.population, "population", self.from..=self.from)?;
        let (events, overlaps) = self.events(&mut run, base.axes())?;
        let settings = RollForward::new().age_basis(self.age_basis);
        let rolled = settings.roll(&base, self.from, &events);
        let rolled = rolled.map_err(|error| self.explain(error, &overlaps))?;
        run.warn(&overlaps);
        run.warn(rolled.warnings());

        let (population, areas) = (rolled.population(), base.axes().areas());
        let mut output = run.output()?;
        output.counts("population", "population", population)?;
        output.omit_column("moves_in");
        output.omit_column("moves_out");
        if areas.is_unnamed() {
            output.omit_column("area");
        }
        let mut table = output.table("components", accounts::COMPONENTS)?;
        accounts::write_components(&mut table, None, areas, rolled.accounts())?;
        table.finish()?;
        let mut table = output.table("shortfalls", accounts::SHORTFALLS)?;
        accounts::write_shortfalls(&mut table, None, rolled.shortfalls())?;
        table.finish()?;

        let years = population.axes().years();
        let (start, end) = (base.values().sum(), population.totals().column(years.len() - 1).sum());
        let (from, to) = (self.from, years[years.len() - 1]);
        let (before, after) = (whole(start), whole(end));
        run.say(format!("The population goes from {before} in {from} to {after} in {to}."));
        if let Some(report) = &mut run.report {
            report::add(report, &base, &rolled);
        }
        let shortfalls = rolled.shortfalls().len();
        let mut results =
            json!({ "from": from, "to": to, "population": end, "shortfalls": shortfalls });
        if !self.drop_years.is_empty() {
            results["dropped_years"] = json!(self.drop_years);
        }
        run.finish(output, &settings, results)
    }

    /// Adds the file at fault and the way out, which the library cannot know.
    fn explain(&self, error: Error, overlaps: &[Overlap]) -> Failure {
        Failure::input(match &error {
            Error::UnsuitableAges { ages, .. } => format!(
                "{}: rolling forward needs single ages from 0, not {ages}; give the population by \
                 single age, or take five-year groups to `demog project` with step = 5",
                self.population.display()
            ),
            Error::Within { context, cause, .. }
                if matches!(**cause, Error::Data(demog::Error::UnknownYear(_))) =>
            {
                let own = overlaps.iter().filter(|overlap| overlap.files.contains(context));
                let causes: String = own.map(|overlap| format!("\n  {overlap}")).collect();
                let rule = ", and it can only follow a file with which it has no year in common:";
                format!("{error}{}{causes}", if causes.is_empty() { "" } else { rule })
            }
            _ => error.to_string(),
        })
    }
}
