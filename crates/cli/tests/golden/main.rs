//! The command against the results of its releases. See tests/golden/README.md.
#![allow(clippy::unwrap_used)]

mod comparison;

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

/// The text of each file of a result, by its name.
type Files = BTreeMap<String, String>;

fn golden(part: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/golden").join(part)
}

/// The name and the arguments of each case.
fn cases() -> Vec<(String, Vec<String>)> {
    let text = fs::read_to_string(golden("cases.txt")).unwrap();
    let case = |line: &str| {
        let mut words = line.split('#').next()?.split_whitespace().map(String::from);
        Some((words.next()?, words.collect()))
    };
    text.lines().filter_map(case).collect()
}

fn names_in(folder: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// All but the report, whose looks may change.
fn files_in(folder: &Path) -> Files {
    let names = names_in(folder).into_iter().filter(|name| name != "report.html");
    names.map(|name| (name.clone(), fs::read_to_string(folder.join(name)).unwrap())).collect()
}

/// The results, and what was printed on standard error.
fn run(binary: &Path, arguments: &[String]) -> (Files, String) {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    let mut command = Command::new(binary);
    command.current_dir(golden("inputs")).args(arguments).arg("--out").arg(&out);
    let output = command.output().unwrap();
    let mut files = files_in(&out);
    files.insert("status".into(), format!("{}\n", output.status.code().unwrap_or(-1)));
    if arguments[0] == "table" {
        files.insert("stdout.csv".into(), String::from_utf8(output.stdout).unwrap());
    }
    (files, String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn every_case_gives_the_released_results() {
    let mut failures = Vec::new();
    for (name, arguments) in cases() {
        let (found, messages) = run(env!("CARGO_BIN_EXE_demog").as_ref(), &arguments);
        let mut expected = files_in(&golden("expected").join(&name));
        let corrected = files_in(&golden("corrected").join(&name));
        if !corrected.is_empty() {
            assert!(comparison::results(&expected, &found).is_err(), "{name} needs no correction");
            expected.extend(corrected);
        }
        if let Err(difference) = comparison::results(&expected, &found) {
            failures.push(format!("{name}: {difference}\n{messages}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn cases_and_recorded_results_match_one_to_one() {
    let mut names: Vec<String> = cases().into_iter().map(|(name, _)| name).collect();
    names.sort();
    assert_eq!(names, Vec::from_iter(names_in(&golden("expected"))));
    assert!(names.iter().all(|name| golden("expected").join(name).join("status").exists()));
}

#[test]
#[ignore = "records new cases from the released binary that DEMOG_RELEASED names"]
fn record_new_cases() {
    let binary = env::var_os("DEMOG_RELEASED").ok_or("set DEMOG_RELEASED to a released binary");
    let binary = fs::canonicalize(binary.unwrap()).unwrap();
    for (name, arguments) in cases() {
        let folder = golden("expected").join(&name);
        if folder.exists() {
            println!("{name} is already recorded, and is not overwritten");
            continue;
        }
        let (files, messages) = run(&binary, &arguments);
        println!("{name} ended with status {}{messages}", files["status"]);
        fs::create_dir_all(&folder).unwrap();
        files.iter().for_each(|(file, text)| fs::write(folder.join(file), text).unwrap());
    }
}
