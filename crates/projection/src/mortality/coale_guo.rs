use serde::{Deserialize, Serialize};

use super::Error;
use crate::numeric::{Line, minimum};

/// No path may lead beyond this life expectancy.
pub(super) const MAX_LIFE_EXPECTANCY: f64 = 150.0;

/// Coale and Guo's path of life expectancy, on which gains shrink as it nears a limit.
///
/// de0/dt = a - b e0, so e0(t) = limit - (limit - e0(t0)) exp(-b (t - t0)) with limit = a / b.
///
/// ```
/// use demog_projection::mortality::CoaleGuo;
///
/// // Catalan women, from 81.42 years in 1992 to 2030.
/// let medium = CoaleGuo::new(CoaleGuo::MEDIUM_LIMIT, CoaleGuo::PACE)?;
/// assert!((medium.life_expectancy(81.42, 38)? - 83.83).abs() < 0.005);
/// # Ok::<(), demog_projection::mortality::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct CoaleGuo {
    limit: f64,
    pace: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    limit: f64,
    pace: f64,
}

impl TryFrom<Unchecked> for CoaleGuo {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        Self::new(raw.limit, raw.pace)
    }
}

impl CoaleGuo {
    /// Coale and Guo's b, per year.
    pub const PACE: f64 = 0.03099;
    /// Their limit for females.
    pub const LOW_LIMIT: f64 = 83.25;
    /// Their alternative limit: Idescat's medium hypothesis.
    pub const MEDIUM_LIMIT: f64 = 84.9;
    /// The limit of Duchêne and Wunsch's life table: Idescat's high hypothesis.
    pub const HIGH_LIMIT: f64 = 91.4;

    /// From a `limit` up to 150 years and a `pace` (b) above 0 and up to 1.
    ///
    /// # Errors
    /// If either is out of those bounds.
    pub fn new(limit: f64, pace: f64) -> Result<Self, Error> {
        if !(limit > 0.0 && limit <= MAX_LIFE_EXPECTANCY) {
            return Err(Error::setting("limit", format!("{limit} is not between 0 and 150 years")));
        }
        if !(pace > 0.0 && pace <= 1.0) {
            return Err(Error::setting("pace", format!("{pace} is not above 0 and at most 1")));
        }
        Ok(Self { limit, pace })
    }

    /// Fits the curve to the life expectancy of consecutive years, by least squares.
    ///
    /// Regressing yearly gains on the level would take each year's noise for a pull to the limit.
    ///
    /// # Errors
    /// With fewer than five years, or a series that does not rise and level off.
    pub fn fit(series: &[f64]) -> Result<Self, Error> {
        Self::fit_spaced(&Vec::from_iter((0..).zip(series.iter().copied())))
    }

    /// As [`Self::fit`], from the years since the first and their life expectancy.
    pub(super) fn fit_spaced(series: &[(i32, f64)]) -> Result<Self, Error> {
        if series.len() < 5 {
            return Err(Error::TooFewYears { needed: 5, found: series.len() });
        }
        let points = |pace: f64| -> Vec<(f64, f64)> {
            series.iter().map(|&(t, e0)| ((-pace * f64::from(t)).exp(), e0)).collect()
        };
        let squares = |log_pace: f64| {
            let points = points(log_pace.exp());
            let line = Line::fit(&points);
            points.iter().map(|&(x, e0)| (e0 - line.at(x)).powi(2)).sum()
        };
        let pace = minimum(squares, 1e-4_f64.ln(), 0.0).ok_or(Error::NoLimit)?.exp();
        let line = Line::fit(&points(pace));
        Self::new(line.at(0.0), pace).ok().filter(|_| line.slope < 0.0).ok_or(Error::NoLimit)
    }

    /// The life expectancy that the path tends to.
    pub fn limit(self) -> f64 {
        self.limit
    }

    /// The yearly rate at which the distance to the limit shrinks (b).
    pub fn pace(self) -> f64 {
        self.pace
    }

    /// Life expectancy so many `years` after it was `start`.
    ///
    /// # Errors
    /// If `start` is above the limit.
    pub fn life_expectancy(self, start: f64, years: u32) -> Result<f64, Error> {
        if !(0.0..=self.limit).contains(&start) {
            return Err(Error::LimitTooLow { limit: self.limit, start });
        }
        Ok(self.limit - (self.limit - start) * (-self.pace * f64::from(years)).exp())
    }
}
