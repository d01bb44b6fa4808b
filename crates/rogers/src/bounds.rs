use std::collections::BTreeMap;

use crate::{Error, Form, Parameter, parameter::Values};

/// Checked, closed bounds. A fixed parameter has equal ones.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds {
    pub lower: Values,
    pub upper: Values,
}

impl Bounds {
    /// The defaults, but for the `chosen` ones, which must belong to `form`.
    pub fn new(form: Form, chosen: &BTreeMap<Parameter, [f64; 2]>) -> Result<Self, Error> {
        for (&parameter, &[lower, upper]) in chosen {
            if !form.has(parameter) {
                return Err(Error::NotInForm { parameter, form });
            }
            if parameter.require_legal(lower)? > parameter.require_legal(upper)? {
                return Err(Error::CrossedBounds { parameter, lower, upper });
            }
        }
        let pair =
            |parameter| chosen.get(&parameter).copied().unwrap_or(parameter.default_bounds());
        Ok(Self { lower: Values::from_fn(|p| pair(p)[0]), upper: Values::from_fn(|p| pair(p)[1]) })
    }

    pub fn is_free(&self, parameter: Parameter) -> bool {
        self.lower[parameter] < self.upper[parameter]
    }

    pub fn clamp(&self, parameter: Parameter, value: f64) -> f64 {
        value.clamp(self.lower[parameter], self.upper[parameter])
    }

    /// The textbook start, moved inside the bounds.
    pub fn typical(&self) -> Values {
        Values::from_fn(|parameter| self.clamp(parameter, parameter.typical()))
    }

    /// The bounds on the scale that the parameter is searched on.
    pub fn search_range(&self, parameter: Parameter) -> [f64; 2] {
        [self.lower[parameter], self.upper[parameter]].map(|bound| parameter.to_search_scale(bound))
    }

    /// The value at a share of the way from the lower to the upper bound, on the search scale.
    pub fn between(&self, parameter: Parameter, share: f64) -> f64 {
        let [lower, upper] = self.search_range(parameter);
        match share {
            ..=0.0 => self.lower[parameter],
            1.0.. => self.upper[parameter],
            _ => self.clamp(parameter, parameter.to_natural_scale(lower + share * (upper - lower))),
        }
    }
}
