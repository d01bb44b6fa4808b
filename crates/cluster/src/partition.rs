use std::{collections::HashMap, hash::Hash};

use serde::{Deserialize, Serialize};

use crate::{Error, error::require_length};

/// The cluster of each member. Clusters count from 0, in the order of their first members.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<usize>")]
pub struct Partition(Vec<usize>);

impl Partition {
    /// Members with equal labels share a cluster.
    pub fn from_labels<T: Hash + Eq>(labels: impl IntoIterator<Item = T>) -> Self {
        let mut numbers = HashMap::new();
        let number = |label| {
            let next = numbers.len();
            *numbers.entry(label).or_insert(next)
        };
        Self(labels.into_iter().map(number).collect())
    }

    /// The clusters left after `merges`, of which the i-th makes the cluster `members + i`.
    pub(crate) fn after(members: usize, merges: &[[usize; 2]]) -> Self {
        let mut root: Vec<usize> = (0..members + merges.len()).collect();
        for (step, &[left, right]) in merges.iter().enumerate().rev() {
            root[left] = root[members + step];
            root[right] = root[members + step];
        }
        Self::from_labels(&root[..members])
    }

    /// The cluster of each member.
    pub fn labels(&self) -> &[usize] {
        &self.0
    }

    /// The members of each cluster.
    pub fn clusters(&self) -> Vec<Vec<usize>> {
        let mut clusters = vec![Vec::new(); self.0.iter().max().map_or(0, |last| last + 1)];
        for (member, &cluster) in self.0.iter().enumerate() {
            clusters[cluster].push(member);
        }
        clusters
    }

    /// Agreement with another partition of the same members: 1 if equal, near 0 by chance.
    ///
    /// This is the adjusted Rand index of Hubert and Arabie (1985).
    ///
    /// # Errors
    /// If the numbers of members differ.
    pub fn adjusted_rand_index(&self, other: &Self) -> Result<f64, Error> {
        require_length("members in the other partition", self.0.len(), other.0.len())?;
        if self == other {
            return Ok(1.0);
        }
        let pairs = |size: usize| (size * size.saturating_sub(1) / 2) as f64;
        let together = |partition: &Self| {
            partition.clusters().iter().map(|cluster| pairs(cluster.len())).sum::<f64>()
        };
        let in_both = together(&Self::from_labels(self.0.iter().zip(&other.0)));
        let (here, there) = (together(self), together(other));
        let by_chance = here * there / pairs(self.0.len());
        Ok((in_both - by_chance) / ((here + there) / 2.0 - by_chance))
    }
}

impl From<Vec<usize>> for Partition {
    fn from(labels: Vec<usize>) -> Self {
        Self::from_labels(labels)
    }
}
