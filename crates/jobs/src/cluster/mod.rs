//! `demog cluster`: rows of numbers grouped by hierarchical clustering.

pub(crate) mod report;

use demog_cluster::{Dendrogram, Hierarchical, Partition};
use demog_core::{Format, list_some};
use demog_io::{Matrix, Schema, Sink, Source};
use serde::{Deserialize, Serialize};

use crate::{Error, Job, Report, Run, Value, value::record};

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
            settings: Hierarchical::default(),
        }
    }
}

/// The tree, and where it was cut.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The rows as they were read.
    pub matrix: Matrix,
    /// All the merges.
    pub dendrogram: Dendrogram,
    /// The cluster of each row.
    pub partition: Partition,
}

impl Job for Spec {
    const NAME: &'static str = "cluster";
    type Outcome = Outcome;

    fn work(&self, run: &mut Run<'_>) -> Result<Self::Outcome, Error> {
        let file = run.path(&self.file);
        let matrix = run.loader.matrix(&file)?;
        let in_file = |error| Error::about(file.display(), error);
        let tree = run.watch("Clustering", |monitor| {
            self.settings.cluster_monitored(matrix.values.view(), monitor)
        });
        let tree = tree.map_err(in_file)?;
        let partition = tree.cut(self.clusters).map_err(in_file)?;

        let mut table =
            run.start(&Schema::new("clusters").text([&matrix.label_column]).integer(["cluster"]))?;
        for (label, cluster) in matrix.labels.iter().zip(partition.labels()) {
            table.row([label.into(), (cluster + 1).into()])?;
        }
        table.finish()?;
        write_merges(run, &tree)?;

        let sizes: Vec<usize> = partition.clusters().iter().map(Vec::len).collect();
        run.say(format!("{} rows in clusters of {}.", tree.members(), list_some(&sizes)));
        let settings =
            record! { "linkage": Value::of(&self.settings)["linkage"], "clusters": self.clusters };
        run.sum_up(&settings, &record! { "rows": tree.members(), "cluster_sizes": sizes });
        Ok(Outcome { matrix, dendrogram: tree, partition })
    }

    fn draw(&self, outcome: &Self::Outcome, report: &mut Report) -> Result<(), Error> {
        report::add(report, &outcome.matrix, &outcome.dendrogram, &outcome.partition);
        Ok(())
    }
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
