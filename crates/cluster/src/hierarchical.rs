use demog_core::{Cancelled, Format, Monitor};
use kodama::Method;
use multiversion::multiversion;
use ndarray::ArrayView2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    Dendrogram, Error, Merge,
    agglomerate::agglomerate,
    points::{Points, squared_distance},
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

/// Agglomerative clustering of points by Euclidean distance.
///
/// Ward, centroid and median need memory linear in the points. The other
/// linkages hold every distance, and take at most 30,000 points.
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
    /// many for the linkage.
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
        match self.linkage {
            Linkage::Single => from_matrix(&rows, dimensions, Method::Single),
            Linkage::Complete => from_matrix(&rows, dimensions, Method::Complete),
            Linkage::Average => from_matrix(&rows, dimensions, Method::Average),
            Linkage::Weighted => from_matrix(&rows, dimensions, Method::Weighted),
            Linkage::Ward | Linkage::Centroid | Linkage::Median => {
                Ok(self.merge_centres(rows, dimensions, monitor)?)
            }
        }
    }

    /// As [`Self::cluster`], from rows of `dimensions` numbers laid end to end.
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

fn from_matrix(rows: &[f64], dimensions: usize, method: Method) -> Result<Dendrogram, Error> {
    let count = rows.len() / dimensions;
    if count > MAX_MATRIX_POINTS {
        return Err(Error::TooManyPoints(count));
    }
    let mut condensed = vec![0.0; count * (count - 1) / 2];
    let mut rest = &mut condensed[..];
    let lines: Vec<&mut [f64]> =
        (1..count).rev().filter_map(|length| rest.split_off_mut(..length)).collect();
    lines.into_par_iter().enumerate().for_each(|(row, line)| {
        let (point, later) = rows[row * dimensions..].split_at(dimensions);
        fill_distances(point, later, line);
    });
    let tree = kodama::linkage(&mut condensed, count, method);
    let merge = |step: &kodama::Step<f64>| Merge {
        left: step.cluster1,
        right: step.cluster2,
        distance: step.dissimilarity,
        size: step.size,
    };
    Ok(Dendrogram::new(tree.steps().iter().map(merge).collect()))
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_distances(point: &[f64], others: &[f64], distances: &mut [f64]) {
    for (distance, other) in distances.iter_mut().zip(others.chunks_exact(point.len())) {
        *distance = squared_distance(point, other).sqrt();
    }
}
