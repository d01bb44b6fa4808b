use std::{
    collections::HashMap,
    fmt,
    io::{self, Write},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use demog_core::{AgeGroup, Cancellation, Sex};
use rayon::prelude::*;

use crate::{DataTable, Error, Loader, OutputFormat, Schema, encoder::Encoder, schema::Field};

/// The rows that one thread turns into text at a time, and those that are held in memory.
const PART_ROWS: usize = 1 << 10;
const ROUND_ROWS: usize = 16 * PART_ROWS;

/// Hands the cells of the row at an index to a writer.
type RowSource<'s, 'a> = dyn Fn(usize, &mut RowWriter<'_, 'a>) -> io::Result<()> + Sync + 's;
type RowWriter<'s, 'a> = dyn FnMut(&mut dyn Iterator<Item = Cell<'a>>) -> io::Result<()> + 's;

/// One cell of an output table. Text, numbers, sexes, ages and options of them convert with `into()`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// Does not apply.
    Empty,
    /// A label, which stays text in a spreadsheet.
    Text(&'a str),
    /// A finite number, written so that it reads back to the same double.
    Number(f64),
    /// `true` or `false`.
    Flag(bool),
    /// An age group.
    Age(AgeGroup),
}

macro_rules! cell_from {
    ($($source:ty => $convert:expr),* $(,)?) => {$(
        impl<'a> From<$source> for Cell<'a> {
            fn from(value: $source) -> Self {
                $convert(value)
            }
        }
    )*};
}

cell_from! {
    &'a str => Cell::Text,
    &'a String => |text: &'a String| Cell::Text(text),
    f64 => Cell::Number,
    i32 => |number: i32| Cell::Number(number.into()),
    u32 => |number: u32| Cell::Number(number.into()),
    usize => |number: usize| Cell::Number(number as f64),
    bool => Cell::Flag,
    Sex => |sex: Sex| Cell::Text(sex.name()),
    AgeGroup => Cell::Age,
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Writes one table of a [`Sink`](crate::Sink), row by row.
#[must_use = "a table is whole only after `finish`"]
pub struct TableWriter {
    target: Target,
    shown_path: PathBuf,
    columns: Columns,
    is_finished: Arc<AtomicBool>,
}

enum Target {
    Stream(Encoder),
    Memory(DataTable, Box<dyn FnOnce(DataTable) + Send>),
}

struct Columns {
    fields: Vec<Field>,
    cancellation: Cancellation,
    /// The spelling to write for an area, where it differs.
    spellings: HashMap<String, String>,
}

impl fmt::Debug for TableWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableWriter").field("path", &self.shown_path).finish_non_exhaustive()
    }
}

impl TableWriter {
    /// A table that is written to a stream of bytes, such as standard output.
    ///
    /// # Errors
    /// If the header cannot be written, or would have a column twice.
    pub fn to_stream(
        schema: &Schema,
        format: OutputFormat,
        stream: impl Write + Send + 'static,
    ) -> Result<Self, Error> {
        Self::new(Box::new(stream), "the output".into(), format, schema)
    }

    /// A table that is built in memory, and handed to `finished` once it is whole.
    ///
    /// # Errors
    /// If it would have a column twice.
    pub fn to_memory(
        schema: &Schema,
        finished: impl FnOnce(DataTable) + Send + 'static,
    ) -> Result<Self, Error> {
        let shown_path = PathBuf::from(DataTable::shown_name(schema.name()));
        let columns = Columns::new(schema, &shown_path)?;
        let target = Target::Memory(DataTable::of_schema(schema), Box::new(finished));
        Ok(Self { target, shown_path, columns, is_finished: Arc::default() })
    }

    pub(crate) fn new(
        file: Box<dyn Write + Send>,
        shown_path: PathBuf,
        format: OutputFormat,
        schema: &Schema,
    ) -> Result<Self, Error> {
        let columns = Columns::new(schema, &shown_path)?;
        let headers: Vec<&str> = schema.columns().map(|(name, _)| name).collect();
        let encoder = Encoder::new(file, format, &headers)
            .map_err(|cause| Error::Write { path: shown_path.clone(), cause })?;
        Ok(Self {
            target: Target::Stream(encoder),
            shown_path,
            columns,
            is_finished: Arc::default(),
        })
    }

    /// Writes the results of what `loader` has read: areas get back the leading zeros that its
    /// first file lacked and a later one had, and its cancellation stops the writing too.
    pub fn after(mut self, loader: &Loader) -> Self {
        self.columns.cancellation = loader.options.cancellation.clone();
        self.respelling_areas(loader.areas.full_codes.clone())
    }

    /// Tells, even once the writer is gone, whether it was finished.
    pub fn receipt(&self) -> impl Fn() -> bool + Send + Sync + use<> {
        let is_finished = Arc::clone(&self.is_finished);
        move || is_finished.load(Ordering::Acquire)
    }

    pub(crate) fn respelling_areas(self, spellings: HashMap<String, String>) -> Self {
        Self { columns: Columns { spellings, ..self.columns }, ..self }
    }

    #[cold]
    fn failure(&self, cause: io::Error) -> Error {
        if self.columns.cancellation.is_cancelled() {
            return Error::Cancelled;
        }
        Error::Write { path: self.shown_path.clone(), cause }
    }

    /// Adds a row with a cell for each header, the omitted ones too.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.write_row(&mut cells.into_iter()).map_err(|cause| self.failure(cause))
    }

    // Not generic, so that it is compiled once, here.
    fn write_row(&mut self, cells: &mut dyn Iterator<Item = Cell<'_>>) -> io::Result<()> {
        match &mut self.target {
            Target::Stream(encoder) => self.columns.encode(encoder, cells),
            Target::Memory(table, _) => {
                self.columns.hand_over(cells, |column, cell| table.push(column, cell))
            }
        }
    }

    /// Adds the rows `cells(0)` to `cells(count - 1)`, which are turned into text on all threads.
    pub fn rows<'a, R: IntoIterator<Item = Cell<'a>>>(
        &mut self,
        count: usize,
        cells: impl Fn(usize) -> R + Sync,
    ) -> Result<(), Error> {
        self.write_rows(count, &|index, write| write(&mut cells(index).into_iter()))
            .map_err(|cause| self.failure(cause))
    }

    fn write_rows(&mut self, count: usize, row: &RowSource<'_, '_>) -> io::Result<()> {
        let (sink, columns) = match &mut self.target {
            Target::Stream(encoder) if encoder.takes_parts() => (encoder, &self.columns),
            _ => {
                return (0..count)
                    .try_for_each(|index| row(index, &mut |cells| self.write_row(cells)));
            }
        };
        let (is_first_row, mut ready) = (sink.is_at_first_row(), Vec::new());
        // The last round only writes what the one before it made.
        for start in (0..count + ROUND_ROWS).step_by(ROUND_ROWS) {
            let firsts = (start..count.min(start + ROUND_ROWS)).step_by(PART_ROWS);
            let mut parts: Vec<_> =
                firsts.map(|first| (first, sink.part(is_first_row && first == 0))).collect();
            let fill = |(first, part): &mut (usize, Encoder<Vec<u8>>)| {
                (*first..count.min(*first + PART_ROWS))
                    .try_for_each(|index| row(index, &mut |cells| columns.encode(part, cells)))
            };
            let (written, filled) = rayon::join(
                || ready.iter().try_for_each(|(_, part)| sink.append(part)),
                || parts.par_iter_mut().with_max_len(1).map(fill).collect::<Vec<_>>(),
            );
            written?;
            filled.into_iter().collect::<io::Result<()>>()?;
            ready = parts;
        }
        Ok(())
    }

    /// Writes what is still buffered.
    pub fn finish(self) -> Result<(), Error> {
        let written = match self.target {
            Target::Stream(encoder) => encoder.finish(),
            Target::Memory(table, _)
                if table.columns().any(|(_, data)| data.rows() != table.rows()) =>
            {
                Err(io::Error::other("one of its rows was refused"))
            }
            Target::Memory(table, finished) => {
                finished(table);
                Ok(())
            }
        };
        self.is_finished.store(written.is_ok(), Ordering::Release);
        written.map_err(|cause| Error::Write { path: self.shown_path, cause })
    }
}

impl Columns {
    fn new(schema: &Schema, shown_path: &std::path::Path) -> Result<Self, Error> {
        let mut seen = std::collections::HashSet::new();
        if let Some(Field { name, .. }) =
            schema.fields.iter().find(|field| !seen.insert(&field.name))
        {
            let (table, column) = (shown_path.display().to_string(), name.clone());
            return Err(Error::DuplicateOutputColumn { table, column });
        }
        let (fields, cancellation) = (schema.fields.clone(), Cancellation::new());
        Ok(Self { fields, cancellation, spellings: HashMap::new() })
    }

    fn encode(
        &self,
        encoder: &mut Encoder<impl Write>,
        cells: &mut dyn Iterator<Item = Cell<'_>>,
    ) -> io::Result<()> {
        self.hand_over(cells, |_, cell| encoder.cell(cell))?;
        encoder.end_row()
    }

    /// Checks a row, and gives `take` each cell that is kept, with the index of its column.
    #[inline(always)]
    fn hand_over(
        &self,
        cells: &mut dyn Iterator<Item = Cell<'_>>,
        mut take: impl FnMut(usize, Cell<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.cancellation.is_cancelled() {
            return Err(io::Error::other(demog_core::Cancelled));
        }
        let mut column = 0;
        for Field { name, is_kept, .. } in &self.fields {
            let cell = match cells.next() {
                None => return Err(io::Error::other(format!("a row has no cell for `{name}`"))),
                Some(Cell::Number(number)) if !number.is_finite() => {
                    return Err(io::Error::other(format!("`{name}` came out as {number}")));
                }
                Some(_) if !is_kept => continue,
                Some(Cell::Text(area)) if !self.spellings.is_empty() && name == "area" => {
                    Cell::Text(self.spellings.get(area).map_or(area, String::as_str))
                }
                Some(cell) => cell,
            };
            take(column, cell)?;
            column += 1;
        }
        match cells.next() {
            Some(_) => Err(io::Error::other("a row has more cells than the header")),
            None => Ok(()),
        }
    }
}
