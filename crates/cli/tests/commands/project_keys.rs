//! The scenario's keys for shares by age, probabilities, total fertility, regions and uncertainty.

use crate::{
    project::{FILE, accounts, near, small},
    support::{Sandbox, number},
};

fn with(sandbox: &Sandbox, top: &str, more: &str) {
    sandbox.write("p.toml", &format!("{top}\n{FILE}{more}"));
}

/// The small population with a third area, `East`.
fn three_areas() -> Sandbox {
    let sandbox = small();
    let people = sandbox.read("population.csv");
    let east = people
        .lines()
        .filter(|line| line.starts_with("West"))
        .map(|line| line.replace("West", "East") + "\n");
    sandbox.write("population.csv", &(people.clone() + &east.collect::<String>()));
    sandbox.write("regions.csv", "area,county,land\nWest,Coast,L\nEast,Coast,L\n007,Hill,L\n");
    sandbox
}

#[test]
fn shares_differ_by_year_and_age() {
    let sandbox = three_areas();
    sandbox.write("out.csv", "area,age,rate\nWest,1,0.2\n");
    let rows = [
        "007,2020,1,3",
        "East,2020,1,1",
        "007,2020,2,0",
        "East,2020,2,9",
        "007,2021,1,1",
        "East,2021,1,1",
    ];
    for (key, origin) in [("destinations", false), ("arrivals", false), ("destinations", true)] {
        let [header, from] = if origin { ["origin,", "West,"] } else { ["", ""] };
        let rows = rows.map(|row| format!("{from}{row}\n")).concat();
        sandbox.write("to.csv", &format!("{header}destination,year,age,share\n{rows}"));
        with(&sandbox, "", &format!("[migration]\nout_rates = 'out.csv'\n{key} = 'to.csv'"));
        sandbox.succeeds("project p.toml");
        let rows = accounts(&sandbox);
        let ratio =
            |row: usize| number(&rows[row], "moves_in") / number(&rows[row + 2], "moves_in");
        near(ratio(2), 3.0);
        near(ratio(8), 1.0);
    }
    sandbox.write("to.csv", "destination,year,share\n007,2019,1\n007,2020,1\n");
    sandbox.refuses("project p.toml", "2021");
    sandbox.write("to.csv", "destination,sex,share\n007,male,1\nNowhere,female,1\n");
    sandbox.refuses("project p.toml", "Nowhere");
}

#[test]
fn probabilities_come_out_as_given() {
    let sandbox = small();
    let table = |column: &str, value: f64| {
        format!("age,{column}\n")
            + &["0", "1", "2", "3+"].map(|age| format!("{age},{value}\n")).concat()
    };
    sandbox.write("leaving.csv", &table("probability", 0.25));
    let file = FILE.replace("rates = \"mortality.csv\"", "probabilities = 'q.csv'");
    sandbox
        .write("p.toml", &format!("{file}[migration]\nemigration_probabilities = 'leaving.csv'"));
    for column in ["probability", "qx"] {
        sandbox.write("q.csv", &table(column, 0.1));
        sandbox.succeeds("project p.toml");
        let first = &accounts(&sandbox)[0];
        let present = 400.0 + number(first, "births");
        near(number(first, "deaths"), 0.1 * present);
        near(number(first, "emigrants"), 0.25 * present);
    }
    sandbox.write("q.csv", &table("qx", 12.0));
    sandbox.refuses("project p.toml", "q.csv: age 0: a probability is 12");
    with(
        &sandbox,
        "",
        "[migration]\nemigration = 'leaving.csv'\nemigration_probabilities = 'leaving.csv'",
    );
    sandbox.refuses("project p.toml", "not both");
}

#[test]
fn a_schedule_in_per_cent_follows_a_path_or_a_table() {
    let sandbox = small();
    sandbox.write("fertility.csv", "age,rate\n1,40\n2,60\n");
    sandbox.write(
        "tfr.csv",
        "area,year,total_fertility\nWest,2010,1\nWest,2030,3\n007,2010,1\n007,2030,1\n",
    );
    for (path, expected) in
        [("{ 2020 = 2, 2022 = 1 }", [2.0, 2.0, 1.5]), ("'tfr.csv'", [2.0, 1.0, 2.1])]
    {
        with(&sandbox, "", &format!("total_fertility = {path}"));
        assert!(!sandbox.succeeds("project p.toml").contains("warning"));
        let rows = sandbox.table("indicators.csv");
        rows.iter()
            .zip(expected)
            .for_each(|(row, expected)| near(number(row, "total_fertility"), expected));
    }
    sandbox.write("tfr.csv", "area,total_fertility\nWest,1\n");
    sandbox.refuses("project p.toml", "007");
}

#[test]
fn regions_are_summed_constrained_and_simulated() {
    let sandbox = three_areas();
    sandbox.write("totals.csv", "county,year,population\nCoast,2021,2000\nHill,2021,500\n");
    let simulation = "[simulation]\ndraws = 20\nchance = true\nage_spread = 0.01\narea_spreads.net_migrants.sd = 0.01";
    with(&sandbox, "regions = 'regions.csv'\nconstraints = ['totals.csv']", simulation);
    assert!(!sandbox.succeeds("project p.toml").contains("too narrow"));
    let sums = sandbox.table("regional_indicators.csv");
    let found = Vec::from_iter(
        sums[3..6]
            .iter()
            .map(|row| (&*row["level"], &*row["region"], number(row, "population").round())),
    );
    assert_eq!(
        found,
        [("county", "Coast", 2000.0), ("county", "Hill", 500.0), ("land", "L", 2500.0)]
    );
    assert_eq!(number(&sandbox.table("regional_population.csv")[0], "population"), 200.0);
    for row in sandbox.table("regional_components.csv") {
        let [start, births, deaths, adjustment] =
            ["start", "births", "deaths", "adjustment"].map(|at| number(&row, at));
        near(start + births - deaths + adjustment, number(&row, "end"));
    }
    let first = &sandbox.table("simulated_regional_indicators.csv")[0];
    assert_eq!((&*first["region"], number(first, "value")), ("Coast", 1600.0));

    let by_key = sandbox.read("demog-out/regional_indicators.csv");
    with(&sandbox, "constraints = ['totals.csv']", "");
    sandbox.succeeds("project p.toml --regions regions.csv");
    assert_eq!(sandbox.read("demog-out/regional_indicators.csv"), by_key);
    sandbox.write("regions.csv", "area,county\nWest,Coast\n007,Hill\n");
    sandbox.refuses("project p.toml --regions regions.csv", "East");
}

#[test]
fn a_simulation_learns_from_its_histories_and_warns_without_the_areas() {
    let sandbox = small();
    let rows = [(1.0, 80.0), (1.2, 80.4), (1.0, 80.1), (1.2, 80.6), (1.0, 80.0)];
    let rows = (2015..).zip(rows).map(|(year, (children, e0))| format!("{year},{children},{e0}\n"));
    sandbox
        .write("past.csv", &("year,total_fertility,e0\n".to_owned() + &rows.collect::<String>()));
    let rows = (2015..)
        .zip([8, -8, 8, -8, 8])
        .map(|(year, net)| format!("West,{year},{net}\n007,{year},0\n"));
    sandbox
        .write("areas.csv", &("area,year,net_migrants\n".to_owned() + &rows.collect::<String>()));
    let keys = "[simulation]\ndraws = 10\nhistory = 'past.csv'\n";
    with(&sandbox, "", keys);
    assert!(sandbox.succeeds("project p.toml").contains("intervals by area or age are too narrow"));

    let more = "area_history = 'areas.csv'\nestimate_age_spread = true\nchance = true\nestimate_persistence = true\nestimate_correlations = true\n";
    with(&sandbox, "", &format!("{keys}{more}"));
    sandbox.refuses("project p.toml", "past errors need two counts");
    let people = sandbox.read("population.csv");
    let earlier = people.lines().skip(1).map(|line| line.replace("2020", "2019") + "\n");
    sandbox.write("population.csv", &(people.clone() + &earlier.collect::<String>()));
    assert!(!sandbox.succeeds("project p.toml").contains("too narrow"));
    let settings = &sandbox.summary()["simulation"]["settings"];
    // Series that swing to and fro have no persistence. Each area is 4 of its 800 people off the mean.
    assert_eq!(settings["spreads"]["total_fertility"]["persistence"], 0.0);
    near(
        settings["area_spreads"]["net_migrants"]["sd"].as_f64().unwrap(),
        0.005 * (8.0_f64 / 3.0).sqrt(),
    );
    assert_eq!(settings["age_spread"].as_array().unwrap().len(), 4);
    assert!(settings["correlations"][0][2].as_f64().unwrap() > 0.6);

    with(&sandbox, "", &format!("{keys}correlations.e0.total_fertility = 2"));
    sandbox.refuses("project p.toml", "a correlation is 2");
    with(&sandbox, "", &format!("{keys}{more}"));
    sandbox.write("areas.csv", &sandbox.read("areas.csv").replace("007,2015,0\n", ""));
    sandbox.refuses("project p.toml", "lacks 2015 in area `007`");
}

#[test]
fn grouped_ages_in_a_yearly_projection_point_to_graduation() {
    let sandbox = small();
    let rows = ["female", "male"]
        .map(|sex| format!("2020,{sex},0-4,5\n2020,{sex},5-9,5\n2020,{sex},10+,5\n"));
    sandbox.write("population.csv", &format!("year,sex,age,population\n{}", rows.concat()));
    sandbox.refuses("project p.toml", "`demog graduate` splits grouped counts");
}

#[test]
fn the_report_has_the_history_every_area_a_ranking_and_a_map() {
    let sandbox = three_areas();
    let people = sandbox.read("population.csv");
    let earlier =
        String::from_iter(people.lines().skip(1).map(|line| line.replace("2020", "2015") + "\n"));
    sandbox.write("population.csv", &(people.clone() + &earlier));
    let shape = r#"{"type": "Feature", "properties": {"id": "West"},
        "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}}"#;
    sandbox
        .write("map.json", &format!(r#"{{"type": "FeatureCollection", "features": [{shape}]}}"#));
    with(&sandbox, "regions = 'regions.csv'", "[simulation]\ndraws = 5\nspreads.e0.sd = 0.1");
    assert!(
        sandbox
            .succeeds("project p.toml --map map.json --title Shire")
            .contains("areas with no shape")
    );
    let page = sandbox.read("demog-out/report.html");
    let charts = ["Map of growth", "Growth by county", "This interval is too narrow", ">Observed<"];
    for part in
        ["<h1>Shire</h1>", "East</option>", "Coast</option>", "[2015,2020]"].iter().chain(&charts)
    {
        assert!(page.contains(part), "{part}");
    }

    // A fault in the earlier years costs only the history, unless that was asked for.
    sandbox.write("population.csv", &(people + "West,2015,male,0,1\n"));
    with(&sandbox, "", "");
    assert!(!sandbox.succeeds("project p.toml").contains("2015"));
    assert!(sandbox.read("demog-out/report.html").contains("before the start are not shown"));
    with(&sandbox, "history = 'population.csv'", "");
    sandbox.refuses("project p.toml", "2015");
    sandbox.refuses("project p.toml --map-id id", "needs --map");
}
