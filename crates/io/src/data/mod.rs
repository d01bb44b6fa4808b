//! Typed tables in memory.

mod column;
mod labels;

use std::fmt;

pub use column::ColumnData;
use demog_core::{Counts, Format, list_some};
pub use labels::Labels;
use serde::{Deserialize, Serialize};

use crate::{Cell, Error, Memory, Schema, Sink};

/// The rows that a table shows as it is displayed.
const ROWS_SHOWN: usize = 10;

/// A table in memory: named columns of one length, each of text, integers, doubles or flags.
///
/// It is what a job gives, and a [`Source`](crate::Source) for any reader. It is read with every
/// check that a file gets, and its numbers never pass through text.
///
/// ```
/// use demog_io::{DataTable, Loader};
///
/// let table = DataTable::new("census")
///     .with("year", [2020, 2020])?
///     .with("sex", ["female", "male"])?
///     .with("age", ["0+", "0+"])?
///     .with("population", [510.0, 490.0])?;
/// assert_eq!(table.floats("population")?, [510.0, 490.0]);
///
/// let mut loader = Loader::new();
/// let name = loader.add(table);
/// assert_eq!(loader.counts(name, "population")?.values().sum(), 1000.0);
/// # Ok::<(), demog_io::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct DataTable {
    format: Format<1>,
    name: String,
    columns: Vec<(String, ColumnData)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    #[serde(default, rename = "format")]
    _format: Format<1>,
    name: String,
    columns: Vec<(String, ColumnData)>,
}

impl TryFrom<Unchecked> for DataTable {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        let mut columns = raw.columns.into_iter();
        columns.try_fold(Self::new(raw.name), |table, (name, data)| table.with_data(name, data))
    }
}

impl DataTable {
    /// A table with no columns yet. Errors and warnings call it by its name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { format: Format::default(), name: name.into(), columns: Vec::new() }
    }

    /// Adds a column of numbers, flags, text, sexes or age groups, or of options of them.
    ///
    /// # Errors
    /// If the table has a column of that name, or another number of rows.
    pub fn with<T>(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = T>,
    ) -> Result<Self, Error>
    where
        ColumnData: FromIterator<T>,
    {
        self.with_data(name, cells.into_iter().collect())
    }

    /// Adds a column that is already built.
    ///
    /// # Errors
    /// If the table has a column of that name, or another number of rows.
    pub fn with_data(mut self, name: impl Into<String>, data: ColumnData) -> Result<Self, Error> {
        let (name, own, rows) = (name.into(), data.rows(), self.rows());
        if self.columns().any(|(other, _)| other == name) {
            return Err(self.error(format!("two columns are named `{name}`; rename one")));
        }
        if !self.columns.is_empty() && own != rows {
            return Err(
                self.error(format!("`{name}` has {own} rows, but the other columns {rows}"))
            );
        }
        self.columns.push((name, data));
        Ok(self)
    }

    /// From records, each with a cell for every column of the schema.
    ///
    /// # Errors
    /// If a record is too short or too long, or has a cell of another kind or a number that is not finite.
    pub fn from_rows<'a>(
        schema: &Schema,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell<'a>>>,
    ) -> Result<Self, Error> {
        Memory::only_table(|memory| {
            let mut writer = memory.start(schema)?;
            rows.into_iter().try_for_each(|row| writer.row(row))?;
            writer.finish()
        })
    }

    /// Counts as the table `[area,]year,sex,[age,]ROLE`, where `role` is such as `population`.
    ///
    /// # Errors
    /// If `role` is the name of one of the other columns.
    pub fn from_counts(name: &str, role: &str, counts: &Counts) -> Result<Self, Error> {
        Memory::only_table(|memory| memory.write_counts(name, role, counts))
    }

    pub(crate) fn of_schema(schema: &Schema) -> Self {
        let columns = schema.columns().map(|(name, kind)| (name.into(), ColumnData::new(kind)));
        Self { columns: columns.collect(), ..Self::new(schema.name()) }
    }

    /// Adds a cell to the column at an index. The caller keeps the columns level.
    pub(crate) fn push(&mut self, column: usize, cell: Cell<'_>) -> std::io::Result<()> {
        let (name, data) = &mut self.columns[column];
        if data.push(cell) {
            return Ok(());
        }
        Err(std::io::Error::other(format!(
            "`{name}` is of the kind {:?}, not {cell:?}",
            data.kind()
        )))
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, data)| data.rows())
    }

    /// Its name, and the names and kinds of its columns.
    pub fn schema(&self) -> Schema {
        let schema = Schema::new(&self.name);
        self.columns().fold(schema, |schema, (name, data)| schema.with(data.kind(), [name]))
    }

    /// The columns from left to right, under their names.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &ColumnData)> {
        self.columns.iter().map(|(name, data)| (name.as_str(), data))
    }

    /// The column of a name.
    ///
    /// # Errors
    /// If there is none. The error lists those that there are.
    pub fn column(&self, name: &str) -> Result<&ColumnData, Error> {
        self.columns().find_map(|(own, data)| (own == name).then_some(data)).ok_or_else(|| {
            let names = list_some(self.columns().map(|(name, _)| name));
            self.error(format!("there is no column `{name}`, only {names}"))
        })
    }

    /// The doubles of a column, with NaN where one is missing.
    ///
    /// # Errors
    /// If there is no such column, or it is of another kind.
    pub fn floats(&self, name: &str) -> Result<&[f64], Error> {
        match self.column(name)? {
            ColumnData::Float(cells) => Ok(cells),
            other => Err(self.other_kind(name, other)),
        }
    }

    /// The whole numbers of a column.
    ///
    /// # Errors
    /// If there is no such column, or it is of another kind.
    pub fn integers(&self, name: &str) -> Result<&[Option<i64>], Error> {
        match self.column(name)? {
            ColumnData::Integer(cells) => Ok(cells),
            other => Err(self.other_kind(name, other)),
        }
    }

    /// The labels of a column.
    ///
    /// # Errors
    /// If there is no such column, or it is of another kind.
    pub fn labels(&self, name: &str) -> Result<&Labels, Error> {
        match self.column(name)? {
            ColumnData::Text(labels) => Ok(labels),
            other => Err(self.other_kind(name, other)),
        }
    }

    /// Writes the table into a sink, such as a folder.
    ///
    /// # Errors
    /// If the sink fails, or a number is infinite.
    pub fn write_to(&self, sink: &mut dyn Sink) -> Result<(), Error> {
        let mut writer = sink.start(&self.schema())?;
        writer.rows(self.rows(), |row| self.columns().map(move |(_, data)| data.cell(row)))?;
        writer.finish()
    }

    pub(crate) fn shown_name(name: &str) -> String {
        format!("table `{name}`")
    }

    fn error(&self, problem: String) -> Error {
        Error::in_file(&Self::shown_name(&self.name), problem)
    }

    fn other_kind(&self, name: &str, data: &ColumnData) -> Error {
        self.error(format!("the column `{name}` is of the kind {:?}", data.kind()))
    }
}

/// The name, the size and the first rows.
impl fmt::Display for DataTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.rows().min(ROWS_SHOWN);
        let texts = |(name, data): (&str, &ColumnData)| {
            let cells = (0..shown).map(|row| match data.cell(row) {
                Cell::Text(text) => text.to_owned(),
                Cell::Number(number) => number.to_string(),
                Cell::Flag(flag) => flag.to_string(),
                _ => String::new(),
            });
            let texts: Vec<String> = [name.to_owned()].into_iter().chain(cells).collect();
            (texts.iter().map(|text| text.chars().count()).max().unwrap_or(0), texts)
        };
        let columns: Vec<_> = self.columns().map(texts).collect();
        write!(f, "{}: {} rows", self.name, self.rows())?;
        for line in 0..=shown {
            writeln!(f)?;
            columns.iter().try_for_each(|(width, texts)| write!(f, "  {:>width$}", texts[line]))?;
        }
        Ok(())
    }
}
