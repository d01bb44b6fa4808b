//! `demog lexis shares` and `demog lexis net-migration`: net migration by cohort from two censuses.

mod census;
mod donor;
pub mod net_migration;
mod report;
pub mod shares;
pub(crate) mod shares_file;

use demog_lexis::{CensusDate, Period};

/// By default a period is five years long.
fn period(from: CensusDate, to: Option<CensusDate>) -> Result<Period, demog_lexis::Error> {
    Period::new(from, to.map_or_else(|| from.five_years_later(), Ok)?)
}
