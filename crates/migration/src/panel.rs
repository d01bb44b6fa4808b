use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    fmt,
    str::FromStr,
};

use demog_core::{AgeGroup, Counts, Format, Neighbours, Sex, Year};
use serde::{Deserialize, Serialize, Serializer};

use crate::{Error, KnownNet};

/// Into an area or out of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Arrivals.
    In,
    /// Departures.
    Out,
}

impl Direction {
    /// Both directions, in the order of every table.
    pub const BOTH: [Self; 2] = [Self::In, Self::Out];

    /// `in` or `out`.
    pub fn name(self) -> &'static str {
        match self {
            Self::In => "in",
            Self::Out => "out",
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Direction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known =
            Self::BOTH.into_iter().find(|direction| direction.name().eq_ignore_ascii_case(text));
        known.ok_or_else(|| Error::InvalidDirection(text.into()))
    }
}

/// What is known of a territory. Tables join by label, and results follow the population's order.
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Counts, Sex};
/// use demog_migration::{Direction, Panel};
///
/// let table = |areas: [&str; 2], values: &[f64]| {
///     Counts::from_slice(Axes::new(Areas::new(areas)?, [2020], [Sex::Male], Ages::all())?, values)
/// };
/// let panel = Panel::new(table(["Coast", "Hills"], &[900.0, 400.0])?)
///     .migrants(Direction::In, table(["Hills", "Coast"], &[12.0, 40.0])?)?;
/// assert!(panel.migrants(Direction::Out, table(["Coast", "Marsh"], &[30.0, 5.0])?).is_err());
/// # Ok::<(), demog_migration::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "Stored<Counts, KnownNet>")]
pub struct Panel {
    pub(crate) population: Counts,
    pub(crate) migrants: BTreeMap<Direction, Counts>,
    pub(crate) births: Option<Counts>,
    pub(crate) neighbours: Neighbours,
    /// By year, direction and the index of the area.
    pub(crate) totals: BTreeMap<(Year, Direction, usize), f64>,
    pub(crate) territory_totals: BTreeMap<(Year, Direction), f64>,
    pub(crate) net: Vec<KnownNet>,
    /// With the indices of the area, the sex and the age.
    pub(crate) withheld: BTreeSet<(Direction, Year, [usize; 3])>,
}

/// The arguments of the calls that build a panel. Its tables are borrowed to be written.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<Table, Net> {
    format: Format<1>,
    population: Table,
    migrants: BTreeMap<Direction, Table>,
    births: Option<Table>,
    #[serde(default)]
    neighbours: Neighbours,
    #[serde(default)]
    totals: Vec<(String, Year, Direction, f64)>,
    #[serde(default)]
    territory_totals: Vec<(Year, Direction, f64)>,
    #[serde(default = "Vec::new")]
    net: Vec<Net>,
    #[serde(default)]
    withheld: Vec<(Direction, String, Year, Sex, AgeGroup)>,
}

impl Serialize for Panel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let axes = self.population.axes();
        let (areas, territory) = (axes.areas(), self.territory_totals.iter());
        let labelled = |&(direction, year, [area, sex, age]): &(_, _, [usize; 3])| {
            (direction, areas[area].clone(), year, axes.sexes()[sex], axes.ages()[age])
        };
        let totals = self.totals.iter();
        Stored {
            format: Format::default(),
            population: &self.population,
            migrants: self.migrants.iter().map(|(&direction, table)| (direction, table)).collect(),
            births: self.births.as_ref(),
            neighbours: self.neighbours.clone(),
            totals: totals
                .map(|(&(year, direction, area), &total)| {
                    (areas[area].clone(), year, direction, total)
                })
                .collect(),
            territory_totals: territory.map(|(&(year, way), &total)| (year, way, total)).collect(),
            net: self.net.iter().collect(),
            withheld: self.withheld.iter().map(labelled).collect(),
        }
        .serialize(serializer)
    }
}

impl TryFrom<Stored<Counts, KnownNet>> for Panel {
    type Error = Error;

    fn try_from(stored: Stored<Counts, KnownNet>) -> Result<Self, Error> {
        let mut panel = Self::new(stored.population).neighbours(stored.neighbours)?;
        for (direction, table) in stored.migrants {
            panel = panel.migrants(direction, table)?;
        }
        for (area, year, direction, total) in stored.totals {
            panel = panel.known_total(&area, year, direction, total)?;
        }
        for (year, direction, total) in stored.territory_totals {
            panel = panel.territory_total(year, direction, total)?;
        }
        for (direction, area, year, sex, age) in stored.withheld {
            panel = panel.withheld(direction, &area, year, sex, age)?;
        }
        let panel = stored.net.into_iter().try_fold(panel, Self::known_net)?;
        stored.births.into_iter().try_fold(panel, Self::births)
    }
}

impl Panel {
    /// A panel with its population, which must cover the years learned from and those estimated.
    pub fn new(population: Counts) -> Self {
        Self {
            population,
            migrants: BTreeMap::new(),
            births: None,
            neighbours: Neighbours::default(),
            totals: BTreeMap::new(),
            territory_totals: BTreeMap::new(),
            net: Vec::new(),
            withheld: BTreeSet::new(),
        }
    }

    /// The migrants of one direction, for the years that have data.
    ///
    /// # Errors
    /// If their areas, sexes or ages are not the population's.
    pub fn migrants(mut self, direction: Direction, migrants: Counts) -> Result<Self, Error> {
        self.population.axes().ages().require_same(migrants.axes().ages())?;
        let migrants = self.aligned(migrants, &format!("{direction}-migrants"))?;
        self.migrants.insert(direction, migrants);
        Ok(self)
    }

    /// The births by the child's sex, which become the exposure at age 0.
    ///
    /// # Errors
    /// If their areas or sexes are not the population's.
    pub fn births(self, births: Counts) -> Result<Self, Error> {
        Ok(Self { births: Some(self.aligned(births, "births")?), ..self })
    }

    /// The borders along which small areas merge into units.
    ///
    /// # Errors
    /// If a neighbour is no area of the population.
    pub fn neighbours(self, neighbours: Neighbours) -> Result<Self, Error> {
        neighbours.adjacency(self.population.axes().areas())?;
        Ok(Self { neighbours, ..self })
    }

    /// An area's migrants of all ages and both sexes in a year to be estimated. Its cells will add up to them.
    ///
    /// # Errors
    /// If the area is unknown, or the total is negative, not a number or given twice.
    pub fn known_total(
        mut self,
        area: &str,
        year: Year,
        direction: Direction,
        migrants: f64,
    ) -> Result<Self, Error> {
        let invalid = |problem| Error::InvalidTotal { area: area.into(), year, direction, problem };
        let index = self
            .population
            .axes()
            .areas()
            .position(area)
            .ok_or_else(|| invalid("are for no area of the population"))?;
        if !(0.0..=1e15).contains(&migrants) {
            return Err(invalid("are negative, not a number or above 1e15"));
        }
        match self.totals.insert((year, direction, index), migrants) {
            Some(_) => Err(invalid("are a duplicate of an earlier total")),
            None => Ok(self),
        }
    }

    /// The population.
    pub fn population(&self) -> &Counts {
        &self.population
    }

    /// `table` with its areas in the population's order.
    fn aligned(&self, table: Counts, name: &str) -> Result<Counts, Error> {
        let (own, wanted) = (table.axes(), self.population.axes());
        let differ = |axis, labels| Err(Error::LabelsDiffer { table: name.into(), axis, labels });
        let only_in = |a: &demog_core::Areas, b: &demog_core::Areas| -> Vec<String> {
            a.iter().filter(|area| b.position(area).is_none()).cloned().collect()
        };
        let areas =
            [only_in(own.areas(), wanted.areas()), only_in(wanted.areas(), own.areas())].concat();
        if !areas.is_empty() {
            return differ("areas", areas);
        }
        if own.is_by_sex() != wanted.is_by_sex() {
            return differ("sexes", vec!["both together".into()]);
        }
        if own.sexes() != wanted.sexes() {
            let in_one =
                |sex: &&demog_core::Sex| own.sexes().contains(sex) != wanted.sexes().contains(sex);
            return differ(
                "sexes",
                demog_core::Sex::BOTH.iter().filter(in_one).map(ToString::to_string).collect(),
            );
        }
        Ok(match table.select(&own.with_areas(wanted.areas().clone()))? {
            Cow::Owned(reordered) => reordered,
            Cow::Borrowed(_) => table,
        })
    }
}
