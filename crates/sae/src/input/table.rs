use std::collections::{BTreeMap, HashMap};

use demog_core::{Areas, Format, Regions};
use serde::{Deserialize, Serialize, Serializer};

use super::{Variable, Variables};
use crate::{
    Error, Warning,
    error::{Rule, check_length, flagged},
    estimates::Region,
};

/// A column of labels, held as the distinct ones and an index for each row. It is stored in full.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(from = "Vec<String>")]
pub(crate) struct Labels {
    pub names: Vec<String>,
    pub codes: Vec<usize>,
}

impl From<Vec<String>> for Labels {
    fn from(labels: Vec<String>) -> Self {
        Self::new(labels)
    }
}

impl Serialize for Labels {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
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

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.codes.len()).map(|row| self.of(row))
    }

    /// The codes in the order of their labels: by value if all are numbers, else as text.
    pub fn sorted(&self) -> Vec<usize> {
        let numbers: Option<Vec<f64>> = self.names.iter().map(|name| name.parse().ok()).collect();
        let mut codes: Vec<usize> = (0..self.names.len()).collect();
        codes.sort_by_key(|&code| &self.names[code]);
        if let Some(numbers) = numbers {
            codes.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        }
        codes
    }
}

/// Every area to be estimated, with what a census or register says of it.
///
/// Each column has one entry for each area, in the order of the areas.
///
/// ```
/// use demog_sae::{AreaTable, demog_core::Areas};
///
/// let table = AreaTable::new(Areas::new(["A", "B", "C"])?)
///     .covariate("poverty", &[0.12, 0.31, 0.18])?
///     .factor("region", ["north", "north", "south"])?;
/// assert!(table.covariate("urban", &[0.9, f64::NAN, 0.4]).is_err());
/// # Ok::<(), demog_sae::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct AreaTable {
    format: Format<1>,
    pub(crate) areas: Areas,
    pub(crate) variables: Variables,
    pub(crate) populations: Option<Vec<f64>>,
    pub(crate) regions: Option<Labels>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) covariate_variances: BTreeMap<String, Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nesting: Option<Regions>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    format: Format<1>,
    areas: Areas,
    variables: Vec<(String, Variable)>,
    populations: Option<Vec<f64>>,
    regions: Option<Vec<String>>,
    #[serde(default)]
    covariate_variances: BTreeMap<String, Vec<f64>>,
    nesting: Option<Regions>,
}

impl TryFrom<Unchecked> for AreaTable {
    type Error = Error;

    fn try_from(stored: Unchecked) -> Result<Self, Error> {
        let mut table =
            Self { format: stored.format, nesting: stored.nesting, ..Self::new(stored.areas) };
        for (name, variable) in &stored.variables {
            table = match variable {
                Variable::Numeric(values) => table.covariate(name, values),
                Variable::Factor(levels) => table.factor(name, levels.iter()),
            }?;
        }
        for (name, variances) in &stored.covariate_variances {
            table = table.covariate_variances(name, variances)?;
        }
        table = stored.populations.as_deref().into_iter().try_fold(table, Self::populations)?;
        stored.regions.into_iter().try_fold(table, Self::regions)
    }
}

impl AreaTable {
    /// A table with no columns yet.
    pub fn new(areas: Areas) -> Self {
        Self {
            format: Format::default(),
            areas,
            variables: Variables::default(),
            populations: None,
            regions: None,
            covariate_variances: BTreeMap::new(),
            nesting: None,
        }
    }

    /// Adds a numeric covariate.
    ///
    /// # Errors
    /// If the name is taken, the length is wrong, or a value is NaN or beyond ±1e50.
    pub fn covariate(self, name: &str, values: &[f64]) -> Result<Self, Error> {
        self.check_numbers(name, values, Rule::Number)?;
        self.with(name, Variable::Numeric(values.to_vec()))
    }

    /// Sets the sampling variances of a covariate, which only [`YbarraLohr`](crate::YbarraLohr) reads.
    ///
    /// # Errors
    /// If there is no such numeric covariate, the length is wrong, or a variance is NaN or negative.
    pub fn covariate_variances(mut self, name: &str, variances: &[f64]) -> Result<Self, Error> {
        if self.variables.numbers(name).is_none() {
            return Err(Error::MissingCovariate { input: "table of areas", name: name.into() });
        }
        self.check_numbers(&format!("variance of {name}"), variances, Rule::NotNegative)?;
        self.covariate_variances.insert(name.into(), variances.to_vec());
        Ok(self)
    }

    /// Adds a categorical covariate, whose lowest level is the reference.
    ///
    /// The coefficients are named `name=level`.
    ///
    /// # Errors
    /// If the name is taken, the length is wrong, or an area's level is empty.
    pub fn factor(
        self,
        name: &str,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let levels = self.labels(name, levels)?;
        self.with(name, Variable::Factor(levels))
    }

    /// Sets the areas' sizes in the survey's units, such as households. They give totals, weigh in
    /// regions and in a [`Benchmark`](crate::Benchmark), and serve any finite-population step.
    ///
    /// # Errors
    /// If the length is wrong, or a population is negative or not a number.
    pub fn populations(mut self, populations: &[f64]) -> Result<Self, Error> {
        self.check_numbers("population", populations, Rule::NotNegative)?;
        self.populations = Some(populations.to_vec());
        Ok(self)
    }

    /// Sets the regions within which a [`Benchmark`](crate::Benchmark) is met.
    ///
    /// # Errors
    /// If the length is wrong, or an area's region is empty.
    pub fn regions(
        mut self,
        regions: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.regions = Some(self.labels("region", regions)?);
        Ok(self)
    }

    /// Sets regions to be estimated too, as means of their areas by [population](Self::populations).
    #[must_use]
    pub fn nested_in(self, regions: Regions) -> Self {
        Self { nesting: Some(regions), ..self }
    }

    fn with(mut self, name: &str, variable: Variable) -> Result<Self, Error> {
        self.variables.push(name, variable).map(|()| self)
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

    pub(crate) fn listed_regions(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Region>, Error> {
        Region::list(self.nesting.as_ref(), &self.areas, self.populations.as_deref(), warnings)
    }
}
