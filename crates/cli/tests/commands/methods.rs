//! Synthetic inputs with independently known results, of kinds that other tools are reported to get wrong.

use std::{fs, path::Path};

use crate::support::{Sandbox, number};

fn case(name: &str) -> Sandbox {
    let (sandbox, inputs) =
        (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/commands/inputs"));
    for file in fs::read_dir(inputs.join(name)).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), sandbox.path(file.file_name().to_str().unwrap())).unwrap();
    }
    sandbox
}

/// The sum of a column over the rows that have some cells, written as `year=2025 sex=male`.
fn sum(sandbox: &Sandbox, table: &str, column: &str, cells: &str) -> f64 {
    let cells = Vec::from_iter(cells.split_whitespace().map(|cell| cell.split_once('=').unwrap()));
    let mut rows = sandbox.table(table);
    rows.retain(|row| cells.iter().all(|&(name, value)| row[name] == value));
    assert!(!rows.is_empty(), "{cells:?}");
    rows.iter().map(|row| number(row, column)).sum()
}

fn people(sandbox: &Sandbox, year: i32, sex: &str, ages: std::ops::Range<u32>) -> f64 {
    let first_age = |label: &str| label.split(['-', '+']).next().unwrap().parse().unwrap();
    let mut rows = sandbox.table("population.csv");
    rows.retain(|row| {
        row["year"] == year.to_string()
            && row["sex"] == sex
            && ages.contains(&first_age(&row["age"]))
    });
    rows.iter().map(|row| number(row, "population")).sum()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not near {expected}");
}

fn edit(sandbox: &Sandbox, name: &str, change: impl Fn(&str) -> Option<String>) {
    sandbox.write(name, &Vec::from_iter(sandbox.read(name).lines().filter_map(change)).join("\n"));
}

#[test]
fn the_deaths_of_a_first_group_are_mostly_those_of_infants() {
    let sandbox = case("first-group-0-4");
    let run =
        |call| assert!(sandbox.succeeds(call).contains("the first age group is 0-4"), "{call}");
    run("lexis net-migration --population population.csv --births births.csv --deaths deaths.csv \
         --from 2020 --donor-rates mortality.csv");
    for age in ["0-4", "5-9"] {
        // With even deaths it is 2,350, of cohorts of 43,000.
        let net =
            sum(&sandbox, "net_migration.csv", "net_migration", &format!("sex=female age={age}"));
        assert!(net.abs() < 200.0, "{net}");
    }
    run("project s.toml");
    assert_near(people(&sandbox, 2025, "female", 0..5), 43_944.0, 0.005);
    assert_near(people(&sandbox, 2025, "female", 5..10), 42_188.0, 0.005);
    run("life-table mortality.csv --survival-step 5");
    assert_near(sum(&sandbox, "survival_ratios.csv", "ratio", "sex=female age=0-4"), 0.8789, 0.005);
    assert_near(sum(&sandbox, "survival_ratios.csv", "ratio", "sex=female age=5-9"), 0.9600, 0.005);

    assert!(!sandbox.succeeds("life-table mortality.csv --group-rule midpoint").contains("0-4"));
    assert_eq!(sum(&sandbox, "life_table.csv", "ax", "sex=female age=0-4"), 2.5);
}

#[test]
fn rates_that_close_below_the_population_are_extended() {
    let sandbox = case("project-open-age-below-population");
    assert!(sandbox.succeeds("project s.toml").contains("extended to 100+ by a Kannisto curve"));
    // The truth is Gompertz's hazard, which goes on rising where Kannisto's levels off.
    assert_near(people(&sandbox, 2040, "female", 100..101), 293.0, 0.4);
    assert_near(people(&sandbox, 2040, "female", 95..101), 2463.0, 0.1);
    assert!(!sandbox.succeeds("project control.toml").contains("Kannisto"));
}

#[test]
fn an_open_cohort_with_no_deaths_is_repaired_as_on_the_period_basis() {
    let sandbox = case("nobody-dies-in-open-group");
    let warning = "male: the open group has no deaths: it takes the rate of ages 85+, 0.0985";
    assert!(sandbox.succeeds("project immortal.toml").contains(warning));
    let repaired = sandbox.read("demog-out/population.csv");
    edit(&sandbox, "mx0.csv", |line| Some(line.replace("male,90+,0.00000", "male,90+,0.09853")));
    assert!(!sandbox.succeeds("project immortal.toml").contains("no deaths"));
    assert_eq!(sandbox.read("demog-out/population.csv"), repaired);

    edit(&sandbox, "mx0.csv", |line| Some(line.replace("male,90+,0.09853", "male,90+,0.003")));
    assert!(
        sandbox.succeeds("project immortal.toml").contains("the open group 90+ is 333.3 years")
    );
}

#[test]
fn the_children_of_labour_migrants_are_girls_and_boys_alike() {
    let sandbox = case("migrant-children-sex-ratio");
    let children = |file: &str| {
        sandbox.succeeds(&format!("project {file}"));
        ["female", "male"].map(|sex| people(&sandbox, 2021, sex, 0..15))
    };
    let (closed, open) = (children("closed.toml"), children("s.toml"));
    assert_near(open[1] - closed[1], open[0] - closed[0], 0.001);
    assert_near(sum(&sandbox, "components.csv", "immigrants", "sex=female"), 1000.0, 1e-12);
    assert_near(sum(&sandbox, "components.csv", "immigrants", "sex=male"), 9000.0, 1e-12);
}

#[test]
fn destination_shares_that_do_not_come_out_are_explained_and_arrivals_do() {
    let sandbox = case("destination-shares");
    let said = sandbox.succeeds("project pool.toml");
    assert!(
        said.contains("share of 0.60 but gets 0.30") && said.contains("0.40 at most"),
        "{said}"
    );

    edit(&sandbox, "pool.toml", |line| Some(line.replace("destinations", "arrivals")));
    sandbox.refuses(
        "project pool.toml",
        "area `City` cannot get 0.600 of the arrivals: it sends 0.600",
    );
    sandbox.write("dest.csv", "destination,share\nCity,35\nB,45\nC,20\n");
    sandbox.succeeds("project pool.toml");
    let arrivals = |cells| sum(&sandbox, "components.csv", "moves_in", cells);
    assert_near(arrivals("area=City") / arrivals(""), 0.35, 1e-8);
    assert_near(arrivals("area=B") / arrivals(""), 0.45, 1e-8);
}

#[test]
fn the_youngest_and_oldest_mothers_stand_for_five_ages() {
    let sandbox = case("fertility-under-15");
    assert!(
        sandbox
            .succeeds("project s.toml")
            .contains("fertility.csv: the mothers under 15 are taken as 10-14")
    );
    assert_near(sum(&sandbox, "indicators.csv", "total_fertility", "year=2020"), 1.627, 1e-12);
    let sandbox = case("fertility-under-20");
    assert!(sandbox.succeeds("project p.toml").contains("under 20 are taken as 15-19"));
    sandbox.write("fert.csv", "age,rate\n0-4,0.01\n5-49,0.04\n");
    sandbox.refuses("project p.toml", "fert.csv: there are births at age 0-4");

    let total_fertility = |first: &str, last: &str| {
        let ages = || {
            [first, last].map(String::from).into_iter().chain((20..40).map(|age| age.to_string()))
        };
        let rows =
            (1970..2021).flat_map(|year| ages().map(move |age| format!("{year},{age},0.05\n")));
        sandbox.write("fert.csv", &format!("year,age,rate\n{}", String::from_iter(rows)));
        sandbox.succeeds("fertility fert.csv --last-year 2020 --to 2025");
        let projected = sum(&sandbox, "periods.csv", "total_fertility", "year=2025");
        sandbox.succeeds("project p.toml");
        [projected, sum(&sandbox, "indicators.csv", "total_fertility", "year=2020")]
    };
    // Among single ages too, they stand for 15-19 and 40-44.
    total_fertility("Under 20", "40+").into_iter().for_each(|found| assert_near(found, 1.5, 1e-9));
}

#[test]
fn lee_carter_takes_spaced_years_adults_alone_and_both_sexes_together() {
    let sandbox = case("lee-carter-refusals");
    let call =
        |file: &str| format!("mortality {file} --base-year 2020 --to 2030 --method lee-carter");
    for (file, header) in [
        ("five_yearly.csv", "year,sex,e0,"),
        ("old_gap.csv --fit-from 2016", "year,sex,e0,"),
        ("from_55.csv", "year,sex,e55,"),
        ("total.csv", "year,e0,"),
    ] {
        sandbox.succeeds(&call(file));
        let sexes = if header.contains("sex") { 2.0 } else { 1.0 };
        assert_near(
            sum(&sandbox, "rates.csv", "rate", "year=2030 age=85+") / sexes,
            0.086881,
            1e-5,
        );
        assert!(sandbox.read("demog-out/life_expectancy.csv").starts_with(header), "{file}");
    }
    assert!(!sandbox.read("demog-out/report.html").contains("emales"));

    sandbox.succeeds(&call("old_gap.csv"));
    edit(&sandbox, "from_55.csv", |line| Some(line.into()).filter(|_| !line.contains("2018")));
    sandbox.refuses(&call("from_55.csv"), "2018 is missing");
    sandbox.succeeds(&call("from_55.csv --fit-from 2019"));
    sandbox.refuses(
        "mortality from_55.csv --base-year 2020 --to 2030 --fit-from 2019",
        "age 0-54 is missing",
    );
    sandbox.refuses(
        "mortality total.csv --base-year 2020 --to 2030",
        "its default is that of females",
    );
    sandbox
        .refuses("mortality total.csv --base-year 2020 --to 2030 --limit 70", "both sexes, 2020");
    sandbox.succeeds(&format!("{} --backtest", call("five_yearly.csv").replace("2020", "2010")));
    assert!(sum(&sandbox, "backtest.csv", "e0_error", "method=lee-carter").abs() < 1e-5);
}

#[test]
fn open_ages_that_differ_between_files_or_years_are_pooled() {
    let sandbox = case("migration-open-ages");
    let call = "migration --population pop.csv --in-migrants in.csv --year 2020 --patterns 1";
    assert!(sandbox.succeeds(call).contains("both are pooled into 75+"));
    assert_eq!(sandbox.table("estimates.csv").last().unwrap()["age"], "75+");

    // One year's oldest migrants in two groups are the same migrants.
    let pooled = sandbox.read("demog-out/estimates.csv");
    let (whole, parts) = ("2019,male,75+,1226", "2019,male,75-79,1000\nNorthton,2019,male,80+,226");
    edit(&sandbox, "in.csv", |line| Some(line.replace(whole, parts)));
    assert!(sandbox.succeeds(call).contains("in.csv: the open age differs between its rows"));
    assert_eq!(sandbox.read("demog-out/estimates.csv"), pooled);

    let broad = ["female", "male"].map(|sex| {
        ["0-14", "15-64", "65+"].map(|age| format!("Northton,2019,{sex},{age},900\n")).concat()
    });
    sandbox.write("in.csv", &format!("area,year,sex,age,migrants\n{}", broad.concat()));
    assert!(sandbox.succeeds(call).contains("pooled into 0-14, 15-64, 65+"));
    assert_eq!(sandbox.table("estimates.csv").len(), 6);

    let sandbox = case("mortality-open-age-changes");
    let call = "mortality in.csv --base-year 2020 --to 2025";
    // Only the years that are used have a say in the ages.
    for (flags, open_age) in [("--method lee-carter", 75), ("", 85)] {
        let said = sandbox.succeeds(&format!("{call} {flags}"));
        assert_eq!(said.contains("70-74, 75+"), open_age == 75, "{said}");
        assert_eq!(sandbox.table("observed_life_expectancy.csv").len(), 4);
        let projected = sum(&sandbox, "life_expectancy.csv", "e0", "year=2020 sex=male");
        sandbox.succeeds(&format!("life-table in.csv --where year=2020 --open-age {open_age}"));
        assert_near(projected, sum(&sandbox, "life_table.csv", "ex", "sex=male age=0"), 1e-12);
    }

    sandbox.write("deaths.csv", "age,deaths\n70-74,20\n75-79,30\n80+,70\n");
    sandbox.write("exposure.csv", "age,exposure\n70-74,1000\n75+,1250\n");
    assert!(
        sandbox.succeeds("life-table deaths.csv --exposures exposure.csv").contains("into 75+")
    );
    assert_eq!(sum(&sandbox, "life_table.csv", "ex", "age=75+"), 12.5);
}

#[test]
fn a_projection_takes_death_rates_whose_open_age_differs_between_years() {
    let sandbox = case("project-open-age-below-population");
    let rows = |file: &str, year: i32| {
        String::from_iter(sandbox.read(file).lines().skip(1).map(|line| format!("{year},{line}\n")))
    };
    let (finer, coarser) = (rows("mortality_single.csv", 2020), rows("mortality_single.csv", 2021));
    let is_young =
        |line: &&str| line.split(',').nth(2).unwrap().parse().is_ok_and(|age: u32| age < 85);
    let coarser = Vec::from_iter(coarser.lines().filter(is_young)).join("\n");
    let open = "2021,female,85+,0.15927289\n2021,male,85+,0.15927289";
    sandbox.write("mortality.csv", &format!("year,sex,age,rate\n{finer}{coarser}\n{open}\n"));
    assert!(sandbox.succeeds("project s.toml --end 2022").contains("extended to 100+"));
    let e0 = |year| sum(&sandbox, "indicators.csv", "e0_female", year);
    assert_near(e0("year=2020"), e0("year=2021"), 1e-4);
}

#[test]
fn a_change_of_territory_is_no_migration() {
    let sandbox = case("hmd-territory-at-end");
    let call = "lexis net-migration --population p.csv --births b.csv --deaths d.csv --from 1974";
    assert!(sandbox.succeeds(&format!("{call} --to 1975")).contains("before the change"));
    assert_eq!(sum(&sandbox, "totals.csv", "net_migration", ""), 0.0);

    let text = sandbox.read("p.csv");
    let later =
        text.lines().filter_map(|line| Some(format!("1976{}\n", line.strip_prefix("1975+")?)));
    sandbox.write("p.csv", &format!("{}\n{}", text.trim_end(), String::from_iter(later)));
    sandbox
        .refuses(&format!("{call} --to 1976"), "the territory changed in 1975, which would count");
}

#[test]
fn a_hamlet_with_no_deaths_or_too_few_ages_stops_no_other_area() {
    let sandbox = case("one-empty-area-stops-all");
    assert!(
        sandbox
            .succeeds("life-table areas.csv --survival-step 5")
            .contains("area=Hamlet: nobody dies")
    );
    assert_near(sum(&sandbox, "life_table.csv", "ex", "area=Town age=0"), 80.1, 0.001);
    assert!(sandbox.read("demog-out/life_table.csv").ends_with("\nHamlet,,,,,,,,,,,\n"));
    assert_eq!(sandbox.summary()["left_out"][0]["area"], "Hamlet");
    sandbox.refuses("life-table areas.csv --where area=Hamlet", "nobody dies");

    let text = sandbox.read("areas.csv");
    let farm = text.lines().filter(|line| line.starts_with("Town") && !line.contains("40-44"));
    let farm = String::from_iter(farm.map(|line| format!("{}\n", line.replace("Town", "Farm"))));
    sandbox.write("areas.csv", &format!("{}\n{farm}", text.trim_end()));
    assert!(sandbox.succeeds("life-table areas.csv").contains("age 40-44 is missing"));
    assert!(sandbox.read("demog-out/life_table.csv").contains("\nFarm,,,,,,,,,,,\n"));

    let text = sandbox.read("areas.csv");
    let of =
        |sex| String::from_iter(text.lines().skip(1).map(|line| format!("2019,{sex},{line}\n")));
    sandbox.write(
        "history.csv",
        &format!("year,sex,area,age,deaths,exposure\n{}{}", of("female"), of("male")),
    );
    let said = sandbox.succeeds("mortality history.csv --base-year 2019 --to 2021");
    assert!(
        said.contains("2 of 3 have no result") && said.contains("Farm: 2019, female: age 40-44"),
        "{said}"
    );
    assert!(sandbox.read("demog-out/life_expectancy.csv").ends_with("Hamlet,,,,,\nFarm,,,,,\n"));
    assert!(sandbox.table("rates.csv").iter().all(|row| row["area"] == "Town"));

    let cells =
        ["Town", "Hamlet"].into_iter().flat_map(|area| ["female", "male"].map(|sex| (area, sex)));
    let rows = cells
        .flat_map(|(area, sex)| (0..=85).map(move |age| format!("{area},2020,{sex},{age},10\n")));
    edit(&sandbox, "history.csv", |line| {
        Some(line.replace("2019,male,Hamlet,85+,0,", "2019,male,Hamlet,85+,,"))
    });
    let said = sandbox.succeeds("mortality history.csv --base-year 2019 --to 2021");
    assert!(said.contains("lacks a value; it gets an empty row"), "{said}");
    sandbox
        .write("people.csv", &format!("area,year,sex,age,population\n{}", String::from_iter(rows)));
    sandbox.write("births.csv", "age,rate\n20-39,0.08\n");
    sandbox.write(
        "round.toml",
        "format = 1\nstart = 2020\nend = 2021\npopulation = 'people.csv'\n\
         mortality.history = 'history.csv'\nfertility.rates = 'births.csv'\n",
    );
    assert!(
        sandbox.succeeds("project round.toml").contains("takes the mean rates of the other areas")
    );
    let e0 = |area| sum(&sandbox, "indicators.csv", "e0_male", &format!("year=2020 area={area}"));
    assert_eq!(e0("Hamlet"), e0("Town"));
}

#[test]
fn an_area_with_too_few_years_of_fertility_stops_no_other() {
    let sandbox = Sandbox::new();
    let area = |name: &str, years: std::ops::Range<i32>| {
        String::from_iter(
            years.flat_map(|year| (15..50).map(move |age| format!("{name},{year},{age},0.05\n"))),
        )
    };
    sandbox.write(
        "in.csv",
        &format!("area,year,age,rate\n{}{}", area("Merged", 1970..2001), area("Town", 1970..2021)),
    );
    assert!(
        sandbox
            .succeeds("fertility in.csv --last-year 2020 --to 2025")
            .contains("in.csv: Merged: ")
    );
    assert_near(sum(&sandbox, "periods.csv", "total_fertility", "area=Town year=2025"), 1.75, 1e-9);
    assert!(sandbox.read("demog-out/periods.csv").ends_with("\nMerged,,,,\n"));
    sandbox.refuses("fertility in.csv --last-year 2020 --to 2025 --where area=Merged", "Merged");
}
