//! How results print, and compare within a tolerance.

use std::fmt::{Display, Formatter, Result};

use demog_core::list_some;

use crate::{Dendrogram, Partition};

demog_core::approx_by_serde!(Dendrogram, Partition);

impl Display for Dendrogram {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Dendrogram; members: {}", self.members())?;
        self.merges().iter().rev().take(3).zip(1..).try_for_each(|(merge, clusters)| {
            write!(
                f,
                "\n  from {} clusters to {clusters} at distance {:.4e}",
                clusters + 1,
                merge.distance
            )
        })
    }
}

impl Display for Partition {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let sizes: Vec<usize> = self.clusters().iter().map(Vec::len).collect();
        write!(f, "Partition; members: {}; clusters: {}", self.labels().len(), sizes.len())?;
        write!(f, "\n  sizes: {}", list_some(sizes))
    }
}
