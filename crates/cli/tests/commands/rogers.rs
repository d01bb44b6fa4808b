use crate::support::{Sandbox, number};

/// Rogers and Castro's fundamental curve, written out.
fn rate(age: f64) -> f64 {
    0.02 * (-0.1 * age).exp()
        + 0.06 * (-0.1 * (age - 20.0) - (-0.4 * (age - 20.0)).exp()).exp()
        + 0.003
}

fn schedules() -> Sandbox {
    let rows = [("05001", 1e4), ("=1+1", 0.0)].map(|(area, scale)| {
        (0..80)
            .map(|age| format!("{area},{age},{},10000\n", scale * rate(age.into())))
            .collect::<String>()
            + &format!("{area},80+,0,500\n")
    });
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", &format!("area,age,migrants,population\n{}", rows.concat()));
    sandbox
}

#[test]
fn the_tables_have_the_promised_columns_and_the_true_curve() {
    let sandbox = schedules();
    let printed = sandbox.succeeds("rogers in.csv --no-report");
    assert!(printed.contains("warning: area==1+1: there are no migrants"), "{printed}");
    assert!(sandbox.read("demog-out/parameters.csv").starts_with(
        "area,form,sse,converged,a1,alpha1,a2,alpha2,mu2,lambda2,a3,alpha3,mu3,lambda3,a4,alpha4,a5,alpha5,mu5,lambda5,c,gmr,\
         mean_age,share_0_14,share_15_64,share_65_plus,delta1c,delta12,delta32,beta12,sigma2,sigma3,character,"
    ));
    let [fit, empty] = &sandbox.table("parameters.csv")[..] else { panic!("two rows") };
    assert_eq!(
        [&fit["area"], &fit["form"], &fit["a3"], &fit["character"]],
        ["05001", "standard", "", "labour"]
    );
    assert!((number(fit, "a2") * number(fit, "gmr") - 0.06).abs() < 1e-8);
    assert_eq!([&empty["area"], &empty["converged"], &empty["sse"]], ["'=1+1", "false", ""]);
    let fitted = sandbox.table("fitted.csv");
    assert!((number(&fitted[30], "fitted") - rate(30.0)).abs() < 1e-9);
    assert_eq!(
        [&fitted[80]["age"], &fitted[80]["observed"], &fitted[80]["fitted"]],
        ["80+", "0", ""]
    );
}

#[test]
fn every_solver_and_the_poisson_loss_take_bounds() {
    let sandbox = schedules();
    for solver in [
        "levenberg-marquardt",
        "gauss-newton",
        "lbfgs",
        "trust-region",
        "nelder-mead",
        "particle-swarm",
    ] {
        sandbox.succeeds(&format!(
            "rogers in.csv --where area=05001 --form standard --loss poisson --solver {solver} --starts 2 --fix mu2=21 --bound c=0,0.01"
        ));
        assert_eq!(number(&sandbox.table("parameters.csv")[0], "mu2"), 21.0);
        let row = &sandbox.table("fitted.csv")[40];
        assert!(
            number(row, "lower") < number(row, "fitted")
                && number(row, "fitted") < number(row, "upper")
        );
        assert!(number(&sandbox.table("standard_errors.csv")[0], "se") > 0.0);
    }
}

#[test]
fn bare_lower_bounds_are_groups_and_are_graduated() {
    let sandbox = Sandbox::new();
    let mean = |first: u32| (first..first + 5).map(|age| rate(age.into())).sum::<f64>() / 5.0;
    let rows: String = (0..=80).step_by(5).map(|age| format!("{age},{}\n", mean(age))).collect();
    sandbox.write("in.csv", &format!("age,rate\n{rows}"));
    sandbox.succeeds("rogers in.csv --form standard");
    assert!((number(&sandbox.table("graduated.csv")[22], "fitted") - rate(22.0)).abs() < 1e-7);
    sandbox.refuses("rogers in.csv --loss poisson", "needs migrants and population");
    sandbox.refuses("rogers in.csv --fix mu9=3", "`mu9` is not a parameter");
    sandbox.write("in.csv", "age,rate\n0,0.1\n1,0.1\n2,0.1\n");
    sandbox.refuses("rogers in.csv", "too few ages");
    sandbox.write("in.csv", "age,rate\n0,0.1\n0,0.1\n");
    sandbox.refuses("rogers in.csv", "row 3: duplicate row");
}

#[test]
fn compare_runs_every_solver() {
    let sandbox = schedules();
    let printed = sandbox.succeeds("rogers in.csv --compare --starts 2");
    assert!(printed.contains("particle-swarm"), "{printed}");
    let solvers = sandbox.table("comparison.csv");
    assert_eq!((solvers.len(), sandbox.table("trials.csv").len()), (7, 7));
    assert_eq!(
        [&solvers[0]["solver"], &solvers[0]["at_best"], &solvers[0]["failures"]],
        ["levenberg-marquardt", "100", "0"]
    );
}

#[test]
fn a_spare_column_of_numbers_is_named() {
    let sandbox = Sandbox::new();
    let rows: String =
        (0..80).map(|age| format!("{age},{},{}\n", rate(age.into()), 900 + age)).collect();
    sandbox.write("in.csv", &format!("age,rate,stayers\n{rows}"));
    sandbox.refuses("rogers in.csv", "stayers=900 has one age only");
}

fn rows(area: &str, ages: impl Iterator<Item = u32>) -> String {
    ages.map(|age| format!("{area},{age},{},10000\n", 1e4 * rate(age.into()))).collect()
}

#[test]
fn a_schedule_of_adults_has_no_child_share_and_no_character() {
    let sandbox = Sandbox::new();
    let table = [rows("town", 0..90), rows("adults", 18..90)].concat();
    sandbox.write("in.csv", &format!("area,age,migrants,population\n{table}"));
    let printed = sandbox.succeeds("rogers in.csv --form standard");
    assert!(printed.contains("area=adults: the data are short of ages under 15"), "{printed}");
    let [all, adults] = &sandbox.table("parameters.csv")[..] else { panic!("two rows") };
    for column in ["mean_age", "share_0_14", "delta12", "character", "character_class"] {
        assert!(!all[column].is_empty() && adults[column].is_empty(), "{column}");
    }
    assert!((number(adults, "mu2") - 20.0).abs() < 0.1);
}

#[test]
fn hamlets_get_an_empty_row_and_stop_no_other_schedule() {
    let hamlets = [
        rows("few", 20..24),
        rows("one", 30..31),
        rows("gap", (0..80).filter(|&age| age != 41)),
        rows("scattered", [1, 3, 8, 19, 23, 24, 31, 37, 46, 52, 68].into_iter()),
        rows("suppressed", 0..79) + "suppressed,79,..,12\n",
    ];
    let sandbox = Sandbox::new();
    let table = format!("area,age,migrants,population\n{}", hamlets.concat());
    sandbox.write("in.csv", &(table.clone() + &rows("town", 0..80)));
    let printed = sandbox.succeeds("rogers in.csv --form standard --compare --starts 1");
    let fits = sandbox.table("parameters.csv");
    assert_eq!(fits.len(), 6);
    for hamlet in &fits[..5] {
        assert_eq!([&hamlet["form"], &hamlet["converged"]], ["", "false"]);
        assert!(printed.contains(&format!("area={}", hamlet["area"])), "{printed}");
    }
    assert!((number(&fits[5], "mu2") - 20.0).abs() < 1e-6);
    assert!(sandbox.table("trials.csv").iter().all(|trial| trial["area"] == "town"));

    sandbox.write("in.csv", &format!("area,age,migrants,population\n{}", hamlets[4]));
    sandbox.refuses("rogers in.csv", "row 81, column `migrants`");
    sandbox.write("in.csv", &table);
    sandbox.refuses("rogers in.csv", "column `migrants`: `..` is a missing value");
}
