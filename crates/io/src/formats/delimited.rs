//! Text whose cells are parted by a character or aligned with spaces.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io::{self, BufRead, BufReader, Read},
};

use csv::{ByteRecord, ReaderBuilder};

use super::{Stream, grid::Grid, records};
use crate::{
    error::Fault,
    frame::{Convention, Frame},
    limits::MAX_LINE_BYTES,
    options::{Options, Remarks},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Separator {
    Byte(u8),
    /// At least this many blanks.
    Blanks(usize),
}

pub fn read(source: Stream, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    let (declared, separator) = match (options.delimiter, declared_separator(&source.sample)) {
        (Some(b' '), declared) => {
            (declared, Separator::Blanks(options.layout.delimiter.as_ref().map_or(1, String::len)))
        }
        (given, declared) => {
            (declared, given.or(declared).map_or_else(|| detect(&source.sample), Separator::Byte))
        }
    };
    let (name, convention) = match separator {
        Separator::Byte(b',') => ("separated by commas".into(), Convention::CommaSeparated),
        Separator::Byte(b';') => ("separated by semicolons".into(), Convention::SemicolonSeparated),
        Separator::Byte(b'\t') => ("separated by tabs".into(), Convention::Unknown),
        Separator::Byte(other) => {
            (format!("separated by {}", char::from(other)), Convention::Unknown)
        }
        Separator::Blanks(_) => ("aligned with spaces".into(), Convention::Unknown),
    };
    remarks.note(name);
    remarks.layout.delimiter = Some(match separator {
        Separator::Byte(delimiter) => char::from(delimiter).into(),
        Separator::Blanks(least) => " ".repeat(least),
    });

    let lines = LineFeeds { inner: source.stream(), after_return: false, line_length: 0 };
    let (mut grid, mut record) = (Grid::new(options), ByteRecord::new());
    match separator {
        Separator::Byte(delimiter) => {
            let mut reader = ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .buffer_capacity(1 << 16)
                .from_reader(lines);
            if declared.is_some() {
                reader.read_byte_record(&mut record).map_err(io::Error::from)?;
            }
            records::read_into(&mut grid, reader).inspect_err(|_| grid.note_header(remarks))?;
        }
        Separator::Blanks(least) => {
            for (line, text) in (1..).zip(BufReader::new(lines).split(b'\n')) {
                split_at_blanks(&text?, least, &mut record);
                grid.push(line, &record).inspect_err(|_| grid.note_header(remarks))?;
            }
        }
    }
    grid.finish(convention, true, remarks)
}

/// Excel's first line, `sep=;`.
fn declared_separator(sample: &[u8]) -> Option<u8> {
    let line = sample.strip_prefix(b"\"").unwrap_or(sample);
    line.get(..4).filter(|start| start.eq_ignore_ascii_case(b"sep=")).and(line.get(4).copied())
}

/// The separator that gives most lines the same number of cells.
fn detect(sample: &[u8]) -> Separator {
    let mut quoted = false;
    let ends_line = |&byte: &u8| {
        quoted ^= byte == b'"';
        !quoted && b"\r\n".contains(&byte)
    };
    let mut lines: Vec<&[u8]> =
        sample.split(ends_line).filter(|line| !line.trim_ascii().is_empty()).take(300).collect();
    if lines.len() < 2 {
        // A stray quotation mark has joined them all.
        lines = sample
            .split(|byte| b"\r\n".contains(byte))
            .filter(|line| !line.is_empty())
            .take(300)
            .collect();
    }
    // The title of a Human Mortality Database file has commas, a tab and a semicolon of its own.
    let is_dated = |line: &&[u8]| line.windows(14).any(|words| words == b"Last modified:");
    if let Some(last) =
        lines.iter().take(3).position(is_dated).filter(|last| last + 2 < lines.len())
    {
        lines.drain(..=last);
    }
    let agreeing = |cells: &mut dyn FnMut(&[u8]) -> usize| {
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        lines
            .iter()
            .map(|line| cells(line))
            .filter(|&cells| cells > 1)
            .for_each(|cells| *counts.entry(cells).or_default() += 1);
        counts.into_values().max().unwrap_or(0)
    };
    let parted_by = |delimiter: u8| {
        let count = |outside: &[u8]| outside.iter().filter(|&&byte| byte == delimiter).count();
        agreeing(&mut |line| {
            1 + line.split(|&byte| byte == b'"').step_by(2).map(count).sum::<usize>()
        })
    };
    let mut record = ByteRecord::new();
    let blanks = [1, 2].map(|least| {
        let mut cells = |line: &[u8]| {
            split_at_blanks(line, least, &mut record);
            record.len()
        };
        (agreeing(&mut cells), Reverse(least))
    });
    let (aligned, Reverse(least)) = blanks[0].max(blanks[1]);
    // A comma comes last, since it may also be a decimal mark or part of a label.
    let candidates = [b'\t', b';', b'|', b','].map(|delimiter| (delimiter, parted_by(delimiter)));
    let most = candidates.iter().map(|candidate| candidate.1).max().unwrap_or(0);
    let best = candidates
        .into_iter()
        .find(|&(_, count)| count == most || (count >= 2 && 10 * count >= 8 * most));
    // A label may hold a bar or a semicolon. Commas then part the same lines alike, and the header too.
    let has = |line: &[u8], delimiter: u8| {
        line.split(|&byte| byte == b'"').step_by(2).any(|outside| outside.contains(&delimiter))
    };
    let best = best.map(|(delimiter, count)| {
        let first = lines.iter().position(|line| has(line, delimiter)).unwrap_or(0);
        let is_label = first > 0
            && candidates[3].1 == lines.len() - first + 1
            && has_comma_between_words(&lines[first - 1..first])
            && lines[first - 1..].iter().all(|line| has(line, b','));
        if is_label { candidates[3] } else { (delimiter, count) }
    });
    match best {
        // Aligned decimal commas part every line alike but the header.
        Some((b',', count))
            if aligned > count && aligned >= 2 && !has_comma_between_words(&lines) =>
        {
            Separator::Blanks(least)
        }
        Some((delimiter, count)) if count > 0 && 2 * count >= aligned => Separator::Byte(delimiter),
        _ if aligned >= 2 => Separator::Blanks(least),
        _ => Separator::Byte(b','),
    }
}

/// Whether a line has a comma with a letter on one side and no space after it, as a header of CSV has.
fn has_comma_between_words(lines: &[&[u8]]) -> bool {
    let is_such = |&[before, comma, after]: &[u8; 3]| {
        comma == b',' && after != b' ' && !(before.is_ascii_digit() && after.is_ascii_digit())
    };
    lines.iter().any(|line| line.array_windows().any(is_such))
}

fn split_at_blanks(line: &[u8], least: usize, record: &mut ByteRecord) {
    record.clear();
    let mut rest = line.trim_ascii();
    while !rest.is_empty() {
        let quoted = rest.strip_prefix(b"\"").and_then(|inside| {
            Some(inside.split_at(inside.iter().position(|&byte| byte == b'"')?))
        });
        let (cell, after) = quoted.map(|(cell, after)| (cell, &after[1..])).unwrap_or_else(|| {
            let is_gap =
                |at: &usize| rest[*at] == b'\t' || rest[*at..].starts_with(&b"  "[..least]);
            rest.split_at((0..rest.len()).find(is_gap).unwrap_or(rest.len()))
        });
        record.push_field(cell);
        rest = after.trim_ascii_start();
    }
}

/// Turns every line ending into one line feed and ends the last line, so that lines count as in an editor.
struct LineFeeds<R> {
    inner: R,
    after_return: bool,
    line_length: usize,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let mut count = self.inner.read(buffer)?;
            if count == 0 {
                let is_open = std::mem::take(&mut self.line_length) > 0;
                return if is_open { (&b"\n"[..]).read(buffer) } else { Ok(0) };
            }
            if self.after_return || buffer[..count].contains(&b'\r') {
                for index in 0..std::mem::take(&mut count) {
                    let byte = buffer[index];
                    buffer[count] = if byte == b'\r' { b'\n' } else { byte };
                    count += usize::from(!(byte == b'\n' && self.after_return));
                    self.after_return = byte == b'\r';
                }
            }
            let last_line = buffer[..count].iter().rev().position(|&byte| byte == b'\n');
            self.line_length = last_line.unwrap_or(self.line_length + count);
            if self.line_length > MAX_LINE_BYTES {
                return Err(io::Error::other(
                    Fault::limit("bytes in a line", MAX_LINE_BYTES).problem.to_string(),
                ));
            }
            if count > 0 {
                return Ok(count);
            }
        }
    }
}
