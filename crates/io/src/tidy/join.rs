//! One spelling for each area across the files of a job.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::{Warning, frame::Series, options::Remarks};

/// The areas of the files read so far.
#[derive(Debug, Clone, Default)]
pub struct KnownAreas {
    names: HashSet<String>,
    /// None where several names have the key, which then joins to none of them.
    by_key: HashMap<String, Option<String>>,
    /// The codes that the first file had without their leading zeros, and a later one with them.
    pub(crate) full_codes: HashMap<String, String>,
    /// The areas that a table of counts showed to be sums of others, and those that it showed not to be.
    pub(super) wholes: HashSet<String>,
    pub(super) finest: HashSet<String>,
}

/// What is left of a name without its case, spacing and Unicode form, or of a code without its leading zeros.
pub fn key(name: &str) -> String {
    let code = name.strip_suffix(".0").unwrap_or(name);
    if code.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("0{}", code.trim_start_matches('0'));
    }
    name.nfkc().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase).collect()
}

impl KnownAreas {
    pub(super) fn learn<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        for name in names.filter(|name| !name.is_empty()) {
            if !self.names.contains(name) {
                self.names.insert(name.to_owned());
                self.by_key
                    .entry(key(name))
                    .and_modify(|only| *only = None)
                    .or_insert_with(|| Some(name.to_owned()));
            }
        }
    }

    /// For each name of a column, the one known area that it is another spelling of.
    pub(super) fn spellings(
        &mut self,
        series: &Series,
        remarks: &mut Remarks,
    ) -> Vec<Option<String>> {
        let known_as = |name: &str| {
            let is_new = !self.names.is_empty() && !name.is_empty() && !self.names.contains(name);
            is_new.then(|| self.by_key.get(&key(name))?.clone())?
        };
        let mut spellings: Vec<Option<String>> = series.entries().map(known_as).collect();
        if spellings.iter().any(Option::is_some) {
            // A column that has both `01` and `1` means two areas by them.
            let own: HashSet<&str> = series.entries().collect();
            spellings.iter_mut().for_each(|known| {
                *known = known.take().filter(|known| !own.contains(known.as_str()))
            });
        }
        let pairs: Vec<(String, String)> = series
            .entries()
            .zip(&spellings)
            .filter_map(|(name, known)| Some((name.to_owned(), known.clone()?)))
            .collect();
        let has_more_zeros = |(name, known): &&(String, String)| {
            name.starts_with('0') && name.len() > known.len() && name.ends_with(known)
        };
        self.full_codes.extend(
            pairs.iter().filter(has_more_zeros).map(|(name, known)| (known.clone(), name.clone())),
        );
        if !pairs.is_empty() {
            remarks.warn(|file| Warning::AreasRespelt { file, pairs });
        }
        spellings
    }
}
