//! Where tables go, row by row.

use std::sync::{Arc, OnceLock};

use demog_core::{Ages, Counts};

use crate::{Cell, DataTable, Error, Schema, TableWriter};

/// A place for tables: a folder ([`Output`](crate::Output)), [`Memory`], or one of your own.
///
/// Several tables may be open at once, so a long job never holds more than the sink does.
pub trait Sink: Send {
    /// Starts a table.
    ///
    /// # Errors
    /// If it cannot be written, or would have a column twice.
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, Error>;

    /// Writes `area,year,sex,age` and the column `role`. Counts with no areas or no ages get no such column.
    ///
    /// # Errors
    /// If the table cannot be written.
    fn write_counts(&mut self, name: &str, role: &str, counts: &Counts) -> Result<(), Error> {
        let axes = counts.axes();
        let mut schema = Schema::new(name).text(["area"]).integer(["year"]).text(["sex", "age"]);
        for (column, is_absent) in [
            ("area", axes.areas().is_unnamed()),
            ("sex", !axes.is_by_sex()),
            ("age", *axes.ages() == Ages::all()),
        ] {
            schema = if is_absent { schema.omit(column) } else { schema };
        }
        let mut table = self.start(&schema.float([role]))?;
        for ((area, year, sex, age), &value) in counts.values().indexed_iter() {
            let (area, year) = (&axes.areas()[area], axes.years()[year]);
            let (sex, age) = (axes.sexes()[sex], axes.ages()[age]);
            table.row([Cell::from(area), year.into(), sex.into(), age.into(), value.into()])?;
        }
        table.finish()
    }
}

/// A sink that keeps its tables as [`DataTable`]s.
///
/// ```
/// use demog_io::{Memory, Schema, Sink};
///
/// let mut memory = Memory::new();
/// let mut table = memory.start(&Schema::new("totals").text(["area"]).float(["people"]))?;
/// table.row(["05001".into(), 1250.5.into()])?;
/// table.finish()?;
/// assert_eq!(memory.into_tables()?[0].floats("people")?, [1250.5]);
/// # Ok::<(), demog_io::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Memory {
    tables: Vec<(String, Arc<OnceLock<DataTable>>)>,
}

impl Memory {
    /// A sink with no tables yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The tables, in the order in which they were started.
    ///
    /// # Errors
    /// If one of them was never finished.
    pub fn into_tables(self) -> Result<Vec<DataTable>, Error> {
        let finished = |(name, slot): (String, Arc<OnceLock<DataTable>>)| {
            let table = Arc::into_inner(slot).and_then(OnceLock::into_inner);
            table.ok_or_else(|| unfinished(&name))
        };
        self.tables.into_iter().map(finished).collect()
    }

    pub(crate) fn only_table(
        write: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<DataTable, Error> {
        let mut memory = Self::new();
        write(&mut memory)?;
        memory.into_tables()?.pop().ok_or_else(|| unfinished(""))
    }
}

fn unfinished(name: &str) -> Error {
    let cause = std::io::Error::other("it was never finished");
    Error::Write { path: DataTable::shown_name(name).into(), cause }
}

impl Sink for Memory {
    fn start(&mut self, schema: &Schema) -> Result<TableWriter, Error> {
        let slot = Arc::new(OnceLock::new());
        let filled = Arc::clone(&slot);
        let writer = TableWriter::to_memory(schema, move |table| drop(filled.set(table)))?;
        self.tables.push((schema.name().into(), slot));
        Ok(writer)
    }
}
