//! The stored specs of the jobs, and tables in memory.

use demog::{
    Regions,
    io::{DataTable, Layout, Loader},
    jobs::{self, Job, project::ScenarioFile},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;

use crate::format_1::{check, open, refuses, text};

fn spec<J: Job + Serialize + DeserializeOwned>() {
    let name = format!("job-{}", J::NAME.replace(' ', "-"));
    open::<J>(&name).check().unwrap();
    check(&name, |spec: &J| drop(spec.check()));
}

#[test]
fn every_spec() {
    spec::<jobs::aggregate::Spec>();
    spec::<jobs::cluster::Spec>();
    spec::<jobs::evaluate::Spec>();
    spec::<jobs::fertility::Spec>();
    spec::<jobs::forecast::Spec>();
    spec::<jobs::graduate::Spec>();
    spec::<jobs::lexis::net_migration::Spec>();
    spec::<jobs::lexis::shares::Spec>();
    spec::<jobs::life_table::Spec>();
    spec::<jobs::migration::Spec>();
    spec::<jobs::mortality::Spec>();
    spec::<jobs::project::Spec>();
    spec::<jobs::rates::Spec>();
    spec::<jobs::rogers::Spec>();
    spec::<jobs::roll_forward::Spec>();
    spec::<jobs::sae::Spec>();
    spec::<jobs::table::Spec>();
}

/// An unknown key is refused, so this fails if a release drops or renames one.
#[test]
fn every_key_of_the_scenario_file_is_read() {
    let text = text("scenario.toml");
    let file = ScenarioFile::from_toml(&text).unwrap();
    assert_eq!((file.step, file.migration.hypotheses.len()), (5, 2));
    assert!(ScenarioFile::from_toml(&text.replace("format = 1", "format = 2")).is_err());
}

#[test]
fn the_keys_of_regions_probabilities_and_uncertainty_are_read() {
    let file = ScenarioFile::from_toml(&text("scenario-regions.toml")).unwrap();
    assert!(file.regions.is_some() && file.simulation.is_some_and(|keys| keys.chance));
}

#[test]
fn every_key_of_a_layout_is_read_and_written() {
    let text = text("layout.toml");
    let layout: Layout = toml::from_str(&text).unwrap();
    let written = jobs::layout::text(&layout).unwrap();
    assert_eq!(written.parse::<toml::Table>().unwrap(), text.parse().unwrap());
    assert!(toml::from_str::<Layout>(&text.replace("format = 1", "format = 2")).is_err());
}

#[test]
fn regions() {
    check("regions", |regions: &Regions| drop(regions.of("Alba").map(Vec::from_iter)));
    refuses::<Regions>("regions", "/levels/1/1/0", json!("Other"), "North");
}

#[test]
fn a_table_in_memory() {
    check("data-table", |table: &DataTable| {
        let mut loader = Loader::new();
        let name = loader.add(table.clone());
        drop((table.to_string(), loader.counts(name, "population")));
    });
    refuses::<DataTable>("data-table", "/columns/1/1/integer", json!([2020]), "`year` has 1 rows");
}
