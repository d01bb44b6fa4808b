//! JSON-stat 2, and the lists of records that our own JSON output is.

use std::fmt;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

use super::cube::{self, Dimension};
use crate::{
    Decimal,
    error::Fault,
    frame::{Convention, Frame, Lines, SeriesBuilder},
    limits::{MAX_CELLS, MAX_COLUMNS},
    options::Remarks,
    words::{clean, header, number},
};

pub fn read(text: &str, remarks: &mut Remarks) -> Result<Frame, Fault> {
    // serde_json refuses more than 128 levels of nesting.
    match serde_json::from_str(text)
        .map_err(|error| Fault::new(format!("this is not valid JSON: {error}")))?
    {
        Value::Array(records) => {
            remarks.note("JSON records");
            read_records(&records, text)
        }
        dataset if dataset["dimension"].is_object() && dataset["id"].is_array() => {
            remarks.note("JSON-stat");
            read_dataset(&dataset)
        }
        _ => Err(Fault::new("this JSON is neither a JSON-stat 2 dataset nor a list of records")),
    }
}

fn text_of(value: &Value) -> Result<String, Fault> {
    match value {
        Value::Null => Ok(String::new()),
        Value::String(text) => Ok(clean(text).into_owned()),
        Value::Number(value) if value.is_f64() => {
            Ok(value.as_f64().map(number::spell).unwrap_or_default())
        }
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => Err(Fault::new("a cell of the JSON table is itself a list or an object")),
    }
}

/// The keys of a list of objects in the order of the text, which a [`Value`] does not keep.
#[derive(Default)]
struct Keys(Vec<String>);

impl<'de> de::Visitor<'de> for Keys {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("objects")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, de::IgnoredAny)) = map.next_entry()? {
            self.0.push(key);
        }
        Ok(self)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut records: A) -> Result<Self, A::Error> {
        let mut known = std::collections::HashSet::new();
        while let Some(Self(keys)) = records.next_element()? {
            self.0.extend(
                keys.into_iter().filter(|key| !known.contains(key) && known.insert(key.clone())),
            );
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Keys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

fn read_records(records: &[Value], text: &str) -> Result<Frame, Fault> {
    if let Some((row, _)) = (1..).zip(records).find(|(_, record)| !record.is_object()) {
        return Err(Fault::at(row, "the record is not an object"));
    }
    let Keys(names) = serde_json::from_str(text).map_err(|error| Fault::new(error.to_string()))?;
    if names.len() > MAX_COLUMNS || names.len() * records.len() > MAX_CELLS {
        return Err(Fault::limit("cells", MAX_CELLS));
    }
    let mut series = Vec::new();
    for name in &names {
        let mut column = SeriesBuilder::default();
        records.iter().try_for_each(|record| {
            text_of(&record[name]).map(|text| column.push(text.as_bytes()))
        })?;
        series.push(column.into_series(name.clone()));
    }
    Ok(Frame {
        series,
        lines: Lines::counted(records.len()),
        convention: Convention::Fixed(Decimal::Point),
        measure: None,
        declared: Default::default(),
    })
}

fn read_dataset(dataset: &Value) -> Result<Frame, Fault> {
    let ids = dataset["id"].as_array().into_iter().flatten();
    let dimensions = ids.enumerate().map(|(index, id)| {
        dimension(dataset, id.as_str().unwrap_or_default(), &dataset["size"][index])
    });
    let mut dimensions: Vec<Dimension> = dimensions.collect::<Result<_, _>>()?;
    let mut values = SeriesBuilder::default();
    let cells = match &dataset["value"] {
        Value::Array(listed) => {
            let cells = cube::cells(&dimensions, listed.len())?;
            if listed.len() != cells {
                return Err(Fault::new(format!(
                    "the JSON-stat has {} values, but its dimensions call for {cells}",
                    listed.len()
                )));
            }
            listed
                .iter()
                .try_for_each(|value| text_of(value).map(|text| values.push(text.as_bytes())))?;
            cells
        }
        Value::Object(sparse) => {
            let cells = cube::cells(&dimensions, sparse.len())?;
            if let Some(key) = sparse.keys().find(|key| {
                !key.parse().is_ok_and(|cell: usize| cell < cells && cell.to_string() == **key)
            }) {
                return Err(Fault::new(format!(
                    "the JSON-stat has a value at `{key}`, which is not one of its {cells} cells"
                )));
            }
            for cell in 0..cells {
                values.push(
                    text_of(sparse.get(&cell.to_string()).unwrap_or(&Value::Null))?.as_bytes(),
                );
            }
            cells
        }
        _ => return Err(Fault::new("the JSON-stat has no `value`")),
    };
    // A dimension with the one label `population` only names the values.
    let names_values = |dimension: &Dimension| {
        let role = header::role(&dimension.labels[0]).filter(|_| dimension.labels.len() == 1)?;
        matches!(header::kind(role)?, header::Kind::Count | header::Kind::Rate).then_some(role)
    };
    let measure = dimensions.iter().find_map(names_values);
    dimensions.retain(|dimension| names_values(dimension).is_none());
    Ok(cube::frame(dimensions, cells, measure.unwrap_or("value"), values))
}

fn dimension(dataset: &Value, id: &str, size: &Value) -> Result<Dimension, Fault> {
    let (described, faulty) = (&dataset["dimension"][id], |problem| {
        Fault::new(format!("the JSON-stat dimension `{id}` {problem}"))
    });
    let category = &described["category"];
    let codes: Vec<&str> = match (&category["index"], category["label"].as_object()) {
        (Value::Array(codes), _) => codes.iter().filter_map(Value::as_str).collect(),
        (Value::Object(positions), _) => {
            let mut codes: Vec<(Option<u64>, &str)> = positions
                .iter()
                .map(|(code, position)| (position.as_u64(), code.as_str()))
                .collect();
            codes.sort_unstable();
            (0..)
                .zip(codes)
                .map(|(expected, (position, code))| (position == Some(expected)).then_some(code))
                .collect::<Option<_>>()
                .ok_or_else(|| faulty("has gaps in its index"))?
        }
        (_, Some(labels)) if labels.len() == 1 => labels.keys().map(String::as_str).collect(),
        _ => return Err(faulty("has no index of categories")),
    };
    if size.as_u64() != Some(codes.len() as u64) {
        return Err(faulty("has another number of categories than `size` says"));
    }
    let mut labels: Vec<String> = codes
        .iter()
        .map(|code| category["label"][code].as_str().unwrap_or(code).to_owned())
        .collect();
    if labels.iter().collect::<std::collections::HashSet<_>>().len() < labels.len() {
        labels = codes.iter().zip(labels).map(|(code, label)| format!("{code} {label}")).collect();
    }
    let by_role = [("geo", "area"), ("time", "year")]
        .into_iter()
        .find(|(role, _)| dataset["role"][role][0] == id)
        .map(|(_, name)| name);
    let known = [Some(id), described["label"].as_str()]
        .into_iter()
        .flatten()
        .find(|name| header::role(name).is_some());
    Ok(Dimension { name: known.or(by_role).unwrap_or(id).to_owned(), labels })
}
