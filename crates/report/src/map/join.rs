//! Which area a feature's id names.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use demog_core::Areas;

/// The ids under one property that name an area.
pub(super) struct Join<'a> {
    /// The position of each one's area.
    pub owners: BTreeMap<&'a str, usize>,
    /// How many of them are spelt as their areas are.
    pub exact: usize,
}

/// What is left of a name without its case and spaces, or of a code without its leading zeros.
fn key(name: &str) -> String {
    if !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("0{}", name.trim_start_matches('0'));
    }
    name.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// The item of each key, or None where several have it.
fn by_key<'a, T>(items: impl Iterator<Item = (&'a str, T)>) -> HashMap<String, Option<T>> {
    let mut found = HashMap::new();
    for (name, item) in items {
        found.entry(key(name)).and_modify(|only| *only = None).or_insert(Some(item));
    }
    found
}

/// The areas, ready to be found by their ids.
pub(super) struct Finder<'a> {
    areas: &'a Areas,
    by_key: HashMap<String, Option<usize>>,
}

impl<'a> Finder<'a> {
    pub fn exact(areas: &'a Areas) -> Self {
        Self { areas, by_key: HashMap::new() }
    }

    pub fn loose(areas: &'a Areas) -> Self {
        Self { areas, by_key: by_key((0..areas.len()).map(|at| (areas[at].as_str(), at))) }
    }

    /// Another spelling counts only where one id and one area share it.
    pub fn join<'b>(&self, ids: &BTreeSet<&'b str>) -> Join<'b> {
        let mut owners: BTreeMap<&str, usize> =
            ids.iter().filter_map(|&id| Some((id, self.areas.position(id)?))).collect();
        let exact = owners.len();
        let alike = by_key(ids.iter().map(|&id| (id, id))).into_iter();
        owners.extend(alike.filter_map(|(key, id)| Some((id?, (*self.by_key.get(&key)?)?))));
        Join { owners, exact }
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used, reason = "a test fails by panicking")]
mod tests {
    use super::*;

    #[test]
    fn zeros_and_case_are_overlooked_unless_that_is_ambiguous() {
        let areas = Areas::new(["01", "Alba", "02", "002", "03", "04"]).unwrap();
        let ids = BTreeSet::from(["1", "ALBA", "2", "3", "003", "04", "4"]);
        let join = Finder::loose(&areas).join(&ids);
        let named = join.owners.iter().map(|(id, &area)| (*id, areas[area].as_str()));
        assert_eq!(Vec::from_iter(named), [("04", "04"), ("1", "01"), ("ALBA", "Alba")]);
        assert_eq!(join.exact, 1);
    }
}
