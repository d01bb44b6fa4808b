//! The further models, and the tables for publication.

use std::fmt::Write;

use crate::support::{Sandbox, number};

const UNITS: &str = "sae --units units.csv --areas areas.csv --covariates x";

/// Synthetic: 20 towns in a row, surveyed in three years, of which the last town has no sample.
fn towns() -> Sandbox {
    let wave = |index: usize, rate: f64| ((index * index) as f64 * rate).sin();
    let mut units = String::from("area,year,sex,x,income,poor,ill,w,rep1,rep2,rep3\n");
    let mut areas = String::from("area,x,x_var,people,sex=m\n");
    let mut crossed = String::from("area,sex,x,people\n");
    let mut census = String::from("area,x,sex,count\n");
    let (mut regions, mut links) = (String::from("area,region\n"), String::from("from,to\n"));
    let mut features = Vec::new();
    for town in 0..20 {
        let mean = 1.0 + 0.04 * town as f64;
        writeln!(areas, "t{town},{mean},0.001,900,0.5").unwrap();
        writeln!(crossed, "t{town},f,{mean},450\nt{town},m,{mean},450").unwrap();
        writeln!(census, "t{town},1,f,300\nt{town},2,m,{}", 100 + town).unwrap();
        writeln!(regions, "t{town},r{}", town / 10).unwrap();
        if town < 19 {
            writeln!(links, "t{town},t{}", town + 1).unwrap();
        }
        let ring = [[town, 0], [town + 1, 0], [town + 1, 1], [town, 1], [town, 0]];
        features.push(
            serde_json::json!({ "type": "Feature", "properties": { "name": format!("t{town}") },
            "geometry": { "type": "Polygon", "coordinates": [ring] } }),
        );
        for record in (0..90).filter(|_| town < 19) {
            let (index, year) = (90 * town + record, record / 30);
            let x = mean + wave(index, 0.37);
            let effect = 0.3 * (0.5 * town as f64).sin() + 0.2 * wave(3 * town + year, 0.9);
            let income = (3.0 + 0.3 * x + effect + 0.5 * wave(index, 0.71)).exp();
            let (poor, ill) = (u8::from(income < 28.0), u8::from(wave(index, 0.23) > effect));
            let [a, b, c] = [0, 1, 2].map(|set| if record % 3 == set { 0 } else { 15 });
            let (year, sex) = (2020 + year, ["f", "m"][record % 2]);
            writeln!(units, "t{town},{year},{sex},{x},{income},{poor},{ill},10,{a},{b},{c}")
                .unwrap();
        }
    }
    let sandbox = Sandbox::new();
    let tables = [
        ("units", units),
        ("areas", areas),
        ("crossed", crossed),
        ("census", census),
        ("regions", regions),
        ("links", links),
    ];
    tables.iter().for_each(|(name, text)| sandbox.write(&format!("{name}.csv"), text));
    sandbox.write(
        "map.geojson",
        &serde_json::json!({ "type": "FeatureCollection", "features": features }).to_string(),
    );
    sandbox
}

fn header(sandbox: &Sandbox, table: &str) -> String {
    sandbox.read(&format!("demog-out/{table}.csv")).lines().next().unwrap().into()
}

fn column(sandbox: &Sandbox, name: &str) -> Vec<f64> {
    sandbox.table("estimates.csv").iter().map(|row| number(row, name)).collect()
}

#[test]
fn every_model_writes_the_shared_table_regions_and_a_report() {
    let sandbox = towns();
    let ebp = "sae --model ebp --units units.csv --value income --covariates x --factors sex \
        --census census.csv --count count --poverty-line 28";
    let of_areas = format!("{UNITS} --population people");
    for (line, keys, each, parameter) in [
        (format!("{of_areas} --model unit --value income --factors sex"), "area", 1, "sigma2_e"),
        (ebp.into(), "area,indicator", 4, "sigma2_e"),
        (
            format!("{of_areas} --model rao-yu --value poor --weight w"),
            "area,year",
            3,
            "sigma2_time",
        ),
        (
            format!("{of_areas} --model rao-yu --value income --neighbours links.csv"),
            "area,year",
            3,
            "rho_space",
        ),
        (
            format!("{of_areas} --model bivariate --value poor --value ill"),
            "area,indicator",
            2,
            "rho",
        ),
        (format!("{of_areas} --value income --covariate-variance x=x_var"), "area", 1, "sigma2_u"),
    ] {
        sandbox.succeeds(&format!("{line} --regions regions.csv --map map.geojson"));
        let expected = format!("{keys},estimate,mse,cv,lower,upper,reliable,");
        assert!(header(&sandbox, "estimates").starts_with(&expected), "{line}");
        let (rows, regions) = (sandbox.table("estimates.csv"), sandbox.table("regions.csv"));
        assert_eq!([rows.len(), regions.len()], [20 * each, 2 * each], "{line}");
        assert!(rows[19 * each]["in_sample"] == "false" && number(&rows[19 * each], "mse") > 0.0);
        let total: f64 =
            rows[..10 * each].iter().step_by(each).map(|row| number(row, "total")).sum();
        assert!((number(&regions[0], "total") / total - 1.0).abs() < 1e-12, "{line}");
        let summary = sandbox.summary();
        assert!(
            summary["converged"] == true && summary[parameter].is_number(),
            "{line}: {summary}"
        );
        let report = sandbox.read("demog-out/report.html");
        assert!(
            ["Q-Q plot", "Model estimates", parameter].iter().all(|text| report.contains(text))
        );
    }
}

#[test]
fn each_indicator_and_group_has_the_estimates_of_a_run_of_its_own() {
    let sandbox = towns();
    let line = "sae --units units.csv --weight w --areas crossed.csv --covariates x --population people \
        --smoothing scaled --finite-population";
    sandbox.succeeds(&format!("{line} --value poor --value ill --by sex"));
    assert!(header(&sandbox, "estimates").starts_with("area,sex,indicator,in_sample,"));
    assert!(header(&sandbox, "coefficients").starts_with("sex,indicator,term,"));
    assert_eq!(sandbox.summary()["fits"][3]["group"], "m");
    let together = column(&sandbox, "total_mse");
    sandbox.succeeds(&format!("{line} --value ill --where sex=m"));
    assert_eq!(together[60..], column(&sandbox, "total_mse"));
    sandbox.refuses(
        &format!("{UNITS} --value ill --by sex --population people"),
        "needs a column `sex`",
    );
}

#[test]
fn a_group_that_cannot_be_fitted_leaves_the_others() {
    let sandbox = towns();
    sandbox
        .write("units.csv", &(sandbox.read("units.csv") + "t0,2020,other,1,30,0,1,10,0,15,15\n"));
    sandbox.succeeds(&format!("{UNITS} --value poor --weight w --by sex"));
    assert_eq!(sandbox.table("estimates.csv").len(), 40);
    assert!(sandbox.summary()["warnings"][0].as_str().unwrap().starts_with("sex=other: "));
}

#[test]
fn the_published_table_withholds_and_says_why() {
    let sandbox = towns();
    let printed = sandbox.succeeds(&format!(
        "{UNITS} --value poor --weight w --suppress --min-sample 30 --max-cv 0.15"
    ));
    assert!(printed.contains("--smoothing scaled --finite-population"), "{printed}");
    assert_eq!(header(&sandbox, "published"), "area,estimate,cv,lower,upper,status");
    let (published, all) = (sandbox.table("published.csv"), sandbox.table("estimates.csv"));
    for (row, whole) in published.iter().zip(&all).take(19) {
        let expected = if whole["reliable"] == "true" {
            [&*whole["estimate"], "published"]
        } else {
            ["", "unreliable"]
        };
        assert_eq!([&*row["estimate"], &*row["status"]], expected);
    }
    for status in ["published", "unreliable", "small_sample"] {
        assert!(published.iter().any(|row| row["status"] == status), "{status}");
    }
}

#[test]
fn the_map_gives_the_neighbours_that_a_table_does() {
    let sandbox = towns();
    let [of_table, of_map] = ["links.csv", "map.geojson"].map(|file| {
        sandbox.succeeds(&format!("{UNITS} --value income --neighbours {file}"));
        column(&sandbox, "mse")
    });
    assert!(of_table == of_map && sandbox.summary()["rho"].is_number());
}

#[test]
fn replicate_weights_of_a_jackknife_give_the_variance_between_its_clusters() {
    let sandbox = towns();
    let line = "sae --units units.csv --value income --weight w";
    sandbox.succeeds(&format!("{line} --replicate-weights rep --replicate-method jackknife"));
    let replicated = column(&sandbox, "direct_variance");
    let text = sandbox.read("units.csv");
    let cluster =
        |row: &str| format!("{row},{}\n", row.rsplitn(4, ',').take(3).collect::<String>());
    sandbox.write("units.csv", &text.lines().map(cluster).collect::<String>());
    sandbox.succeeds(&format!("{line} --cluster rep3rep2rep1"));
    for (ours, twin) in replicated.iter().zip(column(&sandbox, "direct_variance")) {
        assert!((ours / twin - 1.0).abs() < 1e-9);
    }
    sandbox
        .refuses(&format!("{line} --replicate-weights r --replicate-method brr"), "`r1` and `r2`");
}

#[test]
fn what_a_model_cannot_use_is_refused() {
    let sandbox = towns();
    for (flags, expected) in [
        ("--model unit --weight w", "--weight does not go with --model unit"),
        ("--model rao-yu --transform log", "--transform does not go with --model rao-yu"),
        ("--model rao-yu --where year=2021", "years with a sample: 2021"),
        ("--model bivariate", "takes --value twice"),
        ("--model ebp", "--model ebp needs --census"),
        ("--shift 5", "--shift needs --model ebp"),
        ("--finite-population", "name the populations' column with --population"),
        ("--weight w --no-fpc --finite-population", "--no-fpc says that these are only relative"),
        ("--by area", "--by area names the column of areas"),
        ("--value income", "is given twice"),
        ("--min-sample 5", "--min-sample needs --suppress"),
    ] {
        sandbox.refuses(&format!("{UNITS} --value income {flags}"), expected);
    }
    let ebp =
        "sae --model ebp --units units.csv --value income --census census.csv --poverty-line 28";
    sandbox.refuses(&format!("{ebp} --covariates ill"), "census.csv: --covariates names `ill`");
    for (file, expected) in [
        ("towns.dta", r#"read_dta("towns.dta"), "towns.csv""#),
        ("towns.csv", r#"export delimited using "towns.converted.csv""#),
    ] {
        sandbox.write(file, "<stata_dta><header><release>118</release>");
        sandbox.refuses(&format!("sae --units units.csv --value ill --areas {file}"), expected);
    }
}

const EBP: &str = "sae --model ebp --units units.csv --value income --census census.csv \
    --count count --poverty-line 28 --bootstrap 5";

#[test]
fn a_filter_of_the_records_must_narrow_the_census_too() {
    let sandbox = towns();
    sandbox.refuses(
        &format!("{EBP} --where ill=1"),
        "census.csv: --where narrows the records by `ill`",
    );
    let printed = sandbox.succeeds(&format!("{EBP} --where year=2021 --where sex=f"));
    assert!(printed.contains("by `year`, but the census has no such column"), "{printed}");
    assert!(printed.contains("20 areas estimated, 19 of them sampled; "), "{printed}");
    assert!(printed.contains(" of the 80 estimates are reliable"), "{printed}");
    assert_eq!(column(&sandbox, "population")[0], 315.0);
}

#[test]
fn means_that_may_be_everybodys_get_a_warning_under_a_subpopulation() {
    let sandbox = towns();
    let line = "sae --model unit --units units.csv --value income --covariates x \
        --population people --where year=2021";
    for flag in ["--domain", "--where"] {
        for (file, is_doubted) in [("areas.csv", true), ("crossed.csv", false)] {
            let printed = sandbox.succeeds(&format!("{line} --areas {file} {flag} sex=f"));
            assert_eq!(printed.contains("narrowed by `sex`"), is_doubted, "{printed}");
            assert!(!printed.contains("`year`"), "{printed}");
        }
    }
}

#[test]
fn a_domain_chooses_its_rows_of_the_table_of_areas() {
    let sandbox = towns();
    let line =
        "sae --units units.csv --weight w --value poor --areas crossed.csv --population people";
    let [of_domain, of_filter] = ["--domain", "--where"].map(|flag| {
        sandbox.succeeds(&format!("{line} {flag} sex=f"));
        column(&sandbox, "total")
    });
    assert_eq!(of_domain, of_filter);
    sandbox.refuses(&format!("{line} --domain sex=f --domain sex=m"), "for the domain as a whole");
    // A share that has the name of the domain's column chooses nothing.
    sandbox.write("areas.csv", &sandbox.read("areas.csv").replace("sex=m", "ill"));
    sandbox.succeeds(&format!("{UNITS} --value income --domain ill=1"));
    assert_eq!(sandbox.table("estimates.csv").len(), 20);
}

#[test]
fn pooled_years_get_a_warning() {
    let sandbox = towns();
    for (flags, is_pooled) in [
        ("--weight w --finite-population", true),
        ("--model unit", true),
        ("--where year=2021", false),
        ("--domain year=2021", false),
        ("--by year", false),
        ("--model rao-yu", false),
    ] {
        let printed = sandbox.succeeds(&format!("{UNITS} --value income {flags}"));
        let warns = printed.contains("3 values of `year` (2020, 2021, 2022)");
        assert_eq!(warns, is_pooled, "{flags}: {printed}");
    }
}

#[test]
fn an_outcome_and_its_complement_are_refused_as_a_pair() {
    let sandbox = towns();
    let well = |row: &str| match row.split(',').nth(6) {
        Some("ill") => format!("{row},well\n"),
        ill => format!("{row},{}\n", u8::from(ill == Some("0"))),
    };
    sandbox.write("units.csv", &sandbox.read("units.csv").lines().map(well).collect::<String>());
    sandbox.refuses(
        &format!("{UNITS} --model bivariate --value ill --value well"),
        "`ill` and `well` are perfectly correlated (-1)",
    );
    let rows = "area,a,b,v,c\nA,0.1,0.9,0.01,-0.01\nB,0.3,0.7,0.02,-0.02\nC,0.6,0.4,0.01,-0.01\nD,0.2,0.8,0.01,-0.01\n";
    sandbox.write("direct.csv", rows);
    sandbox.refuses(
        "sae --model bivariate --direct direct.csv --value a --variance v --value b --variance v --covariance c",
        "perfectly correlated",
    );
}

#[test]
fn each_year_gets_its_level_though_the_table_of_areas_has_no_years() {
    let sandbox = towns();
    sandbox.succeeds(&format!("{UNITS} --model rao-yu --value income --factors year"));
    let rows = sandbox.table("coefficients.csv");
    let terms = Vec::from_iter(rows.iter().map(|row| &*row["term"]));
    assert_eq!(terms[1..], ["x", "year=2021", "year=2022"]);
}

#[test]
fn a_benchmark_takes_its_regions_from_the_table_of_regions() {
    let sandbox = towns();
    let line =
        format!("{UNITS} --value poor --population people --benchmark --benchmark-by region");
    sandbox.succeeds(&format!("{line} --regions regions.csv"));
    let of_regions = column(&sandbox, "estimate");
    let (areas, regions) = (sandbox.read("areas.csv"), sandbox.read("regions.csv"));
    sandbox.write("some.csv", &regions.replace("t3,r0\n", ""));
    sandbox.refuses(&format!("{line} --regions some.csv"), "t3");
    let joined = areas.lines().zip(regions.lines());
    let joined = joined.map(|(own, pair)| format!("{own},{}\n", pair.split_once(',').unwrap().1));
    sandbox.write("areas.csv", &joined.collect::<String>());
    sandbox.succeeds(&line);
    assert_eq!(of_regions, column(&sandbox, "estimate"));
}
