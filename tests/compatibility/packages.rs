use std::{fs, path::Path};

#[test]
fn every_published_package_holds_the_licence() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let licence = fs::read_to_string(root.join("LICENSE")).unwrap();
    for folder in fs::read_dir(root.join("crates")).unwrap() {
        let folder = folder.unwrap().path();
        if folder.join("Cargo.toml").exists() {
            let copy = fs::read_to_string(folder.join("LICENSE")).unwrap_or_default();
            assert!(copy == licence, "{} lacks the LICENSE", folder.display());
        }
    }
}
