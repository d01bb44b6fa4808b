//! The generalised variance function: a log-linear regression of the direct variances.

use std::{collections::BTreeMap, f64::consts::TAU, fmt};

use demog_core::Monitor;
use ndarray::{Array1, Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use crate::{
    AreaData, Candidate, Coefficient, DirectEstimate, Error, Warning,
    coefficient::{self, Reference},
    error::{Rule, flagged},
    model::{Basis, Term, columns},
    selection,
    smoothing::Smoothed,
};

const MODEL: &str = "the variance function";

/// A regressor of the variance function, beside its intercept.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GvfTerm {
    /// The direct estimate.
    Direct,
    /// Its square root.
    SqrtDirect,
    /// Its logarithm.
    LogDirect,
    /// The sample size, n.
    Size,
    /// √n.
    SqrtSize,
    /// ln n.
    LogSize,
    /// The square root of the direct estimate times n.
    SqrtDirectSize,
    /// Any other regressor.
    Custom {
        /// Its name in the table of coefficients.
        name: String,
        /// Its value for each sampled area.
        values: BTreeMap<String, f64>,
    },
}

impl fmt::Display for GvfTerm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Direct => "direct",
            Self::SqrtDirect => "sqrt(direct)",
            Self::LogDirect => "log(direct)",
            Self::Size => "n",
            Self::SqrtSize => "sqrt(n)",
            Self::LogSize => "log(n)",
            Self::SqrtDirectSize => "sqrt(direct*n)",
            Self::Custom { name, .. } => name,
        })
    }
}

impl GvfTerm {
    /// The term named `direct`, `sqrt-direct`, `log-direct`, `n`, `sqrt-n`, `log-n` or `sqrt-direct-n`.
    pub fn built_in(name: &str) -> Option<Self> {
        Some(match name {
            "direct" => Self::Direct,
            "sqrt-direct" => Self::SqrtDirect,
            "log-direct" => Self::LogDirect,
            "n" => Self::Size,
            "sqrt-n" => Self::SqrtSize,
            "log-n" => Self::LogSize,
            "sqrt-direct-n" => Self::SqrtDirectSize,
            _ => return None,
        })
    }

    fn value(&self, area: &str, direct: &DirectEstimate) -> f64 {
        let (y, n) = (direct.value(), direct.size().unwrap_or(f64::NAN));
        match self {
            Self::Direct => y,
            Self::SqrtDirect => y.sqrt(),
            Self::LogDirect => y.ln(),
            Self::Size => n,
            Self::SqrtSize => n.sqrt(),
            Self::LogSize => n.ln(),
            Self::SqrtDirectSize => (y * n).sqrt(),
            Self::Custom { values, .. } => values.get(area).copied().unwrap_or(f64::NAN),
        }
    }

    /// Its column, with 0 for the areas that have no sample.
    fn term(&self, data: &AreaData) -> Result<Term<'static>, Error> {
        if matches!(self, Self::Size | Self::SqrtSize | Self::LogSize | Self::SqrtDirectSize) {
            data.require_sizes(MODEL)?;
        }
        let areas = data.areas().iter().zip(data.direct.iter());
        let values: Vec<f64> =
            areas.map(|(area, direct)| direct.map_or(0.0, |d| self.value(area, &d))).collect();
        let name = self.to_string();
        let Some(areas) = flagged(data.areas(), values.iter().map(|&v| !Rule::Number.allows(v)))
        else {
            return Ok(Term::numeric(&name, values.into()));
        };
        let range = match self {
            Self::Custom { .. } => return Err(Error::MissingValues { name, areas }),
            Self::LogDirect => "above 0",
            _ => "of 0 or more",
        };
        Err(Error::OutOfRange { what: format!("the term `{name}` of {MODEL}"), range, areas })
    }
}

/// The settings of a variance function.
///
/// By default it has the six terms of Fúquene et al. (2019): 1, y, √y, n, √n and √(y n).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Gvf {
    terms: Vec<GvfTerm>,
    select: bool,
}

impl Default for Gvf {
    fn default() -> Self {
        use GvfTerm::{Direct, Size, SqrtDirect, SqrtDirectSize, SqrtSize};
        Self { terms: vec![Direct, SqrtDirect, Size, SqrtSize, SqrtDirectSize], select: false }
    }
}

/// How a prediction of the logarithm becomes a variance.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Correction {
    LogNormal,
    Delta,
}

impl Gvf {
    /// The default terms, all kept.
    pub fn new() -> Self {
        Self::default()
    }

    /// The regressors beside the intercept.
    pub fn terms(self, terms: impl IntoIterator<Item = GvfTerm>) -> Self {
        Self { terms: terms.into_iter().collect(), ..self }
    }

    /// Whether to keep only the terms that give the lowest AIC.
    pub fn select(self, select: bool) -> Self {
        Self { select, ..self }
    }

    pub(crate) fn smooth(
        &self,
        data: &AreaData,
        correction: Correction,
        monitor: Monitor<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Smoothed, Error> {
        let terms = self.terms.iter().map(|term| term.term(data)).collect::<Result<Vec<_>, _>>()?;
        let (observed, delta) = log_variances(data, correction, warnings)?;
        let areas = observed.iter().flatten().count();
        let coefficients = terms.len() + 1;
        if areas <= coefficients {
            return Err(Error::TooFewAreas {
                model: MODEL,
                areas,
                coefficients,
                needed: coefficients + 1,
            });
        }
        let regress = |kept: &[bool]| LeastSquares::new(&terms, kept, &observed);
        let (kept, candidates) =
            selection::choose(&terms, self.select, monitor, |kept| Ok(regress(kept)?.aic()))?;
        let fit = regress(&kept)?;

        let residual_variance = fit.squares / fit.freedom();
        let shift = if correction == Correction::LogNormal { residual_variance / 2.0 } else { 0.0 };
        let predicted = data.direct.iter().zip(&fit.fitted);
        let variances: Vec<f64> =
            predicted.map(|(d, fit)| d.map_or(f64::INFINITY, |_| (fit + shift).exp())).collect();
        let wild = data.direct.iter().zip(&variances).map(|(d, v)| d.is_some() && !v.is_normal());
        if let Some(areas) = flagged(data.areas(), wild) {
            return Err(Error::Overflow(areas));
        }

        let points = data.areas().iter().zip(&observed).zip(&fit.fitted).filter_map(
            |((area, &observed), &fitted)| {
                Some(GvfPoint { area: area.clone(), observed: observed?, fitted })
            },
        );
        let mean = observed.iter().flatten().sum::<f64>() / areas as f64;
        let total_squares: f64 = observed.iter().flatten().map(|y| (y - mean).powi(2)).sum();
        let covariance = Array2::eye(fit.basis.width()) * residual_variance;
        let reference = Reference::Student(fit.freedom());
        let gvf = GvfFit {
            coefficients: coefficient::table(&fit.basis, &fit.coefficients, &covariance, reference),
            delta,
            residual_variance,
            r_squared: Some(1.0 - fit.squares / total_squares).filter(|r| r.is_finite()),
            aic: fit.aic(),
            points: points.collect(),
            candidates,
        };
        Ok(Smoothed { variances: variances.into(), gvf: Some(gvf) })
    }
}

/// The response in the areas that the regression uses, and δ if there is one.
fn log_variances(
    data: &AreaData,
    correction: Correction,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Option<f64>>, Option<f64>), Error> {
    let variances = data.direct.iter().map(|direct| direct.and_then(|direct| direct.variance()));
    let known = variances.clone().flatten();
    let mean = known.clone().sum::<f64>() / known.count() as f64;
    if mean == 0.0 {
        return Err(data.lack_of_variance());
    }
    if correction == Correction::Delta {
        return Ok((variances.map(|v| v.map(|v| (v + mean).ln())).collect(), Some(mean)));
    }
    let negligible = data.negligible_variance();
    let zero = data.sampled_where(|direct| direct.variance().is_some_and(|v| v <= negligible));
    warnings.extend(zero.map(|areas| Warning::ExtrapolatedVariances { areas }));
    Ok((variances.map(|v| v.filter(|&v| v > negligible).map(f64::ln)).collect(), None))
}

struct LeastSquares<'a> {
    basis: Basis<'a>,
    coefficients: Array1<f64>,
    fitted: Vec<f64>,
    squares: f64,
}

impl<'a> LeastSquares<'a> {
    fn new(terms: &'a [Term<'_>], kept: &[bool], observed: &[Option<f64>]) -> Result<Self, Error> {
        let used: Vec<bool> = observed.iter().map(Option::is_some).collect();
        let basis = Basis::new(columns(terms, kept, true), &used, MODEL)?;
        let mut fitted = vec![0.0; used.len()];
        // The basis is orthonormal, so each coefficient is a projection of what the others left.
        let project = |column: ArrayView1<'_, f64>| {
            let rows = observed.iter().zip(&fitted).zip(column);
            let coefficient: f64 = rows.filter_map(|((&y, fit), z)| Some((y? - fit) * z)).sum();
            fitted.iter_mut().zip(column).for_each(|(fit, z)| *fit += coefficient * z);
            coefficient
        };
        let coefficients = basis.matrix().columns().into_iter().map(project).collect();
        let residuals = observed.iter().zip(&fitted).filter_map(|(&y, fit)| Some(y? - fit));
        Ok(Self { squares: residuals.map(|r| r * r).sum(), basis, coefficients, fitted })
    }

    fn freedom(&self) -> f64 {
        (self.basis.sampled - self.basis.width()) as f64
    }

    /// The floor, the rounding error of a logarithm, keeps an exact fit's AIC finite.
    fn aic(&self) -> f64 {
        let rows = self.basis.sampled as f64;
        let variance = (self.squares / rows).max(1e-26);
        rows * ((TAU * variance).ln() + 1.0) + 2.0 * (self.basis.width() + 1) as f64
    }
}

/// One area in the regression of a variance function.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GvfPoint {
    area: String,
    observed: f64,
    fitted: f64,
}

impl GvfPoint {
    /// The area's name.
    pub fn area(&self) -> &str {
        &self.area
    }

    /// The logarithm of the direct variance, after adding any δ.
    pub fn observed(&self) -> f64 {
        self.observed
    }

    /// The regression's value for that logarithm.
    pub fn fitted(&self) -> f64 {
        self.fitted
    }

    /// Observed less fitted.
    pub fn residual(&self) -> f64 {
        self.observed - self.fitted
    }
}

/// A fitted variance function.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GvfFit {
    coefficients: Vec<Coefficient>,
    delta: Option<f64>,
    residual_variance: f64,
    r_squared: Option<f64>,
    aic: f64,
    points: Vec<GvfPoint>,
    candidates: Vec<Candidate>,
}

impl GvfFit {
    /// The coefficients, with p-values from Student's t.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// δ, under [`Smoothing::GvfDelta`](crate::Smoothing::GvfDelta).
    pub fn delta(&self) -> Option<f64> {
        self.delta
    }

    /// s², the residual sum of squares over its degrees of freedom.
    pub fn residual_variance(&self) -> f64 {
        self.residual_variance
    }

    /// R², unless all the variances are equal.
    pub fn r_squared(&self) -> Option<f64> {
        self.r_squared
    }

    /// The AIC as R gives it for `lm`, counting s² as a parameter.
    pub fn aic(&self) -> f64 {
        self.aic
    }

    /// The areas on which it was fitted.
    pub fn points(&self) -> &[GvfPoint] {
        &self.points
    }

    /// The best sets of terms, the chosen one first. Empty without selection.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }
}
