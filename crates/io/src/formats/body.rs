//! The rows of a table under its header, and the notes below them.

use std::borrow::Cow;

use csv::ByteRecord;

use super::{
    encoding,
    grid::{MARGIN_ROWS, Numbered, filled, guess_text, quote},
    header::{self, is_number},
};
use crate::{
    Hint, Layout, Warning,
    error::Fault,
    formula,
    frame::{Convention, Frame, Lines, SeriesBuilder},
    options::Remarks,
    words::{self, clean, fold},
};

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

pub struct Body {
    pub titles: Vec<Numbered>,
    pub header: Vec<Numbered>,
    pub columns: Vec<SeriesBuilder>,
    /// The columns up to the last that has a name.
    pub named: usize,
    pub lines: Lines,
    pub last_line: u64,
    /// Rows that are notes if no row of data follows them.
    pub notes: Vec<Numbered>,
    /// Not where the last row of data is given.
    pub has_notes: bool,
}

impl Body {
    #[inline]
    pub fn push(&mut self, line: u64, record: &ByteRecord) -> Result<(), Fault> {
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
                && filled(record).skip(1).any(|cell| is_number(&guess_text(cell)))
        };
        if self.has_notes
            && self.notes.len() < MARGIN_ROWS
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
        // A rule under the table.
        if count == 1 && first.starts_with(b"_____") {
            return true;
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
        let is_footnote = |text: &str| {
            let words = Vec::from_iter(text.split(' '));
            words.len() > 2
                && words[0].trim_end_matches([')', '.']).len() == 1
                && text.starts_with(|mark: char| mark.is_ascii_digit())
                && words::age::parse(text).is_none()
        };
        // Areas too may start with a digit, so the rows above must not look the same.
        let is_unlike_data = || {
            !self.columns[0].entries().any(|label| {
                let label = guess_text(label);
                label.starts_with(|mark: char| mark.is_ascii_digit())
                    && label.contains(' ')
                    && words::age::parse(&label).is_none()
            })
        };
        let heads_notes =
            count == 1 && (first.ends_with(':') || (is_footnote(&first) && is_unlike_data()));
        is_worded
            || (has_no_data
                && (stands_apart
                    || heads_notes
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
                        record.len(), self.header_line(), self.named)).then(Hint::new("header_row")).then(", ").then(Hint::new("delimiter")).then(" and ").then(Layout::hint("last_row")));
            }
            self.columns.iter_mut().skip(record.len()).for_each(|column| column.push(b""));
        }
        for (column, cell) in self.columns.iter_mut().zip(record) {
            column.push(cell);
        }
        self.last_line = line;
        self.lines.push(line)
    }

    pub fn finish(
        self,
        convention: Convention,
        is_text: bool,
        remarks: &mut Remarks,
    ) -> Result<Frame, Fault> {
        let header_cells = self.header.iter().flat_map(|(_, record)| record.iter());
        let texts = self.columns.iter().flat_map(SeriesBuilder::entries).chain(header_cells);
        let encoding = encoding::choose(texts, remarks).map_err(|(position, fault)| {
            let mut places = self
                .columns
                .iter()
                .flat_map(|column| (0..column.entries().count()).map(move |id| (column, id)));
            Fault {
                row: Some(places.nth(position).map_or(self.header_line(), |(column, id)| {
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
            .zip(header::join(&rows).into_iter().chain(std::iter::repeat(String::new())))
            .map(|(column, name)| column.finish(name, decode));
        let series = series
            .filter(|series| {
                !series.header.is_empty() || series.entries().any(|entry| !entry.is_empty())
            })
            .collect();
        let title: Vec<String> =
            self.titles.iter().flat_map(|(_, record)| record.iter().map(guess_text)).collect();
        remarks.title += &title.join(" ");
        Ok(Frame {
            series,
            lines: self.lines,
            convention,
            measure: words::header::measure_in_title(&remarks.title),
            declared: Default::default(),
        })
    }

    fn header_line(&self) -> u64 {
        self.header.first().map_or(0, |row| row.0)
    }

    fn report_margins(&self, remarks: &mut Remarks) {
        remarks.note(if self.header.is_empty() {
            "no header".into()
        } else {
            format!("header in row {}", self.header_line())
        });
        remarks.margin_rows += self.titles.len() + self.notes.len();
        remarks.layout.last_row =
            remarks.layout.last_row.or(self.notes.first().map(|_| self.last_line));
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
