//! From the scale of the data to that of the model, and back.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use crate::{AreaData, Error, model::Prediction};

/// The scale on which the model is linear. Below, m is the EBLUP on that scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transform {
    /// The scale of the data.
    None,
    /// ln y with variance ψ / y², for positive estimates. The estimate is
    /// exp(m + mse / 2), and its MSE the estimate squared times mse.
    Log,
    /// arcsin √y with variance 1 / (4 × effective size), for proportions. The
    /// estimate is the mean of sin² over a normal with mean m and variance g1,
    /// (1 − cos(2m) exp(−2 g1)) / 2, and its MSE the variance of sin² at variance mse.
    Arcsine,
}

impl Transform {
    pub(crate) fn check(self, data: &AreaData) -> Result<(), Error> {
        let (what, range, outside) = match self {
            Self::None => return Ok(()),
            Self::Log => ("the log transform", "above 0", data.sampled_where(|d| d.value() <= 0.0)),
            Self::Arcsine => (
                "the arcsine transform",
                "from 0 to 1",
                data.sampled_where(|d| !(0.0..=1.0).contains(&d.value())),
            ),
        };
        outside.map_or(Ok(()), |areas| Err(Error::OutOfRange { what: what.into(), range, areas }))
    }

    pub(crate) fn forward(self, value: f64) -> f64 {
        match self {
            Self::None => value,
            Self::Log => value.ln(),
            Self::Arcsine => value.sqrt().asin(),
        }
    }

    #[inline(always)]
    pub(crate) fn inverse(self, value: f64) -> f64 {
        match self {
            Self::None => value,
            Self::Log => value.exp(),
            Self::Arcsine => angle(value).sin().powi(2),
        }
    }

    /// The estimate on the scale of the data, corrected for the curve of the transform.
    #[inline(always)]
    fn estimate(self, prediction: &Prediction) -> f64 {
        match self {
            Self::None => prediction.eblup,
            Self::Log => (prediction.eblup + prediction.mse() / 2.0).exp(),
            Self::Arcsine => mean_of_squared_sine(angle(prediction.eblup), prediction.g1),
        }
    }

    /// Takes an `mse` of the prediction to the scale of the data.
    #[inline(always)]
    pub(crate) fn mse(self, prediction: &Prediction, mse: f64) -> f64 {
        match self {
            Self::None => mse,
            Self::Log => (2.0 * prediction.eblup + mse).exp() * mse,
            Self::Arcsine => variance_of_squared_sine(angle(prediction.eblup), mse),
        }
    }
}

/// Beyond this range sin² turns back, and a lower prediction would give a higher proportion.
fn angle(value: f64) -> f64 {
    value.clamp(0.0, FRAC_PI_2)
}

/// In closed form, since quadrature misses a narrow peak.
fn mean_of_squared_sine(mean: f64, variance: f64) -> f64 {
    mean.sin().powi(2) - (2.0 * mean).cos() * (-2.0 * variance).exp_m1() / 2.0
}

fn variance_of_squared_sine(mean: f64, variance: f64) -> f64 {
    let spread = -(-4.0 * variance).exp_m1();
    spread * (2.0 * (2.0 * mean).sin().powi(2) + (4.0 * mean).cos() * spread) / 8.0
}

/// An estimate on the scale of the data.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Published {
    pub estimate: f64,
    pub mse: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Published {
    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        [self.estimate, self.mse, self.lower, self.upper].iter().all(|value| value.is_finite())
    }
}

/// The transform, and the range in which results must lie.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub transform: Transform,
    pub proportions: bool,
}

impl Scale {
    #[inline(always)]
    pub fn limit(self, value: f64) -> f64 {
        if self.proportions {
            value.clamp(0.0, 1.0)
        } else if self.transform == Transform::Log {
            value.max(0.0)
        } else {
            value
        }
    }

    #[inline(always)]
    pub fn estimate(self, prediction: &Prediction) -> f64 {
        self.limit(self.transform.estimate(prediction))
    }

    #[inline(always)]
    pub fn truncates(self, prediction: &Prediction) -> bool {
        match self.transform {
            Transform::Arcsine => angle(prediction.eblup) != prediction.eblup,
            transform => self.proportions && !(0.0..=1.0).contains(&transform.estimate(prediction)),
        }
    }

    /// The interval is so many standard errors, `z`, each way on the model's scale.
    #[inline(always)]
    pub fn publish(self, prediction: &Prediction, z: f64) -> Published {
        let (estimate, mse) = (self.estimate(prediction), prediction.mse());
        // Around a prediction beyond the range, the interval could shrink to a point.
        let centre = match self.truncates(prediction) {
            true if self.transform == Transform::Arcsine => angle(prediction.eblup),
            true if self.transform == Transform::None => estimate,
            true => prediction.eblup.min(0.0),
            false => prediction.eblup,
        };
        let bound = |z: f64| self.limit(self.transform.inverse(centre + z * mse.sqrt()));
        Published {
            estimate,
            mse: self.transform.mse(prediction, mse),
            lower: bound(-z).min(estimate),
            upper: bound(z).max(estimate),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};

    use super::*;

    #[test]
    fn a_tiny_variance_does_not_turn_the_back_transform_to_zero() {
        assert_abs_diff_eq!(mean_of_squared_sine(0.3, 0.001_f64.powi(2)), 0.0873, epsilon = 5e-5);
    }

    #[test]
    fn the_closed_forms_agree_with_quadrature() {
        for (mean, sd) in [(0.3, 0.001), (0.0, 0.05), (0.2, 0.3), (1.5, 0.1)] {
            let expectation = |f: &dyn Fn(f64) -> f64| {
                let grid = (-1000..=1000).map(|step| f64::from(step) / 100.0);
                let sum: f64 = grid.map(|z| f(mean + sd * z) * (-z * z / 2.0).exp()).sum();
                sum / 100.0 / std::f64::consts::TAU.sqrt()
            };
            let first = expectation(&|x| x.sin().powi(2));
            let second = expectation(&|x| (x.sin().powi(2) - first).powi(2));
            assert_relative_eq!(mean_of_squared_sine(mean, sd * sd), first, max_relative = 1e-10);
            assert_relative_eq!(
                variance_of_squared_sine(mean, sd * sd),
                second,
                max_relative = 1e-9
            );
        }
    }
}
