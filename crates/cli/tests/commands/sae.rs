use std::fmt::Write;

use crate::support::{Sandbox, number};

const UNITS: &str = "sae --units units.csv --value case --weight w --areas areas.csv";
const DIRECT: &str = "sae --direct direct.csv --value y --se se";

/// Synthetic: 24 towns in a row, of which the last two have no sample.
fn towns() -> Sandbox {
    let mut units = String::from("area,case,w,block,zone\n");
    let mut areas = String::from("area,x,noise,region,people\n");
    let mut direct = String::from("area,y,se,n,own\n");
    let mut links = String::from("from,to\n");
    for town in 0..24 {
        let (region, size) = (["north", "south"][town % 2], 30 + 5 * town);
        writeln!(areas, "{town:03},{town},{},{region},{}", town * 7 % 5, 1000 + town).unwrap();
        writeln!(links, "{town:03},{:03}", (town + 1) % 24).unwrap();
        if town < 22 {
            let y = 10.0 + town as f64 + 3.0 * (0.7 * town as f64).sin() + (town * 5 % 3) as f64;
            writeln!(direct, "{town:03},{y},{},{size},{town}", 0.5 + (town % 4) as f64 / 4.0)
                .unwrap();
            for record in 0..size {
                let case = u8::from((record * 37 + town * 11) % 100 < 2 * town + town % 3 * town);
                let (weight, block) = (10 + record % 7, record / 10);
                writeln!(units, "{town:03},{case},{weight},{block},{town}").unwrap();
            }
        }
    }
    let sandbox = Sandbox::new();
    for (name, text) in [("units", units), ("areas", areas), ("direct", direct), ("links", links)] {
        sandbox.write(&format!("{name}.csv"), &text);
    }
    sandbox
}

#[test]
fn records_give_an_estimate_for_every_area() {
    let sandbox = towns();
    let printed = sandbox.succeeds(&format!("{UNITS} --covariates x --factors region"));
    assert!(printed.contains("24 areas estimated, 22 of them sampled"), "{printed}");
    assert!(sandbox.read("demog-out/estimates.csv").starts_with(
        "area,in_sample,n,direct,direct_variance,direct_cv,variance,estimate,mse,cv,lower,upper,reliable,"
    ));
    let rows = sandbox.table("estimates.csv");
    assert_eq!(["area", "n", "direct", "direct_cv"].map(|c| &*rows[0][c]), ["000", "30", "0", ""]);
    assert_eq!(["in_sample", "n", "variance"].map(|c| &*rows[23][c]), ["false", "", ""]);
    for row in &rows {
        let [lower, estimate, upper] = ["lower", "estimate", "upper"].map(|c| number(row, c));
        assert!([0.0, lower, estimate, upper, 1.0].is_sorted());
        let reliable = number(row, "mse").sqrt() <= 0.2 * estimate;
        assert_eq!(row["reliable"], reliable.to_string());
    }
    let coefficients = sandbox.table("coefficients.csv");
    let terms: Vec<&str> = coefficients.iter().map(|row| &*row["term"]).collect();
    assert_eq!(terms, ["(Intercept)", "x", "region=south"]);
    let summary = sandbox.summary();
    assert_eq!(summary["settings"]["method"], "adjusted-reml");
    assert_eq!(summary["settings"]["smoothing"], "pooled");
    let [loglik, aic] = ["loglik", "aic"].map(|key| summary[key].as_f64().unwrap());
    assert_eq!(aic, 8.0 - 2.0 * loglik);
}

#[test]
fn equal_variances_give_the_closed_form() {
    let sandbox = Sandbox::new();
    sandbox.write("direct.csv", "town,y,v\na,1,1\nb,3,1\nc,5,1\n");
    sandbox.succeeds("sae --direct direct.csv --value y --variance v --column area=town");
    // The values vary by 4, of which 1 is sampling noise, so each keeps 3/4 of its deviation.
    assert!((sandbox.summary()["sigma2_u"].as_f64().unwrap() - 3.0).abs() < 1e-12);
    assert!((number(&sandbox.table("estimates.csv")[0], "estimate") - 1.5).abs() < 1e-12);
}

#[test]
fn the_design_and_the_variance_function_reach_the_library() {
    let sandbox = towns();
    let variance = |flags: &str| {
        sandbox.succeeds(&format!("{UNITS} {flags}"));
        number(&sandbox.table("estimates.csv")[9], "direct_variance")
    };
    let [plain, clustered, both] =
        ["", "--cluster block", "--cluster block --stratum zone"].map(variance);
    assert!((clustered / plain - 1.0).abs() > 0.01);
    // Each town is its own stratum, which is what clusters alone assume.
    assert!((both / clustered - 1.0).abs() < 1e-12);

    sandbox.succeeds(&format!("{UNITS} --smoothing gvf-delta --gvf-terms log-n,noise"));
    let rows = sandbox.table("gvf_coefficients.csv");
    assert_eq!([&rows[1]["term"], &rows[2]["term"]], ["log(n)", "noise"]);
    sandbox.succeeds(&format!("{UNITS} --smoothing gvf --gvf-select"));
    let best = number(&sandbox.table("gvf_selection.csv")[0], "aic");
    assert_eq!(sandbox.summary()["gvf"]["aic"], best);
}

#[test]
fn selection_neighbours_and_the_bootstrap() {
    let sandbox = towns();
    let model = "--areas areas.csv --covariates x,noise --select --neighbours links.csv";
    sandbox.succeeds(&format!("{DIRECT} {model} --bootstrap 20"));
    assert_eq!(sandbox.table("selection.csv")[0]["terms"], "x");
    assert!(sandbox.summary()["rho"].as_f64().unwrap() > 0.3);
    assert!(number(&sandbox.table("estimates.csv")[23], "mse_bootstrap") > 0.0);
}

#[test]
fn a_region_adds_up_to_its_total() {
    let sandbox = towns();
    let benchmark =
        "--benchmark --population people --benchmark-by region --benchmark-total south=5000";
    sandbox.succeeds(&format!("{UNITS} --covariates x --transform arcsine {benchmark}"));
    let rows = sandbox.table("estimates.csv");
    let south = rows.iter().zip(1000..).skip(1).step_by(2);
    let total: f64 = south.map(|(row, people)| number(row, "estimate") * f64::from(people)).sum();
    assert!((total - 5000.0).abs() < 1e-8);
}

#[test]
fn bad_calls_name_the_fault_and_the_way_out() {
    let sandbox = towns();
    let refuses = |start, flags, expected| sandbox.refuses(&format!("{start} {flags}"), expected);
    refuses(UNITS, "--smoothing none", "zero in areas 000");
    refuses(UNITS, "--smoothing none", "--smoothing pooled");
    refuses(UNITS, "--covariates absent", "areas.csv has `area`, `x`");
    refuses(UNITS, "--covariates region", "row 2, column `region`: `north` is not a number");
    refuses(UNITS, "--covariates x,people", "`people` is collinear with `(Intercept)`, `x`");
    refuses(UNITS, "--gvf-select", "--smoothing gvf");
    refuses(UNITS, "--max-cv 0", "a positive number");
    refuses(UNITS, "--se w", "cannot be used with");
    refuses(DIRECT, "--areas areas.csv --covariates own", "`own` is missing for areas 022, 023");
    refuses(DIRECT, "--neighbours links.csv", "links.csv: these areas of the neighbours");
    refuses(DIRECT, "--transform arcsine", "from 0 to 1");
    refuses(DIRECT, "--size absent", "--size names `absent`");
    sandbox.write("areas.csv", &sandbox.read("areas.csv").replace("\n005,", "\n5a,"));
    refuses(UNITS, "", "not in the table of areas: 005");
    sandbox.write("units.csv", "area,case,w\n001,1,-2\n");
    refuses(UNITS, "", "row 2, column `w`: `-2` is negative");
}

#[test]
fn a_stray_value_among_zeros_and_ones_is_named_by_its_row() {
    let sandbox = towns();
    let (units, stray) = (sandbox.read("units.csv"), "is neither 0 nor 1");
    let row = format!("units.csv, row {}", units.lines().count() + 1);
    let smoothed = format!("{UNITS} --smoothing pooled");
    let proportions = format!("{smoothed} --proportions");
    sandbox.write("units.csv", &format!("{units}000,9,10,0,0\n"));
    let printed = sandbox.succeeds(&smoothed);
    assert!(printed.contains(&row) && printed.contains(stray), "{printed}");
    sandbox.refuses(&proportions, &row);
    // With no smoothing by default, a town with no case stops the fit.
    sandbox.refuses(UNITS, stray);

    // A record with no weight is not used, and values that are often 2 are counts.
    sandbox.write("units.csv", &format!("{units}000,9,0,0,0\n"));
    assert!(!sandbox.succeeds(&proportions).contains(stray));
    sandbox.write("units.csv", &(units + &"000,2,10,0,0\n".repeat(200)));
    assert!(!sandbox.succeeds(&smoothed).contains(stray));
}
