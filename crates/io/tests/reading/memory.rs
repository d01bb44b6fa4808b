//! Tables in memory, bytes and readers, in and out.

use std::{fs, io::Cursor};

use demog_core::Counts;
use demog_io::{Cell, ColumnData, DataTable, Error, Loader, Memory, Schema, Sink, Source, Warning};

fn people(ages: [&str; 2], population: impl IntoIterator<Item = f64>) -> DataTable {
    let table = DataTable::new("people").with("year", [2020, 2020]).unwrap();
    let table = table.with("sex", ["male", "male"]).unwrap().with("age", ages).unwrap();
    table.with("population", population).unwrap()
}

fn read(source: impl Into<Source>) -> Result<(Counts, Vec<Warning>), Error> {
    let mut loader = Loader::new();
    let name = loader.add(source);
    Ok((loader.counts(name, "population")?, loader.warnings().to_vec()))
}

#[test]
fn a_table_in_memory_gets_the_checks_of_a_file() {
    for (ages, value, expected) in [
        (["0", "1+"], -2.0, "table `people`, row 2, column `population`: `-2` is negative"),
        (["0", "1+"], f64::NAN, "row 2, column `population`: `` is a missing value"),
        (["0", "1+"], f64::INFINITY, "`inf` is not a number"),
        (["0", "0"], 1.0, "row 2: duplicate row for 2020, male, 0"),
        (["0", "999"], 1.0, "row 2, column `age`: `999`"),
        (["0-4", "10+"], 1.0, "age 5-9 is missing"),
    ] {
        let message = read(people(ages, [1.0, value])).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(read(DataTable::new("none")).is_err());
}

#[test]
fn numbers_are_never_taken_for_text() {
    // In a Spanish file beside 977, 2.84 and 4.061 could be thousands.
    let numbers = [977.0, 4.061, 0.1 + 0.2, 5e-324];
    let wide = DataTable::new("padrón")
        .with("Año", [2020.0; 2])
        .unwrap()
        .with("Edad", ["De 0 a 4 años", "5 y más"])
        .unwrap();
    let wide = wide
        .with("Mujeres", numbers[..2].to_vec())
        .unwrap()
        .with("Hombres", numbers[2..].to_vec())
        .unwrap();
    let (counts, warnings) = read(wide).unwrap();
    assert_eq!((counts.values().as_slice().unwrap(), &warnings[..]), (&numbers[..], &[][..]));
    assert_eq!(counts.axes().years(), [2020]);
}

#[test]
fn codes_totals_and_empty_rows_are_treated_as_in_a_file() {
    let table = DataTable::new("t")
        .with("area", [Some(5001_i64), None, Some(5001), Some(9_007_199_254_740_993)])
        .unwrap();
    let table = table.with("year", [Some(2020), None, Some(2020), Some(2020)]).unwrap();
    let table = table.with("sex", [Some(" Men "), None, Some("Total"), Some("male")]).unwrap();
    let table = table.with("age", [Some("0+"), None, Some("0+"), Some("0+")]).unwrap();
    let (counts, warnings) =
        read(table.with("population", [Some("1 200"), None, Some("7"), Some("3")]).unwrap())
            .unwrap();
    assert_eq!(&counts.axes().areas()[..], ["5001", "9007199254740993"]);
    assert_eq!(counts.values().as_slice().unwrap(), [1200.0, 3.0]);
    assert!(matches!(warnings[..], [Warning::TotalsDiffer { .. }, Warning::TotalsLeftOut { .. }]));
}

#[test]
fn bytes_and_readers_are_files_and_namesakes_stay_apart() {
    let text = "year;sex;age;population\n2020;male;0;1,5\n2020;male;1+;2\n";
    let expected = read(people(["0", "1+"], [1.5, 2.0])).unwrap();
    let piped = Source::reader("people", Cursor::new(text));
    assert_eq!(read(Source::bytes("people", text.as_bytes())).unwrap(), expected);

    let mut loader = Loader::new();
    let names = [piped.clone(), people(["0", "1+"], [8.0, 9.0]).into(), piped.clone()]
        .map(|source| loader.add(source));
    let sums = names.map(|name| loader.counts(name, "population").unwrap().values().sum());
    assert_eq!(sums, [3.5, 17.0, 3.5]);
    assert!(read(piped).unwrap_err().to_string().contains("only once"));
}

#[test]
fn a_file_that_has_changed_is_read_again() {
    let (file, mut loader) = (tempfile::NamedTempFile::new().unwrap(), Loader::new());
    for count in [5.0, 60.0] {
        fs::write(&file, format!("year,sex,age,population\n2020,male,0+,{count}\n")).unwrap();
        assert_eq!(loader.counts(&file, "population").unwrap().values().sum(), count);
    }
}

#[test]
fn the_columns_of_json_records_keep_their_order() {
    let mut loader = Loader::new();
    let name = loader.add(Source::bytes("points", *br#"[{"name": "p", "z": 1, "a": 2}]"#));
    let matrix = loader.matrix(name).unwrap();
    assert_eq!(
        (&*matrix.label_column, matrix.values.as_slice().unwrap()),
        ("name", &[1.0, 2.0][..])
    );
}

#[test]
fn a_sink_in_memory_keeps_the_kinds_of_its_schema() {
    let schema = Schema::new("t")
        .text(["area", "age"])
        .integer(["year"])
        .float(["x"])
        .flag(["ok"])
        .omit("area");
    let row = |year: f64, x: Cell<'static>| {
        [
            "=1".into(),
            "85+".parse::<demog_core::AgeGroup>().unwrap().into(),
            year.into(),
            x,
            Cell::Empty,
        ]
    };
    let table =
        DataTable::from_rows(&schema, [row(2020.0, 0.5.into()), row(2021.0, Cell::Empty)]).unwrap();
    assert_eq!(table.labels("age").unwrap().get(1), Some("85+"));
    assert_eq!(table.integers("year").unwrap(), [Some(2020), Some(2021)]);
    assert_eq!(table.column("ok").unwrap(), &ColumnData::Flag(vec![None; 2]));
    assert!(table.floats("x").unwrap()[1].is_nan() && table.column("area").is_err());
    assert_eq!(
        serde_json::from_str::<DataTable>(&serde_json::to_string(&table).unwrap()).unwrap(),
        table
    );

    for bad in [row(2020.5, Cell::Empty), row(2020.0, "text".into()), row(2020.0, f64::NAN.into())]
    {
        assert!(DataTable::from_rows(&schema, [bad]).is_err());
    }
    assert!(table.clone().with("x", [1.0, 2.0]).is_err() && table.with("y", [1.0]).is_err());
    let mut memory = Memory::new();
    drop(memory.start(&schema).unwrap());
    assert!(memory.into_tables().unwrap_err().to_string().contains("never finished"));
}
