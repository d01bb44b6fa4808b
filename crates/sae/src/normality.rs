//! The Shapiro-Wilk test, by the approximations of Royston (1992).

use statrs::distribution::{ContinuousCDF, Normal};

use crate::Test;

/// Blom's approximation to the expected order statistics of a normal sample.
pub(crate) fn normal_scores(count: usize) -> impl Iterator<Item = f64> {
    let position = move |rank: usize| (rank as f64 - 0.375) / (count as f64 + 0.25);
    (1..=count).map(move |rank| Normal::standard().inverse_cdf(position(rank)))
}

/// Coefficients run from the constant up.
fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// The weights of the sorted sample, whose squares sum to 1.
fn weights(count: usize) -> Vec<f64> {
    const OUTERMOST: [[f64; 6]; 2] = [
        [0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056],
        [0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633],
    ];
    let mut weights: Vec<f64> = normal_scores(count).collect();
    let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    let (length, root) = (squares(&weights).sqrt(), (count as f64).powf(-0.5));
    let outer = [0, 1].map(|rank| polynomial(&OUTERMOST[rank], root) - weights[rank] / length);
    let scale = ((1.0 - 2.0 * squares(&outer)) / squares(&weights[2..count - 2])).sqrt();
    weights.iter_mut().for_each(|weight| *weight *= scale);
    for (rank, weight) in outer.into_iter().enumerate() {
        (weights[rank], weights[count - 1 - rank]) = (-weight, weight);
    }
    weights
}

/// `None` outside the sizes for which the p-value's approximation holds.
pub(crate) fn shapiro_wilk(sorted: &[f64]) -> Option<Test> {
    let count = Some(sorted.len()).filter(|count| (12..=5000).contains(count))?;
    let mean = sorted.iter().sum::<f64>() / count as f64;
    let squares: f64 = sorted.iter().map(|x| (x - mean).powi(2)).sum();
    let slope: f64 = weights(count).iter().zip(sorted).map(|(a, x)| a * (x - mean)).sum();
    let statistic = Some(slope * slope / squares).filter(|w| w.is_finite())?.min(1.0);

    let log_count = (count as f64).ln();
    let centre = polynomial(&[-1.5861, -0.31082, -0.083751, 0.0038915], log_count);
    let spread = polynomial(&[-0.4803, -0.082676, 0.0030302], log_count).exp();
    let p_value = Normal::standard().sf(((1.0 - statistic).ln() - centre) / spread);
    Some(Test { statistic, p_value })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The expected values are those of `scipy.stats.shapiro` in SciPy 1.17.
    #[test]
    fn it_agrees_with_scipy() {
        for (count, w, p) in [(12, 0.94688872566, 0.59203790), (300, 0.92114299975, 1.7624020e-11)]
        {
            let mut values: Vec<f64> =
                (0..count).map(|i| f64::from(i * i % 37) + f64::from(i % 5) * 0.5).collect();
            values.sort_by(f64::total_cmp);
            let test = shapiro_wilk(&values).map(|test| [test.statistic, test.p_value]);
            assert_relative_eq!(test.unwrap_or_default()[..], [w, p][..], max_relative = 1e-6);
        }
    }
}
