//! A schedule of fertility scaled to a path of total fertility.

use demog_core::{Areas, Year};
use ndarray::ArrayViewMut2;
use serde::{Deserialize, Serialize};

use super::{Error, Trajectory, grid::rows_of};
use crate::engine::Population;

/// No population has had more children per woman.
pub(super) const HIGHEST: f64 = 12.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum TotalFertility {
    Whole(Trajectory),
    ByArea(Vec<(String, Trajectory)>),
}

impl TotalFertility {
    /// Checked, and with any areas in the order of the population's.
    pub fn joined(&self, areas: &Areas) -> Result<Self, Error> {
        let check = |path: &Trajectory| {
            let wrong = path.values().into_iter().find(|value| !(0.0..=HIGHEST).contains(value));
            let (setting, rule) = ("total fertility", "from 0 to 12 children per woman");
            wrong.map_or(Ok(()), |value| Err(Error::InvalidSetting { setting, value, rule }))
        };
        let paths = match self {
            Self::Whole(path) => return check(path).map(|()| self.clone()),
            Self::ByArea(paths) => paths,
        };
        for (area, path) in paths {
            check(path).map_err(|error| error.within(format!("area `{area}`")))?;
        }
        let rows = Areas::new(paths.iter().map(|path| &path.0))
            .map_err(Error::from)
            .and_then(|given| rows_of(&given, areas))
            .map_err(|error| error.within("total fertility"))?;
        Ok(Self::ByArea(rows.into_iter().map(|row| paths[row].clone()).collect()))
    }

    /// Scales `rates`, by cohort and area. Where they differ by area under one path, the factor
    /// depends on where the women live, so the value to meet is given back for the step.
    pub fn scale(
        &self,
        base: &Population,
        year: Year,
        mut rates: ArrayViewMut2<'_, f64>,
    ) -> Result<Option<f64>, Error> {
        if let Self::Whole(path) = self
            && rates.rows().into_iter().any(|row| row.iter().any(|&rate| rate != row[0]))
        {
            // A schedule in per cent must not flood the trial step with births.
            let mean = f64::from(base.step()) * rates.sum() / rates.ncols() as f64;
            rates *= factor(path.at(year), mean, "", year)?;
            return Ok(Some(path.at(year)));
        }
        for (area, mut rates) in rates.columns_mut().into_iter().enumerate() {
            let (name, wanted) = match self {
                Self::Whole(path) => ("", path.at(year)),
                Self::ByArea(paths) => (paths[area].0.as_str(), paths[area].1.at(year)),
            };
            rates *= factor(wanted, f64::from(base.step()) * rates.sum(), name, year)?;
        }
        Ok(None)
    }
}

/// What takes total fertility from `found` to `wanted`.
pub(super) fn factor(wanted: f64, found: f64, area: &str, year: Year) -> Result<f64, Error> {
    match (wanted, found) {
        (0.0, _) => Ok(0.0),
        (_, 0.0) => Err(Error::NoSchedule { area: area.into(), year }),
        _ => Ok(wanted / found),
    }
}
