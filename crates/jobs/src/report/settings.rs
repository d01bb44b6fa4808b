//! The last section of every report: what was asked, and of which files.

use demog_report::{Section, Table};

use crate::Value;

/// `call` is the summary. Only that of a folder lists files.
pub fn section(call: &Value) -> Section {
    let mut rows = Vec::new();
    flatten("", &call["settings"], &mut rows);
    rows.retain(|[name, _]| !["format", "seed"].contains(&name.as_str()));
    for key in ["seed", "inputs", "version"] {
        flatten(key, &call[key], &mut rows);
    }
    let table = Table::new("Settings and inputs", ["setting", "value"])
        .source("summary.json")
        .rows(rows.into_iter().map(|row| row.map(Into::into)));
    let section = Section::new("Settings").table(table);
    if call["files"] == Value::Null {
        return section;
    }
    let files = call["files"].items().iter().filter_map(Value::as_str).chain(["summary.json"]);
    files.fold(section.text("The results in full, beside this page:"), |section, file| {
        section.link(file, file)
    })
}

/// A row for each value that is set, named by its path.
fn flatten(name: &str, value: &Value, rows: &mut Vec<[String; 2]>) {
    let under = |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
    match value {
        Value::Null => {}
        Value::Record(fields) => {
            fields.iter().for_each(|(key, field)| flatten(&under(key), field, rows));
        }
        Value::List(items) if name == "inputs" => {
            items.iter().for_each(|item| flatten("input", item, rows));
        }
        Value::List(items) if items.iter().any(|item| matches!(item, Value::Record(_))) => {
            (1..).zip(items).for_each(|(n, item)| flatten(&under(&n.to_string()), item, rows));
        }
        Value::List(items) if items.is_empty() => {}
        Value::List(items) => {
            rows.push([name.into(), items.iter().map(plain).collect::<Vec<_>>().join(", ")]);
        }
        _ => rows.push([name.into(), plain(value)]),
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| serde_json::to_string(value).unwrap_or_default(), Into::into)
}
