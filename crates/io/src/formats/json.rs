//! JSON: the lists of records that our own output is, or else JSON-stat.

use std::fmt;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

use super::json_stat;
use crate::{
    Decimal,
    error::Fault,
    frame::{Convention, Frame, Lines, SeriesBuilder},
    limits::{MAX_CELLS, MAX_COLUMNS},
    options::{Options, Remarks},
    words::{clean, number},
};

pub fn read(text: &str, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    // serde_json refuses more than 128 levels of nesting.
    match serde_json::from_str(text)
        .map_err(|error| Fault::new(format!("this is not valid JSON: {error}")))?
    {
        Value::Array(records) => {
            remarks.note("JSON records");
            read_records(&records, text)
        }
        document => json_stat::read(&document, options, remarks),
    }
}

pub fn text_of(value: &Value) -> Result<String, Fault> {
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
