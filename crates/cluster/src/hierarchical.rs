use demog_core::{Cancelled, Format, Monitor};
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::{
    Dendrogram, Error, agglomerate::agglomerate, distances::Distances, matrix::Matrix,
    points::Points,
};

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

/// Agglomerative clustering of points by Euclidean distance, or of members by given distances.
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
            Linkage::Ward | Linkage::Centroid | Linkage::Median => {
                self.merge_centres(rows, dimensions, monitor)
            }
            _ => self.link(matrix()?),
        }?)
    }

    /// Clusters members from the square matrix of the distances between them.
    ///
    /// One triangle is enough: the other may be NaN or all 0, and so may the diagonal. Ward,
    /// centroid and median take the distances for Euclidean ones, as SciPy does. The other
    /// linkages suit any dissimilarity.
    ///
    /// ```
    /// use demog_cluster::{Hierarchical, Linkage};
    ///
    /// let minutes = ndarray::array![[0.0, 10.0, 50.0], [10.0, 0.0, 30.0], [50.0, 30.0, 0.0]];
    /// let tree = Hierarchical::new(Linkage::Average).cluster_distances(minutes.view())?;
    /// assert_eq!(tree.merges()[1].distance, 40.0);
    /// # Ok::<(), demog_cluster::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the matrix is empty or not square, its diagonal is not 0, a pair has no distance or two
    /// that differ by more than a millionth of the largest, a distance is not from 0 to 1e100, or
    /// the system refuses the memory for a copy of one triangle.
    pub fn cluster_distances(&self, distances: ArrayView2<'_, f64>) -> Result<Dendrogram, Error> {
        self.cluster_distances_monitored(distances, Monitor::new())
    }

    /// As [`Self::cluster_distances`], with a step for each member and one for each merge.
    ///
    /// # Errors
    /// As [`Self::cluster_distances`], or [`Error::Cancelled`].
    pub fn cluster_distances_monitored(
        &self,
        distances: ArrayView2<'_, f64>,
        monitor: Monitor<'_>,
    ) -> Result<Dendrogram, Error> {
        monitor.check()?;
        let distances = Distances::new(distances)?;
        let matrix = Matrix::filled(distances.members(), monitor, |row, line| {
            (line.iter_mut().zip(row + 1..)).for_each(|(at, to)| *at = distances.between(row, to));
        })?;
        Ok(self.link(matrix)?)
    }

    /// By the recurrences of Lance and Williams.
    fn link(&self, matrix: Matrix<'_>) -> Result<Dendrogram, Cancelled> {
        match self.linkage {
            Linkage::Single => matrix.spanning_tree(),
            Linkage::Complete => matrix.nearest_neighbour_chain(|[a, b], _| a.max(b)),
            Linkage::Average => {
                matrix.nearest_neighbour_chain(|[a, b], [n, m]| (n * a + m * b) / (n + m))
            }
            Linkage::Weighted => matrix.nearest_neighbour_chain(|[a, b], _| 0.5 * (a + b)),
            Linkage::Ward => matrix.nearest_pairs(|[a, b, gap], [n, m, k]| {
                ((n + k) * a + (m + k) * b - k * gap) / (n + m + k)
            }),
            Linkage::Centroid => matrix.nearest_pairs(|[a, b, gap], [n, m, _]| {
                (n * a + m * b - n * m * gap / (n + m)) / (n + m)
            }),
            Linkage::Median => matrix.nearest_pairs(|[a, b, gap], _| 0.5 * (a + b) - 0.25 * gap),
        }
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
