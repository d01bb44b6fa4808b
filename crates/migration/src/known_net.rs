//! Net migration by cohort, as evidence about the years that it covers.

use std::ops::RangeInclusive;

use demog_core::{Axes, Counts, Format, PopulationDate, Year, exposure};
use ndarray::{Array4, ArrayView4, Axis};
use serde::{Deserialize, Serialize};

use crate::{Direction, Error, history::in_year};

/// Arrivals less departures by area, period, sex and cohort.
///
/// A period is labelled with its last year, and a cohort with its ages at the end of that year.
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Sex, ndarray::Array4};
/// use demog_migration::KnownNet;
///
/// // A synthetic town between the censuses of 1 January 2016 and 2021.
/// let ages = Ages::from_lower_bounds([0, 20, 40])?;
/// let axes = Axes::new(Areas::new(["Town"])?, [2020], [Sex::Male], ages)?;
/// let values = Array4::from_shape_vec(axes.shape(), vec![12.0, -80.0, 5.0])?;
/// let net = KnownNet::new(axes, values)?.spanning(5)?;
/// assert_eq!(Vec::from_iter(net.periods()), [2016..=2020]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct KnownNet {
    format: Format<1>,
    axes: Axes,
    values: Array4<f64>,
    span: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(rename = "format")]
    _format: Format<1>,
    axes: Axes,
    values: Array4<f64>,
    span: u32,
}

impl TryFrom<Unchecked> for KnownNet {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        Self::new(raw.axes, raw.values)?.spanning(raw.span)
    }
}

pub(crate) fn invalid(problem: impl Into<String>) -> Error {
    Error::InvalidNet(problem.into())
}

impl KnownNet {
    /// For periods of one year. The values run by area, year, sex and age.
    ///
    /// # Errors
    /// If the shape is not that of the axes, or a value is not a number within ±1e15.
    pub fn new(axes: Axes, values: Array4<f64>) -> Result<Self, Error> {
        if values.shape() != axes.shape() {
            let (expected, found) = (axes.shape().into(), values.shape().into());
            return Err(demog_core::Error::Shape { expected, found }.into());
        }
        let odd = values.indexed_iter().find(|(_, value)| !(-1e15..=1e15).contains(*value));
        if let Some(place) = odd.and_then(|(index, _)| axes.place(index.into())) {
            return Err(invalid(format!("of {place} is not a number within ±1e15")));
        }
        Ok(Self { format: Format::default(), axes, values, span: 1 })
    }

    /// Makes each period so many years long, ending with its label.
    ///
    /// # Errors
    /// If that is 0, or the periods would overlap or begin before the year 1.
    pub fn spanning(self, years: u32) -> Result<Self, Error> {
        let labels = self.axes.years();
        let overlap = labels.array_windows().any(|[a, b]| a.abs_diff(*b) < years);
        if years == 0 || overlap || years > labels[0].unsigned_abs() {
            return Err(invalid(format!("cannot have periods of {years} years")));
        }
        Ok(Self { span: years, ..self })
    }

    /// Each cohort's size at the end of a year, less its size at the start or its births, plus its deaths.
    ///
    /// The deaths are by age at the end of the year, in the population's groups or finer ones. The
    /// result has the years with births, deaths and a population at both ends.
    ///
    /// # Errors
    /// If there is no such year, or the tables differ in their areas, sexes or ages.
    pub fn from_accounts(
        population: &Counts,
        births: &Counts,
        deaths: &Counts,
        date: PopulationDate,
    ) -> Result<Self, Error> {
        let (axes, opening) = (population.axes(), |year| date.opening_population(year));
        let is_whole = |&year: &Year| {
            births.axes().years().contains(&year)
                && [year, year + 1].iter().all(|&at| axes.years().contains(&opening(at)))
        };
        let years = Vec::from_iter(deaths.axes().years().iter().copied().filter(is_whole));
        if years.is_empty() || axes.ages()[0].first() > 0 {
            return Err(invalid(
                "cannot be derived: no year has births, deaths, and a population of all ages at both ends",
            ));
        }
        let start = exposure(population, Some(births), date, &years)?;
        let mut values =
            &deaths.regroup(axes.ages())?.select(start.axes())?.values() - &start.values();
        for (&year, mut net) in years.iter().zip(values.axis_iter_mut(Axis(1))) {
            net += &in_year(population, opening(year + 1))?;
        }
        Self::new(start.axes().clone(), values)
    }

    /// Takes out moves that the panel's migrants do not hold, such as those from or to abroad.
    ///
    /// # Errors
    /// If the periods are longer than a year, or `moves` lacks one of their labels.
    pub fn without_moves(self, direction: Direction, moves: &Counts) -> Result<Self, Error> {
        if self.span > 1 {
            return Err(invalid(
                "is for several years at once, so yearly moves cannot be taken out",
            ));
        }
        let mut moves = moves.regroup(self.axes.ages())?;
        if !self.axes.is_by_sex() && moves.axes().is_by_sex() {
            moves = moves.sum_sexes()?;
        }
        let sign = if direction == Direction::In { 1.0 } else { -1.0 };
        let values = self.values - sign * &moves.select(&self.axes)?.values();
        Self::new(self.axes, values)
    }

    /// The labels. The years are the last of each period.
    pub fn axes(&self) -> &Axes {
        &self.axes
    }

    /// The numbers by area, period, sex and cohort.
    pub fn values(&self) -> ArrayView4<'_, f64> {
        self.values.view()
    }

    /// The calendar years of each period.
    pub fn periods(&self) -> impl Iterator<Item = RangeInclusive<Year>> + Clone {
        self.axes.years().iter().map(|&last| last + 1 - self.span as Year..=last)
    }
}
