use std::collections::BTreeMap;

use demog_core::{AgeGroup, Ages};
use ndarray::Array1;
use serde::{Deserialize, Serialize};

use crate::{Error, Form, Parameter, Term, engine::MAX_EXPONENT, parameter::Values};

/// A Rogers-Castro curve. It is stored as a map from parameter names to values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "BTreeMap<Parameter, f64>", into = "BTreeMap<Parameter, f64>")]
pub struct Curve {
    form: Form,
    /// Zero outside the form.
    values: Values,
}

impl Curve {
    /// The curve of the form that has exactly these parameters.
    ///
    /// # Errors
    /// If a value is illegal for its parameter, or no form has this set of parameters.
    ///
    /// ```
    /// use demog_rogers::{Curve, Form, Parameter::*};
    ///
    /// let men = Curve::new([
    ///     (A1, 0.0177), (Alpha1, 0.0837),
    ///     (A2, 0.0430), (Alpha2, 0.1196), (Mu2, 23.37), (Lambda2, 0.2930),
    ///     (C, 0.004713),
    /// ])?;
    /// assert_eq!(men.form(), Form::Standard);
    /// # Ok::<(), demog_rogers::Error>(())
    /// ```
    pub fn new(parameters: impl IntoIterator<Item = (Parameter, f64)>) -> Result<Self, Error> {
        let (mut named, mut values) = (Vec::new(), Values::default());
        for (parameter, value) in parameters {
            values[parameter] = parameter.require_legal(value)?;
            named.push(parameter);
        }
        named.sort();
        match Form::CURVES.iter().find(|form| form.parameters().eq(named.iter().copied())) {
            Some(&form) => Ok(Self { form, values }),
            None => Err(Error::NoSuchForm(named)),
        }
    }

    /// The standard curve with the fundamental values of Rogers and Castro (1981).
    pub fn fundamental() -> Self {
        Self::from_values(Form::Standard, &Values::from_fn(Parameter::typical))
    }

    pub(crate) fn from_values(form: Form, values: &Values) -> Self {
        Self {
            form,
            values: Values::from_fn(
                |parameter| if form.has(parameter) { values[parameter] } else { 0.0 },
            ),
        }
    }

    /// Which terms it has.
    pub fn form(&self) -> Form {
        self.form
    }

    /// A parameter's value; none if the form lacks it.
    pub fn get(&self, parameter: Parameter) -> Option<f64> {
        self.form.has(parameter).then(|| self.values[parameter])
    }

    /// The form's parameters with their values.
    pub fn parameters(&self) -> impl Iterator<Item = (Parameter, f64)> {
        self.form.parameters().map(|parameter| (parameter, self.values[parameter]))
    }

    /// One term at an age; 0 if the form lacks it.
    pub fn term_at(&self, term: Term, age: f64) -> f64 {
        let exponent = match *term.shape_parameters() {
            [alpha] => term.direction() * self.values[alpha] * age,
            [alpha, mu, lambda] => {
                let past_position = age - self.values[mu];
                -self.values[alpha] * past_position - (-self.values[lambda] * past_position).exp()
            }
            _ => 0.0,
        };
        self.values[term.amplitude()] * exponent.min(MAX_EXPONENT).exp()
    }

    /// The curve at an age. A single year of age x stands at x, not at x + ½.
    pub fn at(&self, age: f64) -> f64 {
        self.form.terms().iter().map(|&term| self.term_at(term, age)).sum()
    }

    /// The mean over the single ages of a group; none if it is open.
    pub fn mean_over(&self, group: AgeGroup) -> Option<f64> {
        let sum: f64 = (group.first()..=group.last()?).map(|age| self.at(age.into())).sum();
        Some(sum / f64::from(group.width()?))
    }

    /// The mean in each closed group, scaled to a gross rate of 1. None if the curve is 0 there.
    pub fn profile(&self, ages: &Ages) -> Option<Array1<f64>> {
        let means: Array1<f64> = ages.iter().filter_map(|&group| self.mean_over(group)).collect();
        let widths: Array1<f64> =
            ages.iter().filter_map(|group| group.width()).map(f64::from).collect();
        let gross_rate = means.dot(&widths);
        gross_rate.is_normal().then(|| means / gross_rate)
    }

    /// The curve with one term's amplitude times `factor`.
    ///
    /// # Errors
    /// If the new amplitude is negative or otherwise illegal.
    pub fn scale_term(&self, term: Term, factor: f64) -> Result<Self, Error> {
        let (mut scaled, amplitude) = (self.clone(), term.amplitude());
        scaled.values[amplitude] = amplitude.require_legal(self.values[amplitude] * factor)?;
        Ok(scaled)
    }
}

impl TryFrom<BTreeMap<Parameter, f64>> for Curve {
    type Error = Error;

    fn try_from(parameters: BTreeMap<Parameter, f64>) -> Result<Self, Error> {
        Self::new(parameters)
    }
}

impl From<Curve> for BTreeMap<Parameter, f64> {
    fn from(curve: Curve) -> Self {
        curve.parameters().collect()
    }
}
