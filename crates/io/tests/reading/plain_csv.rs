//! Tidy CSV in and out, and the errors that bad files get.

use std::{fs, path::PathBuf};

use demog_core::{Ages, Counts, Sex};
use demog_io::{Cell, Error, Loader, Output, Warning};
use tempfile::TempDir;

const POPULATION: &str = "area,year,sex,age,population\n\
    05,2000,male,0,10\n05,2000,male,1+,20\nB,2000,male,1+,40\nB,2000,male,0,30\n";

fn saved(text: &str) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("table.csv");
    fs::write(&path, text).unwrap();
    (folder, path)
}

fn population(text: &str) -> Result<Counts, Error> {
    Loader::new().counts(saved(text).1, "population")
}

fn events(rows: &str) -> Result<(Counts, Vec<Warning>), Error> {
    let mut loader = Loader::new();
    let text = format!("area,year,sex,age,migrants\n{rows}");
    let counts = loader.events(saved(&text).1, "migrants", population(POPULATION)?.axes())?;
    Ok((counts, loader.warnings().to_vec()))
}

fn ages(labels: &str) -> String {
    let rows: String = labels.split(' ').map(|age| format!("{age},1\n")).collect();
    match Loader::new().schedules(saved(&format!("age,rate\n{rows}")).1, "deaths", "exposure") {
        Ok(read) => demog_core::list_some(read.schedules[0].ages().iter()),
        Err(error) => error.to_string().rsplit(": ").next().unwrap().into(),
    }
}

#[test]
fn rows_land_by_label_and_codes_keep_their_zeros() {
    let counts = population(POPULATION).unwrap();
    assert_eq!(&counts.axes().areas()[..], ["05", "B"]);
    assert_eq!(counts.values().as_slice().unwrap(), [10.0, 20.0, 30.0, 40.0]);
}

#[test]
fn bad_cells_are_named() {
    for (from, to, expected) in [
        (",20\n", ",-2\n", "row 3, column `population`: `-2` is negative"),
        (",20\n", ",ten\n", "row 3, column `population`: `ten` is not a number"),
        (",20\n", ",inf\n", "`inf` is not a number"),
        (",20\n", ",\n", "row 3, column `population`: `` is a missing value"),
        (",20\n", ",2,0\n", "row 3: there are 6 cells"),
        ("B,2000,male,0", "B,20150,male,0", "row 5, column `year`: `20150`"),
        ("male,0,30", "male,999,30", "row 5, column `age`: `999`"),
        ("male,0,30", "male,1+,30", "row 5: duplicate row for B, 2000, male, 1+"),
        ("B,2000,male,0,30\n", "", "no row for area `B`, 2000, male, age 0"),
        ("age,", "alder,", "--column age=NAME"),
    ] {
        let message = population(&POPULATION.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains("table.csv") && message.contains(expected), "{message}");
    }
}

#[test]
fn absent_events_are_zero_and_said_so() {
    let (counts, warnings) = events("B,2003,male,0,7\n").unwrap();
    assert_eq!(counts.axes().years(), [2003]);
    assert_eq!(counts.values().as_slice().unwrap(), [0.0, 0.0, 7.0, 0.0]);
    assert!(matches!(
        &warnings[..],
        [
            Warning::AbsentRows { count: 3, .. },
            Warning::AbsentAreas { .. },
            Warning::AbsentAges { .. }
        ]
    ));
}

#[test]
fn files_read_side_by_side_give_what_they_give_in_turn() {
    let axes = population(POPULATION).unwrap().axes().clone();
    let files = [
        saved("area,year,sex,age,migrants\nB,2003,male,0,7\n"),
        saved("area,year,sex,age,movers\n05,2004,male,1+,2\n"),
        saved("area,year,sex,age,migrants\nC,2003,male,0,7\n"),
        saved(""),
    ];
    let paths = files.each_ref().map(|(_, path)| path);
    let [mut together, mut in_turn] = [(); 2].map(|()| Loader::new().column("migrants", "movers"));
    let expected = [0, 1].map(|file| in_turn.events(paths[file], "migrants", &axes).unwrap());
    assert_eq!(together.events_of_each(&paths[..2], "migrants", &axes).unwrap(), expected);
    assert_eq!((together.warnings(), together.inputs()), (in_turn.warnings(), in_turn.inputs()));
    together.require_options_used().unwrap();
    let error = together.events_of_each(paths, "migrants", &axes).unwrap_err();
    assert!(error.to_string().contains("not in the population: C"), "{error}");
}

#[test]
fn labels_that_the_population_lacks_are_refused() {
    for (rows, expected) in [
        ("C,2000,male,0,1\n", "not in the population: C"),
        ("B,2000,male,0-4,1\n", "`0-4` is not an age of the population"),
        ("B,2000,female,0,1\n", "sex female"),
        ("B,2000,male,1,1\nB,2000,male,1+,1\n", "duplicate rows"),
    ] {
        let message = events(rows).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn grouped_events_are_not_taken_for_sparse_single_ages() {
    let axes = population(POPULATION).unwrap().axes().with_ages(Ages::single(0, 19).unwrap());
    let rows: String = [0, 5, 10, 15].map(|age| format!("B,2000,male,{age},1\n")).concat();
    let file = saved(&format!("area,year,sex,age,migrants\n{rows}"));
    let error = Loader::new().events(file.1, "migrants", &axes).unwrap_err();
    assert!(error.to_string().contains("in groups"), "{error}");
}

#[test]
fn bare_ages_run_to_the_next_but_gaps_are_errors() {
    assert_eq!(ages("2 0 1"), "0, 1, 2");
    assert_eq!(ages("0 1 5 10"), "0, 1-4, 5-9, 10+");
    assert_eq!(ages("0 5 10+"), "0-4, 5-9, 10+");
    assert_eq!(ages("0 15 25 65"), "0-14, 15-24, 25-64, 65+");
    assert_eq!(ages("0 1 2 3 4 5 10"), "0, 1, 2, 3, 4, 5-9, 10+");
    assert_eq!(ages("0 1 2 4 5"), "age 3 is missing");
    assert_eq!(ages("0 1 2 3 5"), "age 4 is missing");
    assert_eq!(ages("0 5 15 20 25"), "age 10-14 is missing");
    assert_eq!(ages("0 5-9 10+"), "age 1-4 is missing");
}

#[test]
fn ages_with_no_events_are_filled_in() {
    // Males have a row for each label, and females for the last alone.
    let read = |role: &str, labels: &str| {
        let rows: String = labels.split(' ').map(|age| format!("2000,male,{age},1\n")).collect();
        let last = labels.rsplit(' ').next().unwrap();
        let file = saved(&format!("year,sex,age,{role}\n{rows}2000,female,{last},1\n"));
        Loader::new().events_in(file.1, role, 2000..=2000)
    };
    for (labels, expected) in [
        ("0-4 15-19 20+", "0-4 5-9 10-14 15-19 20+"),
        ("0 10-14 15+", "0 1-4 5-9 10-14 15+"),
        ("5-9 10+", "0-4 5-9 10+"),
        ("0 5 15 20 25", "0-4 5-9 10-14 15-19 20-24 25+"),
        ("10 25", "0-4 5-9 10-14 15-19 20-24 25+"),
        ("0 10 30 40 50", "0-9 10-19 20-24 25-29 30-39 40-49 50+"),
        ("2 5 6 8+", "0 1 2 3 4 5 6 7 8+"),
        ("0 7 9", "0 1 2 3 4 5 6 7 8 9"),
        ("0 15 25 65", "0-14 15-24 25-64 65+"),
        ("0 18 65", "0-17 18-64 65+"),
    ] {
        let deaths = read("deaths", labels).unwrap();
        let ages: Vec<String> = deaths.axes().ages().iter().map(ToString::to_string).collect();
        assert_eq!(ages.join(" "), expected);
        assert_eq!(deaths.values().sum(), labels.split(' ').count() as f64 + 1.0, "{labels}");
    }
    assert_eq!(
        read("births", "15-19 25-29").unwrap().axes().ages().to_string(),
        "15-19, 20-24, 25-29"
    );
    assert!(read("deaths", "5-9 15-24 20+").unwrap_err().to_string().contains("overlap"));
}

#[test]
fn a_label_with_few_rows_is_named_as_a_slip() {
    let mut text = String::from("area,year,sex,age,population\n");
    for (area, year) in (1..=4).flat_map(|area| (2000..2004).map(move |year| (area, year))) {
        text.extend((0..5).map(|age| format!("A{area},{year},male,{age},1\n")));
    }
    for (typed, expected) in [
        ("A1,2190,male,2,1\n", "row 9, column `year`: `2190` is likely a slip"),
        ("Q1,2001,male,2,1\n", "row 9, column `area`: `Q1` is likely a slip"),
        ("A1,2001,male,22,1\n", "row 9, column `age`: `22` is likely a slip"),
        ("", "there is no row for area `A1`, 2001, male, age 2"),
    ] {
        let error = population(&text.replace("A1,2001,male,2,1\n", typed)).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn columns_are_renamed_and_rows_chosen() {
    let file = saved("Year,sex,Edad,kind,n\n2000,male,0,a,1\n2000,male,0,b,2\n");
    let mut loader =
        Loader::new().column("age", "Edad").column("population", "n").keep("kind", "b");
    let counts = loader.counts(&file.1, "population").unwrap();
    assert_eq!(counts.by_age("", 2000, Sex::Male).unwrap()[0], 2.0);
    loader.require_options_used().unwrap();
    let error = loader.keep("knid", "b").require_options_used().unwrap_err();
    assert!(error.to_string().contains("--where knid=b"));
}

#[test]
fn output_reads_back_unchanged_and_formulas_stay_text() {
    let labels = ["=1+1", "'=1", "-5", "a,\"b\"", "@x", "'t Zand"];
    let numbers = [0.1 + 0.2, -1e-300, 3.0, 1e21, 0.0, f64::MAX];
    let folder = TempDir::new().unwrap();
    let mut output = Output::create(folder.path()).unwrap();
    output.omit_column("area");
    let mut table = output.table("t", ["area", "label", "x"]).unwrap();
    for (label, number) in labels.into_iter().zip(numbers) {
        table.row([Cell::Empty, label.into(), number.into()]).unwrap();
    }
    table.finish().unwrap();
    output.commit().unwrap();
    let path = folder.path().join("t.csv");
    assert!(fs::read_to_string(&path).unwrap().starts_with("label,x\n'=1+1,"));
    let matrix = Loader::new().matrix(path).unwrap();
    assert_eq!(matrix.labels, labels);
    assert_eq!(matrix.values.as_slice().unwrap(), numbers);
}

#[test]
fn a_failed_run_leaves_earlier_results_and_inputs_whole() {
    let (folder, path) = saved("earlier");
    let mut output = Output::create(folder.path()).unwrap();
    assert!(output.table("table", ["x"]).unwrap().row([f64::NAN.into()]).is_err());
    assert!(matches!(
        output.require_spared(std::slice::from_ref(&path)),
        Err(Error::WouldOverwrite(_))
    ));
    drop(output);
    assert_eq!(fs::read_to_string(path).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn rows_written_on_all_threads_are_the_bytes_of_rows_written_in_turn() {
    use demog_io::OutputFormat::{Csv, CsvSemicolon, Json, Xlsx};
    let cells = |row: usize| [Cell::Text("=a,b"), Cell::Number(row as f64 / 7.0)];
    for (format, count) in [(Csv, 40_000), (CsvSemicolon, 0), (Json, 20_000), (Json, 1), (Xlsx, 9)]
    {
        let folder = TempDir::new().unwrap();
        let mut output = Output::create(folder.path()).unwrap().format(format);
        let mut table = output.table("together", ["name", "value"]).unwrap();
        (0..2).for_each(|_| table.rows(count, cells).unwrap());
        table.finish().unwrap();
        let mut table = output.table("in_turn", ["name", "value"]).unwrap();
        (0..count).chain(0..count).for_each(|row| table.row(cells(row)).unwrap());
        table.finish().unwrap();
        let mut broken = output.table("broken", ["value"]).unwrap();
        assert!(broken.rows(2, |row| [Cell::Number(1.0 / row as f64)]).is_err());
        drop(broken);
        output.commit().unwrap();
        let read = |name| fs::read(folder.path().join(name).with_extension(format.extension()));
        assert!(read("together").unwrap() == read("in_turn").unwrap(), "{format:?}");
    }
}
