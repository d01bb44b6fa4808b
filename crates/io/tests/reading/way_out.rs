//! What a layout or a sum makes of a file that cannot be read without.

use demog_io::{Layout, Loader, Source};
use serde_json::{Value, from_value, json};

use crate::support::understand;

fn under(layout: Value, file: &str) -> Result<String, String> {
    understand(Loader::new().layout("in", from_value::<Layout>(layout).unwrap()), file)
        .map(|read| read.0)
}

const FOREIGN: &str = "Taulukko 1\n2 3 4\nKunta;Ikä;Kieli;Väestö;x\nAlba;0;fi;1,5;a\n?;?;?;?;?\nAlba;loput;fi;12,3;b\nAlba;0;sv;0,2;c\nBree;0;fi;9;d\n";

#[test]
fn every_key_has_its_effect() {
    let layout = json!({
        "delimiter": ";", "decimal": ",", "header_rows": [3], "skip_rows": [5], "last_row": 7, "ignore": ["x"],
        "roles": { "area": "Kunta", "age": "Ikä", "population": "Väestö" },
        "labels": { "Ikä": { "loput": "1+" } }, "scale": { "Väestö": 1000 },
    });
    let with = |key: &str, value| {
        let mut layout = layout.clone();
        layout[key] = value;
        under(layout, FOREIGN).unwrap()
    };
    assert_eq!(with("sum", json!(["Kieli"])), "area,age,population / Alba,0,1700 / Alba,1+,12300");
    assert!(with("where", json!({ "Kieli": ["sv"] })).ends_with("population / Alba,0,sv,200"));
    let headless = json!({ "header_rows": [], "first_row": 2, "names": ["age", "deaths"] });
    assert_eq!(under(headless, "9,9\n0,1\n1,2\n").unwrap(), "age,deaths / 0,1 / 1,2");
}

#[test]
fn a_key_that_matches_nothing_is_refused() {
    for (key, value) in [
        ("ignore", json!(["x"])),
        ("sum", json!(["x"])),
        ("fill", json!(["x"])),
        ("names", json!(["age"])),
        ("sheet", json!("x")),
        ("roles", json!({ "area": "x" })),
        ("labels", json!({ "age": { "x": "0" } })),
        ("scale", json!({ "deaths": 0 })),
        ("where", json!({ "x": ["0"] })),
    ] {
        let error = under(json!({ key: value }), "age,deaths\n0,1\n").unwrap_err();
        assert!(error.contains(&format!("the key `{key}`")), "{error}");
    }
    assert!(Loader::new().layout("other.csv", Layout::new()).require_options_used().is_err());
}

#[test]
fn a_duplicate_names_the_column_to_sum_over() {
    let read = |mut loader: Loader| {
        let rows = *b"year,sex,age,born,population\n2020,male,0+,here,5\n2020,male,0+,abroad,2\n";
        let file = loader.add(Source::bytes("in", rows));
        loader.counts(file, "population").map(|counts| counts.values().sum())
    };
    let error = read(Loader::new()).unwrap_err().to_string();
    assert!(error.contains("--sum born") && error.contains("--where born=here"), "{error}");
    assert_eq!(read(Loader::new().sum("born")).unwrap(), 7.0);
    let rates = understand(Loader::new().sum("born"), "age,born,rate\n0,here,0.1\n0,abroad,0.2\n");
    assert!(rates.unwrap_err().contains("only counts can be summed"));
}
