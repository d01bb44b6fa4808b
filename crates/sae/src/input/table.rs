use std::{borrow::Cow, collections::HashMap};

use demog_core::Areas;

use crate::{
    Error,
    error::{Rule, check_length, flagged},
    model::{Column, Term},
};

/// A column of labels, held as the distinct ones and an index for each row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Labels {
    pub names: Vec<String>,
    pub codes: Vec<usize>,
}

impl Labels {
    pub fn new(labels: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let (mut positions, mut names) = (HashMap::<String, usize>::new(), Vec::new());
        let codes = labels.into_iter().map(|label| {
            positions.get(label.as_ref()).copied().unwrap_or_else(|| {
                positions.insert(label.as_ref().into(), names.len());
                names.push(label.as_ref().to_owned());
                names.len() - 1
            })
        });
        Self { codes: codes.collect(), names }
    }

    pub fn counted(
        what: &str,
        expected: usize,
        labels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let labels = Self::new(labels);
        check_length(what, expected, labels.codes.len()).map(|()| labels)
    }

    pub fn of(&self, row: usize) -> &str {
        &self.names[self.codes[row]]
    }

    /// The codes in the order of their labels: by value if all are numbers, else as text.
    fn sorted(&self) -> Vec<usize> {
        let numbers: Option<Vec<f64>> = self.names.iter().map(|name| name.parse().ok()).collect();
        let mut codes: Vec<usize> = (0..self.names.len()).collect();
        codes.sort_by_key(|&code| &self.names[code]);
        if let Some(numbers) = numbers {
            codes.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        }
        codes
    }
}

#[derive(Debug, Clone, PartialEq)]
enum Variable {
    Numeric(Vec<f64>),
    Factor(Labels),
}

/// Every area to be estimated, with what a census or register says of it.
///
/// Each column has one entry for each area, in the order of the areas.
#[derive(Debug, Clone, PartialEq)]
pub struct AreaTable {
    pub(crate) areas: Areas,
    variables: Vec<(String, Variable)>,
    pub(crate) populations: Option<Vec<f64>>,
    pub(crate) regions: Option<Labels>,
}

impl AreaTable {
    /// A table with no columns yet.
    pub fn new(areas: Areas) -> Self {
        Self { areas, variables: Vec::new(), populations: None, regions: None }
    }

    /// Adds a numeric covariate. The error lists the areas where it is NaN.
    pub fn covariate(self, name: &str, values: &[f64]) -> Result<Self, Error> {
        self.check_numbers(name, values, Rule::Number)?;
        self.with(name, Variable::Numeric(values.to_vec()))
    }

    /// Adds a categorical covariate, whose lowest level is the reference.
    ///
    /// The coefficients are named `name=level`. The error lists the areas whose level is empty.
    pub fn factor(
        self,
        name: &str,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let levels = self.labels(name, levels)?;
        self.with(name, Variable::Factor(levels))
    }

    /// Sets the areas' weights in a [`Benchmark`](crate::Benchmark).
    pub fn populations(mut self, populations: &[f64]) -> Result<Self, Error> {
        self.check_numbers("population", populations, Rule::NotNegative)?;
        self.populations = Some(populations.to_vec());
        Ok(self)
    }

    /// Sets the regions within which a [`Benchmark`](crate::Benchmark) is met.
    pub fn regions(
        mut self,
        regions: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.regions = Some(self.labels("region", regions)?);
        Ok(self)
    }

    fn with(mut self, name: &str, variable: Variable) -> Result<Self, Error> {
        if self.variables.iter().any(|(other, _)| other == name) {
            return Err(Error::DuplicateTerm(name.into()));
        }
        self.variables.push((name.into(), variable));
        Ok(self)
    }

    fn check_numbers(&self, name: &str, values: &[f64], rule: Rule) -> Result<(), Error> {
        let what = format!("value of `{name}`");
        check_length(&format!("values of `{name}`"), self.areas.len(), values.len())?;
        self.check_present(name, values.iter().map(|value| value.is_nan()))?;
        self.areas.iter().zip(values).try_for_each(|(area, &value)| rule.check(area, &what, value))
    }

    fn labels(
        &self,
        name: &str,
        labels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Labels, Error> {
        let labels = Labels::counted(&format!("values of `{name}`"), self.areas.len(), labels)?;
        self.check_present(name, (0..self.areas.len()).map(|area| labels.of(area).is_empty()))?;
        Ok(labels)
    }

    fn check_present(&self, name: &str, missing: impl Iterator<Item = bool>) -> Result<(), Error> {
        flagged(&self.areas, missing)
            .map_or(Ok(()), |areas| Err(Error::MissingValues { name: name.into(), areas }))
    }

    /// The number of columns that the variables make, known before any is built.
    pub(crate) fn width(&self, intercept: bool) -> usize {
        let levels = self.variables.iter().filter_map(|(_, variable)| match variable {
            Variable::Numeric(_) => None,
            Variable::Factor(levels) => Some(levels.names.len()),
        });
        let factors = levels.clone().count();
        self.variables.len() + levels.sum::<usize>() - 2 * factors
            + usize::from(intercept || factors > 0)
    }

    /// The variables as terms of a regression on the `sampled` areas.
    pub(crate) fn terms(&self, sampled: &[bool]) -> Result<Vec<Term<'_>>, Error> {
        let terms = self.variables.iter().map(|(name, variable)| match variable {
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
