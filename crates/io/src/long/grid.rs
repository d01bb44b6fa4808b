//! Long tables whose area, year, sex and age columns may each be left out.

use std::{collections::BTreeMap, fmt::Display, ops::RangeInclusive, path::Path};

use demog_core::{Areas, Axes, Sex, Year, list_some, ndarray::Array4};

use super::{
    Contents, Gaps,
    gather::{Key, Long, Plan, Screen, Series},
};
use crate::{AgeLabel, Error, Hint, Loader, Row, Table, Warning};

/// The index among the keys of the direction, the scenario or the birth order. The area, or the
/// origin and the destination, come before it.
const PART: usize = 2;

/// A table of rates or counts as it was read, before it is joined to a population.
///
/// ```
/// use demog_core::{Ages, Areas, Axes, Sex};
/// use demog_io::{Contents, Loader, Source};
///
/// let mut loader = Loader::new();
/// let file = loader.add(Source::bytes("moves", *b"origin,destination,age,rate\nA,B,1,0.2\n"));
/// let moves = loader.grid(file, Contents::Moves, 2020..=2030)?;
/// let people = Axes::new(Areas::new(["A", "B"])?, [2020], Sex::BOTH, Ages::from_lower_bounds(0..=2)?)?;
/// let (_, rates) = moves.join(&mut loader, &people, None)?;
///
/// assert_eq!(moves.pairs(), [("A".into(), "B".into())]);
/// assert_eq!(rates.as_slice(), Some(&[0.0, 0.2, 0.0][..]));
/// assert!(!moves.is_by_year() && !loader.warnings().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct GridTable {
    name: String,
    pub(super) contents: Contents,
    pub(super) long: Long,
    /// By first age.
    pub(super) ages: BTreeMap<u32, AgeLabel>,
}

impl Loader {
    /// Reads a table of a projection, or of events. Rows of other years are not even checked.
    ///
    /// # Errors
    /// If a column or every row of `years` is lacking, a cell is bad or a row comes twice.
    pub fn grid(
        &mut self,
        path: impl AsRef<Path>,
        contents: Contents,
        years: RangeInclusive<Year>,
    ) -> Result<GridTable, Error> {
        self.grid_of(path, contents, None, years)
    }

    /// As [`Self::grid`], for a table with the same labels whose values play another `role`, such as
    /// `probability` or `share`. Their size is not judged. Shares may be by `destination`, and lack ages.
    ///
    /// # Errors
    /// As [`Self::grid`].
    pub fn grid_of(
        &mut self,
        path: impl AsRef<Path>,
        contents: Contents,
        role: Option<&str>,
        years: RangeInclusive<Year>,
    ) -> Result<GridTable, Error> {
        let mut table = self.open(path)?;
        let plan = Plan { years, ..plan(&mut table, contents, role)? };
        let (value, mut stayers) = (plan.values[0], 0);
        let pair = plan.keys[0].column().zip(plan.keys[1].column());
        let mut is_a_move = |row: Row<'_>| match pair {
            Some((origin, destination)) if row.label(origin)? == row.label(destination)? => {
                stayers += usize::from(row.amount(value)? > 0.0);
                Ok(None)
            }
            _ => Ok(Some(0_usize)),
        };
        let mut long = plan.gather(&mut table, pair.map(|_| &mut is_a_move as Screen<'_>))?;
        if long.series.is_empty() {
            let own =
                long.other_years.first().zip(long.other_years.last()).filter(|_| stayers == 0);
            let own =
                own.map(|(&first, &last)| format!("; the file covers {}", span(&(first..=last))));
            let (wanted, own) = (span(&long.plan.years), own.unwrap_or_default());
            return Err(table.error(format!("there are no rows to use for {wanted}{own}")));
        }
        long.end_early(&mut table, true)?;
        if role.is_none() {
            long.require_plausible(&mut table, contents)?;
        }
        if contents == Contents::Mortality && role.is_none() {
            long.extend_open_ages(&mut table);
        } else if contents.role() != "rate" {
            long.pool_open_ages(&mut table);
        }
        let (name, ages) = (table.file().to_owned(), distinct_ages(&long, &table)?);
        if contents == Contents::Fertility {
            long.check_orders(&mut table)?;
        }
        if stayers > 0 {
            table.warn(Warning::MovesWithinAreas { file: name.clone(), rows: stayers });
        }
        // An optional column under another name would make one year's rows hold for all.
        let Plan { keys, year, sex, age, .. } = &long.plan;
        let used =
            Vec::from_iter(keys.iter().map(|key| key.column()).chain([*sex, *age, Some(value)]));
        let unread = table.columns().filter(|&column| !used.contains(&Some(column)));
        let unread = Vec::from_iter(unread.map(|column| table.name(column).to_owned()));
        if year.is_none() && !unread.is_empty() {
            table.warn(Warning::HoldsForEveryYear { file: name.clone(), unread });
        }
        Ok(GridTable { name, contents, long, ages })
    }
}

fn plan(table: &mut Table<'_>, contents: Contents, role: Option<&str>) -> Result<Plan, Error> {
    let is_shares = role == Some("share");
    let mut keys = match contents {
        Contents::Moves => {
            vec![Key::Label(table.require("origin")?), Key::Label(table.require("destination")?)]
        }
        _ if is_shares => vec![Key::Label(table.require("destination")?), Key::Absent],
        _ => vec![Key::label(table.find("area")), Key::Absent],
    };
    keys.push(match table.find(contents.part_column()) {
        Some(column) if contents.is_one_way() => Key::Direction(column),
        column => Key::label(column),
    });
    let age = if contents.needs_ages() && !is_shares {
        Some(table.require("age")?)
    } else {
        table.find("age")
    };
    let (year, sex) =
        (table.find("year"), table.find("sex").filter(|_| contents != Contents::Fertility));
    let value = match role.unwrap_or(contents.role()) {
        "probability" if contents == Contents::Mortality => {
            (table.find("probability").or_else(|| table.find("qx")))
                .map_or_else(|| table.require("probability"), Ok)?
        }
        role => table.require(role)?,
    };
    let plan = Plan::new(value, contents.gaps());
    Ok(Plan { keys, year, sex, age, is_signed: contents.is_signed(), ..plan })
}

fn span(years: &RangeInclusive<Year>) -> String {
    match (years.start(), years.end()) {
        (first, 9998..) => format!("{first} or later"),
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first} to {last}"),
    }
}

fn distinct_ages(long: &Long, table: &Table<'_>) -> Result<BTreeMap<u32, AgeLabel>, Error> {
    let mut ages = BTreeMap::new();
    for slot in &long.slots {
        if let Some((age, column)) = slot.age.zip(long.plan.age)
            && let Some(known) = ages.insert(age.first(), age)
        {
            return Err(table
                .row(slot.row)
                .cell_error(column, format!("overlaps age {known} of other rows")));
        }
    }
    Ok(ages)
}

impl GridTable {
    /// What messages call the table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has a column of years.
    pub fn is_by_year(&self) -> bool {
        self.long.plan.year.is_some()
    }

    /// Whether it has a column of sexes.
    pub fn is_by_sex(&self) -> bool {
        self.long.plan.sex.is_some()
    }

    /// Sets what a cell with no row means, in place of the [usual](Contents::gaps) for its contents.
    #[must_use]
    pub fn gaps(mut self, gaps: Gaps) -> Self {
        self.long.plan.gaps = gaps;
        self
    }

    /// The labels of its areas. Without such a column there is one, which is empty.
    pub fn areas(&self) -> &[String] {
        &self.long.names[0]
    }

    /// The origins and destinations of [`Contents::Moves`], in the order of the joined rows.
    pub fn pairs(&self) -> Vec<(String, String)> {
        let name = |side: usize, place: [usize; 2]| self.long.names[side][place[side]].clone();
        self.places().into_iter().map(|place| (name(0, place), name(1, place))).collect()
    }

    /// An error about the table as a whole.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::in_file(&self.name, problem)
    }

    /// Refuses several areas for a population that has none, in an error about that file.
    ///
    /// # Errors
    /// If `population` is the unnamed area and this table has more than one.
    pub fn require_areas_in(&self, population: &Areas, file: &Path) -> Result<(), Error> {
        let own = &self.long.names[0];
        if !population.is_unnamed() || own.len() == 1 {
            return Ok(());
        }
        let (name, own) = (&self.name, list_some(own));
        let problem = format!(
            "there is no column `area`, but {name} has the areas {own}; add the column, name it with "
        );
        Err(Error::in_file(&file.display().to_string(), problem)
            .then(Hint::entry("column", "area", "NAME"))
            .then(", or keep one area with ")
            .then(Hint::entry("keep", "area", "NAME")))
    }

    /// The values by area, year, sex and age, joined to a population's areas and ages.
    ///
    /// `part` is the direction or the scenario to take. A table with no years has the population's
    /// first, and one with no sexes has females. Warnings go to `loader`.
    ///
    /// # Errors
    /// If the part is not there, the labels do not suit the population's, or a gap is refused.
    pub fn join(
        &self,
        loader: &mut Loader,
        population: &Axes,
        part: Option<&str>,
    ) -> Result<(Axes, Array4<f64>), Error> {
        let (long, part) = (&self.long, self.part(part)?);
        let is_taken =
            |series: &Series| part.is_none_or(|part| long.keys[series.key][PART] == part);
        let (areas, rows) = self.rows(loader, population.areas())?;
        let years = long.series.iter().filter(|series| is_taken(series)).map(|series| series.year);
        let years = std::collections::BTreeSet::from_iter(
            years.map(|year| year.unwrap_or(population.years()[0])),
        );
        let sexes = if self.is_by_sex() { population.sexes() } else { &[Sex::Female] };
        let axes = self
            .joined_ages(population.ages())
            .and_then(|ages| Axes::new(areas, years, sexes.to_vec(), ages));
        let axes = axes.map_err(|error| self.error(error))?;
        let area = |series: &Series| rows[series.key].filter(|_| is_taken(series));
        let mut values =
            long.arrange(&axes, area, |_| true, true).map_err(|problem| self.error(problem))?;
        let name = match part.filter(|_| long.names[PART].len() > 1) {
            Some(part) => format!("{}, `{}`", self.name, long.names[PART][part]),
            None => self.name.clone(),
        };
        let warnings =
            long.fill_grid(&name, &axes, &mut values).map_err(|problem| self.error(problem))?;
        warnings.into_iter().for_each(|warning| loader.warn(warning));
        Ok((axes, values))
    }

    /// The part to keep; none to add them all up.
    fn part(&self, wanted: Option<&str>) -> Result<Option<usize>, Error> {
        if self.contents == Contents::Fertility {
            return Ok(None);
        }
        let (parts, column) = (&self.long.names[PART], self.contents.part_column());
        let listed = list_some(parts);
        let takes_any =
            parts[0].is_empty() || wanted.is_none() || self.contents == Contents::Population;
        match parts.iter().position(|part| wanted.is_some_and(|w| w.eq_ignore_ascii_case(part))) {
            None if parts.len() == 1 && takes_any => Ok(None),
            None => Err(self.error(match wanted {
                Some(wanted) => format!("no row has {column} `{wanted}`, only {listed}"),
                None => format!("it has the {column}s {listed}; keep one"),
            })),
            found => Ok(found),
        }
    }
}
