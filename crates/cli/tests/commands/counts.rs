//! `graduate` and `aggregate`.

use crate::support::{Sandbox, number};

#[test]
fn graduate_keeps_the_columns_and_the_sums_and_takes_the_nearest_parent() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "grouped.csv",
        "age,area,deaths,exposure\n60-61,01,4,100\n62+,01,9,90\n60-61,02,0,40\n62+,02,3,30\n",
    );
    let rows = |area: &str, counts: [u32; 4]| {
        (60..).zip(counts).map(|(age, n)| format!("{area},{age},{n},{n}\n")).collect::<String>()
    };
    let parent = format!(
        "area,age,deaths,population\n{}{}",
        rows("North", [10, 30, 20, 20]),
        rows("South", [30, 10, 10, 30])
    );
    sandbox.write("parent.csv", &parent.replace("63,", "63+,"));
    sandbox.write("regions.csv", "area,region\n01,North\n02,South\n");
    sandbox.succeeds("graduate grouped.csv --like parent.csv --regions regions.csv");
    assert!(
        sandbox.read("demog-out/graduated.csv").starts_with("age,area,deaths,exposure\n60,01,")
    );
    let people =
        Vec::from_iter(sandbox.table("graduated.csv").iter().map(|row| number(row, "exposure")));
    assert!(
        (people[0] - 25.0).abs() < 0.5
            && (people[4] - 30.0).abs() < 0.5
            && (people[6] + people[7] - 30.0).abs() < 1e-9,
        "{people:?}"
    );

    sandbox
        .refuses("graduate grouped.csv --like grouped.csv", "no single ages for the group 60-61");
    sandbox.refuses("graduate grouped.csv --method sprague", "area=01");
    sandbox.write("mx.csv", "age,rate\n0-4,0.001\n5-9,0.0002\n10+,0.01\n");
    sandbox.refuses("graduate mx.csv", "demog rates");
}

#[test]
fn fertility_in_groups_is_sent_to_graduate_and_comes_back() {
    let sandbox = Sandbox::new();
    let rates = [0.01, 0.05, 0.11, 0.12, 0.06, 0.012, 0.001];
    let row = |(year, group): (usize, usize)| {
        format!("{},{}-{},{}\n", 2016 + year, 15 + 5 * group, 19 + 5 * group, rates[group])
    };
    sandbox.write(
        "asfr.csv",
        &format!(
            "year,age,rate\n{}",
            demog::ndarray::indices((5, 7)).into_iter().map(row).collect::<String>()
        ),
    );
    sandbox.refuses("fertility asfr.csv --last-year 2020 --to 2030", "`demog graduate`");
    sandbox.succeeds("graduate asfr.csv --out single");
    sandbox.succeeds("fertility single/graduated.csv --last-year 2020 --to 2030");
    assert!((number(&sandbox.table("periods.csv")[0], "total_fertility") - 1.815).abs() < 1e-9);
}

const PEOPLE: &str = "area,kind,year,age,population\n01,rural,2020,0-14,10\n01,rural,2020,15-64,50\n01,rural,2020,65+,21\n\
    02,urban,2020,0-14,30\n02,urban,2020,15-64,95\n02,urban,2020,65+,25\n03,rural,2020,0-14,1\n03,rural,2020,15-64,2\n03,rural,2020,65+,4\n";

#[test]
fn aggregate_converts_sums_and_rounds() {
    let sandbox = Sandbox::new();
    sandbox.write("people.csv", PEOPLE);
    sandbox.write(
        "regions.csv",
        "area,region,country\n01,North,All of it\n02,North,All of it\n03,South,All of it\n",
    );
    let printed = sandbox.succeeds("aggregate people.csv --regions regions.csv --ages 0-64,15+");
    assert!(printed.contains("`kind` describes the old areas"));
    let expected = "area,year,age,population\nNorth,2020,0-64,185\nNorth,2020,15+,191\nSouth,2020,0-64,3\nSouth,2020,15+,6\n";
    assert_eq!(sandbox.read("demog-out/aggregated.csv"), expected);
    sandbox.succeeds("aggregate people.csv --regions regions.csv --to country --ages 0+");
    assert_eq!(number(&sandbox.table("aggregated.csv")[0], "population"), 238.0);

    sandbox.write("reform.csv", "from,to,share\n01,A,1\n02,A,0.3\n02,B,0.7\n");
    assert!(
        sandbox
            .succeeds("aggregate people.csv --convert reform.csv --round")
            .contains("stay as they are: 03")
    );
    let people =
        Vec::from_iter(sandbox.table("aggregated.csv").iter().map(|row| number(row, "population")));
    assert!(people.iter().all(|count| count.fract() == 0.0));
    assert_eq!(
        Vec::from_iter(people.chunks(3).map(|area| area.iter().sum::<f64>())),
        [126.0, 105.0, 7.0]
    );
    assert_eq!([people[1] + people[4], people[2] + people[5]], [145.0, 46.0]);
}

#[test]
fn aggregate_refuses_what_does_not_add_up() {
    let sandbox = Sandbox::new();
    sandbox.write("people.csv", PEOPLE);
    sandbox.refuses("aggregate people.csv --ages 0-15,16+", "cuts the age group 15-64");
    sandbox.refuses("aggregate people.csv --ages 0+,65+ --round", "must not overlap");
    sandbox.write("some.csv", "area,region\n01,North\n02,North\n");
    sandbox.refuses("aggregate people.csv --regions some.csv", "not in some.csv: 03");
    sandbox.write("lossy.csv", "from,to,share\n01,A,0.5\n");
    sandbox.refuses("aggregate people.csv --convert lossy.csv", "sum to 0.5");
    for (column, words) in [
        ("rate", "holds rates"),
        ("e0", "no column is known to hold counts"),
        ("value", "do not add up"),
    ] {
        sandbox.write("rates.csv", &format!("area,{column}\n01,0.012\n02,0.5\n"));
        sandbox.refuses("aggregate rates.csv --regions some.csv", words);
    }
    sandbox.write("whole.csv", "area,deaths_per_100000\n01,900\n02,1100\n");
    sandbox.refuses("aggregate whole.csv --regions some.csv", "do not add up");
    sandbox.write("homes.csv", "area,households\n01,900\n02,1100\n");
    assert!(
        sandbox
            .succeeds("aggregate homes.csv --regions some.csv")
            .contains("`households` is taken for counts")
    );
    sandbox.write("both.csv", "area,migrants,lower,upper\n01,10,8.5,12.5\n02,20,17.5,22.5\n");
    assert!(
        sandbox
            .succeeds("aggregate both.csv --regions some.csv")
            .contains("not known to be counts")
    );
    assert_eq!(sandbox.read("demog-out/aggregated.csv"), "area,migrants\nNorth,30\n");
}
