use demog_core::Format;
use serde::{Deserialize, Serialize};

use crate::{Error, Partition};

/// One step of a [`Dendrogram`], numbered as SciPy numbers it.
///
/// Of n members, member i is cluster i, and step s makes cluster n + s.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Merge {
    /// The cluster with the lower number.
    pub left: usize,
    /// The cluster with the higher number.
    pub right: usize,
    /// The distance between them.
    pub distance: f64,
    /// The members of the new cluster.
    pub size: usize,
}

/// The merges that take single members to one cluster, in the order made.
///
/// Under the centroid, median and pooled linkages a later merge may be at a smaller distance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Dendrogram {
    format: Format<1>,
    merges: Vec<Merge>,
}

#[derive(Deserialize)]
struct Unchecked {
    format: Format<1>,
    merges: Vec<Merge>,
}

impl TryFrom<Unchecked> for Dendrogram {
    type Error = Error;

    fn try_from(Unchecked { format, merges }: Unchecked) -> Result<Self, Error> {
        // The size of each cluster, until it is merged.
        let mut sizes = vec![Some(1); merges.len() + 1];
        for (step, merge) in merges.iter().enumerate() {
            let parts = [merge.left, merge.right].map(|id| sizes.get_mut(id)?.take());
            if parts.into_iter().sum::<Option<usize>>() != Some(merge.size) {
                return Err(Error::InvalidMerge(step));
            }
            sizes.push(Some(merge.size));
        }
        Ok(Self { format, merges })
    }
}

impl Dendrogram {
    pub(crate) fn new(merges: Vec<Merge>) -> Self {
        Self { format: Format::default(), merges }
    }

    /// The number of members.
    pub fn members(&self) -> usize {
        self.merges.len() + 1
    }

    /// The merges.
    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    /// Stops merging when exactly `clusters` remain.
    ///
    /// # Errors
    /// Unless `clusters` is from 1 to the number of members.
    pub fn cut(&self, clusters: usize) -> Result<Partition, Error> {
        let members = self.members();
        if !(1..=members).contains(&clusters) {
            return Err(Error::InvalidClusterCount { clusters, members });
        }
        Ok(self.after(members - clusters))
    }

    /// Stops before the first merge at more than `distance`.
    pub fn cut_at(&self, distance: f64) -> Partition {
        self.after(self.merges.iter().take_while(|merge| merge.distance <= distance).count())
    }

    fn after(&self, steps: usize) -> Partition {
        let pairs: Vec<[usize; 2]> =
            self.merges[..steps].iter().map(|merge| [merge.left, merge.right]).collect();
        Partition::after(self.members(), &pairs)
    }

    /// The members in the order in which the tree is drawn without crossings.
    pub fn leaf_order(&self) -> Vec<usize> {
        let (mut leaves, mut pending) = (Vec::new(), vec![2 * self.merges.len()]);
        while let Some(cluster) = pending.pop() {
            match cluster.checked_sub(self.members()) {
                Some(step) => pending.extend([self.merges[step].right, self.merges[step].left]),
                None => leaves.push(cluster),
            }
        }
        leaves
    }
}
