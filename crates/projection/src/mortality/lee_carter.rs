use std::ops::RangeInclusive;

use demog_core::{Sex, Year};
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::{Error, Warning, base::Observed};

/// Death rates fall by some 2% a year. A standard error above this would hide that.
const MOST_DRIFT_ERROR: f64 = 0.0075;

/// Lee and Carter's model of one sex: ln m(x, t) = a(x) + b(x) k(t).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeeCarter {
    /// The sex.
    pub sex: Sex,
    /// The year of the first index.
    pub first_year: Year,
    /// The mean log rate by age (a).
    pub mean_log_rates: Array1<f64>,
    /// How much each age follows the index (b). They sum to 1, unless they cancel.
    pub loadings: Array1<f64>,
    /// The level of mortality by year (k).
    pub index: Array1<f64>,
    /// The mean yearly change of the index.
    pub drift: f64,
    /// The years of the index, if they are not consecutive.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    spaced_years: Vec<Year>,
}

impl LeeCarter {
    /// The year of each index.
    pub fn years(&self) -> Vec<Year> {
        match self.spaced_years.len() == self.index.len() {
            true => self.spaced_years.clone(),
            false => (self.first_year..).take(self.index.len()).collect(),
        }
    }

    pub(super) fn fit(
        observed: &Observed<'_>,
        years: RangeInclusive<Year>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let (sex, years) = (observed.sex, observed.years_within(years));
        let fill = |like| {
            years
                .iter()
                .map(|&year| observed.filled(year..=year, like))
                .collect::<Result<Vec<_>, _>>()
        };
        let mut filled = fill(None)?;
        if filled.len() < 2 {
            return Err(Error::TooFewYears { needed: 2, found: filled.len() });
        }
        let smoothed = filled.iter().filter(|year| year.avoided.is_some()).count();
        if smoothed > 0 {
            require_trend(observed, &years)?;
            // Years that are each smoothed alone differ most where they have the fewest deaths.
            let last = years[years.len() - 1];
            let usual = observed.smoothed(&observed.pooled_years(&years)?, last, None)?;
            filled = fill(Some(&usual))?;
            warnings.push(Warning::SmoothedInFit { sex, years: smoothed });
        }
        let shape = (filled.len(), observed.ages.len());
        let logs = Array2::from_shape_fn(shape, |(year, age)| filled[year].rates[age].ln());
        let mean_log_rates = logs.sum_axis(Axis(0)) / filled.len() as f64;
        let centred = logs - &mean_log_rates;

        let direction = leading_direction(centred.t().dot(&centred));
        let scale = Some(direction.sum()).filter(|sum| sum.abs() > 1e-8).unwrap_or(1.0);
        let (index, loadings) = (centred.dot(&direction) * scale, direction / scale);
        let (first_year, span) = (years[0], years[years.len() - 1] - years[0]);
        let drift = (index[index.len() - 1] - index[0]) / f64::from(span);
        let spaced_years = if span as usize >= years.len() { years } else { Vec::new() };

        let as_filled = filled.iter().filter(|year| year.avoided.is_none());
        let cells = as_filled.map(|year| year.counted.len() + year.interpolated.len()).sum();
        if cells > 0 {
            warnings.push(Warning::ZerosInFit { sex, cells });
        }
        let rising = observed.ages.iter().zip(&loadings).filter(|(_, b)| *b * drift > 1e-12);
        let ages: Vec<_> = rising.map(|(&age, _)| age).collect();
        if !ages.is_empty() {
            warnings.push(Warning::RisingRates { sex, ages });
        }
        Ok(Self { sex, first_year, mean_log_rates, loadings, index, drift, spaced_years })
    }

    /// The factor by which each age's rate changes in a year.
    pub(super) fn yearly_change(&self) -> Array1<f64> {
        self.loadings.mapv(|loading| (loading * self.drift).exp())
    }
}

/// Refuses a drift that chance alone would make as large as a real fall in mortality.
///
/// The drift rests on the first and the last year, and the level of each has the variance 1/deaths.
fn require_trend(observed: &Observed<'_>, years: &[Year]) -> Result<(), Error> {
    let (first, last) = (years[0], years[years.len() - 1]);
    let deaths_in = |year| {
        Ok::<_, Error>(
            observed
                .counts(&observed.pooled(year..=year)?, year)?
                .events()
                .map_or(0.0, |at| at.sum()),
        )
    };
    let error =
        (deaths_in(first)?.recip() + deaths_in(last)?.recip()).sqrt() / f64::from(last - first);
    if error <= MOST_DRIFT_ERROR {
        Ok(())
    } else {
        Err(Error::TooFewDeaths { sex: observed.sex, first, last, error })
    }
}

/// The unit leading eigenvector of a Gram matrix; the same at every age if the matrix is 0.
///
/// Repeated squaring reaches powers that part even the close eigenvalues of a noisy small area.
fn leading_direction(mut gram: Array2<f64>) -> Array1<f64> {
    let size = gram.nrows();
    if gram.diag().sum() < 1e-20 {
        return Array1::from_elem(size, (size as f64).sqrt().recip());
    }
    gram /= gram.diag().sum();
    for _ in 0..60 {
        gram = gram.dot(&gram);
        let trace = gram.diag().sum();
        gram /= trace;
        if trace > 1.0 - 1e-13 {
            break;
        }
    }
    let largest = (0..size).max_by(|&a, &b| gram[[a, a]].total_cmp(&gram[[b, b]])).unwrap_or(0);
    let column = gram.column(largest);
    &column / column.dot(&column).sqrt()
}
