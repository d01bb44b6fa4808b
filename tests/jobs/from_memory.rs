//! Every job gives the same tables from files and from memory, and to a folder and to memory.

use std::fs;

use demog::jobs::{self, Context, Folder, Job, project::ScenarioFile};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json};

use crate::support::{input, text, typed};

/// A spec with each name of an input replaced by its path, or by its table. Counts the tables.
fn filled(spec: &Value, in_memory: bool, tables: &mut usize) -> Value {
    match spec {
        Value::String(name) if name.ends_with(".csv") && in_memory => {
            *tables += 1;
            json!(typed(name, &text(name)))
        }
        Value::String(name) if input(name).is_file() => json!(input(name)),
        Value::Array(items) => items.iter().map(|item| filled(item, in_memory, tables)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, field)| (key, filled(field, in_memory, tables))).collect()
        }
        other => other.clone(),
    }
}

#[track_caller]
fn agree<J: Job + PartialEq + Serialize + DeserializeOwned>(spec: Value) {
    let mut count = 0;
    let [of_files, of_tables] = [false, true]
        .map(|in_memory| from_value::<J>(filled(&spec, in_memory, &mut count)).unwrap());
    assert!(count > 0 && from_value::<J>(json!(of_tables)).unwrap() == of_tables);

    let folders = tempfile::tempdir().unwrap();
    let (streamed, kept) = (folders.path().join("streamed"), folders.path().join("kept"));
    let mut folder = Folder::new(&streamed).unwrap();
    let expected = of_files.run_into(&Context::new(), &mut folder).unwrap();
    let files = folder.commit(&expected).unwrap().files;
    let found = of_tables.run().unwrap();
    assert_eq!(found.write(&kept).unwrap().files, files);
    assert!(!found.tables().is_empty() && expected.tables().is_empty());

    // The digits that are written read back to the same double, so equal text is equal bits.
    for file in files.iter().filter(|file| file.ends_with(".csv")) {
        let read = |folder: &std::path::Path| fs::read_to_string(folder.join(file)).unwrap();
        assert!(read(&streamed) == read(&kept), "{file} differs for {spec}");
    }
    assert_eq!(found.warnings().len(), expected.warnings().len(), "{:?}", found.warnings());
    let page = found.report().unwrap();
    assert!(
        page.contains("table `")
            && !page.contains("summary.json\"")
            && !found.to_string().is_empty()
    );
}

#[test]
fn table_rogers_and_cluster() {
    agree::<jobs::table::Spec>(json!({ "file": "survey_gaps.csv", "as_is": true }));
    agree::<jobs::table::Spec>(json!({ "file": "fertility_orders.csv" }));
    let settings = json!({ "form": "standard", "loss": "poisson" });
    agree::<jobs::rogers::Spec>(json!({ "file": "schedules.csv", "settings": settings }));
    agree::<jobs::rogers::Spec>(json!({ "file": "schedule_grouped.csv" }));
    agree::<jobs::cluster::Spec>(json!({ "file": "points.csv", "clusters": 3 }));
}

#[test]
fn a_comparison_of_solvers_fits_its_schema() {
    let mut spec = jobs::rogers::Spec::new(input("schedule_grouped.csv"));
    (spec.compare, spec.settings) =
        (true, demog::rogers::Rogers::new(demog::rogers::Form::Standard).starts(1));
    let finished = spec.run().unwrap();
    assert_eq!(
        finished.table("trials").unwrap().rows(),
        finished.table("comparison").unwrap().rows()
    );
}

#[test]
fn migration_and_roll_forward() {
    agree::<jobs::migration::Spec>(json!({
        "population": "towns_population.csv", "in_migrants": "towns_in_gaps.csv", "out_migrants": "towns_out.csv",
        "years": [2020], "births": "towns_births.csv", "neighbours": "towns_neighbours.csv",
        "totals": "towns_totals.csv", "settings": { "patterns": 2 },
    }));
    agree::<jobs::migration::Spec>(json!({
        "population": "towns_population.csv", "out_migrants": "towns_out.csv", "backtest": true,
        "settings": { "patterns": 1, "window": 2 },
    }));
    agree::<jobs::roll_forward::Spec>(json!({
        "population": "villages_population.csv", "from": 2020, "births": "villages_births.csv",
        "deaths": "villages_deaths.csv", "in_migrants": ["villages_register.csv", "villages_estimates.csv"],
        "out_migrants": ["villages_departures.csv"],
        "drop_years": [{ "file": "villages_register.csv", "years": [2021] }],
    }));
}

#[test]
fn sae() {
    agree::<jobs::sae::Spec>(json!({
        "units": "survey_gaps.csv", "value": "abroad", "weight": "weight",
        "areas": "districts.csv", "covariates": ["urban"], "map": "districts.geojson",
    }));
    agree::<jobs::sae::Spec>(json!({
        "direct": "direct.csv", "value": "rate", "se": "se", "areas": "districts.csv", "factors": ["region"],
        "neighbours": "district_neighbours.csv", "settings": { "bootstrap": 5 },
    }));
    agree::<jobs::sae::Spec>(json!({
        "direct": "direct.csv", "value": "rate", "variance": "variance", "areas": "districts.csv",
        "covariates": ["urban", "noise"], "gvf_terms": ["log-n", "poverty"], "gvf_select": true,
        "settings": { "smoothing": { "gvf": {} }, "select": true },
    }));
    agree::<jobs::sae::Study>(json!({
        "spec": { "units": "survey.csv", "value": "abroad", "weight": "weight", "areas": "districts.csv" },
        "model": "bivariate", "indicators": [{ "value": "income" }], "suppress": true,
    }));
}

#[test]
fn lexis() {
    agree::<jobs::lexis::shares::Spec>(json!({ "deaths": "donor_triangles.csv", "open_age": 30 }));
    agree::<jobs::lexis::shares::Spec>(json!({ "donor_rates": "donor_rates.csv" }));
    agree::<jobs::lexis::net_migration::Spec>(json!({
        "population": "towns_population.csv", "births": "towns_births.csv", "deaths": "towns_deaths.csv",
        "from": "2016", "shares": "shares.csv",
    }));
    agree::<jobs::lexis::net_migration::Spec>(json!({
        "population": "city_censuses.csv", "births": "city_births.csv", "deaths": "city_triangles.csv",
        "from": "2016", "to": "2018", "donor_rates": "donor_rates.csv", "settings": { "method": "survival-average" },
    }));
}

#[test]
fn life_tables_mortality_and_fertility() {
    agree::<jobs::life_table::Spec>(json!({ "file": "rates_ending_early.csv" }));
    agree::<jobs::life_table::Spec>(
        json!({ "file": "deaths_2020.csv", "exposures": "exposure_2020.csv", "survival_step": 5 }),
    );
    agree::<jobs::mortality::Spec>(
        json!({ "file": "mortality_history.csv", "base_year": 2016, "method": "lee-carter", "backtest": true }),
    );
    agree::<jobs::mortality::Spec>(
        json!({ "file": "mortality_regions.csv", "base_year": 2020, "to": 2022, "per_thousand": true }),
    );
    agree::<jobs::fertility::Spec>(
        json!({ "file": "fertility_orders.csv", "last_year": 2020, "to": 2022 }),
    );
    agree::<jobs::fertility::Spec>(
        json!({ "file": "fertility_history.csv", "last_year": 2008, "backtest": true }),
    );
}

#[test]
fn project() {
    for name in
        ["rates", "histories", "totals", "scenarios", "combinations", "simulation", "five_years"]
    {
        let name = format!("{name}.toml");
        let scenario = ScenarioFile::from_toml(&text(&name)).unwrap();
        agree::<jobs::project::Spec>(json!({ "scenario": scenario, "moves": true }));

        // A file that is loaded finds its tables beside it, wherever the program runs.
        let loaded =
            jobs::project::Spec::new(ScenarioFile::load(input(&name)).unwrap()).run().unwrap();
        assert!(
            loaded.tables() == jobs::project::Spec::of_file(input(&name)).run().unwrap().tables()
        );
    }
}

#[test]
fn two_results_of_one_name_feed_a_projection() {
    let mut deaths = jobs::mortality::Spec::new(input("mortality_history.csv"), 2019);
    let mut births = jobs::fertility::Spec::new(input("fertility_history.csv"), 2019);
    (deaths.to, births.to) = (Some(2021), Some(2021));
    let mut chained = ScenarioFile::new(input("villages_population.csv"), 2020, 2022);
    let mut inline = chained.clone();
    chained.mortality.rates = Some(deaths.run().unwrap().table("rates").unwrap().into());
    chained.fertility.rates = Some(births.run().unwrap().table("rates").unwrap().into());
    (inline.mortality.history, inline.fertility.history) = (Some(deaths.file), Some(births.file));

    let [chained, inline] =
        [chained, inline].map(|file| jobs::project::Spec::new(file).run().unwrap());
    assert!(chained.table("population").unwrap() == inline.table("population").unwrap());
    assert_eq!(chained.summary()["settings"]["mortality"]["rates"].as_str(), Some("table `rates`"));
}

#[test]
fn rates_graduate_and_aggregate() {
    let people = "towns_population.csv";
    agree::<jobs::rates::Spec>(
        json!({ "population": people, "deaths": "towns_deaths.csv", "years": [2016, 2017] }),
    );
    agree::<jobs::graduate::Spec>(json!({ "file": people }));
    agree::<jobs::aggregate::Spec>(
        json!({ "file": people, "ages": ["0-14", "15+"], "round": true }),
    );
}

#[test]
fn forecast_and_evaluate() {
    let people = "towns_population.csv";
    agree::<jobs::forecast::Spec>(
        json!({ "population": people, "deaths": "towns_deaths.csv", "to": 2031 }),
    );
    agree::<jobs::evaluate::Spec>(json!({ "file": people, "observed": people }));
}
