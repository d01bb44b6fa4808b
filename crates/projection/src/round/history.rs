//! What the past values of the drivers say of their persistence, their correlation and the areas.

use ndarray::{Array1, Array2, ArrayView2, Axis, Slice};

use super::{Driver, Error, Spread};
use crate::engine::Population;

/// The fewest years that a spread is learned from.
const LEAST_YEARS: usize = 4;

impl Driver {
    /// Past values on the scale on which the driver strays.
    pub(super) fn scaled(self, values: &[f64]) -> Result<Array1<f64>, Error> {
        if values.len() < LEAST_YEARS {
            return Err(Error::ShortHistory(values.len()));
        }
        let scale = |value: f64| if self.is_logarithmic() { value.ln() } else { value };
        if let Some(&value) = values.iter().find(|&&value| !scale(value).is_finite()) {
            let (setting, rule) = ("a past value", "finite, and above 0 to have a logarithm");
            return Err(Error::InvalidSetting { setting, value, rule }.within(self.name()));
        }
        Ok(values.iter().copied().map(scale).collect())
    }
}

impl Spread {
    /// As [`Self::from_history`], with the persistence estimated too.
    ///
    /// It is the slope b of x(t) on x(t − 1) over n pairs of years, plus (1 + 3 b) / n for the bias
    /// of a short series, held from 0 to 1. A series with a steady trend comes out as a random walk.
    ///
    /// # Errors
    /// As [`Self::from_history`].
    pub fn fitted(driver: Driver, values: &[f64]) -> Result<Self, Error> {
        let slope = slope(driver.scaled(values)?.view().insert_axis(Axis(0)));
        let persistence = slope + (1.0 + 3.0 * slope) / (values.len() - 1) as f64;
        Self::from_history(driver, values, persistence.clamp(0.0, 1.0))
    }

    /// How far an area strays from the others, from some areas' values in the same consecutive years.
    ///
    /// Each year's mean over the areas, weighted by their people in `base`, is taken out, and so is
    /// each area's own level. Net migrants are in persons, and become shares of those people. With
    /// no `persistence` it is (n b + 1) / (n − 1), from the pooled slope b over n pairs of years.
    ///
    /// # Errors
    /// As [`Self::from_history`], and if an area is unknown, the series differ in length, or fewer
    /// than two areas have people.
    pub fn from_areas(
        driver: Driver,
        base: &Population,
        histories: &[(String, Vec<f64>)],
        persistence: Option<f64>,
    ) -> Result<Self, Error> {
        let (people, years) = (base.totals(), histories.first().map_or(0, |first| first.1.len()));
        let (mut series, mut sizes) = (Array2::zeros((0, years)), Vec::new());
        for (area, values) in histories {
            let size = people[base.areas().positions([area])?[0]];
            if size == 0.0 {
                continue;
            }
            let blame = |error: Error| error.within(format!("area `{area}`"));
            let unit = if driver == Driver::NetMigrants { size } else { 1.0 };
            let (expected, found) = (vec![years], vec![values.len()]);
            (series.push_row((driver.scaled(values).map_err(blame)? / unit).view()))
                .map_err(|_| blame(demog_core::Error::Shape { expected, found }.into()))?;
            sizes.push(size);
        }
        if sizes.len() < 2 {
            let (setting, rule) = ("the number of areas with people and a history", "2 or more");
            return Err(Error::InvalidSetting { setting, value: sizes.len() as f64, rule });
        }
        let sizes = Array1::from(sizes);
        series -= &(sizes.dot(&series) / sizes.sum());
        let pairs = (years - 1) as f64;
        let estimate = || ((pairs * slope(series.view()) + 1.0) / (pairs - 1.0)).clamp(0.0, 1.0);
        let persistence = persistence.unwrap_or_else(estimate);
        let squares = shocks(series.view(), persistence).pow2().sum();
        let sd = (squares / ((sizes.len() - 1) as f64 * (pairs - 1.0))).sqrt();
        Self::new(sd, persistence).checked_for_areas(driver)
    }

    /// The correlation of two drivers' yearly shocks, each from its spread and its values in the
    /// same consecutive years.
    ///
    /// That of the n past shocks is multiplied by n / (n + 2), as a short history overstates it.
    ///
    /// # Errors
    /// As [`Self::from_history`], and if the series differ in length.
    pub fn correlation(series: [(Driver, Self, &[f64]); 2]) -> Result<f64, Error> {
        let [one, other] = series.map(|(driver, spread, values)| {
            let values = driver.scaled(values)?.insert_axis(Axis(0));
            Ok::<_, Error>(shocks(values.view(), spread.persistence()))
        });
        let (one, other) = (one?, other?);
        if one.len() != other.len() {
            let (expected, found) = (vec![one.len() + 1], vec![other.len() + 1]);
            return Err(demog_core::Error::Shape { expected, found }.into());
        }
        let found = (&one * &other).sum() / (one.pow2().sum() * other.pow2().sum()).sqrt();
        let count = one.len() as f64;
        Ok(if found.is_finite() { found * count / (count + 2.0) } else { 0.0 })
    }
}

/// Each series but for its last year, and but for its first, both less their means.
fn lagged(series: ArrayView2<'_, f64>) -> [Array2<f64>; 2] {
    [Slice::from(..-1), Slice::from(1..)].map(|years| {
        let part = series.slice_axis(Axis(1), years);
        &part - &(part.sum_axis(Axis(1)) / part.ncols() as f64).insert_axis(Axis(1))
    })
}

/// The slope of x(t) on x(t − 1) within the series; 1 if they do not vary.
fn slope(series: ArrayView2<'_, f64>) -> f64 {
    let [last, next] = lagged(series);
    Some((&last * &next).sum() / last.pow2().sum()).filter(|slope| slope.is_finite()).unwrap_or(1.0)
}

fn shocks(series: ArrayView2<'_, f64>, persistence: f64) -> Array2<f64> {
    let [last, next] = lagged(series);
    next - persistence * last
}
