//! The indicators of poverty, and their moments when ln(y + c) is normal.

use std::f64::consts::FRAC_1_SQRT_2;

use statrs::function::erf::erfc;

use crate::estimates::{ANY, Range, UNIT};

pub const NAMES: [&str; 4] = ["headcount", "gap", "severity", "mean"];
/// A gap passes 1 where incomes are negative.
pub const RANGES: [Range; 4] = [UNIT, [0.0, f64::INFINITY], [0.0, f64::INFINITY], ANY];

/// A figure for each indicator.
pub type Figures = [f64; 4];

#[derive(Clone, Copy)]
pub struct Line {
    /// z.
    pub line: f64,
    /// c.
    pub shift: f64,
}

impl Line {
    pub fn observed(self, income: f64) -> Figures {
        let gap = (1.0 - income / self.line).max(0.0);
        [f64::from(income < self.line), gap, gap * gap, income]
    }

    /// E[gapᵏ; y < z] for k under `N`, by expanding (t − Y)ᵏ, with t = z + c and Y = y + c.
    fn gap_moments<const N: usize>(self, mean: f64, sd: f64) -> [f64; N] {
        let threshold = self.line + self.shift;
        let a = (threshold.ln() - mean) / sd;
        // E[(Y / t)ᵏ; Y < t]. Where the probability underflows, its factor may overflow.
        let mut partial: [f64; N] = std::array::from_fn(|k| {
            let reach = k as f64 * sd;
            let below = 0.5 * erfc((reach - a) * FRAC_1_SQRT_2);
            if below > 0.0 { below * (reach * (0.5 * reach - a)).exp() } else { 0.0 }
        });
        std::array::from_fn(|k| {
            let moment = partial[0].max(0.0) * (threshold / self.line).powi(k as i32);
            (1..N - k).for_each(|j| partial[j - 1] -= partial[j]);
            moment
        })
    }

    pub fn expected(self, mean: f64, sd: f64) -> Figures {
        let [headcount, gap, severity] = self.gap_moments(mean, sd);
        [headcount, gap, severity, (mean + 0.5 * sd * sd).exp() - self.shift]
    }

    /// The expectations and the variances for one person.
    pub fn moments(self, mean: f64, sd: f64) -> [Figures; 2] {
        let [headcount, gap, severity, _, fourth] = self.gap_moments(mean, sd);
        let shifted = (mean + 0.5 * sd * sd).exp();
        let variances = [
            headcount * (1.0 - headcount),
            severity - gap * gap,
            fourth - severity * severity,
            shifted * shifted * (sd * sd).exp_m1(),
        ];
        [[headcount, gap, severity, shifted - self.shift], variances.map(|own| own.max(0.0))]
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_closed_forms_agree_with_quadrature() {
        let line = Line { line: 60.0, shift: 25.0 };
        for (mean, sd) in [(4.8, 0.4), (4.0, 1.1)] {
            let (mut first, mut second) = ([0.0; 4], [0.0; 4]);
            // The grid's cells meet at the line, where the headcount jumps.
            let cut = (85.0_f64.ln() - mean) / sd;
            for z in (-120_000..120_000).map(|step| cut + (f64::from(step) + 0.5) * 1e-4) {
                let weight = 1e-4 * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
                for (k, value) in
                    line.observed((mean + sd * z).exp() - 25.0).into_iter().enumerate()
                {
                    first[k] += weight * value;
                    second[k] += weight * value * value;
                }
            }
            let [means, variances] = line.moments(mean, sd);
            assert_eq!(means, line.expected(mean, sd));
            for k in 0..4 {
                assert_relative_eq!(means[k], first[k], max_relative = 1e-7);
                assert_relative_eq!(
                    variances[k],
                    second[k] - first[k].powi(2),
                    max_relative = 1e-7
                );
            }
        }
    }
}
