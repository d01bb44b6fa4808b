//! Formats other than delimited text, encodings, limits, and our own output read back.

use std::{fs, io::Write};

use demog_io::{Cell, Loader, Output, OutputFormat};
use flate2::{Compression, write::GzEncoder};
use tempfile::TempDir;

use crate::support::{refuses, tidy, understand, warns};

pub const PC_AXIS: &str = r#"CHARSET="ANSI";NOTE="a; b=c";
STUB="sexo";HEADING="edad (grupos)";
VALUES("edad (grupos)")=" 0-4"," 5 y "
"más";VALUES("sexo")="Hombres","Mujeres";CODES("sexo")="h","m";
DATA=
4.061 "-"
".." 7;"#;

pub const JSON_STAT: &str = r#"{"version":"2.0","class":"dataset","id":["r","time"],"size":[2,2],"role":{"geo":["r"]},
"dimension":{"r":{"category":{"index":{"b":1,"a":0},"label":{"a":"North","b":"South"}}},
"time":{"category":{"index":["2019","2020"]}}},"value":{"0":4.061,"3":7}}"#;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn pc_axis_is_read_with_and_without_keys() {
    assert_eq!(
        tidy(PC_AXIS),
        "sex,age,value / male,0-4,4.061 / male,5+,0 / female,0-4, / female,5+,7"
    );
    let keyed =
        format!("{}KEYS(\"sexo\")=CODES;DATA=\"m\",3 4;", PC_AXIS.split("DATA=").next().unwrap());
    assert_eq!(tidy(keyed), "sex,age,value / male,0-4,0 / male,5+,0 / female,0-4,3 / female,5+,4");
    refuses(PC_AXIS.replace(" 7;", ";"), "has 3 cells, but its variables call for 4");
    refuses(&PC_AXIS[..60], "cut short");
}

#[test]
fn json_stat_leaves_absent_values_missing() {
    assert_eq!(
        tidy(JSON_STAT),
        "area,year,value / North,2019,4.061 / North,2020, / South,2019, / South,2020,7"
    );
    refuses(JSON_STAT.replace("\"3\":7", "\"4\":7"), "not one of its 4 cells");
    refuses(JSON_STAT.replace("[2,2]", "[2,3]"), "`time` has another number");
}

#[test]
fn eurostat_and_mortality_database_files_are_read_as_published() {
    let eurostat = "sex,age,geo\\TIME_PERIOD\t2019 \t2020 \nM,Y_LT1,ES\t10 p\t: \n";
    assert_eq!(tidy(eurostat), "sex,age,area,year,value / male,0,ES,2019,10 / male,0,ES,2020,");
    let database = "Utopia, Population size (1-year)\tLast modified: 1 Jan 2020;  Methods Protocol: v6 (2017)\n\n\
                    Year  Age  Female  Male  Total\n1975-  110+  1.50  2.00  3.50\n1975+  110+  3.00  4.00  7.00\n";
    assert_eq!(tidy(database), "year,age,sex,population / 1975,110+,female,3 / 1975,110+,male,4");
    warns(database, "the territory changed in 1975");
    let before = understand(Loader::new().keep("year", "1975-"), database).unwrap().0;
    assert_eq!(before, "year,age,sex,population / 1975,110+,female,1.5 / 1975,110+,male,2");
}

#[test]
fn xls_and_ods_keep_their_numbers_and_codes() {
    for bytes in
        [&include_bytes!("fixtures/synthetic.xls")[..], include_bytes!("fixtures/synthetic.ods")]
    {
        warns(bytes, "read `Data`, its only sheet with a table");
        for sheet in ["Data", "2"] {
            assert_eq!(
                understand(Loader::new().sheet(sheet), bytes).unwrap().0,
                "area,age,year,sex,value / 05001,0-4,2020,male,4.061 / 05001,0-4,2020,female,12 / \
                 05001,5-9,2020,male,7 / 05001,5-9,2020,female,1250.5"
            );
        }
        refuses(&bytes[..bytes.len() / 2], "no workbook that can be read");
    }
}

#[test]
fn an_encoding_is_guessed_only_where_it_is_western() {
    warns(b"area,deaths\n\xc1vila,1\n", "if `Ávila` is wrong, give --encoding");
    let cyrillic = b"area,deaths\n\xcc\xee\xf1\xea\xe2\xe0,1\n";
    refuses(cyrillic, "row 2: the text is neither");
    assert_eq!(
        understand(Loader::new().encoding("windows-1251").unwrap(), cyrillic).unwrap().0,
        "area,deaths / Москва,1"
    );
    refuses(b"area,deaths\n\xc3\x81vila,1\nLe\xf3n,2\n", "row 3: the text is neither");
    refuses([0_u8, 1, 2, 3].repeat(50), "neither text nor a workbook");
}

#[test]
fn what_is_past_a_limit_is_refused() {
    refuses(gzip(&vec![b'a'; 1 << 20]).repeat(20), "bytes in a line");
    refuses(gzip(&[b" ".repeat(1 << 20), b"\n".into()].concat()).repeat(110), "unpacked bytes");
    refuses(",a".repeat(30_000), "columns");
    refuses("[".repeat(1000), "recursion limit");
    let labels = (0..2000).map(|label| format!("\"{label}\"")).collect::<Vec<_>>().join(",");
    let variables = ["a", "b", "c"].map(|name| format!("VALUES(\"{name}\")={labels};")).concat();
    refuses(format!("STUB=\"a\",\"b\",\"c\";{variables}DATA=1;"), "cells implied");
    refuses(&gzip(b"age,deaths\n0,1\n")[..20], "cannot read it");
}

#[test]
fn our_own_output_reads_back_unchanged_in_every_format() {
    let labels = ["=1+1", "05001", "a;b,\"c\"", "-x", "Ávila", "Source: us"];
    let numbers = [-4.061, 0.1 + 0.2, 1e-300, 1e21, 977.0, 1.125];
    for (format, name) in [
        (OutputFormat::Csv, "t.csv"),
        (OutputFormat::CsvSemicolon, "t.csv"),
        (OutputFormat::Xlsx, "t.xlsx"),
        (OutputFormat::Json, "t.json"),
    ] {
        let folder = TempDir::new().unwrap();
        let mut output = Output::create(folder.path()).unwrap().format(format);
        let mut table = output.table("t", ["area", "x", "y"]).unwrap();
        for (label, number) in labels.into_iter().zip(numbers) {
            table.row([label.into(), number.into(), Cell::Number(4.125)]).unwrap();
        }
        table.finish().unwrap();
        output.commit().unwrap();
        let matrix = Loader::new().matrix(folder.path().join(name)).unwrap();
        assert_eq!(matrix.labels, labels, "{format:?}");
        assert_eq!(
            matrix.values.into_raw_vec_and_offset().0,
            numbers.map(|number| [number, 4.125]).concat()
        );
        let text =
            String::from_utf8_lossy(&fs::read(folder.path().join(name)).unwrap()).into_owned();
        assert!(!text.contains("\n=1+1") && !text.contains("'-4"));
    }
}

#[test]
fn a_workbook_with_two_tables_needs_its_sheet_named() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for value in ["1", "2"] {
        workbook.add_worksheet().write_row_matrix(0, 0, [["age", "deaths"], ["0", value]]).unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    refuses(&bytes, "the sheets Sheet1, Sheet2; choose one with --sheet");
    assert_eq!(understand(Loader::new().sheet("Sheet2"), bytes).unwrap().0, "age,deaths / 0,2");
}
