//! The command when the disk is full, memory is short, another run is at work or a signal comes.

#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::{
    fs::{self, File},
    io::Write,
    path::Path,
    process::{Child, Command, Output, Stdio},
    thread::sleep,
    time::{Duration, Instant},
};

use tempfile::TempDir;

/// A shell in `folder` that runs `setup`, and then becomes the command.
fn start(folder: &Path, setup: &str, arguments: &str) -> Child {
    Command::new("sh")
        .args(["-c", &format!("{setup}\nexec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_demog")])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(child: Child) -> (Option<i32>, String) {
    let Output { status, stderr, .. } = child.wait_with_output().unwrap();
    (status.code(), String::from_utf8(stderr).unwrap())
}

#[track_caller]
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let since = Instant::now();
    while !is_done() {
        assert!(since.elapsed() < Duration::from_secs(60));
        sleep(Duration::from_millis(5));
    }
}

fn results(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder.join("out")).into_iter().flatten();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn send(signal: &str, child: &Child) {
    let command = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
}

fn points(count: usize) -> String {
    (0..count).fold("id,x\n".into(), |text, at| text + &format!("p{at},{}\n", at * at % 9973))
}

fn with_points(count: usize) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("in.csv"), points(count)).unwrap();
    folder
}

/// The folder `out`, locked as it is by a run in the middle of its commit.
fn locked(folder: &Path) -> File {
    fs::create_dir(folder.join("out")).unwrap();
    let lock = File::open(folder.join("out")).unwrap();
    lock.lock().unwrap();
    lock
}

const CLUSTER: &str = "cluster in.csv --clusters 2 --no-report --out out";

#[test]
fn a_full_disk_is_an_error_in_every_format() {
    let folder = with_points(3000);
    for format in ["xlsx", "csv", "json"] {
        let arguments = format!("{CLUSTER} --output-format {format}");
        let (status, error) = finish(start(folder.path(), "trap '' XFSZ; ulimit -f 8", &arguments));
        assert!(error.starts_with("error: cannot write") && error.lines().count() == 1, "{error}");
        assert_eq!((status, results(folder.path())), (Some(1), vec![]));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_linkage_that_lacks_memory_says_how_much_it_needs() {
    let folder = with_points(30_000);
    let arguments = format!("{CLUSTER} --linkage average --threads 1");
    let (status, error) = finish(start(folder.path(), "ulimit -v 3000000", &arguments));
    assert!(error.contains("3.6 GB") && error.contains("ward"), "{error}");
    assert_eq!(status, Some(2));
}

#[test]
fn runs_into_one_folder_commit_in_turn() {
    let folder = with_points(20);
    let (path, lock) = (folder.path(), locked(folder.path()));
    let runs = ["csv", "json"]
        .map(|format| start(path, "", &format!("{CLUSTER} --output-format {format}")));
    wait_until(|| results(path).len() >= 2);
    sleep(Duration::from_millis(300));
    assert!(results(path).iter().all(|name| name.starts_with(".demog-partial-")));
    drop(lock);
    let outcomes = runs.map(finish);
    assert!(outcomes.iter().all(|(status, _)| *status == Some(0)));
    // The later one has seen the other's results.
    assert_eq!(outcomes.iter().filter(|(_, text)| text.contains("an earlier run")).count(), 1);
    assert_eq!(
        results(path),
        ["clusters.csv", "clusters.json", "merges.csv", "merges.json", "summary.json"]
    );
}

#[test]
fn a_signal_leaves_no_partial_folder() {
    for signals in [&["INT"][..], &["TERM"], &["INT", "INT"]] {
        let folder = with_points(20);
        let (path, _lock) = (folder.path(), locked(folder.path()));
        let run = start(path, "", CLUSTER);
        wait_until(|| !results(path).is_empty());
        signals.iter().for_each(|signal| send(signal, &run));
        assert_eq!((finish(run).0, results(path)), (Some(130), vec![]));
    }
}

#[test]
fn a_signal_ends_a_run_that_reads_a_pipe_whether_or_not_that_closes() {
    for closes in [false, true] {
        let folder = TempDir::new().unwrap();
        let mut run = start(folder.path(), "", &CLUSTER.replace("in.csv", "-"));
        let mut pipe = run.stdin.take();
        // More than a pipe holds, so the command is reading by the time that this returns.
        let text = points(20) + &"\n".repeat(300_000);
        pipe.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        send("INT", &run);
        pipe.take_if(|_| closes);
        wait_until(|| run.try_wait().unwrap().is_some());
        assert_eq!((finish(run).0, results(folder.path())), (Some(130), vec![]));
    }
}

#[test]
fn a_map_joins_codes_that_lack_their_zeros() {
    let folder = TempDir::new().unwrap();
    let feature = |code: usize| {
        format!(
            r#"{{"type":"Feature","properties":{{"code":{code}}},"geometry":
            {{"type":"Polygon","coordinates":[[[{code},40],[{code}.9,40],[{code},41],[{code},40]]]}}}}"#
        )
    };
    let features = (1..=6).map(feature).collect::<Vec<_>>().join(",");
    let map = format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#);
    fs::write(folder.path().join("map.json"), map).unwrap();
    let direct = "area,y,se\n01,11,1\n02,17,1\n03,14,1\n04,12,1\n05,18,1\n06,15,1\n";
    fs::write(folder.path().join("d.csv"), direct).unwrap();
    let arguments = "sae --direct d.csv --value y --se se --map map.json --out out";
    let (status, warnings) = finish(start(folder.path(), "", arguments));
    assert!(warnings.contains("`1` as `01`") && !warnings.contains("no shape"), "{warnings}");
    assert_eq!(status, Some(0));
}
