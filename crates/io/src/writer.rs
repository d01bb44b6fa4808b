use std::{
    collections::HashMap,
    fmt,
    io::{self, Write},
    path::PathBuf,
};

use demog_core::{AgeGroup, Sex};
use rayon::prelude::*;

use crate::{Error, OutputFormat, sinks::Sink};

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

/// Writes one table of an [`Output`](crate::Output), row by row.
#[must_use = "a table is whole only after `finish`"]
pub struct TableWriter {
    sink: Sink,
    shown_path: PathBuf,
    columns: Columns,
}

struct Columns {
    headers: Vec<String>,
    kept: Vec<bool>,
    /// The spelling to write for an area, where it differs.
    spellings: HashMap<String, String>,
}

impl fmt::Debug for TableWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableWriter").field("path", &self.shown_path).finish_non_exhaustive()
    }
}

impl TableWriter {
    pub(crate) fn new(
        file: Box<dyn Write + Send>,
        shown_path: PathBuf,
        format: OutputFormat,
        headers: Vec<String>,
        omitted: &[String],
    ) -> Result<Self, Error> {
        let mut seen = std::collections::HashSet::new();
        if let Some(column) = headers.iter().find(|&name| !seen.insert(name)) {
            return Err(Error::DuplicateOutputColumn {
                table: shown_path.display().to_string(),
                column: column.clone(),
            });
        }
        let written: Vec<&String> = headers.iter().filter(|name| !omitted.contains(name)).collect();
        let sink = Sink::new(file, format, &written)
            .map_err(|cause| Error::Write { path: shown_path.clone(), cause })?;
        let kept = headers.iter().map(|name| !omitted.contains(name)).collect();
        Ok(Self { sink, shown_path, columns: Columns { headers, kept, spellings: HashMap::new() } })
    }

    pub(crate) fn respelling_areas(self, spellings: HashMap<String, String>) -> Self {
        Self { columns: Columns { spellings, ..self.columns }, ..self }
    }

    /// Adds a row with a cell for each header, the omitted ones too.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.write_row(&mut cells.into_iter())
            .map_err(|cause| Error::Write { path: self.shown_path.clone(), cause })
    }

    // Not generic, so that it is compiled once, here.
    fn write_row(&mut self, cells: &mut dyn Iterator<Item = Cell<'_>>) -> io::Result<()> {
        self.columns.write_row(&mut self.sink, cells)
    }

    /// Adds the rows `cells(0)` to `cells(count - 1)`, which are turned into text on all threads.
    pub fn rows<'a, R: IntoIterator<Item = Cell<'a>>>(
        &mut self,
        count: usize,
        cells: impl Fn(usize) -> R + Sync,
    ) -> Result<(), Error> {
        self.write_rows(count, &|index, write| write(&mut cells(index).into_iter()))
            .map_err(|cause| Error::Write { path: self.shown_path.clone(), cause })
    }

    fn write_rows(&mut self, count: usize, row: &RowSource<'_, '_>) -> io::Result<()> {
        if !self.sink.takes_parts() {
            return (0..count).try_for_each(|index| row(index, &mut |cells| self.write_row(cells)));
        }
        let Self { sink, columns, .. } = self;
        let (is_first_row, mut ready) = (sink.is_at_first_row(), Vec::new());
        // The last round only writes what the one before it made.
        for start in (0..count + ROUND_ROWS).step_by(ROUND_ROWS) {
            let firsts = (start..count.min(start + ROUND_ROWS)).step_by(PART_ROWS);
            let mut parts: Vec<_> =
                firsts.map(|first| (first, sink.part(is_first_row && first == 0))).collect();
            let fill = |(first, part): &mut (usize, Sink<Vec<u8>>)| {
                (*first..count.min(*first + PART_ROWS))
                    .try_for_each(|index| row(index, &mut |cells| columns.write_row(part, cells)))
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
        self.sink.finish().map_err(|cause| Error::Write { path: self.shown_path, cause })
    }
}

impl Columns {
    fn write_row(
        &self,
        sink: &mut Sink<impl Write>,
        cells: &mut dyn Iterator<Item = Cell<'_>>,
    ) -> io::Result<()> {
        for (name, &kept) in self.headers.iter().zip(&self.kept) {
            match cells.next() {
                None => return Err(io::Error::other(format!("a row has no cell for `{name}`"))),
                Some(Cell::Number(number)) if !number.is_finite() => {
                    return Err(io::Error::other(format!("`{name}` came out as {number}")));
                }
                Some(Cell::Text(area)) if kept && !self.spellings.is_empty() && name == "area" => {
                    sink.cell(Cell::Text(self.spellings.get(area).map_or(area, String::as_str)))?;
                }
                Some(cell) if kept => sink.cell(cell)?,
                Some(_) => {}
            }
        }
        if cells.next().is_some() {
            return Err(io::Error::other("a row has more cells than the header"));
        }
        sink.end_row()
    }
}
