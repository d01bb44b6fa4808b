use std::path::PathBuf;

use demog::{
    cluster::{Hierarchical, Linkage},
    jobs::cluster::Spec,
};

use crate::flags::{default, one_of, set};

/// Group rows of numbers by hierarchical clustering
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  demog cluster profiles.csv --clusters 6 --linkage ward")]
pub struct Args {
    /// A column of labels, then numbers
    file: PathBuf,
    /// How many clusters to make
    #[arg(long, value_name = "K")]
    clusters: usize,
    /// The file is a square matrix of distances, or one triangle of it
    #[arg(long)]
    distances: bool,
    /// The rows are points, even if they look like distances
    #[arg(long)]
    points: bool,
    /// The distance between clusters
    #[arg(long, default_value = default::<Hierarchical>("linkage"))]
    #[arg(value_parser = one_of::<Linkage, _>(["ward", "single", "complete", "average", "weighted", "centroid", "median"]))]
    linkage: Linkage,
}

impl Args {
    pub fn spec(self) -> Spec {
        let mut spec = Spec::new(self.file, self.clusters);
        spec.settings = Hierarchical::new(self.linkage);
        set!(spec, self: distances, points);
        spec
    }
}
