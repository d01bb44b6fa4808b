use crate::support::{Sandbox, number};

const CALL: &str = "roll-forward --population p.csv --births b.csv --deaths d.csv";
const YEARS: [i32; 3] = [2020, 2021, 2022];

/// The same count in two areas, both sexes, and these years and ages.
fn table(role: &str, years: &[i32], ages: &[&str], count: u32) -> String {
    let mut text = format!("area,year,sex,age,{role}\n");
    for area in ["West", "East"] {
        for year in years {
            for sex in ["female", "male"] {
                text.extend(ages.iter().map(|age| format!("{area},{year},{sex},{age},{count}\n")));
            }
        }
    }
    text
}

fn by_age(role: &str, years: &[i32], count: u32) -> String {
    table(role, years, &["0", "1", "2+"], count)
}

fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", &by_age("population", &YEARS, 100));
    sandbox.write("b.csv", &by_age("births", &YEARS, 20));
    sandbox.write("d.csv", &by_age("deaths", &YEARS, 1));
    sandbox.write("m.csv", &by_age("migrants", &YEARS, 2));
    sandbox
}

fn remove_rows(sandbox: &Sandbox, file: &str, label: &str) {
    let text = sandbox.read(file);
    let kept: String = text.split_inclusive('\n').filter(|row| !row.contains(label)).collect();
    sandbox.write(file, &kept);
}

/// Those of one area and sex, by year.
fn immigrants(sandbox: &Sandbox) -> Vec<f64> {
    let rows = sandbox.table("components.csv");
    let own = rows.iter().filter(|row| row["area"] == "West" && row["sex"] == "male");
    own.map(|row| number(row, "immigrants")).collect()
}

#[test]
fn rolling_filters_directions_and_stops_where_the_events_do() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.csv",
        "year,sex,age,population\n2020,male,0,10\n2020,male,1,20\n2020,male,2+,30\n",
    );
    sandbox.write("b.csv", "year,sex,births\n2020,male,7\n2021,male,8\n");
    sandbox.write("d.csv", "year,sex,age,deaths\n2020,male,2+,4\n2021,male,2+,4\n");
    sandbox
        .write("m.csv", "year,direction,sex,age,migrants\n2020,in,male,1,5\n2020,out,male,0,2\n");
    let call = "roll-forward --population p.csv --births b.csv --deaths d.csv --in-migrants m.csv --out-migrants m.csv";
    assert!(
        sandbox.succeeds(&format!("{call} --from 2020")).contains("m.csv has nothing for 2021")
    );
    let expected = "year,sex,age,population\n2021,male,0,5\n2021,male,1,15\n2021,male,2+,46\n";
    assert_eq!(sandbox.read("demog-out/population.csv"), expected);
    sandbox.refuses(&format!("{call} --from 2019"), "p.csv: there are no rows for 2019");
    sandbox.write("m.csv", "year,direction,sex,age,migrants\n2020,in,male,1,5\n");
    sandbox.refuses(&format!("{call} --from 2020"), "m.csv: no row has direction `out`");
}

#[test]
fn a_year_in_two_files_adds_up_with_a_warning_unless_it_is_dropped_from_one() {
    let sandbox = small();
    sandbox.write("e.csv", &by_age("migrants", &[2021], 5));
    let call = format!("{CALL} --in-migrants m.csv --in-migrants e.csv");
    let overlap = "m.csv and e.csv both have in-migrants for 2021";
    let printed = sandbox.succeeds(&format!("{call} --from 2021"));
    assert!(printed.contains(overlap) && printed.contains("--drop-years m.csv=2021"), "{printed}");
    assert_eq!(immigrants(&sandbox), [21.0]);
    sandbox.refuses(&format!("{call} --from 2020"), overlap);

    let printed = sandbox.succeeds(&format!("{call} --from 2020 --drop-years m.csv=2021"));
    assert!(!printed.contains("warning"), "{printed}");
    assert_eq!(immigrants(&sandbox), [6.0, 15.0, 6.0]);
    assert_eq!(sandbox.summary()["dropped_years"][0]["years"][0], 2021);
    let call = format!("{call} --from 2021 --drop-years");
    sandbox.succeeds(&format!("{call} m.csv=2021,2022"));
    assert_eq!(immigrants(&sandbox), [15.0]);
    sandbox.refuses(&format!("{call} m.csv=2021,2022 --drop-years e.csv=2021"), "leaves no year");
    sandbox.refuses(&format!("{call} d.csv=2021"), "--drop-years names d.csv");
    sandbox.refuses(&format!("{call} 2021"), "write the file and its years");
}

#[test]
fn a_sex_with_no_births_or_deaths_is_refused_and_other_wide_gaps_are_named() {
    let call = format!("{CALL} --from 2020 --in-migrants m.csv");
    for file in ["b.csv", "d.csv"] {
        let sandbox = small();
        remove_rows(&sandbox, file, ",male");
        sandbox.refuses(&call, &format!("{file}: there are no rows for males"));
    }
    for (file, label, expected) in [
        ("b.csv", "East", "these areas, taken as zero: East"),
        ("d.csv", "East", "these areas, taken as zero: East"),
        ("d.csv", "2021,male", "males in 2021, taken as zero"),
        ("m.csv", "female", "females, taken as zero"),
    ] {
        let sandbox = small();
        remove_rows(&sandbox, file, label);
        let printed = sandbox.succeeds(&call);
        assert!(printed.contains(&format!("{file}: no row at all for {expected}")), "{printed}");
        assert!(!printed.contains("absent rows"), "{printed}");
    }
    let sandbox = small();
    remove_rows(&sandbox, "d.csv", "East,2021,male");
    let printed = sandbox.succeeds(&call);
    assert!(printed.contains("absent rows") && !printed.contains("no row at all"), "{printed}");
}

#[test]
fn a_direction_is_in_or_out_in_any_case() {
    let sandbox = small();
    let call = format!("{CALL} --from 2020 --in-migrants m.csv");
    let rows = sandbox.read("m.csv").replace("year,", "year,direction,");
    let rows = rows.replace("2020,", "2020,in,").replace("2021,", "2021,In,");
    sandbox.write("m.csv", &rows.replace("2022,", "2022,IN,"));
    sandbox.succeeds(&call);
    assert_eq!(immigrants(&sandbox), [6.0; 3]);
    sandbox.write("m.csv", &rows.replace("2022,", "2022,inn,"));
    sandbox.refuses(&call, "m.csv, row 14");
    sandbox.refuses(&call, "is not a direction");
}

#[test]
fn errors_name_the_file_at_fault_and_its_years() {
    let sandbox = small();
    sandbox.write("p.csv", &by_age("population", &[2023], 100));
    let years = "b.csv: there are no rows to use for 2023 or later; the file covers 2020 to 2022";
    sandbox.refuses(&format!("{CALL} --from 2023"), years);
    let call = format!("{CALL} --from 2020");
    sandbox.write("p.csv", &table("population", &[2020], &["0-4", "5-9", "10+"], 100));
    sandbox.refuses(&call, "p.csv: rolling forward needs single ages");
    sandbox.write("p.csv", "year,sex,age,population\n2020,male,0,10\n2020,male,1+,20\n");
    sandbox.refuses(&call, "p.csv: there is no column `area`, but b.csv has the areas West, East");
}
