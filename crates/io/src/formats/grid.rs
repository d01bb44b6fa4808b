//! Rows of cells to a table: the titles above it, its header, its rows and the notes below it.

use std::borrow::Cow;

use csv::ByteRecord;
use encoding_rs::WINDOWS_1252;

use super::{
    encoding,
    header::{self, Line, is_number},
};
use crate::{
    Hint, Warning,
    error::Fault,
    formula,
    frame::{Convention, Frame, Lines, SeriesBuilder},
    limits::MAX_COLUMNS,
    options::{Options, Remarks},
    words::{self, clean, fold},
};

/// The header is sought among this many rows, and at most this many can be notes.
const MARGIN_ROWS: usize = 100;
const NOTE_STARTS: [&str; 14] = [
    "source",
    "fuente",
    "font",
    "note",
    "nota",
    "footnote",
    "*",
    "(",
    "#",
    "```",
    "\u{a9}",
    "copyright",
    "last update",
    "extracted",
];

type Numbered = (u64, ByteRecord);

pub struct Grid {
    header_line: Option<u64>,
    /// The first rows, until the header is found.
    head: Vec<Numbered>,
    body: Option<Body>,
}

impl Grid {
    pub fn new(options: &Options) -> Self {
        Self { header_line: options.header_row, head: Vec::new(), body: None }
    }

    #[inline]
    pub fn push(&mut self, line: u64, record: &ByteRecord) -> Result<(), Fault> {
        if let Some(body) = &mut self.body {
            return body.push(line, record);
        }
        if record.len() > MAX_COLUMNS {
            return Err(Fault::limit("columns", MAX_COLUMNS));
        }
        if filled(record).next().is_some() && self.header_line.is_none_or(|header| line >= header) {
            self.head.push((line, record.clone()));
        }
        if self.head.len() == MARGIN_ROWS {
            self.body = Some(self.start()?);
        }
        Ok(())
    }

    fn start(&mut self) -> Result<Body, Fault> {
        let lines: Vec<Line> = self
            .head
            .iter()
            .map(|(number, record)| Line {
                number: *number,
                cells: record.iter().map(guess_text).collect(),
            })
            .collect();
        if lines.is_empty() {
            return Err(match self.header_line {
                Some(_) => {
                    Fault::new("nothing stands at ").then(Hint::new("header_row")).then(" or below")
                }
                None => Fault::new("the file is empty"),
            });
        }
        let range = if self.header_line.is_some() { 0..1 } else { header::find(&lines) };
        let rows = self.head.split_off(range.end);
        let header = self.head.split_off(range.start);
        let names =
            header::join(&lines[range].iter().map(|line| line.cells.clone()).collect::<Vec<_>>());
        let mut body = Body {
            columns: names.iter().map(|_| SeriesBuilder::one_of(names.len())).collect(),
            named: names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1),
            last_line: header.last().map_or(0, |row| row.0),
            titles: std::mem::take(&mut self.head),
            header,
            lines: Lines::default(),
            notes: Vec::new(),
        };
        rows.iter().try_for_each(|(line, record)| body.push(*line, record))?;
        Ok(body)
    }

    /// `is_text` says that cells come from a text file, where our own output guards formulas.
    pub fn finish(
        mut self,
        convention: Convention,
        is_text: bool,
        remarks: &mut Remarks,
    ) -> Result<Frame, Fault> {
        let body = match self.body.take() {
            Some(body) => body,
            None => self.start()?,
        };
        body.finish(convention, is_text, remarks)
    }
}

/// A cell before the file's encoding is known.
fn guess_text(cell: &[u8]) -> String {
    clean(
        &str::from_utf8(cell)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(cell).0, Cow::Borrowed),
    )
    .into_owned()
}

fn filled(record: &ByteRecord) -> impl Iterator<Item = &[u8]> {
    record.iter().filter(|cell| !matches!(cell.trim_ascii(), b"" | b"\x1a"))
}

fn quote(record: &ByteRecord) -> String {
    filled(record).map(guess_text).collect::<Vec<_>>().join(" ").chars().take(70).collect()
}

struct Body {
    titles: Vec<Numbered>,
    header: Vec<Numbered>,
    columns: Vec<SeriesBuilder>,
    /// The columns up to the last that has a name.
    named: usize,
    lines: Lines,
    last_line: u64,
    /// Rows that are notes if no row of data follows them.
    notes: Vec<Numbered>,
}

impl Body {
    #[inline]
    fn push(&mut self, line: u64, record: &ByteRecord) -> Result<(), Fault> {
        let is_full = record.len() == self.columns.len()
            && record[self.named - 1].last().is_some_and(u8::is_ascii_digit);
        if is_full && self.notes.is_empty() && self.named > 3 {
            return self.add(line, record);
        }
        let count = filled(record).count();
        if count == 0 {
            return Ok(());
        }
        let resumes = || {
            record.len() >= self.named
                && count >= self.named.max(3) - 1
                && filled(record).any(|cell| is_number(&guess_text(cell)))
        };
        if self.notes.len() < MARGIN_ROWS
            && (self.is_note(line, record, count) || (!self.notes.is_empty() && !resumes()))
        {
            self.notes.push((line, record.clone()));
            return Ok(());
        }
        std::mem::take(&mut self.notes)
            .iter()
            .try_for_each(|(line, record)| self.add(*line, record))?;
        self.add(line, record)
    }

    fn is_note(&self, line: u64, record: &ByteRecord, count: usize) -> bool {
        let Some(first) =
            filled(record).next().filter(|first| !first[0].is_ascii_digit() || count == 1)
        else {
            return false;
        };
        let is_short = count < self.named;
        let follows_gap = line > self.last_line + 1 && self.lines.rows() > 0;
        if !is_short && !(first.contains(&b':') && (follows_gap || self.named <= 2)) {
            return false;
        }
        let first = fold(&guess_text(first));
        let starts_so = |start: &&str| {
            first.strip_prefix(*start).is_some_and(|rest| {
                !start.starts_with(char::is_alphabetic)
                    || rest.trim_start_matches('s').starts_with([':', ' '])
                    || rest.len() <= 1
            })
        };
        let is_worded =
            NOTE_STARTS.iter().any(starts_so) && (first.contains(':') || 2 * count <= self.named);
        let has_no_data = is_short
            && !filled(record).skip(1).any(|cell| is_number(&guess_text(cell)))
            && !is_number(&first);
        let stands_apart = follows_gap && (count == 1 || record.len() < self.named);
        is_worded
            || (has_no_data
                && (stands_apart
                    || (2 * count <= self.named
                        && (first.contains(": ") || first.split(' ').count() > 4))))
    }

    #[inline]
    fn add(&mut self, line: u64, record: &ByteRecord) -> Result<(), Fault> {
        let width = self.columns.len();
        if record.len() != width {
            if record.len() < self.named
                || record.iter().skip(width).any(|cell| !cell.trim_ascii().is_empty())
            {
                return Err(Fault::at(
                    line,
                    format!(
                        "there are {} cells, but the header in row {} has {}; mend the row, or see ",
                        record.len(),
                        self.header[0].0,
                        self.named)).then(Hint::new("header_row")).then(" and ").then(Hint::new("delimiter")));
            }
            self.columns.iter_mut().skip(record.len()).for_each(|column| column.push(b""));
        }
        for (column, cell) in self.columns.iter_mut().zip(record) {
            column.push(cell);
        }
        self.last_line = line;
        self.lines.push(line)
    }

    fn finish(
        self,
        convention: Convention,
        is_text: bool,
        remarks: &mut Remarks,
    ) -> Result<Frame, Fault> {
        let header_cells = self.header.iter().flat_map(|(_, record)| record.iter());
        let texts = self.columns.iter().flat_map(SeriesBuilder::entries).chain(header_cells);
        let encoding =
            encoding::choose(texts, remarks).map_err(|(position, fault)| {
                let mut places = self
                    .columns
                    .iter()
                    .flat_map(|column| (0..column.entries().count()).map(move |id| (column, id)));
                Fault {
                    row: Some(places.nth(position).map_or(self.header[0].0, |(column, id)| {
                        self.lines.of(column.first_row(id))
                    })),
                    ..fault
                }
            })?;
        remarks.note(encoding.name());
        let decode = for_any_lifetime(|cell| {
            let text = encoding.decode_without_bom_handling(cell).0;
            match (text, is_text) {
                (Cow::Borrowed(text), true) => clean(formula::unguard(text.trim_start())),
                (Cow::Borrowed(text), false) => clean(text),
                (Cow::Owned(text), _) => Cow::Owned(clean(formula::unguard(&text)).into_owned()),
            }
        });

        self.report_margins(remarks);
        let rows: Vec<Vec<String>> = self
            .header
            .iter()
            .map(|(_, record)| record.iter().map(|cell| decode(cell).into_owned()).collect())
            .collect();
        let series = self
            .columns
            .into_iter()
            .zip(header::join(&rows))
            .map(|(column, name)| column.finish(name, decode));
        let series = series
            .filter(|series| {
                !series.header.is_empty() || series.entries().any(|entry| !entry.is_empty())
            })
            .collect();
        let title: Vec<String> =
            self.titles.iter().flat_map(|(_, record)| record.iter().map(guess_text)).collect();
        Ok(Frame {
            series,
            lines: self.lines,
            convention,
            measure: words::header::measure_in_title(&title.join(" ")),
            declared: Default::default(),
        })
    }

    fn report_margins(&self, remarks: &mut Remarks) {
        remarks.note(format!("header in row {}", self.header[0].0));
        for rows in [&self.titles, &self.notes] {
            if let Some((first, record)) = rows.first() {
                remarks.warn(|file| Warning::RowsSkipped {
                    file,
                    count: rows.len(),
                    first: *first,
                    text: quote(record),
                });
            }
        }
    }
}

/// Ties a closure's result to its argument, which inference does not do unaided.
fn for_any_lifetime<F: Fn(&[u8]) -> Cow<'_, str>>(closure: F) -> F {
    closure
}
