use crate::support::{Sandbox, number};

#[test]
fn table_prints_tidy_csv_from_standard_input_and_says_what_it_found() {
    let mut command = assert_cmd::cargo::cargo_bin_cmd!("demog");
    let assert = command
        .args(["table", "-"])
        .write_stdin(&b"Edad;Hombres;Mujeres\n0 a\xf1os;977;4.061\n"[..])
        .assert();
    let assert = assert.success().stdout("age,sex,value\n0,male,977\n0,female,4061\n");
    let said = String::from_utf8_lossy(&assert.get_output().stderr);
    assert!(said.contains("separated by semicolons; windows-1252"), "{said}");
}

#[test]
fn a_mortality_database_file_goes_into_life_table_unedited() {
    let sandbox = Sandbox::new();
    let title = |what| {
        format!(
            "Utopia, {what} (period 1x1), \tLast modified: 12 Sep 2020;  Methods Protocol: v6 (2017)\n\n"
        )
    };
    let age = |age: u32| if age == 110 { "110+".to_owned() } else { age.to_string() };
    let rates = (0..=110).map(|x| {
        format!(
            "  2000   {:>4}   0.020000   {}   0.022000\n",
            age(x),
            if x > 107 { "." } else { "0.025000" }
        )
    });
    sandbox.write(
        "Mx_1x1.txt",
        &format!(
            "{}  Year  Age  Female  Male  Total\n{}",
            title("Death rates"),
            rates.collect::<String>()
        ),
    );
    assert!(
        sandbox
            .succeeds("life-table Mx_1x1.txt --no-report")
            .contains("no rate at their highest ages")
    );
    // A constant rate m has the life expectancy 1 / m.
    let at_birth = |sandbox: &Sandbox| -> Vec<f64> {
        sandbox
            .table("life_table.csv")
            .iter()
            .filter(|row| row["age"] == "0")
            .map(|row| number(row, "ex").round())
            .collect()
    };
    assert_eq!(at_birth(&sandbox), [50.0, 40.0]);

    let table = (0..=110).map(|x| {
        format!(
            "  2000  {}  0.02000  0.01980  0.50  {}  1980  99010  5000000  50.00\n",
            age(x),
            100_000 - x
        )
    });
    sandbox.write(
        "fltper.txt",
        &format!(
            "{}Year Age mx qx ax lx dx Lx Tx ex\n{}",
            title("Life tables"),
            table.collect::<String>()
        ),
    );
    sandbox.succeeds("life-table fltper.txt --no-report");
    assert_eq!(at_birth(&sandbox), [50.0]);

    sandbox.write("Deaths.txt", &sandbox.read("Mx_1x1.txt").replace("Death rates", "Deaths"));
    sandbox.refuses("life-table Deaths.txt", "no column `exposure`");
}

#[test]
fn every_output_format_reads_back_as_the_csv_does() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "area,age,rate\n=1+1,0-4,0.004\n=1+1,5-9,0.001\n=1+1,10+,0.125\n");
    sandbox.succeeds("life-table in.csv --no-report");
    let expected = sandbox.read("demog-out/life_table.csv");
    for (format, extension) in
        [("csv", "csv"), ("csv-semicolon", "csv"), ("xlsx", "xlsx"), ("json", "json")]
    {
        sandbox.succeeds(&format!("life-table in.csv --no-report --output-format {format}"));
        assert_eq!(
            sandbox.succeeds(&format!("table demog-out/life_table.{extension} --quiet --as-is")),
            expected,
            "{format}"
        );
    }
    sandbox.refuses("table in.csv --sheet Data", "--sheet Data matches nothing");
}
