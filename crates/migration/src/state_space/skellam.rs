//! Two Poisson counts, given their difference.

use super::belief::Pair;

/// The mean arrivals and departures of a cohort that was expected to have `means`, and had the net migration `net`.
///
/// With z = 2 √(m₁ m₂), the smaller flow has the mean (z / 2) I(|d| + 1, z) / I(|d|, z), where I is
/// the modified Bessel function. The larger is that plus |d|.
pub fn given_difference(means: Pair, net: f64) -> Pair {
    let z = 2.0 * (means[0] * means[1]).sqrt();
    let smaller = z / 2.0 * bessel_ratio(net.abs(), z);
    [smaller + net.max(0.0), smaller + (-net).max(0.0)]
}

/// The variance of either flow there, from its means `given` the difference.
pub fn variance_given(means: Pair, given: Pair) -> f64 {
    (means[0] * means[1] - given[0] * given[1]).max(0.0)
}

/// I(order + 1, z) / I(order, z), by the backward recurrence from the lower bound of Amos (1974).
fn bessel_ratio(order: f64, z: f64) -> f64 {
    const STEPS: u32 = 12;
    let top = order + f64::from(STEPS);
    let start = z / (top + 0.5 + ((top + 1.5).powi(2) + z * z).sqrt());
    (1..=STEPS).rev().fold(start, |ratio, step| z / (2.0 * (order + f64::from(step)) + z * ratio))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::function::gamma::ln_gamma;

    use super::*;

    #[test]
    fn the_means_are_those_of_a_sum_over_all_counts() {
        for means in [[0.02, 0.3], [1.5, 0.7], [9.0, 14.0], [60.0, 45.0], [900.0, 1100.0]] {
            for net in [-40.0, -3.0, 0.0, 1.0, 25.0_f64] {
                let log_chance =
                    |count: f64, mean: f64| count * mean.ln() - mean - ln_gamma(count + 1.0);
                let (mut all, mut sum) = (0.0, 0.0);
                for arrivals in (0..3000).map(f64::from).filter(|&arrivals| arrivals >= net) {
                    let chance = (log_chance(arrivals, means[0])
                        + log_chance(arrivals - net, means[1]))
                    .exp();
                    (all, sum) = (all + chance, sum + chance * arrivals);
                }
                let [arrivals, departures] = given_difference(means, net);
                assert_relative_eq!(arrivals, sum / all, max_relative = 1e-3);
                assert_relative_eq!(arrivals - departures, net, epsilon = 1e-9);
            }
        }
        assert_eq!(given_difference([0.0, 2.0], 3.0), [3.0, 0.0]);
    }
}
