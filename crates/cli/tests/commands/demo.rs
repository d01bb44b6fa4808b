use std::{collections::BTreeSet, fs};

use crate::support::{Sandbox, number};

fn people(sandbox: &Sandbox, table: &str, scenario: Option<&str>) -> f64 {
    let rows = sandbox.table(table);
    let chosen = rows
        .iter()
        .filter(|row| row["year"] == "2021" && row.get("scenario").map(String::as_str) == scenario);
    chosen.map(|row| number(row, "population")).sum()
}

#[test]
fn the_demo_runs_every_command_as_one_story_and_prints_calls_that_repeat_it() {
    let sandbox = Sandbox::new();
    let printed = sandbox.succeeds("demo --threads 1");
    assert!(printed.starts_with("The data are synthetic"), "{printed}");
    assert!(printed.contains("Against the known truth"), "{printed}");
    assert!(sandbox.summary()["errors"][0]["total_error"].as_f64().unwrap() < 6.0);
    let errors = sandbox.summary()["errors"].clone();
    let cells = |flow: usize| errors[flow]["cell_error"].as_f64().unwrap();
    assert!(cells(2) < 0.85 * cells(0) && cells(4) < 0.7 * cells(0), "{errors}");

    let calls: Vec<&str> =
        printed.lines().filter_map(|line| line.strip_prefix("$ demog ")).collect();
    for (parent, prefix) in [("", ""), ("lexis", "lexis ")] {
        let help = sandbox.succeeds(&format!("{parent} --help"));
        let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
        let names: BTreeSet<&str> =
            listed.map_while(|line| line.split_whitespace().next()).collect();
        assert!(names.contains("help"), "{help}");
        for name in names.difference(&["demo", "completions", "help"].into()) {
            assert!(
                calls.iter().any(|call| call.starts_with(&format!("{prefix}{name} "))),
                "{name}"
            );
        }
    }

    let index = sandbox.read("demog-out/index.html");
    let links = index.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let links: Vec<&str> = links.filter(|link| !link.starts_with('#')).collect();
    assert!(index.contains("synthetic") && links.len() == calls.len() + 1, "{links:?}");
    assert!(links.iter().all(|link| sandbox.path("demog-out").join(link).is_file()), "{links:?}");
    for link in links.iter().filter(|link| link.ends_with("/report.html")) {
        assert!(sandbox.read(&format!("demog-out/{link}")).contains("are synthetic"), "{link}");
    }
    assert!(sandbox.read("demog-out/estimate-and-truth.svg").contains("Hidden truth"));

    let rolled = people(&sandbox, "roll-forward/population.csv", None);
    let truth = people(&sandbox, "inputs/population.csv", None);
    assert!(rolled != truth && (rolled / truth - 1.0).abs() < 0.002, "{rolled} against {truth}");
    assert!((people(&sandbox, "project/totals.csv", Some("central")) - rolled).abs() < 1e-3);

    let first = sandbox.read("demog-out/migration/estimates.csv");
    assert!(
        first
            .starts_with("area,year,direction,sex,age,migrants,lower,upper\nA01,2020,in,female,0,")
    );
    fs::remove_dir_all(sandbox.path("demog-out/migration")).unwrap();
    let call = calls.iter().find(|call| call.starts_with("migration ")).unwrap();
    sandbox.succeeds(&format!("{call} --threads 3"));
    assert!(first == sandbox.read("demog-out/migration/estimates.csv"));
    // The same call may be made on the templates with real rows in them.
    assert!(!sandbox.read("demog-out/migration/report.html").contains("are synthetic"));
}

#[test]
fn the_common_flags_reach_every_step() {
    let sandbox = Sandbox::new();
    let printed = sandbox.succeeds("demo --quiet --no-report --seed 7 --output-format json");
    assert!(printed.lines().all(|line| line.starts_with("warning: ")), "{printed}");
    for file in ["table/tidy.json", "roll-forward/population.json", "project/totals.json"] {
        assert!(sandbox.path("demog-out").join(file).exists(), "{file}");
    }
    for file in ["index.html", "migration/report.html", "migration/estimates.csv"] {
        assert!(!sandbox.path("demog-out").join(file).exists(), "{file}");
    }
    assert!(sandbox.read("demog-out/project/summary.json").contains("\"seed\": 7"));

    sandbox.succeeds("demo --inputs-only --out other");
    assert!(!sandbox.path("other/migration").exists());
    assert!(sandbox.read("other/inputs/births.csv") != sandbox.read("demog-out/inputs/births.csv"));
}
