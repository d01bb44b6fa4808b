//! How much each earlier year counts.

use demog_core::Year;

/// The years over which the weight of the past halves.
pub const HALF_LIFE: f64 = 5.0;

pub struct Weights {
    /// Each year with its weight. They sum to 1.
    pub years: Vec<(Year, f64)>,
    /// The mean years before the last one that is known.
    pub lag: f64,
    /// The number of independent years that they are worth.
    pub effective: f64,
}

impl Weights {
    /// Figures that are less than `span` years apart overlap, and so tell less than separate ones.
    pub fn new(years: &[Year], now: Year, span: Year, half_life: f64) -> Self {
        let last = years.last().copied().unwrap_or(now);
        let raw = |year: Year| (f64::from(year - last) / half_life).exp2();
        let sum: f64 = years.iter().copied().map(raw).sum();
        let years = Vec::from_iter(years.iter().map(|&year| (year, raw(year) / sum)));
        let overlap = |&(year, weight): &(Year, f64)| {
            let shared = |&(other, other_weight): &(Year, f64)| {
                other_weight * f64::from((span - (year - other).abs()).max(0))
            };
            weight * years.iter().map(shared).sum::<f64>() / f64::from(span)
        };
        let lag = years.iter().map(|&(year, weight)| weight * f64::from(now - year)).sum();
        Self { lag, effective: years.iter().map(overlap).sum::<f64>().recip(), years }
    }

    /// Ratios of observed to expected events, drawn to their plain mean, or to `centre`, as far as
    /// chance explains their spread. That spread is at least `least`.
    pub fn shrunken(
        &self,
        observed: &[f64],
        expected: &[f64],
        centre: Option<f64>,
        least: f64,
    ) -> Vec<f64> {
        let known = || {
            observed
                .iter()
                .zip(expected)
                .filter(|at| *at.1 > 0.0)
                .map(|(seen, expected)| (seen / expected, expected * self.effective))
        };
        let count = known().count().max(1) as f64;
        let centre = centre.unwrap_or_else(|| known().map(|at| at.0).sum::<f64>() / count);
        let spread =
            (known().map(|(ratio, events)| (ratio - centre).powi(2) - events.recip()).sum::<f64>()
                / count)
                .max(least);
        let shrink = |(seen, expected): (&f64, &f64)| {
            centre
                + (seen - centre * expected) * self.effective * spread
                    / (1.0 + expected * self.effective * spread)
        };
        observed.iter().zip(expected).map(shrink).collect()
    }
}
