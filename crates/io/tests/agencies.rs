//! PC-Axis, JSON-stat, SDMX-CSV and workbooks in the forms that statistical offices publish.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "reading/support.rs"]
mod support;

use demog_io::Loader;
use support::{refuses, tidy, understand, warns};

fn pc_axis(statements: &str, data: &str) -> String {
    format!("AXIS-VERSION=\"2010\";\nSTUB=\"region\";\n{statements}\nDATA={data};")
}

#[test]
fn pc_axis_takes_labels_from_timeval_and_codes() {
    let bare = r#"HEADING="time";CODES("region")="01";TIMEVAL("time")=TLIST(A1,"2019"-"2020");"#;
    assert_eq!(tidy(pc_axis(bare, "1 2")), "area,year,value / 01,2019,1 / 01,2020,2");
    let twice = r#"VALUES("region")="Alba","Alba";CODES("region")="01","02";"#;
    assert_eq!(tidy(pc_axis(twice, "10 40")), "area,value / 01 Alba,10 / 02 Alba,40");
    let keyed = format!(r#"{twice}KEYS("region")=VALUES;"#);
    refuses(pc_axis(&keyed, r#""Alba",10 "Alba",40"#), "two records for `Alba`");
}

#[test]
fn pc_axis_is_dos_text_where_that_gives_letters() {
    let file = |start: &str, name: &[u8]| {
        [start.as_bytes(), b"STUB=\"region\";\nVALUES(\"region\")=\"", name, b"\";DATA=1;"].concat()
    };
    for (bytes, name) in [
        (&b"V\x84xj\x94"[..], "Växjö"),
        (b"V\xe4xj\xf6", "Växjö"),
        (b"A Coru\xa4a", "A Coruña"),
        (b"Ja\xe9n", "Jaén"),
        (b"\x92r\x9b", "Ærø"),
        (b"L\x92Hospitalet", "L\u{2019}Hospitalet"),
    ] {
        assert_eq!(tidy(file("", bytes)), format!("area,value / {name},1"));
    }
    warns(file("", b"Malm\x94"), "DOS text");
    assert_eq!(tidy(file("CHARSET=\"ANSI\";", b"Malm\x94")), "area,value / Malm\u{201d},1");
}

#[test]
fn units_that_differ_are_multiplied_out_and_a_base_is_quoted() {
    let contents = r#"HEADING="what";CONTVARIABLE="what";VALUES("region")="A","B";
        VALUES("what")="x","y";UNITS="thousands";UNITS("x")="thousands";UNITS("y")="number";"#;
    let file = pc_axis(contents, r#"1.001 7 ".." 8"#);
    assert_eq!(tidy(&file), "area,what,value / A,x,1001 / A,y,7 / B,x, / B,y,8");
    warns(&file, "`thousands` are multiplied");
    warns(pc_axis(r#"VALUES("region")="A";UNITS="per 1,000";"#, "9"), "`per 1,000`");
}

const VERSION_1: &str = r#"{"label":"People","value":[4,5],"dimension":{"id":["sex","t"],"size":[2,1],
    "role":{"time":["t"]},"t":{"category":{"index":{"2020":0}}},
    "sex":{"category":{"index":{"F":0,"M":1},"label":{"F":"Γυναίκες","M":"Άνδρες"}}}}}"#;

#[test]
fn json_stat_bundles_and_collections_give_one_dataset() {
    let expected = "sex,year,value / female,2020,4 / male,2020,5";
    assert_eq!(tidy(format!(r#"{{"dataset":{VERSION_1}}}"#)), expected);
    let other = VERSION_1.replace("[4,5]", "[1,2]");
    let bundle = format!(r#"{{"a":{other},"b":{VERSION_1}}}"#);
    refuses(&bundle, "choose one with --sheet");
    assert_eq!(understand(Loader::new().sheet("b"), &bundle).unwrap().0, expected);
    let collection = format!(r#"{{"link":{{"item":[{other},{VERSION_1}]}}}}"#);
    assert_eq!(understand(Loader::new().sheet("2"), collection).unwrap().0, expected);
}

#[test]
fn json_stat_codes_stand_for_labels_that_cannot_be_read() {
    let file = r#"{"id":["age"],"size":[3],"value":[1,2,3],"dimension":{"age":{"category":{
        "index":["Y_LT1","Y1","Y_OPEN"],
        "label":{"Y_LT1":"Less than 1 year","Y1":"1 year","Y_OPEN":"Open-ended age class"}}}}}"#;
    assert_eq!(tidy(file), "age,value / 0,1 / 1,2 / 2+,3");
    let named =
        understand(Loader::new().keep("sex", "Άνδρες").sex_codes("Γυναίκες", "Άνδρες"), VERSION_1);
    assert_eq!(named.unwrap().0, "sex,year,value / male,2020,5");
}

/// The table without the columns that identify the dataset.
fn observations(file: &str) -> String {
    let table = tidy(file);
    let rows = table.split(" / ").map(|row| {
        let cells = row.split(',').filter(|cell| !cell.contains("X:P") && *cell != "People");
        let cells = cells.filter(|cell| {
            !["DATAFLOW", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", "dataflow", "I"]
                .contains(cell)
        });
        cells.collect::<Vec<_>>().join(",")
    });
    rows.collect::<Vec<_>>().join(" / ")
}

#[test]
fn sdmx_with_names_reads_as_it_does_without() {
    let expected = "sex,age,area,year,value / female,0-4,U1,2020,4 / male,5-9,U1,2020,5";
    for file in [
        "STRUCTURE,STRUCTURE_ID,ACTION,SEX,AGE,geo,TIME_PERIOD,OBS_VALUE\n\
         dataflow,X:P(1.0),I,F,Y0-4,U1,2020,4\ndataflow,X:P(1.0),I,M,Y5-9,U1,2020,5\n",
        "DATAFLOW,SEX: Sex,AGE: Age,REGION: Region,TIME_PERIOD: Time,OBS_VALUE\n\
         X:P(1.0),F: Females,Y0-4: 0 to 4,U1: Alba: all,2020,4\nX:P(1.0),M: Males,Y5-9: 5 to 9,U1: Alba: all,2020,5\n",
        // Serial numbers, which would pass for other ages and sexes.
        "DATAFLOW,SEX: Sex,AGE: Age,REGION: Region,TIME_PERIOD: Time,OBS_VALUE\n\
         X:P(1.0),1: Females,1: 0-4,U1: Alba,2020,4\nX:P(1.0),2: Males,2: 5-9,U1: Alba,2020,5\n",
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,sex,Sex,age,Age class,geo,Place,TIME_PERIOD,Time,OBS_VALUE,Observation value\n\
         dataflow,X:P(1.0),People,F,Females,Y0-4,Under 5,U1,Alba,2020,,4,\n\
         dataflow,X:P(1.0),People,M,Males,Y5-9,From 5 to 9,U1,Alba,2020,,5,\n",
    ] {
        assert_eq!(observations(file), expected, "{file}");
    }
}

#[test]
fn sdmx_multiplies_row_by_row_and_refuses_deletions() {
    let file = "STRUCTURE,STRUCTURE_ID,ACTION,geo,OBS_VALUE,UNIT_MULT\n\
                dataflow,X:P(1.0),I,A,1.001,3\ndataflow,X:P(1.0),I,B,7,0\ndataflow,X:P(1.0),I,C,,\n";
    assert_eq!(observations(file), "area,value / A,1001 / B,7 / C,");
    assert_eq!(observations(&file.replace(',', ";").replace("1.001", "1,001")), observations(file));
    warns(file, "`UNIT_MULT 3` are multiplied");
    refuses(file.replace(",3\n", ",1000\n"), "row 2: the UNIT_MULT `1000`");
    refuses(file.replace("I,B", "D,B"), "row 3: the ACTION is to delete");
}

/// A sheet of `rows`, whose cells `|` parts, with each range of a first row, last row and column merged.
#[cfg(feature = "spreadsheets")]
fn workbook(rows: &[&str], ranges: &[(u32, u32, u16)]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    for &(first, last, column) in ranges {
        sheet.merge_range(first, column, last, column, "", &Default::default()).unwrap();
    }
    for (row, cells) in (0..).zip(rows) {
        for (column, cell) in (0..).zip(cells.split('|')).filter(|(_, cell)| !cell.is_empty()) {
            match cell.parse::<f64>() {
                Ok(number) if !cell.starts_with('0') => sheet.write(row, column, number).unwrap(),
                _ => sheet.write(row, column, cell).unwrap(),
            };
        }
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
#[cfg(feature = "spreadsheets")]
fn a_merged_label_holds_for_its_rows_but_a_merged_number_does_not() {
    let rows = ["area|sex|value", "Alba|F|4", "|M|5", "0102|F|6", "|M|"];
    assert_eq!(
        tidy(workbook(&rows, &[(1, 2, 0), (3, 4, 0), (3, 4, 2)])),
        "area,sex,value / Alba,female,4 / Alba,male,5 / 0102,female,6 / 0102,male,"
    );
}

#[test]
#[cfg(feature = "spreadsheets")]
fn a_merged_header_reads_as_one_that_is_not() {
    for rows in [
        ["area|Males||Females|", "|2019|2020|2019|2020", "A|1|2|3|4", "B|5|6|7|8"],
        ["area|2019||2020|", "|Males|Females|Males|Females", "A|1|2|3|4", "B|5|6|7|8"],
    ] {
        assert_eq!(tidy(workbook(&rows, &[(0, 1, 0)])), tidy(workbook(&rows, &[])));
    }
}

#[test]
#[cfg(feature = "spreadsheets")]
fn a_workbook_that_we_write_keeps_any_text_in_any_column() {
    use demog_io::{Cell, Output, OutputFormat};

    let folder = tempfile::TempDir::new().unwrap();
    let mut output = Output::create(folder.path()).unwrap().format(OutputFormat::Xlsx);
    let headers = (0..60).map(|column| format!("c{column}"));
    let mut table = output.table("t", headers).unwrap();
    let texts = ["a<b>&\"c\"", "_x0041_", "a\u{1}b", "é\u{1f600}"];
    let numbers = (4..60).map(|column| Cell::Number(f64::from(column) / 7e-20));
    table.row(texts.map(Cell::Text).into_iter().chain(numbers)).unwrap();
    table.finish().unwrap();
    output.commit().unwrap();

    let mut loader = Loader::new();
    let mut table = loader.open_as_is(folder.path().join("t.xlsx")).unwrap();
    let columns: Vec<_> = table.columns().collect();
    let row = table.next_row().unwrap().unwrap();
    assert_eq!([0, 1, 2, 3].map(|at| row.text(columns[at])), texts);
    assert_eq!(row.number(columns[59]).unwrap(), 59.0 / 7e-20);
}
