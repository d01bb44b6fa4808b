//! Prediction intervals for counts, from a negative binomial with a given mean and variance.

use crate::Prediction;

/// The 97.5% point of the normal distribution.
pub const Z_95: f64 = 1.959_963_984_540_054;
const TAIL: f64 = 0.025;

/// The central 95% of a count with the variance mean + `excess` × mean².
///
/// The limits are whole numbers, and are widened to hold a mean that lies outside them.
pub fn predict(mean: f64, excess: f64) -> Prediction {
    let variance = mean + excess * mean * mean;
    let (lower, upper) =
        if mean < 60.0 { exact(mean, excess) } else { approximate(mean, variance) };
    Prediction { migrants: mean, lower: lower.min(mean.floor()), upper: upper.max(mean.ceil()) }
}

/// The central 95% of a count that may vary less than Poisson's, as it does when a sum is known.
pub fn with_variance(mean: f64, variance: f64) -> Prediction {
    if variance >= mean && mean > 0.0 {
        return predict(mean, (variance - mean) / mean / mean);
    }
    let Prediction { lower, upper, .. } = normal(mean, variance);
    Prediction { migrants: mean, lower: lower.max(0.0), upper }
}

/// The central 95% of a normal, in whole numbers around the mean. A whole mean with no variance is exact.
pub fn normal(mean: f64, variance: f64) -> Prediction {
    let reach = Z_95 * variance.sqrt();
    if reach < 0.5 && (mean - mean.round()).abs() < 1e-3 {
        return exactly(mean.round() + 0.0);
    }
    let (lower, upper) = ((mean - reach).round(), (mean + reach).round());
    // Adding 0 turns a negative zero into 0.
    Prediction {
        migrants: mean,
        lower: lower.min(mean.floor()) + 0.0,
        upper: upper.max(mean.ceil()) + 0.0,
    }
}

pub fn exactly(migrants: f64) -> Prediction {
    Prediction { migrants, lower: migrants, upper: migrants }
}

fn exact(mean: f64, excess: f64) -> (f64, f64) {
    let excess = excess.clamp(1e-9, 100.0);
    let mut probability = (-(excess * mean).ln_1p() / excess).exp();
    let step = mean / (1.0 + excess * mean);
    let (mut count, mut up_to, mut lower) = (0.0, probability, 0.0);
    while up_to < 1.0 - TAIL {
        if up_to < TAIL {
            lower = count + 1.0;
        }
        probability *= step * (1.0 + excess * count) / (count + 1.0);
        count += 1.0;
        up_to += probability;
    }
    (lower, count)
}

/// The cube-root rule of Wilson and Hilferty (1931) for a gamma with the same three moments.
fn approximate(mean: f64, variance: f64) -> (f64, f64) {
    let spread = variance.sqrt();
    let skew = ((2.0 * variance / mean - 1.0) / spread).min(4.0);
    let quantile = |z: f64| {
        let root = (1.0 + skew * z / 6.0 - skew * skew / 36.0).max(0.0);
        (mean + spread * 2.0 / skew * (root.powi(3) - 1.0)).round().max(0.0)
    };
    (quantile(-Z_95), quantile(Z_95))
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{DiscreteCDF, NegativeBinomial};

    use super::*;

    #[test]
    fn limits_are_the_negative_binomial_quantiles() {
        for mean in [0.5, 3.0, 20.0, 59.0, 61.0, 400.0, 9000.0] {
            for excess in [1e-4, 0.01, 0.2] {
                let reference =
                    NegativeBinomial::new(1.0 / excess, 1.0 / (1.0 + excess * mean)).ok();
                let quantile =
                    |share| (0..).find(|&count| reference.is_some_and(|d| d.cdf(count) >= share));
                let Prediction { lower, upper, .. } = predict(mean, excess);
                let slack = if mean < 60.0 { 0.0 } else { 1.0 + 0.01 * (upper - lower) };
                for (limit, share) in [(lower, TAIL), (upper, 1.0 - TAIL)] {
                    assert!(
                        quantile(share).is_some_and(|count| (count as f64 - limit).abs() <= slack),
                        "{mean} {excess}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_tiny_mean_stays_inside_its_interval() {
        assert_eq!(predict(0.001, 0.0), Prediction { migrants: 0.001, lower: 0.0, upper: 1.0 });
        assert_eq!(predict(0.0, 1.0), Prediction { migrants: 0.0, lower: 0.0, upper: 0.0 });
    }
}
