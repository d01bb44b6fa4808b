use std::fmt;

use hashbrown::HashMap;

/// The code of a missing label.
const MISSING: u32 = u32::MAX;

/// A column of text, with each distinct label stored once. Any cell may be missing.
#[derive(Clone, Default)]
pub struct Labels {
    distinct: Vec<String>,
    codes: Vec<u32>,
    known: HashMap<String, u32>,
}

impl Labels {
    /// Adds a cell.
    pub fn push(&mut self, label: Option<&str>) {
        let code = label.map_or(MISSING, |label| self.code_of(label));
        self.codes.push(code);
    }

    fn code_of(&mut self, label: &str) -> u32 {
        let repeats = |&code: &u32| self.label(code) == Some(label);
        let known = self.codes.last().copied().filter(repeats);
        known.or_else(|| self.known.get(label).copied()).unwrap_or_else(|| {
            let code = self.distinct.len() as u32;
            self.known.insert(label.to_owned(), code);
            self.distinct.push(label.to_owned());
            code
        })
    }

    fn label(&self, code: u32) -> Option<&str> {
        self.distinct.get(code as usize).map(String::as_str)
    }

    /// The label in a row; none if it is missing, or past the end.
    pub fn get(&self, row: usize) -> Option<&str> {
        self.label(*self.codes.get(row)?)
    }

    /// The cells from the first row on.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.codes.iter().map(|&code| self.label(code))
    }

    /// The distinct labels, in the order of their first rows.
    pub fn distinct(&self) -> &[String] {
        &self.distinct
    }

    /// For each row its index in [`Self::distinct`], as a factor or a dictionary array has it.
    pub fn codes(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.codes.iter().map(|&code| (code != MISSING).then_some(code as usize))
    }
}

impl<T: AsRef<str>> FromIterator<Option<T>> for Labels {
    fn from_iter<I: IntoIterator<Item = Option<T>>>(cells: I) -> Self {
        let mut labels = Self::default();
        cells.into_iter().for_each(|cell| labels.push(cell.as_ref().map(AsRef::as_ref)));
        labels
    }
}

impl PartialEq for Labels {
    fn eq(&self, other: &Self) -> bool {
        self.distinct == other.distinct && self.codes == other.codes
    }
}

impl fmt::Debug for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
