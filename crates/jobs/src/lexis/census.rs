//! One census in a table that labels its censuses by year or by date.

use std::path::Path;

use demog_core::{Counts, Year};
use demog_io::{Hint, Loader, Warning};
use demog_lexis::CensusDate;

use crate::{Error, error::message};

/// The census of `date`, under its calendar year. `field` is where the spec gives that date.
///
/// `since` is the year of the first census, if this is the second.
pub fn read(
    loader: &mut Loader,
    file: &Path,
    (field, date): (&'static str, CensusDate),
    since: Option<Year>,
) -> Result<Counts, Error> {
    let dates = dates_of(loader, file)?;
    let same = dates.iter().find(|(_, own)| own.decimal_year() == date.decimal_year());
    let other = dates.iter().find(|(year, own)| [*year, own.year()].contains(&date.year()));
    let year = match (same, other) {
        (Some(&(year, _)), _) => year,
        (None, Some((_, own))) => {
            let problem = format!("its census is of {own}, and not of {date}; give ");
            return Err(Error::about(file.display(), message!(problem, Hint::value(field, own))));
        }
        (None, None) => date.year(),
    };
    let counts = match since {
        Some(start) => loader.closing_population(file, start, year)?,
        None => loader.counts_in(file, "population", year..=year)?,
    };
    if year == date.year() {
        return Ok(counts);
    }
    Ok(Counts::new(counts.axes().with_years([date.year()])?, counts.values().to_owned())?)
}

/// The table's dates other than 1 January, each with the year that the reader gave it.
fn dates_of(loader: &mut Loader, file: &Path) -> Result<Vec<(Year, CensusDate)>, Error> {
    let name = loader.open(file)?.file().to_owned();
    let dates = loader.warnings().iter().flat_map(|warning| match warning {
        Warning::DatesAsYears { file, dates, .. } if *file == name => dates.as_slice(),
        _ => &[],
    });
    dates
        .map(|&(year, (own, month, day))| Ok((year, CensusDate::new(own, month as u8, day as u8)?)))
        .collect()
}
