//! Results of earlier runs that stay in the output folder, where they could pass for new ones.

use std::{collections::BTreeSet, ffi::OsStr, fs::File, io::BufReader, path::Path};

use serde::Deserialize;

use crate::{Cause, Warning};

pub const SUMMARY: &str = "summary.json";

#[derive(Deserialize)]
struct Listing {
    files: BTreeSet<String>,
    #[serde(default)]
    earlier_files: BTreeSet<String>,
}

/// The files that the summary in `folder` lists, that are still there, and that are not `written`.
pub fn find(folder: &Path, written: &[String]) -> Vec<String> {
    // With no summary that can be read, nothing in the folder is known to be a result.
    let Some(Listing { files, earlier_files }) = read(&folder.join(SUMMARY)) else {
        return Vec::new();
    };
    let is_there = |name: &str| {
        Path::new(name).file_name() == Some(OsStr::new(name)) && folder.join(name).is_file()
    };
    files
        .union(&earlier_files)
        .filter(|name| !written.contains(name) && is_there(name))
        .cloned()
        .collect()
}

pub fn warning(folder: &Path, files: &[String]) -> Option<Warning> {
    let (folder, names) = (folder.display(), files.join(", "));
    let text = format!("{folder} still holds results of an earlier run: {names}");
    (!files.is_empty()).then(|| Warning::new(Cause::EarlierFiles, text))
}

fn read(summary: &Path) -> Option<Listing> {
    let file = summary.is_file().then(|| File::open(summary))?.ok()?;
    serde_json::from_reader(BufReader::new(file)).ok()
}
