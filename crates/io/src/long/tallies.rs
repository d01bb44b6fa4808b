//! Any table of counts under its own columns, for work that gives the same columns back.

use std::path::Path;

use demog_core::Ages;
use hashbrown::HashSet;

use super::{
    Gaps,
    gather::{Long, Plan, Series},
    schedules::{describe, keys},
    sparse_ages,
};
use crate::{
    Cell, Column, ColumnKind, Error, Hint, Loader, Message, Schema, Sink, Table, Warning,
    tidy::is_numeric,
    words::{
        fold,
        header::{self, Kind},
        is_among,
    },
};

/// A table as series by age, each under its cells in the other columns of labels.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tallies {
    /// The columns of labels, but for the age.
    pub key_columns: Vec<String>,
    /// Which of them holds the areas.
    pub area: Option<usize>,
    /// The name of each column of values, and its role, such as `deaths`, `rate` or `value`.
    pub value_columns: Vec<(String, String)>,
    /// Whether the only column of values holds rates, which do not add up.
    pub is_of_rates: bool,
    /// Whether there is a column of ages. If not, each series has [`Ages::all`].
    pub is_by_age: bool,
    /// In the order of their first rows.
    pub series: Vec<Tally>,
    /// All the columns, from left to right.
    order: Vec<String>,
}

/// One series of [`Tallies`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Its cells in the columns of labels.
    pub key: Vec<String>,
    /// Its ages.
    pub ages: Ages,
    /// For each column of values, one at each age.
    pub values: Vec<Vec<f64>>,
}

impl Tally {
    /// A series of your own.
    pub fn new(key: Vec<String>, ages: Ages, values: Vec<Vec<f64>>) -> Self {
        Self { key, ages, values }
    }
}

impl Tallies {
    /// Names a series for a message, as in `area=North, sex=male`. An only one has no name.
    pub fn describe(&self, key: &[String]) -> String {
        describe(&self.key_columns, key)
    }

    /// Which of the columns of labels has a name.
    pub fn key_column(&self, name: &str) -> Option<usize> {
        self.key_columns.iter().position(|column| column == name)
    }

    /// Writes rows under these columns, in the order in which they were read. Each row is a key, an
    /// age and a value for each column.
    ///
    /// # Errors
    /// If the table cannot be written.
    pub fn write<'a, V: IntoIterator<Item = f64>>(
        &self,
        sink: &mut dyn Sink,
        name: &str,
        rows: impl IntoIterator<Item = (&'a [String], demog_core::AgeGroup, V)>,
    ) -> Result<(), Error> {
        let (mut schema, mut places, keys) =
            (Schema::new(name), Vec::new(), self.key_columns.len());
        let years = self
            .key_column("year")
            .filter(|&at| self.series.iter().all(|one| one.key[at].parse::<i32>().is_ok()));
        for column in &self.order {
            let value = self.value_columns.iter().position(|(name, _)| name == column);
            let (place, kind) = match (self.key_column(column), value) {
                (Some(at), _) => {
                    (at, if Some(at) == years { ColumnKind::Integer } else { ColumnKind::Text })
                }
                (_, Some(at)) => (keys + 1 + at, ColumnKind::Float),
                _ if column == "age" && self.is_by_age => (keys, ColumnKind::Text),
                _ => continue,
            };
            schema = schema.with(kind, [column]);
            places.push(place);
        }
        let (mut table, mut cells) = (sink.start(&schema)?, Vec::new());
        for (key, age, values) in rows {
            let label = |(at, label): (usize, &'a String)| {
                let year = label.parse::<i32>().ok().filter(|_| Some(at) == years);
                year.map_or(Cell::from(label), Cell::from)
            };
            cells.clear();
            cells.extend(
                key.iter()
                    .enumerate()
                    .map(label)
                    .chain([age.into()])
                    .chain(values.into_iter().map(Cell::from)),
            );
            table.row(places.iter().map(|&at| cells.get(at).copied().unwrap_or(Cell::Empty)))?;
        }
        table.finish()
    }
}

impl Loader {
    /// Reads every column of counts of a table, by age if it has ages, under all its other labels.
    ///
    /// With no counts it reads a column of rates. An absent row of events is 0, with a warning.
    /// Nested areas all stay if they are kept `apart`, and must not then be added up.
    ///
    /// # Errors
    /// If no column is known to hold counts or rates, or a population lacks a row.
    pub fn tallies(&mut self, path: impl AsRef<Path>, apart: bool) -> Result<Tallies, Error> {
        let mut table = if apart { self.open_apart(path)? } else { self.open(path)? };
        let columns = value_columns(&mut table)?;
        table.tallies(columns)
    }

    /// As [`Self::tallies`] for the column `population`, followed by `lower` and `upper` if the table has both.
    ///
    /// # Errors
    /// If there is no such column, or a series lacks a row.
    pub fn projected(&mut self, path: impl AsRef<Path>) -> Result<Tallies, Error> {
        let mut table = self.open(path)?;
        let limits = table.find("lower").zip(table.find("upper")).map(<[Column; 2]>::from);
        let values = Vec::from_iter(
            [table.require("population")?].into_iter().chain(limits.into_iter().flatten()),
        );
        let spare = table.columns().filter(|&column| holds_values(&table, column)).collect();
        table.tallies((values, false, spare))
    }
}

impl Table<'_> {
    /// From the columns to read, whether they hold rates, and those to leave out.
    fn tallies(
        self,
        (values, is_of_rates, spare): (Vec<Column>, bool, Vec<Column>),
    ) -> Result<Tallies, Error> {
        let mut table = self;
        let age = table.find("age");
        let role = |column| {
            table.field(column).and_then(|field| field.role.clone()).unwrap_or("value".into())
        };
        let value_columns = Vec::from_iter(
            values.iter().map(|&column| (table.name(column).to_owned(), role(column))),
        );
        let plays =
            |roles: &[&str]| value_columns.iter().any(|(_, role)| roles.contains(&role.as_str()));
        let (is_signed, needs_every_row) =
            (plays(&["net_migrants"]), is_of_rates || plays(&["population", "exposure"]));

        let keys =
            keys(&mut table, &Vec::from_iter(values.iter().chain(&spare).chain(&age).copied()));
        let area = table
            .find("area")
            .and_then(|area| keys.iter().position(|key| key.column() == Some(area)));
        let plan = Plan {
            keys,
            age,
            is_signed,
            is_schedules: true,
            values: values.clone(),
            ..Plan::new(values[0], Gaps::Refuse)
        };
        let long = plan.gather(&mut table, None)?;
        let (key_columns, keys) = long.named_keys(&table);

        // Series that close at different ages keep their own.
        let labels = Vec::from_iter(long.ages());
        let is_full = long.series.iter().all(|series| long.cells(series).count() == labels.len());
        let common = match labels.iter().map(|label| label.first()).min() {
            Some(youngest) => sparse_ages::resolve(&labels, youngest, is_full).ok(),
            None => Some(Ages::all()),
        };
        let (mut series, mut absent) = (Vec::new(), (0, String::new()));
        for (one, key) in long.series.iter().zip(keys) {
            let name = || {
                Some(describe(&key_columns, &key))
                    .filter(|name| !name.is_empty())
                    .map(|name| name + ", ")
                    .unwrap_or_default()
            };
            let (ages, cells) = long
                .cells_on(one, common.as_ref())
                .map_err(|error| table.error(format!("{}{error}", name())))?;
            for (age, _) in ages.iter().zip(&cells).filter(|(_, cell)| cell.is_none()) {
                if needs_every_row {
                    return Err(table.error(format!(
                        "there is no row for {}age {age}; add one, with 0 for none",
                        name()
                    )));
                }
                absent = (
                    absent.0 + 1,
                    if absent.0 == 0 { format!("{}age {age}", name()) } else { absent.1 },
                );
            }
            let column =
                |at: usize| cells.iter().map(|cell| cell.map_or(0.0, |cell| cell[at])).collect();
            series.push(Tally { key, values: (0..values.len()).map(column).collect(), ages });
        }
        if let (count @ 1.., first) = absent {
            let text = format!("absent rows are taken as 0: {count} in all, first {first}");
            table.warn(Warning::Assumed { file: table.file().into(), text: text.into() });
        }
        let order = table.columns().map(|column| table.name(column).to_owned()).collect();
        Ok(Tallies {
            key_columns,
            area,
            value_columns,
            is_of_rates,
            is_by_age: age.is_some(),
            series,
            order,
        })
    }
}

/// The values at each age that has a row.
type Cells<'a> = Vec<Option<&'a [f64]>>;

impl Long {
    /// A series' values at each of the `common` ages, or with none at its own.
    fn cells_on<'a>(
        &'a self,
        series: &'a Series,
        common: Option<&Ages>,
    ) -> Result<(Ages, Cells<'a>), demog_core::Error> {
        let Some(ages) = common else {
            return self
                .own_ages(series)
                .map(|(ages, cells)| (ages, cells.into_iter().map(Some).collect()));
        };
        let mut cells = vec![None; ages.len()];
        for (slot, values) in self.cells(series) {
            let at = ages.position(slot.first()).unwrap_or(0);
            if cells[at].replace(values).is_some() {
                return Err(demog_core::Error::OverlappingAges(ages[at], ages[at]));
            }
        }
        Ok((ages.clone(), cells))
    }
}

/// The columns to read, whether they hold rates, and other columns of numbers, which are left out.
fn value_columns(table: &mut Table<'_>) -> Result<(Vec<Column>, bool, Vec<Column>), Error> {
    let named = table.is_named("value").then(|| table.find("value")).flatten();
    let kind = |column: &Column| table.field(*column).and_then(|field| field.kind());
    let is_whole = |column: &Column| table.tidy().is_whole(column.0);
    let unknown = Vec::from_iter(
        table.columns().filter(|column| Some(*column) != named && holds_values(table, *column)),
    );
    let of_kind = |wanted: Kind| {
        table.columns().filter(move |column| kind(column) == Some(wanted) && Some(*column) != named)
    };

    let mut guessed = None;
    // Numbers under a name that does not say what they are pass for counts only if they are whole.
    let mut counts = Vec::from_iter(
        of_kind(Kind::Count).chain(named).chain(of_kind(Kind::Value).filter(is_whole)),
    );
    if counts.is_empty() && of_kind(Kind::Rate).next().is_none() {
        counts.extend(
            unknown
                .last()
                .copied()
                .filter(|column| is_whole(column) && !names_a_rate(table.name(*column))),
        );
        guessed = counts.first().copied();
    }
    let mut spare = Vec::from_iter(of_kind(Kind::Rate).chain(of_kind(Kind::Value)).chain(unknown));
    spare.retain(|column| !counts.contains(column));
    let is_of_rates = counts.is_empty();
    if is_of_rates {
        let Some(rates) = spare.first().copied().filter(|column| kind(column) == Some(Kind::Rate))
        else {
            let problem = "no column is known to hold counts, and rates, means and shares do not add up; if one does hold counts, name it with ";
            return Err(table.error(problem).then(Hint::entry("column", "value", "NAME")));
        };
        spare.remove(0);
        counts.push(rates);
    }
    let is_of_a_life_table = |column: &Column| {
        let name = table.name(*column);
        header::is_remark(name) && fold(name).ends_with(['x', ')'])
    };
    let left_out = spare.iter().copied().chain(
        table.columns().filter(is_of_a_life_table).filter(|column| !counts.contains(column)),
    );
    let columns = Vec::from_iter(left_out.map(|column| table.name(column).to_owned()));
    if !columns.is_empty() {
        let reason = "their numbers are not known to be counts".into();
        table.warn(Warning::ColumnsLeftOut { file: table.file().into(), columns, reason });
    }
    if let Some(column) = guessed {
        let name = table.name(column);
        let text = Message::from(format!("`{name}` is taken for counts; if it is, say so with "))
            .then(Hint::entry("column", "value", name));
        table.warn(Warning::Assumed { file: table.file().into(), text });
    }
    Ok((counts, is_of_rates, spare))
}

fn names_a_rate(header: &str) -> bool {
    let words = "rate|rates|per|percent|percentage|pct|share|ratio|proportion|probability|mean|median|average|expectancy|index|density|e0|tfr|tasa|taxa";
    header.contains(['%', '‰'])
        || fold(header)
            .split(|letter: char| !letter.is_alphanumeric())
            .any(|word| is_among(word, words))
}

/// Whether a column with no role has numbers that tell no two rows apart, and so are no labels.
fn holds_values(table: &Table<'_>, column: Column) -> bool {
    let is_bare = |column: Column| {
        table.field(column).is_some_and(|field| field.kind().is_none() && is_numeric(field))
    };
    if !is_bare(column)
        || table.field(column).is_some_and(|field| header::is_code(&field.series.header))
    {
        return false;
    }
    let tidy = table.tidy();
    // Labels come first, so those to the right are judged as values too.
    let is_value =
        |other: &Column| !table.is_key(*other) || (other.0 >= column.0 && is_bare(*other));
    let (key, mut seen) = (
        tidy.key_without(&Vec::from_iter(table.columns().filter(is_value).map(|at| at.0))),
        HashSet::new(),
    );
    let is_constant =
        table.only_label(column).is_some() && table.columns().any(|other| other.0 > column.0);
    !is_constant && tidy.kept_rows().all(|row| seen.insert(key(row)))
}
