//! Whether a result keeps all of a released one. It may add files, columns and keys.

use serde_json::Value;

use crate::Files;

const TOLERANCE: f64 = 1e-9;

/// Columns and keys that must be there, with any value. The solvers' counts follow the last bit
/// of `exp` and `ln`, which differs between processors with and without fused multiply-add.
const UNSTABLE: [&str; 4] = ["version", "milliseconds", "evaluations", "iterations"];

/// The first difference, with its place.
type Outcome = Result<(), String>;

pub fn results(expected: &Files, found: &Files) -> Outcome {
    let file = |name: &str| {
        let old = expected.get(name).ok_or(format!("{name} was never recorded"))?;
        let new = found.get(name).ok_or(format!("{name} is missing"))?;
        let parse = |text: &str| serde_json::from_str(text).map_err(|error| error.to_string());
        if name.ends_with(".csv") { table(old, new) } else { json(&parse(old)?, &parse(new)?) }
            .map_err(|difference| format!("{name}: {difference}"))
    };
    // The status goes first, since it explains missing files.
    file("status")?;
    expected.keys().try_for_each(|name| file(name))
}

fn is_close(old: f64, new: f64) -> bool {
    let size = old.abs().max(new.abs());
    // A small difference of large numbers keeps their rounding, so the tolerance has a floor.
    (old - new).is_finite()
        && (size <= TOLERANCE || (old - new).abs() <= TOLERANCE * size.max(1e-3))
}

fn table(old: &str, new: &str) -> Outcome {
    let has_semicolons = old.lines().next().is_some_and(|header| header.contains(';'));
    let (delimiter, mark) = if has_semicolons { (b';', ',') } else { (b',', '.') };
    let read = |text: &str| {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder.has_headers(false).delimiter(delimiter).from_reader(text.as_bytes());
        reader.into_records().collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())
    };
    // A cell with the other decimal mark is text.
    let number = |cell: &str| {
        let has_other_mark = has_semicolons && cell.contains('.');
        cell.replace(mark, ".").parse::<f64>().ok().filter(|_| !has_other_mark)
    };
    let (old, new) = (read(old)?, read(new)?);
    if old.len() != new.len() {
        return Err(format!("{} rows became {}", old.len(), new.len()));
    }
    let mut later_headers = new[0].iter().enumerate();
    for (column, name) in old[0].iter().enumerate() {
        let found = later_headers.find(|(_, header)| *header == name);
        let (moved, _) = found.ok_or(format!("column `{name}` is missing or out of order"))?;
        for (row, (old, new)) in old.iter().zip(&new).enumerate() {
            let (old, new) = (&old[column], &new[moved]);
            let agree = number(old).zip(number(new)).is_some_and(|(old, new)| is_close(old, new));
            if old != new && !agree && !UNSTABLE.contains(&name) {
                return Err(format!("row {}, `{name}`: `{old}` became `{new}`", row + 1));
            }
        }
    }
    Ok(())
}

fn json(old: &Value, new: &Value) -> Outcome {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().try_for_each(|(key, old)| {
            let new = new.get(key).ok_or(format!("`{key}` is missing"))?;
            let has_all_files = key == "files"
                && (old.as_array().zip(new.as_array()))
                    .is_some_and(|(old, new)| old.iter().all(|file| new.contains(file)));
            if has_all_files || UNSTABLE.contains(&key.as_str()) {
                return Ok(());
            }
            json(old, new).map_err(|difference| format!("`{key}`: {difference}"))
        }),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).try_for_each(|(old, new)| json(old, new))
        }
        _ if old.as_f64().zip(new.as_f64()).is_some_and(|(old, new)| is_close(old, new)) => Ok(()),
        _ if old == new => Ok(()),
        _ => Err(format!("{old} became {new}")),
    }
}

/// Compares a small result with itself after one replacement in its texts and file names.
fn after(from: &str, to: &str) -> Outcome {
    let summary = r#"{"version":"0.1.0","files":["t.csv"],"fit":{"aic":2.5},"warnings":["odd"]}"#;
    let files = [
        ("status", "0\n"),
        ("t.csv", "area,rate,gap,iterations\nNorth,0.25,1e-17,12\nSouth,4e-6,,13\n"),
        ("s.csv", "area;share\nEast;0,75\n"),
        ("summary.json", summary),
    ];
    let with = |to| -> Files {
        files.map(|(name, text)| (name.replace(from, to), text.replace(from, to))).into()
    };
    assert_ne!(with(from), with(to), "{from} is in no file");
    results(&with(from), &with(to))
}

#[test]
fn rounding_and_additions_pass() {
    for (from, to) in [
        ("0.25", "0.2500000001"),
        ("0,75", "0,7500000001"),
        ("1e-17", "-3e-11"),
        (",12", ",14"),
        ("0.1.0", "0.2.0"),
        ("area;share\nEast;", "area;added;share\nEast;1;"),
        (r#""aic""#, r#""added":1,"aic""#),
        (r#"["t.csv"]"#, r#"["added.csv","t.csv"]"#),
    ] {
        assert_eq!(after(from, to), Ok(()), "{to}");
    }
}

#[test]
fn any_other_change_fails_and_is_placed() {
    for (from, to, expected) in [
        ("0\n", "2\n", "status: 0 became 2"),
        ("0.25", "0.250000001", "t.csv: row 2, `rate`: `0.25` became `0.250000001`"),
        ("0.25", "NaN", "became `NaN`"),
        ("0.25", "inf", "became `inf`"),
        ("4e-6", "4.0001e-6", "row 3, `rate`"),
        (",,", ",0,", "`` became `0`"),
        ("0,75", "0.75", "s.csv: row 2"),
        ("North", "north", "row 2, `area`"),
        ("South,4e-6,,13\n", "", "3 rows became 2"),
        ("iterations", "steps", "column `iterations` is missing"),
        ("area;share\nEast;0,75", "share;area\n0,75;East", "out of order"),
        ("s.csv", "z.csv", "s.csv is missing"),
        ("2.5", "2.50000001", "summary.json: `fit`: `aic`: 2.5 became"),
        ("aic", "bic", "`aic` is missing"),
        (r#"["t.csv"]"#, "[]", "`files`"),
        (r#""odd""#, r#""odd","new""#, "`warnings`"),
    ] {
        let outcome = after(from, to);
        assert!(outcome.as_ref().is_err_and(|text| text.contains(expected)), "{to}: {outcome:?}");
    }
}
