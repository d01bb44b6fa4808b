use serde::{Deserialize, Serialize};
use statrs::{
    distribution::{ChiSquared, ContinuousCDF},
    statistics::Statistics,
};

use crate::{
    Estimate, Fit,
    normality::{normal_scores, shapiro_wilk},
};

/// The outcome of a statistical test.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Test {
    pub(crate) statistic: f64,
    pub(crate) p_value: f64,
}

impl Test {
    /// The test statistic.
    pub fn statistic(&self) -> f64 {
        self.statistic
    }

    /// A small value speaks against the model.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    fn chi_squared(statistic: f64, freedom: f64) -> Option<Self> {
        let distribution = ChiSquared::new(freedom).ok().filter(|_| statistic.is_finite())?;
        Some(Self { statistic, p_value: distribution.sf(statistic) })
    }
}

/// Checks of a fit over its sampled areas, on the model's scale.
///
/// A figure is `None` where the data cannot give it, as when all residuals are equal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Diagnostics {
    brown: Option<Test>,
    synthetic_correlation: Option<f64>,
    skewness: Option<f64>,
    kurtosis: Option<f64>,
    shapiro_wilk: Option<Test>,
    jarque_bera: Option<Test>,
    sorted_residuals: Vec<f64>,
}

/// What the checks need of one sampled area, on the model's scale.
pub(crate) struct Check {
    pub direct: f64,
    pub synthetic: f64,
    pub residual: f64,
    /// Its term of Brown's statistic, or NaN if the model has no sampling variances.
    pub brown: f64,
}

impl Check {
    pub fn of(row: &Estimate, sampling_variance: f64) -> Option<Self> {
        let direct = row.direct?;
        Some(Self {
            direct,
            synthetic: row.synthetic?,
            residual: row.standardised_residual?,
            brown: (direct - row.estimate).powi(2) / (sampling_variance + row.mse),
        })
    }
}

impl Diagnostics {
    pub(crate) fn new(fit: &Fit) -> Self {
        let checks = fit.estimates().filter_map(|area| {
            let gap = area.residual()?;
            Some(Check {
                direct: area.eblup() + gap,
                synthetic: area.synthetic(),
                residual: area.standardised_residual()?,
                brown: gap * gap / (area.sampling_variance()? + area.eblup_mse()),
            })
        });
        Self::from_checks(&Vec::from_iter(checks))
    }

    pub(crate) fn from_checks(checks: &[Check]) -> Self {
        let column = |part: fn(&Check) -> f64| Vec::from_iter(checks.iter().map(part));
        let (direct, synthetic) = (column(|own| own.direct), column(|own| own.synthetic));
        let brown = checks.iter().map(|own| own.brown).sum();
        let spread = (&direct).std_dev() * (&synthetic).std_dev();
        let varies = synthetic.windows(2).any(|pair| pair[0] != pair[1]);

        let mut residuals = column(|own| own.residual);
        residuals.sort_by(f64::total_cmp);
        let (count, mean) = (residuals.len() as f64, (&residuals).mean());
        let moment = |power| residuals.iter().map(|r| (r - mean).powi(power)).sum::<f64>() / count;
        let (skewness, kurtosis) = (moment(3) / moment(2).powf(1.5), moment(4) / moment(2).powi(2));
        let jarque_bera = count / 6.0 * (skewness.powi(2) + (kurtosis - 3.0).powi(2) / 4.0);

        let finite = |value: f64| value.is_finite().then_some(value);
        Self {
            brown: Test::chi_squared(brown, count),
            synthetic_correlation: finite(direct.covariance(synthetic) / spread).filter(|_| varies),
            skewness: finite(skewness),
            kurtosis: finite(kurtosis),
            shapiro_wilk: shapiro_wilk(&residuals),
            jarque_bera: Test::chi_squared(jarque_bera, 2.0),
            sorted_residuals: residuals,
        }
    }

    /// The test of Brown et al. (2001) that direct and model estimates agree:
    /// Σ (direct − EBLUP)² / (ψ + MSE) against χ² with a degree of freedom for each area.
    pub fn brown(&self) -> Option<Test> {
        self.brown
    }

    /// The correlation of the direct estimates with the regression's predictions.
    pub fn synthetic_correlation(&self) -> Option<f64> {
        self.synthetic_correlation
    }

    /// The skewness of the standardised residuals, 0 for a normal distribution.
    pub fn skewness(&self) -> Option<f64> {
        self.skewness
    }

    /// The kurtosis of the standardised residuals, 3 for a normal distribution.
    pub fn kurtosis(&self) -> Option<f64> {
        self.kurtosis
    }

    /// The Shapiro-Wilk test of their normality, for 12 to 5,000 areas.
    pub fn shapiro_wilk(&self) -> Option<Test> {
        self.shapiro_wilk
    }

    /// The Jarque-Bera test of their normality, whose p-value needs some hundreds of areas.
    pub fn jarque_bera(&self) -> Option<Test> {
        self.jarque_bera
    }

    /// The points of a Q-Q plot, rising: a normal quantile and a standardised residual.
    pub fn normal_quantiles(&self) -> impl Iterator<Item = (f64, f64)> {
        normal_scores(self.sorted_residuals.len()).zip(self.sorted_residuals.iter().copied())
    }
}
