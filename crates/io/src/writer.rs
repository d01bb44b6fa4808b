use std::{
    collections::HashMap,
    fmt,
    io::{self, Write},
    path::PathBuf,
};

use demog_core::{AgeGroup, Sex};

use crate::{Error, OutputFormat, sinks::Sink};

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
        Ok(Self {
            sink,
            spellings: HashMap::new(),
            shown_path,
            kept: headers.iter().map(|name| !omitted.contains(name)).collect(),
            headers,
        })
    }

    pub(crate) fn respelling_areas(self, spellings: HashMap<String, String>) -> Self {
        Self { spellings, ..self }
    }

    /// Adds a row with a cell for each header, the omitted ones too.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.write_row(&mut cells.into_iter())
            .map_err(|cause| Error::Write { path: self.shown_path.clone(), cause })
    }

    // Not generic, so that it is compiled once, here.
    fn write_row(&mut self, cells: &mut dyn Iterator<Item = Cell<'_>>) -> io::Result<()> {
        for (name, &kept) in self.headers.iter().zip(&self.kept) {
            match cells.next() {
                None => return Err(io::Error::other(format!("a row has no cell for `{name}`"))),
                Some(Cell::Number(number)) if !number.is_finite() => {
                    return Err(io::Error::other(format!("`{name}` came out as {number}")));
                }
                Some(Cell::Text(area)) if kept && !self.spellings.is_empty() && name == "area" => {
                    self.sink
                        .cell(Cell::Text(self.spellings.get(area).map_or(area, String::as_str)))?;
                }
                Some(cell) if kept => self.sink.cell(cell)?,
                Some(_) => {}
            }
        }
        if cells.next().is_some() {
            return Err(io::Error::other("a row has more cells than the header"));
        }
        self.sink.end_row()
    }

    /// Writes what is still buffered.
    pub fn finish(self) -> Result<(), Error> {
        self.sink.finish().map_err(|cause| Error::Write { path: self.shown_path, cause })
    }
}
