use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use demog_core::{AgeGroup, Sex};

use crate::{Error, formula};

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
    bool => |flag: bool| Cell::Text(if flag { "true" } else { "false" }),
    Sex => |sex: Sex| Cell::Text(sex.name()),
    AgeGroup => Cell::Age,
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Writes one table of an [`Output`](crate::Output), row by row.
#[derive(Debug)]
#[must_use = "a table is whole only after `finish`"]
pub struct TableWriter {
    file: BufWriter<File>,
    shown_path: PathBuf,
    headers: Vec<String>,
    kept: Vec<bool>,
}

impl TableWriter {
    pub(crate) fn create(
        path: &Path,
        shown_path: PathBuf,
        headers: Vec<String>,
        omitted: &[String],
    ) -> Result<Self, Error> {
        if let Some((_, column)) =
            headers.iter().enumerate().find(|(index, name)| headers[..*index].contains(name))
        {
            return Err(Error::DuplicateOutputColumn {
                table: shown_path.display().to_string(),
                column: column.clone(),
            });
        }
        let file =
            File::create(path).map_err(|cause| Error::Write { path: shown_path.clone(), cause })?;
        let kept = headers.iter().map(|name| !omitted.contains(name)).collect();
        let mut writer = Self {
            file: BufWriter::with_capacity(1 << 16, file),
            shown_path,
            headers: headers.clone(),
            kept,
        };
        writer.row(headers.iter().map(Cell::from))?;
        Ok(writer)
    }

    /// Adds a row with a cell for each header, the omitted ones too.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        self.write_row(cells.into_iter())
            .map_err(|cause| Error::Write { path: self.shown_path.clone(), cause })
    }

    fn write_row<'a>(&mut self, mut cells: impl Iterator<Item = Cell<'a>>) -> io::Result<()> {
        let mut separator: &[u8] = b"";
        for (name, &kept) in self.headers.iter().zip(&self.kept) {
            let cell = cells
                .next()
                .ok_or_else(|| io::Error::other(format!("a row has no cell for `{name}`")))?;
            if !kept {
                continue;
            }
            self.file.write_all(separator)?;
            separator = b",";
            match cell {
                Cell::Empty => {}
                Cell::Text(text) => write_text(&mut self.file, &formula::guard(text))?,
                Cell::Age(age) => write!(self.file, "{age}")?,
                Cell::Number(number) if number.is_finite() => write_number(&mut self.file, number)?,
                Cell::Number(number) => {
                    return Err(io::Error::other(format!("`{name}` came out as {number}")));
                }
            }
        }
        if cells.next().is_some() {
            return Err(io::Error::other("a row has more cells than the header"));
        }
        self.file.write_all(b"\n")
    }

    /// Writes what is still buffered.
    pub fn finish(mut self) -> Result<(), Error> {
        self.file.flush().map_err(|cause| Error::Write { path: self.shown_path, cause })
    }
}

fn write_text(file: &mut impl Write, text: &str) -> io::Result<()> {
    // A spreadsheet may split at semicolons or tabs, so those are quoted too.
    if text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
        write!(file, "\"{}\"", text.replace('"', "\"\""))
    } else {
        file.write_all(text.as_bytes())
    }
}

fn write_number(file: &mut impl Write, number: f64) -> io::Result<()> {
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format_finite(number);
    file.write_all(digits.strip_suffix(".0").unwrap_or(digits).as_bytes())
}
