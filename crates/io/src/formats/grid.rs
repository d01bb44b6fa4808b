//! Rows of cells to a table: the titles above it, its header, its rows and the notes below it.

use std::{borrow::Cow, ops::RangeInclusive};

use csv::ByteRecord;
use encoding_rs::WINDOWS_1252;

use super::{
    body::Body,
    header::{self, Line},
};
use crate::{
    Hint, Layout,
    error::Fault,
    frame::{Convention, Frame, Lines, SeriesBuilder},
    limits::MAX_COLUMNS,
    options::{Options, Remarks},
    words::clean,
};

/// The header is sought among this many rows, and at most this many can be notes.
pub const MARGIN_ROWS: usize = 100;
pub type Numbered = (u64, ByteRecord);

pub struct Grid {
    /// The rows of the header, where they are given.
    header_rows: Option<Vec<u64>>,
    data_rows: RangeInclusive<u64>,
    skip_rows: Vec<u64>,
    /// The rows that those leave out, and the text of the first few.
    skipped: (usize, Vec<String>),
    /// The first rows, until the header is found.
    head: Vec<Numbered>,
    body: Option<Body>,
}

impl Grid {
    pub fn new(options: &Options) -> Self {
        let Layout { header_rows, first_row, last_row, skip_rows, .. } = options.layout.clone();
        let header_rows = header_rows.or(options.header_row.map(|row| vec![row]));
        let data_rows = first_row.unwrap_or(1)..=last_row.unwrap_or(u64::MAX);
        Self {
            header_rows,
            data_rows,
            skip_rows,
            skipped: Default::default(),
            head: Vec::new(),
            body: None,
        }
    }

    pub fn ends_above(&self, line: u64) -> bool {
        line > *self.data_rows.end()
    }

    /// Adds the header's rows to what was detected, if they have been found.
    pub fn note_header(&self, remarks: &mut Remarks) {
        let rows = |body: &Body| body.header.iter().map(|row| row.0).collect();
        remarks.layout.header_rows = self.body.as_ref().map(rows).or(self.header_rows.clone());
    }

    #[inline]
    fn is_skipped(&self, line: u64) -> bool {
        let is_above_data = || match &self.header_rows {
            Some(rows) => {
                !rows.contains(&line)
                    && (line < *self.data_rows.start() || rows.iter().any(|&row| row > line))
            }
            None => false,
        };
        self.ends_above(line) || self.skip_rows.contains(&line) || is_above_data()
    }

    #[inline]
    pub fn push(&mut self, line: u64, record: &ByteRecord) -> Result<(), Fault> {
        if self.is_skipped(line) {
            self.skipped.0 += usize::from(filled(record).next().is_some());
            if self.body.is_none() && self.head.is_empty() && self.skipped.1.len() < MARGIN_ROWS {
                self.skipped.1.extend(record.iter().map(guess_text));
            }
            return Ok(());
        }
        if let Some(body) = &mut self.body {
            return body.push(line, record);
        }
        if record.len() > MAX_COLUMNS {
            return Err(Fault::limit("columns", MAX_COLUMNS));
        }
        if filled(record).next().is_some() {
            self.head.push((line, record.clone()));
        }
        if self.head.len() == MARGIN_ROWS {
            self.start()?;
        }
        Ok(())
    }

    fn start(&mut self) -> Result<(), Fault> {
        let lines: Vec<Line> = self
            .head
            .iter()
            .map(|(number, record)| Line {
                number: *number,
                cells: record.iter().map(guess_text).collect(),
            })
            .collect();
        if lines.is_empty() {
            return Err(match self.header_rows {
                Some(_) => {
                    Fault::new("nothing stands at ").then(Hint::new("header_row")).then(" or below")
                }
                None => Fault::new("the file is empty"),
            });
        }
        let range = match &self.header_rows {
            // One row that is given stands for the first that has something in it, from there on.
            Some(rows) if rows.len() == 1 => 0..1,
            Some(rows) => 0..lines.iter().take_while(|line| rows.contains(&line.number)).count(),
            None => header::find(&lines),
        };
        let mut rows = self.head.split_off(range.end);
        let header = self.head.split_off(range.start);
        let mut names =
            header::join(&lines[range].iter().map(|line| line.cells.clone()).collect::<Vec<_>>());
        if header.is_empty() {
            names = lines[0].cells.clone();
        }
        let above = rows.partition_point(|row| row.0 < *self.data_rows.start());
        self.skipped.0 += rows.drain(..above).count();
        let body = self.body.insert(Body {
            columns: names.iter().map(|_| SeriesBuilder::one_of(names.len())).collect(),
            named: names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1),
            last_line: header.last().map_or(0, |row| row.0),
            titles: std::mem::take(&mut self.head),
            header,
            lines: Lines::default(),
            notes: Vec::new(),
            has_notes: *self.data_rows.end() == u64::MAX,
        });
        rows.iter().try_for_each(|(line, record)| body.push(*line, record))
    }

    /// `is_text` says that cells come from a text file, where our own output guards formulas.
    pub fn finish(
        mut self,
        convention: Convention,
        is_text: bool,
        remarks: &mut Remarks,
    ) -> Result<Frame, Fault> {
        let started = if self.body.is_none() { self.start() } else { Ok(()) };
        self.note_header(remarks);
        started?;
        (remarks.margin_rows, remarks.title) = (self.skipped.0, self.skipped.1.join(" "));
        self.body
            .ok_or_else(|| Fault::new("the file is empty"))?
            .finish(convention, is_text, remarks)
    }
}

/// A cell before the file's encoding is known.
pub fn guess_text(cell: &[u8]) -> String {
    clean(
        &str::from_utf8(cell)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(cell).0, Cow::Borrowed),
    )
    .into_owned()
}

pub fn filled(record: &ByteRecord) -> impl Iterator<Item = &[u8]> {
    record.iter().filter(|cell| !matches!(cell.trim_ascii(), b"" | b"\x1a"))
}

pub fn quote(record: &ByteRecord) -> String {
    filled(record).map(guess_text).collect::<Vec<_>>().join(" ").chars().take(70).collect()
}
