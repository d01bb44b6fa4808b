//! A table as it is read, with each column's distinct texts stored once.
//!
//! A cell is usually one or two bytes. Whatever is decided for a whole column,
//! such as its decimal mark, is worked out on the distinct texts alone.

use std::{borrow::Cow, hash::BuildHasher, sync::OnceLock};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::{Decimal, error::Fault, limits::MAX_CELLS, words::number};

/// Beyond this many distinct texts, decimals are taken not to repeat.
const SHARED_DECIMALS: usize = 1 << 16;
/// As many as this are shared over all columns together, if they are too long to be codes.
const SHARED_LONG_DECIMALS: usize = 1 << 18;
const LONGEST_CODE: usize = 14;

#[derive(Debug, Clone)]
enum Ids {
    Narrow(Vec<u8>),
    Medium(Vec<u16>),
    Wide(Vec<u32>),
}

impl Ids {
    #[inline(always)]
    fn push(&mut self, id: usize) {
        match self {
            Self::Narrow(ids) if id <= u8::MAX.into() => ids.push(id as u8),
            Self::Medium(ids) if id <= u16::MAX.into() => ids.push(id as u16),
            Self::Wide(ids) => ids.push(id as u32),
            _ => self.widen_for(id),
        }
    }

    #[cold]
    fn widen_for(&mut self, id: usize) {
        match self {
            Self::Narrow(ids) => *self = Self::Medium(ids.iter().map(|&id| id.into()).collect()),
            Self::Medium(ids) => *self = Self::Wide(ids.iter().map(|&id| id.into()).collect()),
            Self::Wide(_) => {}
        }
        self.push(id);
    }

    #[inline]
    fn get(&self, row: usize) -> usize {
        match self {
            Self::Narrow(ids) => ids[row].into(),
            Self::Medium(ids) => ids[row].into(),
            Self::Wide(ids) => ids[row] as usize,
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Narrow(ids) => ids.len(),
            Self::Medium(ids) => ids.len(),
            Self::Wide(ids) => ids.len(),
        }
    }
}

/// A column as it is read, in bytes of an encoding that may not be known yet.
pub struct SeriesBuilder {
    ids: Ids,
    bytes: Vec<u8>,
    /// Where each distinct text starts, and where the last ends.
    bounds: Vec<usize>,
    /// The texts that fit in a number, which is quicker to find and compare, and the others.
    short: HashMap<u64, u32>,
    long: HashTable<u32>,
    hasher: DefaultHashBuilder,
    shared_long_decimals: usize,
    /// The id of the latest cell, and its number if it was short.
    last: (usize, Option<u64>),
}

impl Default for SeriesBuilder {
    fn default() -> Self {
        Self::one_of(1)
    }
}

/// Up to seven bytes as one number. A leading 1 keeps their count.
#[inline(always)]
fn packed(cell: &[u8]) -> Option<u64> {
    (cell.len() < 8).then(|| cell.iter().fold(1, |number, &byte| number << 8 | u64::from(byte)))
}

fn is_decimal(cell: &[u8]) -> bool {
    let is_allowed = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'-' | b'e');
    cell.iter().any(|byte| matches!(byte, b'.' | b','))
        && cell.iter().fold(true, |so_far, byte| so_far & is_allowed(byte))
}

impl SeriesBuilder {
    /// A column of a table that has so many.
    pub fn one_of(columns: usize) -> Self {
        Self {
            ids: Ids::Narrow(Vec::new()),
            bytes: Vec::new(),
            bounds: vec![0],
            short: HashMap::new(),
            long: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            shared_long_decimals: (SHARED_LONG_DECIMALS / columns.max(1)).min(SHARED_DECIMALS),
            last: (0, None),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, cell: &[u8]) {
        let (last, key) = (self.last.0, packed(cell));
        let is_at = |id: usize| matches!(self.bounds.get(id..id + 2), Some(&[start, end]) if self.bytes[start..end] == *cell);
        // Labels mostly repeat the row above, or follow it as they did before.
        let known = match key {
            Some(_) if key == self.last.1 => Some(last),
            Some(key) => self.short.get(&key).map(|&id| id as usize),
            None => (last..last + 2).find(|&id| is_at(id)),
        };
        self.last = (known.unwrap_or_else(|| self.intern(cell)), key);
        self.ids.push(self.last.0);
    }

    /// Adds a cell by the number that [`Self::intern`] gave its text.
    pub fn push_id(&mut self, id: usize) {
        self.ids.push(id);
    }

    pub fn intern(&mut self, cell: &[u8]) -> usize {
        let Self { bytes, bounds, short, long, hasher, .. } = self;
        let next = bounds.len() - 1;
        let shared =
            if cell.len() > LONGEST_CODE { self.shared_long_decimals } else { SHARED_DECIMALS };
        if next < shared || !is_decimal(cell) {
            let text = |id: &u32| &bytes[bounds[*id as usize]..bounds[*id as usize + 1]];
            let id = match packed(cell) {
                Some(key) => *short.entry(key).or_insert(next as u32),
                None => {
                    let rehash = |id: &u32| hasher.hash_one(text(id));
                    let entry = long.entry(hasher.hash_one(cell), |id| text(id) == cell, rehash);
                    *entry.or_insert(next as u32).get()
                }
            };
            if id as usize != next {
                return id as usize;
            }
        }
        bytes.extend_from_slice(cell);
        bounds.push(bytes.len());
        next
    }

    pub fn entries(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.bounds.array_windows().map(|&[start, end]| &self.bytes[start..end])
    }

    /// The first row that holds the distinct text `id`.
    pub fn first_row(&self, id: usize) -> usize {
        (0..self.ids.len()).position(|row| self.ids.get(row) == id).unwrap_or(0)
    }

    /// The column with each text put through `decode`. Texts that come out equal become one.
    pub fn finish(self, header: String, mut decode: impl FnMut(&[u8]) -> Cow<'_, str>) -> Series {
        // Digits and marks alone need no decoding, and a column of numbers may have millions.
        let is_numeric = self.bytes.iter().all(|byte| matches!(byte, b'+'..=b'9' | b'e' | b'E'));
        if is_numeric || self.entries().all(|entry| decode(entry).as_bytes() == entry) {
            return self.into_series(header);
        }
        let mut decoded = Self::default();
        let renumbered: Vec<usize> =
            self.entries().map(|entry| decoded.intern(decode(entry).as_bytes())).collect();
        (0..self.ids.len()).for_each(|row| decoded.push_id(renumbered[self.ids.get(row)]));
        decoded.into_series(header)
    }

    /// Every text pushed must have been UTF-8.
    pub fn into_series(self, header: String) -> Series {
        let text = String::from_utf8(self.bytes).unwrap_or_default();
        Series {
            header,
            ids: self.ids,
            entries: Entries::Texts(Texts { text, bounds: self.bounds }),
        }
    }
}

#[derive(Debug, Clone)]
struct Texts {
    text: String,
    bounds: Vec<usize>,
}

#[derive(Debug, Clone)]
enum Entries {
    Texts(Texts),
    /// Numbers that came as numbers, NaN where one is missing. They are spelt only for a caller
    /// that takes them as labels, as years and codes are.
    Numbers(Vec<f64>, OnceLock<Texts>),
}

fn spelt(numbers: &[f64]) -> Texts {
    let (mut text, mut bounds) = (String::new(), vec![0]);
    for &number in numbers {
        text.extend((!number.is_nan()).then(|| number::spell(number)));
        bounds.push(text.len());
    }
    Texts { text, bounds }
}

/// One column.
#[derive(Debug, Clone)]
pub struct Series {
    pub header: String,
    ids: Ids,
    entries: Entries,
}

impl Series {
    /// The number of the distinct text in a row.
    #[inline]
    pub fn id(&self, row: usize) -> usize {
        self.ids.get(row)
    }

    #[inline]
    pub fn entry(&self, id: usize) -> &str {
        let Texts { text, bounds } = match &self.entries {
            Entries::Texts(texts) => texts,
            Entries::Numbers(numbers, texts) => texts.get_or_init(|| spelt(numbers)),
        };
        text.get(bounds[id]..bounds[id + 1]).unwrap_or_default()
    }

    /// The distinct numbers, if the column came as numbers and not as text.
    pub fn numbers(&self) -> Option<&[f64]> {
        if let Entries::Numbers(numbers, _) = &self.entries { Some(numbers) } else { None }
    }

    pub fn is_empty(&self, row: usize) -> bool {
        self.numbers().map_or_else(|| self.cell(row).is_empty(), |at| at[self.id(row)].is_nan())
    }

    #[inline]
    pub fn cell(&self, row: usize) -> &str {
        self.entry(self.id(row))
    }

    /// The distinct texts, in the order of their numbers.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let count = match &self.entries {
            Entries::Texts(texts) => texts.bounds.len() - 1,
            Entries::Numbers(numbers, _) => numbers.len(),
        };
        (0..count).map(|id| self.entry(id))
    }

    /// Replaces each distinct text by the one at its number, where there is one.
    pub fn relabel(&mut self, labels: &[Option<String>]) {
        if labels
            .iter()
            .zip(self.entries())
            .any(|(new, old)| new.as_ref().is_some_and(|new| new != old))
        {
            let texts = self.entries().zip(labels).map(|(old, new)| new.as_deref().unwrap_or(old));
            *self = Self::from_ids(
                self.header.clone(),
                texts,
                (0..self.ids.len()).map(|row| self.id(row)),
            );
        }
    }

    /// The same column with these of its rows.
    pub fn take(&self, rows: impl Iterator<Item = usize>) -> Self {
        let mut ids = Ids::Narrow(Vec::new());
        rows.for_each(|row| ids.push(self.id(row)));
        Self { header: self.header.clone(), ids, entries: self.entries.clone() }
    }

    /// The same column without the texts that no row has.
    pub fn compacted(&self) -> Self {
        let rows = 0..self.ids.len();
        if let Some(numbers) = self.numbers() {
            return Self::of_numbers(self.header.clone(), rows.map(|row| numbers[self.id(row)]));
        }
        let mut builder = SeriesBuilder::default();
        rows.for_each(|row| builder.push(self.cell(row).as_bytes()));
        builder.into_series(self.header.clone())
    }

    pub fn of_numbers(header: String, cells: impl Iterator<Item = f64>) -> Self {
        let (mut ids, mut numbers, mut known) =
            (Ids::Narrow(Vec::new()), Vec::new(), HashMap::new());
        for cell in cells {
            let (cell, next) = (if cell.is_nan() { f64::NAN } else { cell }, numbers.len());
            let is_shared = next < SHARED_DECIMALS || cell.is_nan() || cell.fract() == 0.0;
            let id = if is_shared { *known.entry(cell.to_bits()).or_insert(next) } else { next };
            numbers.extend((id == next).then_some(cell));
            ids.push(id);
        }
        Self { header, ids, entries: Entries::Numbers(numbers, OnceLock::new()) }
    }

    /// A column whose rows are `texts` at the positions `ids`.
    pub fn from_ids(
        header: String,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
        ids: impl Iterator<Item = usize>,
    ) -> Self {
        let mut builder = SeriesBuilder::default();
        let renumbered: Vec<usize> =
            texts.into_iter().map(|text| builder.intern(text.as_ref().as_bytes())).collect();
        ids.for_each(|id| builder.push_id(renumbered[id]));
        builder.into_series(header)
    }
}

/// The line in the file of each row, kept only where it is not the one after the last.
#[derive(Debug, Clone, Default)]
pub struct Lines {
    jumps: Vec<(usize, u64)>,
    rows: usize,
}

impl Lines {
    /// Rows that are their own numbers, as the cells of a cube are.
    pub fn counted(rows: usize) -> Self {
        Self { jumps: vec![(0, 1)], rows }
    }

    #[inline]
    pub fn push(&mut self, line: u64) -> Result<(), Fault> {
        if self.jumps.last().is_none_or(|&(row, first)| first + (self.rows - row) as u64 != line) {
            self.jumps.push((self.rows, line));
        }
        self.rows += 1;
        if self.rows > MAX_CELLS { Err(Fault::limit("rows", MAX_CELLS)) } else { Ok(()) }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn of(&self, row: usize) -> u64 {
        let before = self.jumps.partition_point(|&(first, _)| first <= row);
        self.jumps[..before].last().map_or(0, |&(first, line)| line + (row - first) as u64)
    }
}

/// What a file's format says about its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    Fixed(Decimal),
    CommaSeparated,
    SemicolonSeparated,
    Unknown,
}

/// A table as its format gives it, before its columns have a meaning.
#[derive(Debug, Clone)]
pub struct Frame {
    pub series: Vec<Series>,
    pub lines: Lines,
    pub convention: Convention,
    /// What the values measure, where the title says so.
    pub measure: Option<&'static str>,
    pub declared: Declared,
}

/// What a format says of its own labels and values. Columns and labels are as the frame has them.
#[derive(Debug, Clone, Default)]
pub struct Declared {
    /// A column's header, and a label in it that is the sum of all its other labels.
    pub totals: Vec<(String, String)>,
    /// A column's header, a label in it, and the label that it is a part of.
    pub parents: Vec<(String, String, String)>,
    /// The factor by which every value is to be multiplied, and the file's words for it.
    pub scale: Option<(f64, String)>,
}
