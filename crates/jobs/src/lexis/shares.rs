//! `demog lexis shares`: the share of each Lexis triangle in the deaths of its five-year age group.

use demog_core::{Format, MAX_AGE};
use demog_io::{Hint, Source};
use demog_lexis::{CensusDate, Period, Shares};
use serde::{Deserialize, Serialize};

use super::{donor, report, shares_file};
use crate::{Error, Job, Report, Run, error::message, value::record};

/// Learns a donor's shares, into the table `shares`. It needs either `deaths` or `donor_rates`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// The donor's deaths by triangle: `year,sex,age,cohort,deaths`.
    pub deaths: Option<Source>,
    /// The donor's mortality: `year,sex,age,deaths,exposure` or `sex,age,rate`.
    pub donor_rates: Option<Source>,
    /// Pool from 1 January of this year. By default all the years of the table are pooled.
    pub from: Option<CensusDate>,
    /// Pool up to 1 January of this year, by default five years after `from`.
    pub to: Option<CensusDate>,
    /// The age at which the shares stop.
    #[serde(default = "default_open_age")]
    pub open_age: u32,
}

impl Spec {
    /// With no donor yet.
    pub fn new() -> Self {
        Self {
            format: Format::default(),
            deaths: None,
            donor_rates: None,
            from: None,
            to: None,
            open_age: default_open_age(),
        }
    }

    fn period(&self) -> Result<Option<Period>, Error> {
        Ok(self.from.map(|from| super::period(from, self.to)).transpose()?)
    }
}

impl Default for Spec {
    fn default() -> Self {
        Self::new()
    }
}

fn default_open_age() -> u32 {
    Shares::DEFAULT_OPEN_AGE
}

fn needs_one_donor() -> Error {
    message!("give either ", Hint::new("deaths"), " or ", Hint::new("donor_rates")).into()
}

impl Job for Spec {
    const NAME: &'static str = "lexis shares";
    type Outcome = Shares;

    fn check(&self) -> Result<(), Error> {
        if self.deaths.is_some() == self.donor_rates.is_some() {
            return Err(needs_one_donor());
        }
        if self.to.is_some() && self.from.is_none() {
            return Err(message!(Hint::new("to"), " needs ", Hint::new("from")).into());
        }
        if !(1..=MAX_AGE).contains(&self.open_age) {
            return Err(
                message!(Hint::new("open_age"), format!(" must be from 1 to {MAX_AGE}")).into()
            );
        }
        self.period().map(drop)
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let period = self.period()?;
        let shares = match (run.path_of(&self.deaths), run.path_of(&self.donor_rates)) {
            (Some(file), _) => donor::read_shares(run, &file, period, self.open_age)?,
            (_, Some(file)) => {
                let tables = donor::read_tables(run, &file, period)?;
                Shares::from_life_tables(&tables, self.open_age)
                    .map_err(|error| donor::in_file(&file, error))?
            }
            _ => return Err(needs_one_donor()),
        };
        run.warn(shares.warnings());
        shares_file::write(run, &shares)?;

        let (triangles, groups) = (shares.values().len(), shares.groups());
        run.say(format!("Shares of {triangles} triangles in the groups {groups}."));
        let years: Option<Vec<_>> = period.map(Period::calendar_years).map(Iterator::collect);
        let settings = record! { "years": years, "open_age": self.open_age };
        run.sum_up(&settings, &record! { "sexes": shares.sexes(), "age_groups": groups });
        Ok(shares)
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add_shares(report, outcome, self.period()?);
        Ok(())
    }
}
