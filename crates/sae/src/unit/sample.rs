//! What both models of records do with their sample: clean it, fit it, and draw it anew.

use std::borrow::Cow;

use demog_core::{Areas, Format};
use ndarray::Array1;
use rand_chacha::ChaCha8Rng;

use super::nested_error::{Design, Nested};
use crate::{
    Diagnostics, Error, Estimate, Estimates, Method, Records, Warning,
    coefficient::{self, Reference},
    diagnostics::Check,
    error::flagged,
    estimates::named,
    input::{Labels, Variables},
    model::{Basis, Term, columns},
    replication::normal,
};

const MODEL: &str = "the model of records";

/// The records that have all that the model needs.
pub struct Sample<'a> {
    pub areas: Cow<'a, Labels>,
    pub values: Vec<f64>,
    pub variables: Cow<'a, Variables>,
    /// The index of each among the records as given.
    pub rows: Vec<usize>,
}

pub fn check_method(method: Method) -> Result<(), Error> {
    match method {
        Method::Reml | Method::Ml => Ok(()),
        _ => Err(Error::Incompatible("a model of records is fitted by REML or ML")),
    }
}

impl<'a> Sample<'a> {
    pub fn new(Records(all): &'a Records, warnings: &mut Vec<Warning>) -> Result<Self, Error> {
        let is_whole = |&row: &usize| {
            let lacks_covariate = all.variables.0.iter().any(|(_, own)| own.is_missing(row));
            !(lacks_covariate || all.numbers[row].is_nan() || all.areas.of(row).is_empty())
        };
        let rows: Vec<usize> = (0..all.numbers.len()).filter(is_whole).collect();
        let values = rows.iter().map(|&row| all.numbers[row]).collect();
        let (areas, variables) = match all.numbers.len() - rows.len() {
            _ if rows.is_empty() => return Err(Error::NoSample),
            0 => (Cow::Borrowed(&all.areas), Cow::Borrowed(&all.variables)),
            records => {
                warnings.push(Warning::IncompleteRecords { records });
                let areas = Labels::new(rows.iter().map(|&row| all.areas.of(row)));
                (Cow::Owned(areas), Cow::Owned(all.variables.select(&rows)))
            }
        };
        Ok(Self { areas, values, variables, rows })
    }

    pub fn terms(&self, intercept: bool) -> Result<Vec<Term<'_>>, Error> {
        let (records, coefficients) = (self.values.len(), self.variables.width(intercept));
        if records < coefficients + 2 {
            return Err(Error::TooFewRecords { records, coefficients });
        }
        self.variables.terms(&vec![true; records])
    }

    /// For each of `areas`, its place among the sampled ones. `input` names their table.
    pub fn places(
        &self,
        areas: &Areas,
        input: &'static str,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Option<usize>>, Error> {
        let (mut places, mut absent) = (vec![None; areas.len()], Vec::new());
        for (place, name) in self.areas.names.iter().enumerate() {
            match areas.position(name) {
                Some(area) => places[area] = Some(place),
                None => absent.push(name.clone()),
            }
        }
        if absent.len() == self.areas.names.len() {
            return Err(Error::NoCommonAreas { input, areas: absent });
        } else if !absent.is_empty() {
            warnings.push(Warning::UnlistedAreas { input: input.into(), areas: absent });
        }
        Ok(places)
    }
}

/// A sample with its fit.
pub struct Fitted<'a> {
    pub basis: Basis<'a>,
    pub design: Design,
    pub fit: Nested,
    /// The response, on the model's scale.
    response: Vec<f64>,
    restricted: bool,
    max_iterations: usize,
}

/// A survey drawn from a fit.
pub struct Drawn {
    /// u of each sampled area.
    pub effects: Array1<f64>,
    /// The mean of e in each.
    pub errors: Array1<f64>,
    pub refit: Nested,
}

impl<'a> Fitted<'a> {
    pub fn new(
        sample: &Sample<'_>,
        terms: &'a [Term<'_>],
        response: Vec<f64>,
        (intercept, method, max_iterations): (bool, Method, usize),
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let Labels { names, codes } = &*sample.areas;
        let design = columns(terms, &vec![true; terms.len()], intercept);
        let basis = Basis::new(design, &vec![true; codes.len()], MODEL)?;
        if codes.len() == names.len() {
            return Err(Error::NoVariationWithinAreas);
        } else if response.iter().all(|&value| value == response[0]) {
            return Err(Error::NoVariation);
        }
        let design = Design::new(basis.matrix(), codes.clone(), names.len());
        if design.freedom_between() < 0.5 {
            return Err(Error::Incompatible(
                "the areas are too few to show their own effects: the model needs more of them than it has terms that are constant within areas",
            ));
        }
        let restricted = method.is_restricted();
        let fit = design.fit(&response, restricted, max_iterations)?;
        let single = flagged(names, design.sizes.iter().map(|&size| size == 1.0));
        warnings.extend(single.map(|areas| Warning::SingleRecordAreas { areas }));
        if fit.ratio == 0.0 {
            let (parameter, of) = ("sigma2_u".into(), "the areas' effects".into());
            warnings.push(Warning::ZeroVariance { parameter, of });
        }
        Ok(Self { basis, design, fit, response, restricted, max_iterations })
    }

    /// n of an area, given its place among the sampled ones.
    pub fn size(&self, place: Option<usize>) -> f64 {
        place.map_or(0.0, |place| self.design.sizes[place])
    }

    /// γ r, an area's predicted effect under a fit.
    pub fn effect(&self, fit: &Nested, place: Option<usize>) -> f64 {
        place.map_or(0.0, |place| fit.gamma(self.design.sizes[place]) * fit.residuals[place])
    }

    pub fn standardised_residual(&self, place: usize) -> f64 {
        let variance =
            self.fit.area_variance() + self.fit.record_variance / self.design.sizes[place];
        self.fit.residuals[place] / variance.sqrt()
    }

    /// The refit is of u + e alone, so its coefficients are the errors of the estimate of β.
    pub fn draw(&self, generator: &mut ChaCha8Rng) -> Option<Drawn> {
        let [between, within] = [self.fit.area_variance(), self.fit.record_variance].map(f64::sqrt);
        let effects = self.design.sizes.mapv(|_| between * normal(generator));
        let values: Vec<f64> = self
            .design
            .codes
            .iter()
            .map(|&area| effects[area] + within * normal(generator))
            .collect();
        let refit = self.design.fit(&values, self.restricted, self.max_iterations).ok()?;
        let errors = self.design.area_means(&values) - &effects;
        refit.converged.then_some(Drawn { effects, errors, refit })
    }

    /// The skewness and kurtosis of y − x β − γ r.
    pub fn record_shape(&self) -> [f64; 2] {
        let Design { codes, sizes, centred, .. } = &self.design;
        let left = sizes.mapv(|n| 1.0 - self.fit.gamma(n)) * &self.fit.residuals;
        let offsets = left - self.design.area_means(&self.response);
        let (fitted, mut moments) = (centred.dot(&self.fit.coefficients), [0.0; 3]);
        for ((y, fitted), &area) in self.response.iter().zip(fitted).zip(codes) {
            let residual = (y - fitted + offsets[area]) / self.fit.record_variance.sqrt();
            let square = residual * residual;
            moments =
                [moments[0] + square, moments[1] + square * residual, moments[2] + square * square];
        }
        let [second, third, fourth] = moments.map(|sum| sum / codes.len() as f64);
        [third / second.powf(1.5), fourth / (second * second)]
    }

    pub fn estimates(
        &self,
        rows: Vec<Estimate>,
        regions: Vec<Estimate>,
        warnings: Vec<Warning>,
    ) -> Result<Estimates, Error> {
        let (fit, [skewness, kurtosis]) = (&self.fit, self.record_shape());
        let synthetic = self.design.means.dot(&fit.coefficients);
        let checks = synthetic.iter().enumerate().map(|(place, &synthetic)| Check {
            direct: synthetic + fit.residuals[place],
            synthetic,
            residual: self.standardised_residual(place),
            brown: f64::NAN,
        });
        let parameters = [
            ("sigma2_u", fit.area_variance()),
            ("sigma2_e", fit.record_variance),
            ("record_skewness", skewness),
            ("record_kurtosis", kurtosis),
        ];
        // The residual likelihood depends on the scale of the design, and ours is not the caller's.
        let rescaling: f64 = self.basis.transform().diag().iter().map(|t| t.abs().ln()).sum();
        Estimates {
            format: Format::default(),
            rows,
            regions,
            coefficients: coefficient::table(
                &self.basis,
                &fit.coefficients,
                &fit.covariance,
                Reference::Normal,
            ),
            parameters: named(parameters.into_iter().filter(|own| own.1.is_finite())),
            log_likelihood: Some(fit.log_likelihood + f64::from(self.restricted) * rescaling),
            iterations: fit.iterations,
            converged: fit.converged,
            diagnostics: Diagnostics::from_checks(&Vec::from_iter(checks)),
            warnings,
        }
        .checked()
    }
}
