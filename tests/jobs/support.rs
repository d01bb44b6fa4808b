use std::{fs, path::PathBuf};

use demog::{
    io::{ColumnData, DataTable, Source},
    jobs::{Error, Job},
};

pub fn input(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("golden/inputs").join(name)
}

pub fn text(name: &str) -> String {
    fs::read_to_string(input(name)).unwrap().replace("\r\n", "\n")
}

pub fn bytes(text: &str) -> Source {
    Source::bytes("in", text.as_bytes())
}

/// Plain CSV as a data frame would hold it, without the help of our own reader.
pub fn typed(name: &str, text: &str) -> DataTable {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let headers = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let mut table = DataTable::new(name);
    for (index, header) in headers.iter().enumerate() {
        let cells = || {
            rows.iter().map(|row| Some(&row[index]).filter(|cell| !["", "NA", "."].contains(cell)))
        };
        let is_code = |cell: &str| cell.len() > 1 && cell.starts_with('0') && !cell.contains('.');
        let data: ColumnData =
            if cells().flatten().any(|cell| is_code(cell) || cell.parse::<f64>().is_err()) {
                cells().collect()
            } else if cells().flatten().all(|cell| cell.parse::<i64>().is_ok()) {
                cells().map(|cell| cell.map(|cell| cell.parse::<i64>().unwrap())).collect()
            } else {
                cells().map(|cell| cell.map(|cell| cell.parse::<f64>().unwrap())).collect()
            };
        table = table.with_data(header, data).unwrap();
    }
    table
}

#[track_caller]
pub fn refusal(job: &impl Job) -> Error {
    job.run().err().unwrap()
}
