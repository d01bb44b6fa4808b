use serde_json::json;

use crate::support::{Sandbox, number};

const COUNTS: &str = "code,sex,age,deaths,exposure
007,female,0,1,100\n007,female,1,0,400\n007,female,5,2,500\n007,female,10,50,1000
007,male,0,1,100\n007,male,1,0,400\n007,male,5,2,500\n007,male,10,100,1000\n";

#[test]
fn each_table_keeps_its_labels_and_takes_its_sexs_infant_rule() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", COUNTS);
    sandbox.succeeds("life-table in.csv --survival-step 5");
    let text = sandbox.read("demog-out/life_table.csv");
    assert!(
        text.starts_with(
            "code,sex,age,mx,ax,qx,lx,dx,Lx,Tx,ex,ex_lower,ex_upper\n007,female,0,0.01,"
        )
    );
    let rows = sandbox.table("life_table.csv");
    assert_eq!([&rows[1]["age"], &rows[3]["age"]], ["1-4", "10+"]);
    assert!((number(&rows[0], "ax") - 0.1284773).abs() < 1e-12);
    assert!((number(&rows[4], "ax") - 0.1293355).abs() < 1e-12);
    assert_eq!([3, 7].map(|row| number(&rows[row], "ex")), [20.0, 10.0]);
    assert_eq!(sandbox.table("survival_ratios.csv").len(), 6);
    assert_eq!(sandbox.summary()["tables"][1]["closing"], "inverse-rate");

    sandbox.succeeds("life-table in.csv --open-age 5 --where sex=male");
    assert_eq!(number(&sandbox.table("life_table.csv")[2], "mx"), 102.0 / 1500.0);
}

#[test]
fn a_named_rate_column_is_used_and_a_fallback_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "age,deaths,exposure,m\n20-24,,,0.001\n25+,,,0.02\n");
    let said = sandbox.succeeds("life-table in.csv --column rate=m --closing kannisto");
    assert!(said.contains("Life expectancy at 20 is 54.74") && said.contains("1/m instead"));
}

#[test]
fn bad_tables_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", COUNTS);
    sandbox.refuses("life-table in.csv --open-age 7", "code=007, sex=female: the table cannot");
    sandbox.write("in.csv", "age,rate,note\n0,0.01,a\n1,0.001,b\n2+,0.02,c\n");
    sandbox.refuses("life-table in.csv", "note=a has one age only");
    sandbox.write("in.csv", "age,rate\n0,0\n1+,0\n");
    sandbox.refuses("life-table in.csv", "nobody dies");
}

#[test]
fn the_kannisto_closing_is_suggested_only_where_it_can_be_chosen() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "year,sex,age,rate\n2000,female,0,0.02\n2000,female,80+,0.01\n");
    let warning = "open group 80+ is 100.0 years: check its deaths and exposure";
    let said = sandbox.succeeds("life-table in.csv");
    assert!(said.contains(&format!("{warning}, or try --closing kannisto\n")), "{said}");
    for call in
        ["life-table in.csv --closing kannisto", "mortality in.csv --base-year 2000 --to 2000"]
    {
        let said = sandbox.succeeds(call);
        assert!(said.contains(&format!("{warning}\n")), "{said}");
    }
}

#[test]
fn results_of_earlier_runs_are_kept_and_named_until_they_are_gone() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", COUNTS);
    assert!(!sandbox.succeeds("life-table in.csv --survival-step 5").contains("earlier run"));
    sandbox.write("demog-out/notes.csv", "mine");
    for _ in 0..2 {
        let said = sandbox.succeeds("life-table in.csv");
        assert!(said.contains("results of an earlier run: survival_ratios.csv\n"), "{said}");
        let summary = sandbox.summary();
        assert_eq!(summary["files"], json!(["life_table.csv", "report.html"]));
        assert_eq!(summary["earlier_files"], json!(["survival_ratios.csv"]));
        assert!(summary["warnings"][0].as_str().unwrap().contains("earlier run"));
    }
    std::fs::remove_file(sandbox.path("demog-out/survival_ratios.csv")).unwrap();
    assert!(!sandbox.succeeds("life-table in.csv").contains("earlier run"));

    for summary in ["{", r#"{"files": ["../in.csv"]}"#] {
        sandbox.write("demog-out/summary.json", summary);
        assert!(!sandbox.succeeds("life-table in.csv").contains("earlier run"));
    }
}

/// Synthetic counts, laid out as a file of the Human Mortality Database.
fn published(title: &str, years: &[i32], counts: [[f64; 2]; 4]) -> String {
    let mut text = format!(
        "Utopia, {title} (period 5x1), \tLast modified: 12 Sep 2020;  Methods Protocol: v6 (2017)\n\n"
    );
    text += "  Year          Age             Female            Male           Total\n";
    for year in years {
        for (age, pair) in ["0", "1-4", "5-9", "10+"].into_iter().zip(counts) {
            let [female, male] = pair.map(|count| count * f64::from(year - 1999));
            text += &format!("{year:6}{age:>13}{female:19.2}{male:16.2}{:16.2}\n", female + male);
        }
    }
    text
}

#[test]
fn deaths_are_paired_by_label_with_a_file_of_exposures() {
    let sandbox = Sandbox::new();
    let exposures =
        |years| published("Exposure to risk", years, [100., 400., 500., 1000.].map(|n| [n; 2]));
    sandbox
        .write("d.txt", &published("Deaths", &[2001], [[1., 1.], [0., 0.], [2., 2.], [50., 100.]]));
    sandbox.write("e.txt", &exposures(&[2000, 2001]));
    sandbox.write("in.csv", COUNTS);
    let column = |call| {
        sandbox.succeeds(call);
        let rows = sandbox.table("life_table.csv");
        let mut cells: Vec<_> =
            rows.iter().map(|row| ["sex", "age", "ex"].map(|name| row[name].clone())).collect();
        cells.sort();
        cells
    };
    assert_eq!(column("life-table d.txt --exposures e.txt"), column("life-table in.csv"));

    sandbox.refuses("life-table e.txt --exposures d.txt", "e.txt has no column `deaths`");
    sandbox.refuses("life-table d.txt --exposures in.csv", "the columns of labels differ");
    let refused = |text: &str, expected| {
        sandbox.write("bad.txt", text);
        sandbox.refuses("life-table d.txt --exposures bad.txt", expected);
    };
    refused(&exposures(&[2000]), "year=2001, sex=female has deaths but no exposure");
    refused(&exposures(&[2001]).replace("5-9", "5-8").replace("10+", " 9+"), "the ages differ");
    refused(&published("Death rates", &[2001], [[0.01; 2]; 4]), "has no column `exposure`");
}

#[test]
fn a_file_is_no_folder_for_results() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", COUNTS);
    for out in ["in.csv", "in.csv/", "in.csv/results"] {
        sandbox.refuses(
            &format!("life-table in.csv --out {out}"),
            "--out must be a folder, but in.csv is a file",
        );
    }
    assert_eq!(sandbox.read("in.csv"), COUNTS);
}
