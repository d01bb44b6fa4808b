use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

pub type Record = BTreeMap<String, String>;

/// A file of the reference data. A relative folder is taken from the workspace's root.
pub fn path(name: &str) -> PathBuf {
    let folder = std::env::var_os("DEMOG_REFERENCE_DATA").expect("set DEMOG_REFERENCE_DATA");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The rows of a reference table, read without the project's own reader.
pub fn records(name: &str) -> Vec<Record> {
    csv::Reader::from_path(path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

pub fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap_or_else(|_| panic!("`{column}` of {record:?} is no number"))
}
