use demog_core::{Cancelled, Format, Monitor};
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::{Dendrogram, Error, agglomerate::agglomerate, matrix::Matrix, points::Points};

/// The distances of this many points take 3.6 GB.
pub const MAX_MATRIX_POINTS: usize = 30_000;

/// How the distance between two clusters follows from their members. The definitions are SciPy's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Linkage {
    /// The root of twice the rise in the sum of squares within clusters.
    #[default]
    Ward,
    /// The nearest two members.
    Single,
    /// The farthest two members.
    Complete,
    /// The mean over all pairs of members (UPGMA).
    Average,
    /// The mean of the distances from a cluster's two parts (WPGMA).
    Weighted,
    /// Between the means of the members (UPGMC).
    Centroid,
    /// Between centres that lie midway between those of their two parts (WPGMC).
    Median,
}

/// Agglomerative clustering of points by Euclidean distance.
///
/// Ward, centroid and median need memory linear in the points. The other
/// linkages hold every distance, and take at most 30,000 points.
///
/// ```
/// use demog_cluster::{Hierarchical, Linkage};
///
/// let tree = Hierarchical::new(Linkage::Complete).cluster_slice(&[0.0, 1.0, 5.0], 1)?;
/// assert_eq!(tree.merges()[1].distance, 5.0);
/// assert_eq!(tree.cut_at(2.0).clusters(), [vec![0, 1], vec![2]]);
/// # Ok::<(), demog_cluster::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Hierarchical {
    format: Format<1>,
    linkage: Linkage,
}

impl Hierarchical {
    /// Clustering with the given linkage.
    pub fn new(linkage: Linkage) -> Self {
        Self { linkage, ..Self::default() }
    }

    /// Clusters the rows of `points`.
    ///
    /// # Errors
    /// If there is no point, a coordinate is not a number within ±1e100, or the points are too
    /// many for the linkage or for the memory that the system grants.
    pub fn cluster(&self, points: ArrayView2<'_, f64>) -> Result<Dendrogram, Error> {
        self.cluster_monitored(points, Monitor::new())
    }

    /// As [`Self::cluster`], with a step for measuring each point and one for each merge.
    ///
    /// # Errors
    /// As [`Self::cluster`], or [`Error::Cancelled`].
    pub fn cluster_monitored(
        &self,
        points: ArrayView2<'_, f64>,
        monitor: Monitor<'_>,
    ) -> Result<Dendrogram, Error> {
        monitor.check()?;
        if points.is_empty() {
            return Err(Error::Empty);
        }
        if let Some(((row, column), &value)) =
            points.indexed_iter().find(|(_, value)| !(0.0..=1e100).contains(&value.abs()))
        {
            return Err(Error::InvalidCoordinate { row, column, value });
        }
        let (rows, dimensions) = (points.iter().copied().collect::<Vec<f64>>(), points.ncols());
        let matrix = || match points.nrows() {
            count if count > MAX_MATRIX_POINTS => Err(Error::TooManyPoints(count)),
            _ => Matrix::new(&rows, dimensions, monitor),
        };
        Ok(match self.linkage {
            Linkage::Single => matrix()?.spanning_tree(),
            Linkage::Complete => matrix()?.nearest_neighbour_chain(|[a, b], _| a.max(b)),
            Linkage::Average => {
                matrix()?.nearest_neighbour_chain(|[a, b], [n, m]| (n * a + m * b) / (n + m))
            }
            Linkage::Weighted => matrix()?.nearest_neighbour_chain(|[a, b], _| 0.5 * (a + b)),
            Linkage::Ward | Linkage::Centroid | Linkage::Median => {
                self.merge_centres(rows, dimensions, monitor)
            }
        }?)
    }

    /// As [`Self::cluster`], from rows of `dimensions` numbers laid end to end.
    ///
    /// # Errors
    /// As [`Self::cluster`], or if the last row is incomplete.
    pub fn cluster_slice(&self, points: &[f64], dimensions: usize) -> Result<Dendrogram, Error> {
        let rows = points.len().div_ceil(dimensions.max(1));
        let uneven = |_| demog_core::Error::Shape {
            expected: vec![rows, dimensions],
            found: vec![points.len()],
        };
        self.cluster(ArrayView2::from_shape((rows, dimensions), points).map_err(uneven)?)
    }

    fn merge_centres(
        &self,
        rows: Vec<f64>,
        dimensions: usize,
        monitor: Monitor<'_>,
    ) -> Result<Dendrogram, Cancelled> {
        let points = Points::new(rows, dimensions, self.linkage == Linkage::Ward);
        agglomerate(points, monitor, |points, a, b| {
            let share = match self.linkage {
                Linkage::Median => 0.5,
                _ => points.size(b) / (points.size(a) + points.size(b)),
            };
            points.point(a).iter().zip(points.point(b)).map(|(a, b)| a + share * (b - a)).collect()
        })
    }
}
