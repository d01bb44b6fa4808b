use std::fs::{self, File};

use demog_io::{Loader, OutputFormat};
use tempfile::TempDir;

/// The file as tidy CSV with its rows joined by ` / `, and its warnings; or the error.
pub fn understand(mut loader: Loader, bytes: impl AsRef<[u8]>) -> Result<(String, String), String> {
    let folder = TempDir::new().unwrap();
    let (input, output) = (folder.path().join("in"), folder.path().join("out"));
    fs::write(&input, bytes).unwrap();
    let written = loader
        .open(&input)
        .and_then(|table| table.write_to(File::create(&output).unwrap(), OutputFormat::Csv));
    written.map_err(|error| error.to_string())?;
    let warnings: Vec<String> = loader.warnings().iter().map(ToString::to_string).collect();
    Ok((fs::read_to_string(output).unwrap().trim_end().replace('\n', " / "), warnings.join("\n")))
}

#[track_caller]
pub fn tidy(bytes: impl AsRef<[u8]>) -> String {
    understand(Loader::new(), bytes).unwrap().0
}

#[track_caller]
pub fn warns(bytes: impl AsRef<[u8]>, expected: &str) {
    let warnings = understand(Loader::new(), bytes).unwrap().1;
    assert!(warnings.contains(expected), "expected `{expected}` in: {warnings}");
}

#[track_caller]
pub fn refuses(bytes: impl AsRef<[u8]>, expected: &str) {
    let error = understand(Loader::new(), bytes).unwrap_err();
    assert!(error.contains(expected), "expected `{expected}` in: {error}");
}
