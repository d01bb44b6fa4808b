use std::fmt;

use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::{DirectEstimate, Fit, model::Prediction, transform::Published};

/// One area's results in a [`Fit`].
///
/// They are on the scale of the data, except those said to be on the model's
/// scale, which differs under a [`Transform`](crate::Transform).
///
/// It serialises as a flat row, with `None` where a column does not apply: `area`, `in_sample`,
/// `n`, `direct`, `direct_variance`, `direct_cv`, `variance`, `estimate`, `mse`, `cv`, `lower`,
/// `upper`, `reliable`, `n_kish`, `synthetic`, `eblup`, `g1`, `g2`, `g3`, `standardised_residual`,
/// `mse_textbook`, `mse_bootstrap` and `unbenchmarked`.
#[derive(Clone, Copy)]
pub struct AreaEstimate<'a> {
    fit: &'a Fit,
    index: usize,
}

impl fmt::Debug for AreaEstimate<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("AreaEstimate"))
            .field("area", &self.area())
            .field("estimate", &self.estimate())
            .field("mse", &self.mse())
            .finish_non_exhaustive()
    }
}

impl Serialize for AreaEstimate<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let direct = |part: fn(&DirectEstimate) -> Option<f64>| part(&self.direct()?);
        let mut row = serializer.serialize_struct("AreaEstimate", 23)?;
        row.serialize_field("area", &self.area())?;
        row.serialize_field("in_sample", &self.in_sample())?;
        row.serialize_field("n", &direct(DirectEstimate::size))?;
        row.serialize_field("direct", &direct(|direct| Some(direct.value())))?;
        row.serialize_field("direct_variance", &direct(DirectEstimate::variance))?;
        row.serialize_field("direct_cv", &direct(DirectEstimate::cv))?;
        row.serialize_field("variance", &self.sampling_variance())?;
        row.serialize_field("estimate", &self.estimate())?;
        row.serialize_field("mse", &self.mse())?;
        row.serialize_field("cv", &self.cv())?;
        row.serialize_field("lower", &self.lower())?;
        row.serialize_field("upper", &self.upper())?;
        row.serialize_field("reliable", &self.is_reliable())?;
        row.serialize_field("n_kish", &direct(DirectEstimate::effective_size))?;
        row.serialize_field("synthetic", &self.synthetic())?;
        row.serialize_field("eblup", &self.eblup())?;
        row.serialize_field("g1", &self.g1())?;
        row.serialize_field("g2", &self.g2())?;
        row.serialize_field("g3", &self.g3())?;
        row.serialize_field("standardised_residual", &self.standardised_residual())?;
        row.serialize_field("mse_textbook", &self.textbook_mse())?;
        row.serialize_field("mse_bootstrap", &self.bootstrap_mse())?;
        row.serialize_field("unbenchmarked", &self.unbenchmarked())?;
        row.end()
    }
}

impl<'a> AreaEstimate<'a> {
    #[inline]
    pub(crate) fn new(fit: &'a Fit, index: usize) -> Self {
        Self { fit, index }
    }

    #[inline(always)]
    fn prediction(&self) -> Prediction {
        self.fit.results.predictions.of(self.index)
    }

    #[inline(always)]
    fn published(&self) -> Published {
        self.fit.results.of(self.index).published
    }

    /// The area's name.
    pub fn area(&self) -> &'a str {
        &self.fit.areas[self.index]
    }

    /// Whether the model used a direct estimate of this area.
    pub fn in_sample(&self) -> bool {
        self.sampling_variance().is_some()
    }

    /// What the area's own sample says.
    pub fn direct(&self) -> Option<DirectEstimate> {
        self.fit.direct[self.index]
    }

    /// The estimate to publish: the EBLUP, transformed back, kept in its range and benchmarked.
    #[inline(always)]
    pub fn estimate(&self) -> f64 {
        self.fit.results.estimate(self.index)
    }

    /// Its mean squared error, from g1 + g2 + 2 g3 and the bias of the method.
    ///
    /// Under the adjusted likelihoods it leaves out the term in 2 / A, with
    /// which intervals cover too little: see [`textbook_mse`](Self::textbook_mse).
    #[inline(always)]
    pub fn mse(&self) -> f64 {
        self.fit.results.mse(self.index)
    }

    /// The root of the MSE over the absolute estimate. An estimate of zero has none.
    pub fn cv(&self) -> Option<f64> {
        Some(self.mse().sqrt() / self.estimate().abs()).filter(|cv| cv.is_finite())
    }

    /// The lower end of the interval.
    pub fn lower(&self) -> f64 {
        self.published().lower
    }

    /// The upper end of the interval.
    pub fn upper(&self) -> f64 {
        self.published().upper
    }

    /// Whether the CV is at most [`max_cv`](crate::FayHerriot::max_cv).
    pub fn is_reliable(&self) -> bool {
        self.cv().is_some_and(|cv| cv <= self.fit.settings.max_cv)
    }

    /// The MSE of Li and Lahiri (2010), before benchmarking, if the method is
    /// theirs, there is no finite-population step, and their formula gives a positive number.
    pub fn textbook_mse(&self) -> Option<f64> {
        let mse = self.prediction().textbook_mse();
        (self.fit.method.is_adjusted() && !self.fit.settings.finite_population && mse > 0.0)
            .then(|| self.fit.settings.transform.mse(&self.prediction(), mse))
            .filter(|mse| mse.is_finite())
    }

    /// The MSE by parametric bootstrap, before benchmarking, if one was run.
    pub fn bootstrap_mse(&self) -> Option<f64> {
        self.fit.bootstrap_mse.get(self.index).copied()
    }

    /// The estimate before benchmarking, if there was any.
    pub fn unbenchmarked(&self) -> Option<f64> {
        self.fit.unbenchmarked.get(self.index).copied()
    }

    /// ψ, the sampling variance after smoothing, on the model's scale.
    pub fn sampling_variance(&self) -> Option<f64> {
        self.prediction().sampling_variance
    }

    /// The regression's prediction x β, on the model's scale.
    pub fn synthetic(&self) -> f64 {
        self.prediction().synthetic
    }

    /// x β plus the predicted area effect, on the model's scale.
    pub fn eblup(&self) -> f64 {
        self.prediction().eblup
    }

    /// The MSE of the EBLUP, on the model's scale.
    pub fn eblup_mse(&self) -> f64 {
        self.prediction().mse()
    }

    /// The error that would remain if β and A were known, on the model's scale: A ψ / (A + ψ).
    pub fn g1(&self) -> f64 {
        self.prediction().g1
    }

    /// B² x Q x', the error that comes of estimating β, on the model's scale.
    pub fn g2(&self) -> f64 {
        self.prediction().g2
    }

    /// B² var(A) / V, the error that comes of estimating A, on the model's scale.
    pub fn g3(&self) -> f64 {
        self.prediction().g3
    }

    /// The direct estimate less the EBLUP, on the model's scale.
    pub fn residual(&self) -> Option<f64> {
        let direct = self.direct().filter(|_| self.in_sample())?;
        Some(self.fit.settings.transform.forward(direct.value()) - self.eblup())
    }

    /// The residual over its standard deviation, which comes to (y − x β) / √V
    /// for independent areas. It is standard normal if the model holds.
    pub fn standardised_residual(&self) -> Option<f64> {
        self.in_sample().then(|| self.prediction().residual)
    }
}
