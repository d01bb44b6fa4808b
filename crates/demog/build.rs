//! Makes a module of each page of the manual, for rustdoc.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    // `manual` is a link to the docs, which a package follows. Git on Windows may make it a plain file.
    let folder = if Path::new("manual").is_dir() { "manual" } else { "../../docs" };
    println!("cargo::rerun-if-changed={folder}");
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut pages = Vec::from_iter(
        files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".md")?.to_owned())),
    );
    pages.sort();
    let module = |page: &str| page.replace('-', "_");
    let mut modules = String::new();
    for page in &pages {
        let mut text = fs::read_to_string(format!("{folder}/{page}.md"))?;
        for other in &pages {
            text = text
                .replace(&format!("]({other}.md"), &format!("](../{}/index.html", module(other)));
        }
        modules += &format!("#[doc = {text:?}]\npub mod {} {{}}\n", module(page));
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("manual.rs"), modules)?)
}
