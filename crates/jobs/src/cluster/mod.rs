//! `demog cluster`: rows of numbers grouped by hierarchical clustering.

pub(crate) mod report;
mod tree;

use demog_cluster::{Dendrogram, Hierarchical, Linkage, Partition};
use demog_core::{Format, list_some};
use demog_io::{Cell, Hint, Matrix, Schema, Sink, Source};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Job, Report, Run, Value,
    error::message,
    value::{record, setting},
};

/// Groups the rows of a matrix, into the tables `clusters` and `merges`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default)]
    format: Format<1>,
    /// A column of labels, then numbers.
    pub file: Source,
    /// How many clusters to make.
    pub clusters: usize,
    /// The file is a square matrix of distances, or one triangle of it.
    ///
    /// One that plainly is such a matrix is taken for it anyway, with a warning.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub distances: bool,
    /// The rows are points, even if they look like distances.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub points: bool,
    /// The linkage.
    #[serde(default)]
    pub settings: Hierarchical,
}

impl Spec {
    /// With the default settings.
    pub fn new(file: impl Into<Source>, clusters: usize) -> Self {
        Self {
            format: Format::default(),
            file: file.into(),
            clusters,
            distances: false,
            points: false,
            settings: Hierarchical::default(),
        }
    }
}

/// The tree, and where it was cut.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The rows that were clustered, as they were read.
    pub matrix: Matrix,
    /// All the merges.
    pub dendrogram: Dendrogram,
    /// The cluster of each row.
    pub partition: Partition,
}

impl Job for Spec {
    const NAME: &'static str = "cluster";
    type Outcome = Outcome;

    fn check(&self) -> Result<(), Error> {
        if self.distances && self.points {
            return Err(message!(
                "give ",
                Hint::new("distances"),
                " or ",
                Hint::new("points"),
                ", not both"
            )
            .into());
        }
        Ok(())
    }

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let file = run.path(&self.file);
        let (matrix, tree, is_of_distances) = self.tree(run, &file)?;
        let partition =
            tree.cut(self.clusters).map_err(|error| Error::about(file.display(), error))?;
        write_clusters(run, &matrix, &partition)?;
        write_merges(run, &tree)?;

        let sizes: Vec<usize> = partition.clusters().iter().map(Vec::len).collect();
        run.say(format!("{} rows in clusters of {}.", tree.members(), list_some(&sizes)));
        if is_of_distances
            && let Linkage::Ward | Linkage::Centroid | Linkage::Median =
                setting(&self.settings, "linkage")?
        {
            run.say("This linkage takes the distances for Euclidean; average suits any.");
        }
        let settings =
            record! { "linkage": Value::of(&self.settings)["linkage"], "clusters": self.clusters };
        run.sum_up(&settings, &record! { "rows": tree.members(), "cluster_sizes": sizes, "distances": is_of_distances });
        Ok(Outcome { matrix, dendrogram: tree, partition })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.matrix, &outcome.dendrogram, &outcome.partition);
        Ok(())
    }
}

/// A row with no number keeps its place, and has no cluster.
fn write_clusters(
    output: &mut dyn Sink,
    matrix: &Matrix,
    partition: &Partition,
) -> Result<(), Error> {
    let clusters = partition.labels().iter().map(|cluster| Cell::from(cluster + 1));
    let mut rows = Vec::from_iter(matrix.labels.iter().zip(clusters));
    for (place, label) in &matrix.empty_rows {
        rows.insert(*place, (label, Cell::Empty));
    }
    let mut table =
        output.start(&Schema::new("clusters").text([&matrix.label_column]).integer(["cluster"]))?;
    for (label, cluster) in rows {
        table.row([label.into(), cluster])?;
    }
    Ok(table.finish()?)
}

fn write_merges(output: &mut dyn Sink, tree: &Dendrogram) -> Result<(), Error> {
    let schema =
        Schema::new("merges").integer(["left", "right"]).float(["distance"]).integer(["size"]);
    let mut table = output.start(&schema)?;
    for merge in tree.merges() {
        table.row([
            merge.left.into(),
            merge.right.into(),
            merge.distance.into(),
            merge.size.into(),
        ])?;
    }
    Ok(table.finish()?)
}
