//! Domains and weights, on synthetic surveys.

use crate::support::{Sandbox, number};

/// Each area has 2 strata of 4 clusters, and 2 of those have nobody in the group `in`.
const CLUSTERED: &str = include_str!("inputs/survey_domain.csv");
const DESIGN: &str = "sae --units in.csv --weight weight --stratum stratum --cluster psu";

/// From R's survey: `SE(svyby(~y, ~area, subset(design, group == "in"), svymean))^2`.
const FROM_R: [f64; 8] = [0.69925, 1.34385, 0.93639, 0.49275, 0.53767, 0.89363, 0.55423, 0.79598];

fn with(records: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", records);
    sandbox
}

fn assert_variances(sandbox: &Sandbox, expected: &[f64]) {
    let rows = sandbox.table("estimates.csv");
    assert!(rows.len() >= expected.len());
    for (row, expected) in rows.iter().zip(expected) {
        assert!((number(row, "direct_variance") - expected).abs() < 5e-6, "{row:?}");
    }
}

#[test]
fn missing_values_a_domain_and_a_filter_all_keep_the_emptied_clusters() {
    let sandbox = with(CLUSTERED);
    for flags in ["--value ym", "--value y --domain group=in", "--value y --where group=in"] {
        sandbox.succeeds(&format!("{DESIGN} {flags}"));
        assert_variances(&sandbox, &FROM_R);
    }
    sandbox.write("in.csv", &format!("{CLUSTERED}All,0-0,all,600,in,10,10\n"));
    sandbox.succeeds(&format!("{DESIGN} --value ym"));
    assert_variances(&sandbox, &FROM_R);
    sandbox.refuses(
        &format!("{DESIGN} --value y --domain group=in --domain group=ot"),
        "no record meets --domain group=ot; the values there are `in`, `out`",
    );
    sandbox.refuses(&format!("{DESIGN} --value y --domain age=3"), "--domain names `age`");
    sandbox.write("in.csv", &CLUSTERED.replacen(",in,", ",IN,", 1));
    let printed = sandbox.succeeds(&format!("{DESIGN} --value y --domain group=in"));
    assert!(printed.contains("to take them in, add --domain group=IN"), "{printed}");
    sandbox.succeeds(&format!("{DESIGN} --value y --domain group=in --domain group=IN"));
    assert_variances(&sandbox, &FROM_R);
    let disjoint = "--value y --domain area=A0 --domain stratum=1-0";
    sandbox.refuses(&format!("{DESIGN} {disjoint}"), "no record meets every condition");
}

#[test]
fn another_years_survey_is_no_part_of_the_design() {
    let (header, rows) = CLUSTERED.split_once('\n').unwrap();
    let wave =
        |year, rows: &str| String::from_iter(rows.lines().map(|row| format!("{year},{row}\n")));
    // The earlier clusters have other names, so they would count if they stayed.
    let renamed = |row: &str| {
        let mut cells = Vec::from_iter(row.split(',').map(String::from));
        cells[2] += "-old";
        cells.join(",") + "\n"
    };
    let earlier = wave(2019, &String::from_iter(rows.lines().map(renamed)));
    let sandbox = with(&format!("year,{header}\n{earlier}{}", wave(2020, rows)));
    sandbox.succeeds(&format!("{DESIGN} --value y --where year=2020 --where group=in"));
    assert_variances(&sandbox, &FROM_R);
}

#[test]
fn an_area_outside_the_domain_is_predicted_and_one_that_is_filtered_out_is_gone() {
    let sandbox = with(&format!("{CLUSTERED}Isle,9-0,9-0-0,50,out,refused,\n"));
    let printed = sandbox.succeeds(&format!("{DESIGN} --value y --domain group=in"));
    assert!(printed.contains("no sample (1 in all: Isle)"), "{printed}");
    assert_eq!(sandbox.table("estimates.csv")[8]["in_sample"], "false");

    sandbox.write("in.csv", &format!("{CLUSTERED}Isle,9-0,9-0-0,50,out,,\nA0,,,-1,out,,\n"));
    assert!(!sandbox.succeeds(&format!("{DESIGN} --value y --where group=in")).contains("Isle"));
    assert_eq!(sandbox.table("estimates.csv").len(), 8);
    assert_variances(&sandbox, &FROM_R);
}

#[test]
fn records_with_no_area_are_counted_and_kept_in_the_design() {
    for mark in ["", "NA"] {
        let placeless = |line: &str| match line.contains(",out,") {
            true => format!("{mark}{}\n", &line[2..]),
            false => format!("{line}\n"),
        };
        let sandbox = with(&String::from_iter(CLUSTERED.lines().map(placeless)));
        let printed = sandbox.succeeds(&format!("{DESIGN} --value y"));
        assert!(printed.contains("they have no area: 96"), "{printed}");
        assert_variances(&sandbox, &FROM_R);
    }
    let sandbox = with(&CLUSTERED.replace("A0,", "NA,"));
    sandbox.write("areas.csv", "area\nNA\nA1\nA2\nA3\nA4\nA5\nA6\nA7\n");
    sandbox.succeeds(&format!("{DESIGN} --value ym --areas areas.csv"));
    assert_variances(&sandbox, &FROM_R);
}

/// The expected values are Σ (w (y − ȳ) / Σ w)² in NumPy, for the first area.
#[test]
fn weights_that_are_no_inverse_probabilities_do_not_shrink_the_variance_unseen() {
    let sandbox = with(include_str!("inputs/survey_unweighted.csv"));
    for (flags, variance, warning) in [
        ("y", 0.07943, None),
        ("y --weight one", 0.07943, Some("every weight is 1")),
        ("y --weight one --smoothing pooled", 0.07943, Some("every weight is 1")),
        ("b --weight one --no-fpc", 0.00075, None),
        ("y --weight adjustment --no-fpc", 0.07830, None),
        ("y --weight adjustment", 0.00920, Some("turn it off with --no-fpc")),
    ] {
        let printed = sandbox.succeeds(&format!("sae --units in.csv --value {flags}"));
        assert_variances(&sandbox, &[variance]);
        let is_warned =
            warning.map_or(!printed.contains("finite-pop"), |text| printed.contains(text));
        assert!(is_warned, "{flags}: {printed}");
    }
    let printed = with(CLUSTERED).succeeds("sae --units in.csv --value y");
    assert!(printed.contains("`weight` is not used without --weight weight"), "{printed}");
}

#[test]
fn answers_coded_one_and_two_are_pointed_out_even_if_the_fit_fails() {
    let rows = String::from_iter((0..200).map(|r| format!("t{},{}\n", r % 8, 1 + r % 7 / 5)));
    let sandbox = with(&format!("area,y\n{rows}"));
    let printed = sandbox.succeeds("sae --units in.csv --value y");
    assert_eq!(printed.matches("the values are 1 and 2").count(), 1, "{printed}");
    sandbox.write("in.csv", &format!("area,y\n{rows}{}", "t8,2\n".repeat(9)));
    sandbox.refuses("sae --units in.csv --value y", "Note that the values are 1 and 2");
}
