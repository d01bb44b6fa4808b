use demog_core::{AgeGroup, Ages, Format, Sex, Year};
use ndarray::{Array3, ArrayView3, Axis, Slice};
use serde::{Deserialize, Serialize};

use crate::{
    CohortBalances, DonorTables, Error, Input, Method, Triangle, TriangleDeaths, Warning,
    apportion::Square,
    data::{pooled, require_distinct, require_from_birth, sex_position, year_positions},
};

/// Shares printed with three decimals still pass; percentages and missing rows do not.
const SUM_TOLERANCE: f64 = 0.005;

/// The share of each triangle in the deaths of its age group, by sex.
///
/// Arrays run by sex, single age from 0, and [`Triangle`].
///
/// ```
/// use demog_core::{Ages, Schedule, Sex, life_table::LifeTableRules};
/// use demog_lexis::{DonorTables, Shares};
///
/// // Synthetic death rates, high in infancy.
/// let rates = Schedule::from_rates(Ages::from_lower_bounds([0, 1, 5])?, &[0.02, 0.001, 0.015])?;
/// let table = LifeTableRules::new().build(&rates, Some(Sex::Male))?;
/// let shares = Shares::from_life_tables(&DonorTables::new([(Sex::Male, table)]), 5)?;
///
/// // Most who die under 5 do so in the year of their birth.
/// assert!(shares.values()[[0, 0, 0]] > 0.5);
/// assert!((shares.values().sum() - 1.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Shares(Parts);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parts {
    #[serde(default)]
    format: Format<1>,
    sexes: Vec<Sex>,
    groups: Ages,
    shares: Array3<f64>,
    deaths: Option<Array3<f64>>,
    warnings: Vec<Warning>,
}

impl TryFrom<Parts> for Shares {
    type Error = Error;

    fn try_from(parts: Parts) -> Result<Self, Error> {
        require_distinct(&parts.sexes)?;
        require_from_birth(Input::Shares, &parts.groups)?;
        let last = parts.groups[parts.groups.len() - 1];
        let top = last.last().ok_or(Error::GroupedTriangles(last))?;
        let expected = vec![parts.sexes.len(), top as usize + 1, 2];
        for values in [&parts.shares].into_iter().chain(&parts.deaths) {
            if values.shape() != expected {
                return Err(
                    demog_core::Error::Shape { expected, found: values.shape().into() }.into()
                );
            }
            let wrong = values.indexed_iter().find(|(_, value)| !(0.0..=1e15).contains(*value));
            if let Some(((sex, age, _), &value)) = wrong {
                let (sex, age) = (parts.sexes[sex], AgeGroup::single(age as u32)?);
                return Err(Error::InvalidValue { sex, age, value });
            }
        }
        for (&sex, shares) in parts.sexes.iter().zip(parts.shares.outer_iter()) {
            for &age in parts.groups.iter() {
                let sum = shares.slice_axis(Axis(0), rows(age)).sum();
                if (sum - 1.0).abs() > SUM_TOLERANCE {
                    return Err(Error::InvalidShares { sex, age, sum });
                }
            }
        }
        Ok(Self(parts))
    }
}

impl Shares {
    /// The age below which shares are made, and cohorts are closed, unless another is asked for.
    pub const DEFAULT_OPEN_AGE: u32 = 85;

    /// From shares as they were stored, with the donor's `deaths` behind them if those are known.
    ///
    /// # Errors
    /// Unless the `sexes` are distinct, the `groups` are closed and start at 0, and
    /// the shares of each add up to 1.
    pub fn new(
        sexes: impl IntoIterator<Item = Sex>,
        groups: Ages,
        shares: Array3<f64>,
        deaths: Option<Array3<f64>>,
    ) -> Result<Self, Error> {
        let sexes = sexes.into_iter().collect();
        Parts { format: Format::default(), sexes, groups, shares, deaths, warnings: Vec::new() }
            .try_into()
    }

    /// The shares of a donor in five-year groups below `open_age`, with its deaths summed over
    /// some years and all its areas. They stop earlier if the donor's single ages do.
    ///
    /// # Errors
    /// If a year is missing, or the ages do not start at 0.
    pub fn from_triangles(
        donor: &TriangleDeaths,
        years: impl IntoIterator<Item = Year>,
        open_age: u32,
    ) -> Result<Self, Error> {
        let axes = donor.axes();
        require_from_birth(Input::DonorDeaths, axes.ages())?;
        let years = year_positions(Input::DonorDeaths, axes, years)?;
        let ages = axes.ages().closed().len().min(open_age as usize);
        let mut deaths = Array3::zeros((axes.sexes().len(), ages, 2));
        for (sex, mut by_age) in deaths.outer_iter_mut().enumerate() {
            for (triangle, mut half) in Triangle::BOTH.into_iter().zip(by_age.columns_mut()) {
                let all_ages = pooled(donor.half(triangle), &years, sex);
                half.assign(&all_ages.slice_axis(Axis(0), Slice::from(..ages)));
            }
        }
        Self::from_deaths(axes.sexes().to_vec(), deaths, Vec::new())
    }

    /// The shares of the deaths in life tables, in five-year groups below `open_age`.
    ///
    /// They are as smooth as the tables, and exist for any level of mortality.
    /// They stop earlier if a table's closed groups do. The deaths are per birth.
    ///
    /// # Errors
    /// If a table does not start at birth.
    pub fn from_life_tables(tables: &DonorTables, open_age: u32) -> Result<Self, Error> {
        let (sexes, mut warnings) = (tables.sexes(), Vec::new());
        let stationary = sexes.iter().map(|&sex| tables.stationary(sex, &mut warnings));
        let stationary: Vec<_> = stationary.collect::<Result<_, _>>()?;
        let open_ages = stationary.iter().filter_map(|table| table.ages.open_age());
        let ages = open_ages.min().unwrap_or(0).min(open_age) as usize;
        let deaths = Array3::from_shape_fn((sexes.len(), ages, 2), |(sex, age, triangle)| {
            let square = stationary[sex].square(age as u32);
            [square.lower, square.upper][triangle]
        });
        Self::from_deaths(sexes, deaths, warnings)
    }

    /// The shares that split the deaths of `balances`, before any weighting, given the donor that
    /// they were estimated with. None if their method uses none.
    pub fn behind(
        balances: &CohortBalances,
        shares: Option<&Self>,
        tables: Option<&DonorTables>,
    ) -> Option<Self> {
        match balances.method() {
            Method::Shares if shares.is_some() => shares.cloned(),
            Method::Shares | Method::CohortWeighted => {
                let open_age = balances.ages().open_age()?.next_multiple_of(5);
                Self::from_life_tables(tables?, open_age).ok()
            }
            _ => None,
        }
    }

    fn from_deaths(
        sexes: Vec<Sex>,
        deaths: Array3<f64>,
        mut warnings: Vec<Warning>,
    ) -> Result<Self, Error> {
        let ages = deaths.len_of(Axis(1)) as u32;
        let group = |first: u32| AgeGroup::closed(first, (first + 4).min(ages - 1));
        let groups = Ages::new((0..ages).step_by(5).map(group).collect::<Result<Vec<_>, _>>()?)?;
        let mut shares = deaths.clone();
        for (&sex, mut by_age) in sexes.iter().zip(shares.outer_iter_mut()) {
            let mut empty = Vec::new();
            for &group in groups.iter() {
                let mut triangles = by_age.slice_axis_mut(Axis(0), rows(group));
                if triangles.sum() == 0.0 {
                    triangles.fill(1.0);
                    empty.push(group);
                }
                triangles /= triangles.sum();
            }
            if !empty.is_empty() {
                warnings.push(Warning::UniformShares { sex, ages: empty });
            }
        }
        Parts { format: Format::default(), sexes, groups, shares, deaths: Some(deaths), warnings }
            .try_into()
    }

    /// The sexes.
    pub fn sexes(&self) -> &[Sex] {
        &self.0.sexes
    }

    /// The closed age groups, within each of which the shares add up to 1.
    pub fn groups(&self) -> &Ages {
        &self.0.groups
    }

    /// The shares by sex, single age and triangle.
    pub fn values(&self) -> ArrayView3<'_, f64> {
        self.0.shares.view()
    }

    /// The donor's deaths by sex, single age and triangle, if they are known.
    pub fn deaths(&self) -> Option<ArrayView3<'_, f64>> {
        self.0.deaths.as_ref().map(|deaths| deaths.view())
    }

    /// What was assumed where the donor had too few deaths.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The age at which the shares stop.
    pub(crate) fn open_age(&self) -> u32 {
        self.0.shares.len_of(Axis(1)) as u32
    }

    /// Weights by single age that are right in proportion within each of these closed groups.
    pub(crate) fn weights(&self, sex: Sex, targets: &[AgeGroup]) -> Result<Vec<Square>, Error> {
        let sex = sex_position(Input::Shares, self.sexes(), sex)?;
        let mut weights = Vec::new();
        for &target in targets {
            let ages = target.first()..=target.last().unwrap_or(target.first());
            let is_nested =
                self.groups().position(*ages.start()) == self.groups().position(*ages.end());
            for age in ages {
                let Some(group) = self.groups().position(age) else {
                    let age = AgeGroup::closed(age, target.last().unwrap_or(age))?;
                    return Err(Error::MissingAge { input: Input::Shares, age });
                };
                let level = match &self.0.deaths {
                    _ if is_nested => 1.0,
                    Some(deaths) => {
                        let by_age = deaths.index_axis(Axis(0), sex);
                        by_age.slice_axis(Axis(0), rows(self.groups()[group])).sum()
                    }
                    None => return Err(Error::UnalignedShares(target)),
                };
                let [lower, upper] = [0, 1].map(|half| self.0.shares[[sex, age as usize, half]]);
                weights.push(Square { lower, upper }.times(level));
            }
        }
        Ok(weights)
    }
}

/// The single ages of a closed group, as rows of an array.
fn rows(group: AgeGroup) -> Slice {
    Slice::from(group.first() as usize..=group.last().unwrap_or(group.first()) as usize)
}
