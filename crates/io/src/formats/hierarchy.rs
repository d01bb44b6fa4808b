//! A declared tree of categories, cut down to those that a file has values for.

use std::collections::{HashMap, HashSet};

/// The position of each name, or None for one that stands twice.
pub type Positions<'a> = HashMap<&'a str, Option<usize>>;

pub fn positions(names: &[String]) -> Positions<'_> {
    let mut positions = Positions::new();
    for (at, name) in names.iter().enumerate() {
        positions.entry(name.trim()).and_modify(|only| *only = None).or_insert(Some(at));
    }
    positions
}

/// The positions of each part and its nearest whole, from `links` of a whole and a part.
///
/// An extract of a table may lack a level between them. None if the links are ambiguous or circular.
pub fn parents(links: &[(&str, &str)], positions: &Positions<'_>) -> Option<Vec<(usize, usize)>> {
    let mut parts: HashMap<&str, Vec<&str>> = HashMap::new();
    for &(whole, part) in links {
        if [whole, part].iter().any(|name| positions.get(name) == Some(&None)) {
            return None;
        }
        parts.entry(whole).or_default().extend((whole != part).then_some(part));
    }
    let position = |name: &str| positions.get(name).copied().flatten();
    let mut pairs = Vec::new();
    for (&name, first) in &parts {
        let Some(whole) = position(name) else { continue };
        let (mut waiting, mut seen) = (first.clone(), HashSet::new());
        while let Some(name) = waiting.pop() {
            match position(name) {
                _ if !seen.insert(name) => {}
                Some(part) => pairs.push((part, whole)),
                None => waiting.extend(parts.get(name).into_iter().flatten()),
            }
        }
    }
    pairs.sort_unstable();
    is_acyclic(&pairs).then_some(pairs)
}

/// Whether taking away, again and again, what has no parts leaves nothing. `pairs` are sorted.
fn is_acyclic(pairs: &[(usize, usize)]) -> bool {
    let count = pairs.iter().map(|&(part, whole)| part.max(whole) + 1).max().unwrap_or(0);
    let mut parts = vec![0_usize; count];
    pairs.iter().for_each(|&(_, whole)| parts[whole] += 1);
    let mut leaves: Vec<usize> = (0..count).filter(|&at| parts[at] == 0).collect();
    while let Some(leaf) = leaves.pop() {
        let own = &pairs[pairs.partition_point(|&(part, _)| part < leaf)..];
        for &(_, whole) in own.iter().take_while(|&&(part, _)| part == leaf) {
            parts[whole] -= 1;
            leaves.extend((parts[whole] == 0).then_some(whole));
        }
    }
    parts.iter().all(|&left| left == 0)
}

#[cfg(test)]
#[allow(clippy::unwrap_used, reason = "a test fails by panicking")]
mod tests {
    use super::*;

    #[test]
    fn absent_levels_are_bridged_and_faulty_trees_are_not_used() {
        let names = ["top", "a", "b", "twice", "twice"].map(String::from);
        let of = |links: &[(&str, &str)]| parents(links, &positions(&names));
        let bridged = [("top", "gone"), ("gone", "a"), ("gone", "gone"), ("top", "b"), ("b", "x")];
        assert_eq!(of(&bridged).unwrap(), [(1, 0), (2, 0)]);
        assert_eq!(of(&[("top", "a"), ("a", "b"), ("b", "a")]), None);
        assert_eq!(of(&[("top", "twice")]), None);
    }
}
