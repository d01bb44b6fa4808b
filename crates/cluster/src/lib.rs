//! Hierarchical clustering, with size and neighbour constraints.
//!
//! - [`Hierarchical`] has the seven standard linkages, for points or for their distances.
//! - [`PooledLinkage`] merges schedules whose pooled profiles are nearest (Sánchez Cepeda 1998).
//! - [`MinimumPopulation`] merges small areas until each group is large enough.
//!
//! The same input always gives the same result, on any number of threads, and
//! clusters are numbered in the order of their first members.
//!
//! ```
//! use demog_cluster::{Hierarchical, Linkage};
//! use ndarray::array;
//!
//! let points = array![[0.0, 0.0], [9.0, 9.0], [0.0, 1.0], [9.0, 8.0]];
//! let tree = Hierarchical::new(Linkage::Ward).cluster(points.view())?;
//! assert_eq!(tree.cut(2)?.labels(), [0, 1, 0, 1]);
//! # Ok::<(), demog_cluster::Error>(())
//! ```

mod agglomerate;
mod dendrogram;
mod distances;
mod error;
mod hierarchical;
mod level;
mod matrix;
mod minimum;
mod order;
mod partition;
mod points;
mod pooled;
mod rough;
mod summary;

pub use dendrogram::{Dendrogram, Merge};
pub use error::Error;
pub use hierarchical::{Hierarchical, Linkage};
pub use level::LevelGroup;
pub use minimum::MinimumPopulation;
pub use partition::Partition;
pub use pooled::PooledLinkage;

// So that a user of this crate alone can name every type in its signatures.
pub use demog_core;
