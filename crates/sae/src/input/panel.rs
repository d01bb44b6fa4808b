use demog_core::{Format, Year};
use serde::{Deserialize, Serialize};

use super::{AreaData, AreaTable, DirectEstimates, Proximity};
use crate::Error;

/// Areas over several years: what [`RaoYu`](crate::RaoYu) fits.
///
/// The years' tables have the same covariates, but need not have the same areas.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct AreaPanel {
    format: Format<1>,
    /// In rising order.
    pub(crate) years: Vec<(Year, AreaTable, Option<DirectEstimates>)>,
    pub(crate) proximity: Option<Proximity>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    format: Format<1>,
    years: Vec<(Year, AreaTable, Option<DirectEstimates>)>,
    proximity: Option<Proximity>,
}

impl TryFrom<Unchecked> for AreaPanel {
    type Error = Error;

    fn try_from(Unchecked { format, years, proximity }: Unchecked) -> Result<Self, Error> {
        let empty = Self { format, years: Vec::new(), proximity };
        years
            .into_iter()
            .try_fold(empty, |panel, (year, table, direct)| panel.year(year, table, direct))
    }
}

impl AreaPanel {
    /// A panel with no years yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a year: the areas to estimate with their covariates, and its survey if it had one.
    ///
    /// # Errors
    /// If the year is there already or not from 1 to 9999, or some areas are only in `direct`.
    pub fn year(
        mut self,
        year: Year,
        table: AreaTable,
        direct: Option<DirectEstimates>,
    ) -> Result<Self, Error> {
        let place = self.years.binary_search_by_key(&year, |own| own.0).err();
        let Some(place) = place.filter(|_| (1..=9999).contains(&year)) else {
            let rule = "from 1 to 9999, and given once";
            return Err(Error::InvalidSetting { setting: "year", value: year.into(), rule });
        };
        if let Some(direct) = &direct {
            AreaData::new(direct, table.clone())
                .map_err(|error| error.within(&year.to_string()))?;
        }
        self.years.insert(place, (year, table, direct));
        Ok(self)
    }

    /// Says which areas are neighbours, which makes the model spatio-temporal.
    #[must_use]
    pub fn proximity(self, proximity: Proximity) -> Self {
        Self { proximity: Some(proximity), ..self }
    }

    /// The years, rising.
    pub fn years(&self) -> impl Iterator<Item = Year> {
        self.years.iter().map(|own| own.0)
    }
}
