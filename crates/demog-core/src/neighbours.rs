use serde::{Deserialize, Serialize};

use crate::{Areas, Error};

/// Which areas border on which. A pair counts in both directions; an area in no pair is an island.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Neighbours(Vec<(String, String)>);

impl Neighbours {
    /// From pairs of names, in any order and with any repeats.
    pub fn new(pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        Self(pairs.into_iter().map(|(a, b)| (a.into(), b.into())).collect())
    }

    /// The pairs as they were given.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(a, b)| (a.as_str(), b.as_str()))
    }

    /// For each of `areas`, the rising indices of the others that it borders on.
    ///
    /// The error lists every name that is not one of `areas`.
    pub fn adjacency(&self, areas: &Areas) -> Result<Vec<Vec<usize>>, Error> {
        let ends = areas.positions(self.pairs().flat_map(|(a, b)| [a, b]))?;
        let mut adjacent = vec![Vec::new(); areas.len()];
        for &[a, b] in ends.as_chunks().0.iter().filter(|[a, b]| a != b) {
            adjacent[a].push(b);
            adjacent[b].push(a);
        }
        for others in &mut adjacent {
            others.sort_unstable();
            others.dedup();
        }
        Ok(adjacent)
    }
}
