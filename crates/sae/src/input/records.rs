//! People with their covariates: those of a survey, and those of a census.

use demog_core::{Format, Regions};
use serde::{Deserialize, Serialize};

use super::{Labels, Variable, Variables};
use crate::{
    Error,
    error::{Rule, check_length},
};

/// Rows with an area, a number and covariates.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rows {
    format: Format<1>,
    pub areas: Labels,
    #[serde(with = "super::missing")]
    pub numbers: Vec<f64>,
    pub variables: Variables,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nesting: Option<Regions>,
}

impl Rows {
    fn new(areas: Labels, numbers: &[f64]) -> Self {
        let (format, variables) = (Format::default(), Variables::default());
        Self { format, areas, numbers: numbers.to_vec(), variables, nesting: None }
    }

    fn check(
        &self,
        what: &'static str,
        values: &[f64],
        allows: impl Fn(f64) -> bool,
        rule: Rule,
    ) -> Result<(), Error> {
        check_length(&format!("values of the {what}"), self.areas.codes.len(), values.len())?;
        values.iter().position(|&value| !allows(value)).map_or(Ok(()), |record| {
            let (area, value) = (self.areas.of(record).into(), values[record]);
            Err(Error::InvalidRecord { record, area, what, value, rule: rule.text() })
        })
    }

    /// Checks numbers that may be missing.
    fn check_numbers(&self, what: &'static str, values: &[f64]) -> Result<(), Error> {
        self.check(what, values, |value| value.is_nan() || Rule::Number.allows(value), Rule::Number)
    }

    fn with(mut self, name: &str, variable: Variable) -> Result<Self, Error> {
        match &variable {
            Variable::Numeric(values) => self.check_numbers("covariate", values),
            Variable::Factor(levels) => {
                check_length("levels", self.numbers.len(), levels.codes.len())
            }
        }
        .map_err(|error| error.within(&format!("`{name}`")))?;
        self.variables.push(name, variable).map(|()| self)
    }
}

/// A survey's records with their covariates: what [`UnitLevel`](crate::UnitLevel) and
/// [`EmpiricalBest`](crate::EmpiricalBest) fit. These models take no weights.
///
/// A record that lacks its area, its value or a covariate is left out, and counted in a warning.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Rows")]
pub struct Records(pub(crate) Rows);

impl TryFrom<Rows> for Records {
    type Error = Error;

    fn try_from(rows: Rows) -> Result<Self, Error> {
        let empty = Self::new(rows.areas.iter(), &rows.numbers)?;
        rows.variables.0.into_iter().try_fold(empty, |all, (name, own)| all.with(&name, own))
    }
}

impl Records {
    /// From each record's area, empty if it is missing, and its value, NaN if it is missing.
    ///
    /// # Errors
    /// If the lengths differ, or a value is beyond ±1e50.
    pub fn new(
        areas: impl IntoIterator<Item = impl AsRef<str>>,
        values: &[f64],
    ) -> Result<Self, Error> {
        let rows = Rows::new(Labels::new(areas), values);
        rows.check_numbers("value", values).map(|()| Self(rows))
    }

    /// Adds a numeric covariate, NaN where it is missing.
    ///
    /// # Errors
    /// If the name is taken, the length is wrong, or a value is beyond ±1e50.
    pub fn covariate(self, name: &str, values: &[f64]) -> Result<Self, Error> {
        self.with(name, Variable::Numeric(values.to_vec()))
    }

    /// Adds a categorical covariate, empty where it is missing. Its lowest level is the reference.
    ///
    /// # Errors
    /// If the name is taken, or the length is wrong.
    pub fn factor(
        self,
        name: &str,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.with(name, Variable::Factor(Labels::new(levels)))
    }

    fn with(self, name: &str, variable: Variable) -> Result<Self, Error> {
        self.0.with(name, variable).map(Self)
    }
}

/// The people of the areas to be estimated, with the covariates of a survey's [`Records`].
///
/// A row is one person, or a count of people who are alike.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Rows")]
pub struct Census(pub(crate) Rows);

impl TryFrom<Rows> for Census {
    type Error = Error;

    fn try_from(rows: Rows) -> Result<Self, Error> {
        let empty = Self(Rows {
            nesting: rows.nesting,
            ..Self::counted(rows.areas.iter(), &rows.numbers)?.0
        });
        rows.variables.0.into_iter().try_fold(empty, |all, (name, own)| all.with(&name, own))
    }
}

impl Census {
    /// From the area of each person.
    ///
    /// # Errors
    /// If an area is empty.
    pub fn new(areas: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let areas = Labels::new(areas);
        let counts = vec![1.0; areas.codes.len()];
        Self::checked(Rows::new(areas, &counts))
    }

    /// From the area of each row, and the number of people that it stands for.
    ///
    /// # Errors
    /// If the lengths differ, an area is empty, or a count is negative or missing.
    pub fn counted(
        areas: impl IntoIterator<Item = impl AsRef<str>>,
        counts: &[f64],
    ) -> Result<Self, Error> {
        Self::checked(Rows::new(Labels::new(areas), counts))
    }

    fn checked(rows: Rows) -> Result<Self, Error> {
        rows.check(
            "count",
            &rows.numbers,
            |count| Rule::NotNegative.allows(count),
            Rule::NotNegative,
        )?;
        if rows.areas.names.iter().any(String::is_empty) {
            return Err(Error::Incompatible("every row of the census needs an area"));
        }
        Ok(Self(rows))
    }

    /// Adds a numeric covariate.
    ///
    /// # Errors
    /// If the name is taken, the length is wrong, or a value is NaN or beyond ±1e50.
    pub fn covariate(self, name: &str, values: &[f64]) -> Result<Self, Error> {
        self.with(name, Variable::Numeric(values.to_vec()))
    }

    /// Adds a categorical covariate.
    ///
    /// # Errors
    /// If the name is taken, the length is wrong, or a level is empty.
    pub fn factor(
        self,
        name: &str,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.with(name, Variable::Factor(Labels::new(levels)))
    }

    /// Sets regions to be estimated too.
    #[must_use]
    pub fn nested_in(self, regions: Regions) -> Self {
        Self(Rows { nesting: Some(regions), ..self.0 })
    }

    fn with(self, name: &str, variable: Variable) -> Result<Self, Error> {
        let rows = self.0.with(name, variable)?;
        let (mut lacking, added) = (vec![false; rows.areas.names.len()], rows.variables.get(name));
        for (row, &area) in rows.areas.codes.iter().enumerate() {
            lacking[area] |= added.is_some_and(|added| added.is_missing(row));
        }
        match crate::error::flagged(&rows.areas.names, lacking) {
            Some(areas) => Err(Error::MissingValues { name: name.into(), areas }),
            None => Ok(Self(rows)),
        }
    }
}
