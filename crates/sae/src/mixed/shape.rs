//! Γ, the covariance of one area's effects over its slots.

use ndarray::{Array2, array};

/// What a parameter is, which sets its bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A variance or a standard deviation, which may be 0.
    Spread,
    /// The variance of the spatial effect, whose precision needs it above 0.
    Spatial,
    Correlation,
}

#[derive(Debug, Clone)]
pub enum Shape {
    /// One slot, with no effect of its own.
    Nothing,
    /// One slot, with the variance A.
    Single,
    /// τ² ρ^lag + σ², with the parameters τ², ρ if `correlated`, and σ² if `area_effect`.
    /// The stationary τ², unlike the innovation's variance, stays put as ρ nears 1.
    Years { lags: Array2<i32>, correlated: bool, area_effect: bool },
    /// Two outcomes, with the parameters σ₁, σ₂ and ρ.
    Pair,
}

/// Γ, and its derivative by each of the shape's parameters.
pub struct Within {
    pub covariance: Array2<f64>,
    pub slopes: Vec<Array2<f64>>,
}

impl Shape {
    pub fn kinds(&self) -> Vec<Kind> {
        match *self {
            Self::Nothing => Vec::new(),
            Self::Single => vec![Kind::Spread],
            Self::Years { correlated, area_effect, .. } => {
                let others =
                    [correlated.then_some(Kind::Correlation), area_effect.then_some(Kind::Spread)];
                [Kind::Spread].into_iter().chain(others.into_iter().flatten()).collect()
            }
            Self::Pair => vec![Kind::Spread, Kind::Spread, Kind::Correlation],
        }
    }

    pub fn at(&self, parameters: &[f64]) -> Within {
        match self {
            Self::Nothing => Within { covariance: array![[0.0]], slopes: Vec::new() },
            Self::Single => {
                Within { covariance: array![[parameters[0]]], slopes: vec![array![[1.0]]] }
            }
            Self::Years { lags, correlated, area_effect } => {
                let (variance, rho) =
                    (parameters[0], if *correlated { parameters[1] } else { 0.0 });
                let correlations = lags.mapv(|lag| rho.powi(lag));
                let (mut covariance, mut slopes) = (&correlations * variance, vec![correlations]);
                if *correlated {
                    let slope = |lag: i32| variance * f64::from(lag) * rho.powi((lag - 1).max(0));
                    slopes.push(lags.mapv(slope));
                }
                if *area_effect {
                    covariance += parameters[slopes.len()];
                    slopes.push(Array2::ones(lags.dim()));
                }
                Within { covariance, slopes }
            }
            Self::Pair => {
                let (a, b, rho) = (parameters[0], parameters[1], parameters[2]);
                Within {
                    covariance: array![[a * a, rho * a * b], [rho * a * b, b * b]],
                    slopes: vec![
                        array![[2.0 * a, rho * b], [rho * b, 0.0]],
                        array![[0.0, rho * a], [rho * a, 2.0 * b]],
                        array![[0.0, a * b], [a * b, 0.0]],
                    ],
                }
            }
        }
    }

    /// Slopes for the MSE, which depends only on their span. A pair's own vanish with a variance.
    pub fn spanning_slopes(&self, within: &Within) -> Vec<Array2<f64>> {
        match self {
            Self::Pair => vec![
                array![[1.0, 0.0], [0.0, 0.0]],
                array![[0.0, 0.0], [0.0, 1.0]],
                array![[0.0, 1.0], [1.0, 0.0]],
            ],
            _ => within.slopes.clone(),
        }
    }
}
