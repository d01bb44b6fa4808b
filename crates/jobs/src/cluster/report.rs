use demog_cluster::{Dendrogram, Partition};
use demog_core::list_some;
use demog_io::Matrix;
use demog_report::{Axis, Plot, Section, Series, Tree};

use crate::Report;

const LAST_MERGES: usize = 20;

pub fn tree(title: String, names: &[String], dendrogram: &Dendrogram) -> Tree {
    let merges = dendrogram.merges().iter().map(|merge| (merge.left, merge.right, merge.distance));
    Tree::new(title, names, merges)
}

pub fn add(report: &mut Report, matrix: &Matrix, dendrogram: &Dendrogram, partition: &Partition) {
    let clusters = partition.clusters();
    let drawn = tree("Dendrogram".into(), &matrix.labels, dendrogram)
        .clusters(partition.labels().iter().copied())
        .draw()
        .caption("The number in brackets is the cluster.");
    let last = dendrogram.merges().iter().rev().take(LAST_MERGES.max(2 * clusters.len()));
    let distances = (2_u32..).map(f64::from).zip(last.map(|merge| merge.distance));
    let axes = (Axis::whole("Clusters"), Axis::new("Distance of the next merge").including(0.0));
    let merges = Plot::new("The last merges", axes.0, axes.1)
        .series(Series::points("", distances))
        .vertical("Clusters made", clusters.len() as f64)
        .draw()
        .caption("A high point marks a number of clusters that lie well apart.");
    report.add(Section::new("Clusters").charts([drawn, merges]));

    let rows = clusters.iter().zip(1_usize..).map(|(members, number)| {
        let names = list_some(members.iter().map(|&member| &matrix.labels[member]));
        [number.into(), members.len().into(), names.into()]
    });
    let table = report.table("Members", "clusters", ["cluster", "size", "members"]).rows(rows);
    report.add(Section::new("Tables").table(table));
}
