//! Runs the `sh` examples of the README and the method pages, with no shell, on the demo's files.

use std::{fs, path::Path};

use assert_cmd::cargo::cargo_bin_cmd;

use crate::support::Sandbox;

const METHOD_PAGES: [&str; 14] = [
    "cluster",
    "counts",
    "fertility",
    "forecast",
    "layouts",
    "lexis",
    "life-table",
    "migration",
    "mortality",
    "projection",
    "rates",
    "rogers",
    "sae",
    "sae-publishing",
];

/// Runs a page's examples, and counts its calls of `demog`.
fn run_page(page: &str, sandbox: &Sandbox) -> usize {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(page));
    let text = text.unwrap().replace("\r\n", "\n").replace("\\\n", " ");
    let mut calls = 0;
    for block in text.split("```").filter_map(|block| block.strip_prefix("sh\n")) {
        let mut folder = sandbox.path("");
        for line in block.lines() {
            let words: Vec<&str> =
                line.split_whitespace().take_while(|&word| word != "#").collect();
            match words[..] {
                ["cd", to] => folder.push(to),
                ["demog", ref arguments @ ..]
                | ["cargo", "run", "--release", "--", ref arguments @ ..] => {
                    let mut command = cargo_bin_cmd!("demog");
                    command.current_dir(&folder).args(arguments).assert().success();
                    calls += 1;
                }
                // These build, test or measure the project, which is the work of `.ci/run`.
                []
                | ["cargo", "test" | "install" | "run", ..]
                | ["DEMOG_REFERENCE_DATA=FOLDER", "cargo", "test", ..]
                | ["benches/run", ..] => {}
                _ => panic!("{page} has an example that this test cannot run: {line}"),
            }
        }
    }
    calls
}

#[test]
fn the_command_examples_run_on_the_files_of_the_demo() {
    let sandbox = Sandbox::new();
    // The README comes first, since it runs the demo.
    let pages = METHOD_PAGES.map(|page| format!("docs/{page}.md"));
    for page in ["README.md"].into_iter().chain(pages.iter().map(String::as_str)) {
        assert!(run_page(page, &sandbox) > 0, "{page} has no example of the command");
    }
}

#[test]
fn every_page_is_in_the_readme_and_its_rust_examples_are_doc_tests() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let read = |path: &str| fs::read_to_string(root.join(path)).unwrap();
    let (readme, doc_tests) = (read("README.md"), read("tests/manual.rs"));
    for entry in fs::read_dir(root.join("docs")).unwrap() {
        let page = format!("docs/{}", entry.unwrap().file_name().to_string_lossy());
        if page.ends_with(".md") {
            assert!(readme.contains(&format!("]({page})")), "the README lacks {page}");
            let is_tested = doc_tests.contains(&page);
            assert!(is_tested || !read(&page).contains("```rust"), "tests/manual.rs lacks {page}");
        }
    }
}
