use std::{collections::BTreeMap, fs, path::PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use tempfile::TempDir;

pub type Record = BTreeMap<String, String>;

/// An empty folder in which the command runs.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `demog` with the words of `arguments`; gives standard output, then standard error.
    fn exits(&self, status: i32, arguments: &str) -> String {
        let mut command = cargo_bin_cmd!("demog");
        let assert = command
            .current_dir(self.0.path())
            .args(arguments.split_whitespace())
            .assert()
            .code(status);
        let output = assert.get_output();
        String::from_utf8([&output.stdout[..], &output.stderr[..]].concat()).unwrap()
    }

    pub fn succeeds(&self, arguments: &str) -> String {
        self.exits(0, arguments)
    }

    /// Expects status 2 and a message that holds `expected`.
    pub fn refuses(&self, arguments: &str, expected: &str) {
        let message = self.exits(2, arguments);
        assert!(message.contains(expected), "expected `{expected}` in: {message}");
    }

    /// The rows of a table in `demog-out`.
    pub fn table(&self, name: &str) -> Vec<Record> {
        let mut reader = csv::Reader::from_path(self.path("demog-out").join(name)).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }

    pub fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.read("demog-out/summary.json")).unwrap()
    }
}

pub fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap()
}
