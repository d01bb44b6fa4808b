pub(super) mod report;

use std::path::PathBuf;

use demog::cluster::{Dendrogram, Hierarchical, Linkage};
use demog::io::Output;
use serde_json::json;

use crate::{choice::one_of, failure::Failure, run::Run};

/// Group rows of numbers by hierarchical clustering
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog cluster profiles.csv --clusters 6 --linkage ward")]
pub struct Args {
    /// A column of labels, then numbers
    file: PathBuf,
    /// How many clusters to make
    #[arg(long, value_name = "K")]
    clusters: usize,
    /// The distance between clusters
    #[arg(long, default_value = "ward")]
    #[arg(value_parser = one_of::<Linkage, _>(["ward", "single", "complete", "average", "weighted", "centroid", "median"]))]
    linkage: Linkage,
}

impl Args {
    pub fn execute(self, mut run: Run<'_>) -> Result<(), Failure> {
        let matrix = run.loader.matrix(&self.file)?;
        let in_file = |error| Failure::input(format!("{}: {error}", self.file.display()));
        let tree =
            Hierarchical::new(self.linkage).cluster(matrix.values.view()).map_err(in_file)?;
        let partition = tree.cut(self.clusters).map_err(in_file)?;

        let mut output = run.output()?;
        let mut table = output.table("clusters", [&matrix.label_column, "cluster"])?;
        for (label, cluster) in matrix.labels.iter().zip(partition.labels()) {
            table.row([label.into(), (cluster + 1).into()])?;
        }
        table.finish()?;
        write_merges(&mut output, &tree)?;

        let sizes: Vec<usize> = partition.clusters().iter().map(Vec::len).collect();
        run.say(format!("{} rows in clusters of {}.", tree.members(), demog::list_some(&sizes)));
        if let Some(report) = &mut run.report {
            report::add(report, &matrix, &tree, &partition);
        }
        let settings = json!({ "linkage": self.linkage, "clusters": self.clusters });
        run.finish(output, &settings, json!({ "rows": tree.members(), "cluster_sizes": sizes }))
    }
}

fn write_merges(output: &mut Output, tree: &Dendrogram) -> Result<(), Failure> {
    let mut table = output.table("merges", ["left", "right", "distance", "size"])?;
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
