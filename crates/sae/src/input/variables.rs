//! Named columns of covariates, for areas or for records.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Labels;
use crate::{
    Error,
    error::flagged,
    model::{Column, Term},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Variable {
    Numeric(#[serde(with = "super::missing")] Vec<f64>),
    Factor(Labels),
}

impl Variable {
    pub fn is_missing(&self, row: usize) -> bool {
        match self {
            Self::Numeric(values) => values[row].is_nan(),
            Self::Factor(levels) => levels.of(row).is_empty(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Variables(pub Vec<(String, Variable)>);

impl Variables {
    pub fn push(&mut self, name: &str, variable: Variable) -> Result<(), Error> {
        if self.get(name).is_some() {
            return Err(Error::DuplicateTerm(name.into()));
        }
        self.0.push((name.into(), variable));
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Variable> {
        self.0.iter().find(|own| own.0 == name).map(|own| &own.1)
    }

    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        if let Variable::Numeric(values) = self.get(name)? { Some(values) } else { None }
    }

    pub fn levels(&self, name: &str) -> Option<&Labels> {
        if let Variable::Factor(levels) = self.get(name)? { Some(levels) } else { None }
    }

    /// The rows of each part in turn.
    pub fn stacked<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Result<Self, Error> {
        let mut stacked = Self::default();
        for (name, variable) in parts.clone().flat_map(|part| &part.0) {
            if stacked.get(name).is_some() {
                continue;
            }
            let whole = match variable {
                Variable::Numeric(_) => (parts.clone().map(|part| part.numbers(name)))
                    .collect::<Option<Vec<_>>>()
                    .map(|all| Variable::Numeric(all.concat())),
                Variable::Factor(_) => {
                    (parts.clone().map(|part| part.levels(name))).collect::<Option<Vec<_>>>().map(
                        |all| Variable::Factor(Labels::new(all.into_iter().flat_map(Labels::iter))),
                    )
                }
            };
            let lacking =
                || Error::MissingCovariate { input: "table of some year", name: name.clone() };
            stacked.push(name, whole.ok_or_else(lacking)?)?;
        }
        Ok(stacked)
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let select = |variable: &Variable| match variable {
            Variable::Numeric(values) => {
                Variable::Numeric(rows.iter().map(|&row| values[row]).collect())
            }
            Variable::Factor(levels) => {
                Variable::Factor(Labels::new(rows.iter().map(|&row| levels.of(row))))
            }
        };
        Self(self.0.iter().map(|(name, variable)| (name.clone(), select(variable))).collect())
    }

    /// The number of columns that the variables make, known before any is built.
    pub fn width(&self, intercept: bool) -> usize {
        let levels = self.0.iter().filter_map(|(name, _)| Some(self.levels(name)?.names.len()));
        let factors = levels.clone().count();
        (self.0.len() + levels.sum::<usize>() + usize::from(intercept || factors > 0))
            .saturating_sub(2 * factors)
    }

    /// The variables as terms of a regression on the `sampled` rows.
    pub fn terms(&self, sampled: &[bool]) -> Result<Vec<Term<'_>>, Error> {
        let terms = self.0.iter().map(|(name, variable)| match variable {
            Variable::Numeric(values) => Ok(Term::numeric(name, Cow::Borrowed(values))),
            Variable::Factor(levels) => factor_term(name, levels, sampled),
        });
        terms.collect()
    }
}

fn factor_term<'a>(name: &str, levels: &Labels, sampled: &[bool]) -> Result<Term<'a>, Error> {
    let mut unsampled = vec![true; levels.names.len()];
    for (&code, &sampled) in levels.codes.iter().zip(sampled) {
        unsampled[code] &= !sampled;
    }
    if let Some(levels) = flagged(&levels.names, unsampled) {
        return Err(Error::UnsampledLevels { factor: name.into(), levels });
    }
    let indicators = levels.sorted().into_iter().map(|level| {
        let values = levels.codes.iter().map(|&code| f64::from(code == level));
        Column::new(format!("{name}={}", levels.names[level]), values.collect())
    });
    Ok(Term { name: name.into(), columns: indicators.collect(), is_factor: true })
}
