//! The summary of a job, whose keys keep their order.

use std::{fmt, ops::Index};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, de::DeserializeOwned};

use crate::Error;

/// A part of a job's summary. It is displayed as the JSON of `summary.json`.
///
/// Indexing by a key or a position that is not there gives [`Value::Null`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Does not apply.
    #[default]
    Null,
    /// True or false.
    Flag(bool),
    /// A whole number.
    Integer(i128),
    /// A finite double.
    Float(f64),
    /// A name or a sentence.
    Text(String),
    /// Values in order.
    List(Vec<Value>),
    /// Values under their keys, in order.
    Record(Vec<(String, Value)>),
}

/// A [`Value::Record`] of anything that can be serialised.
macro_rules! record {
    ($($key:literal: $value:expr),* $(,)?) => {
        $crate::Value::Record(vec![$(($key.into(), $crate::Value::of(&$value))),*])
    };
}
pub(crate) use record;

impl Value {
    /// The stored form of a value. If it has none, the result is a text that says why.
    pub fn of(value: &impl Serialize) -> Self {
        let stored = serde_json::to_string(value).and_then(|text| serde_json::from_str(&text));
        stored.unwrap_or_else(|error| Self::Text(format!("not stored: {error}")))
    }

    /// The number, whole or not, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// The text, if it is one.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items of a list; anything else has none.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The keys and values of a record; anything else has none.
    pub fn fields(&self) -> &[(String, Self)] {
        if let Self::Record(fields) = self { fields } else { &[] }
    }
}

/// One of an estimator's settings, by the name that it is stored under.
pub(crate) fn setting<T: DeserializeOwned>(
    settings: &impl Serialize,
    name: &str,
) -> Result<T, Error> {
    serde_json::from_str(&Value::of(settings)[name].to_string()).map_err(Error::internal)
}

/// A record of the labels in some columns.
pub(crate) fn labels(columns: &[String], cells: &[String]) -> Value {
    Value::Record(columns.iter().cloned().zip(cells.iter().cloned().map(Value::Text)).collect())
}

impl Index<&str> for Value {
    type Output = Self;

    fn index(&self, key: &str) -> &Self {
        self.fields().iter().find(|field| field.0 == key).map_or(&Self::Null, |field| &field.1)
    }
}

impl Index<usize> for Value {
    type Output = Self;

    fn index(&self, position: usize) -> &Self {
        self.items().get(position).unwrap_or(&Self::Null)
    }
}

impl FromIterator<Self> for Value {
    fn from_iter<I: IntoIterator<Item = Self>>(items: I) -> Self {
        Self::List(items.into_iter().collect())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string_pretty(self).map_err(|_| fmt::Error)?)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Flag(flag) => flag.serialize(serializer),
            Self::Integer(number) => match i64::try_from(*number) {
                Ok(number) => number.serialize(serializer),
                Err(_) => number.serialize(serializer),
            },
            Self::Float(number) => number.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Record(fields) => {
                serializer.collect_map(fields.iter().map(|(key, at)| (key, at)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visitor)
    }
}

struct Visitor;

macro_rules! visit {
    ($($method:ident($from:ty) => $variant:ident),*) => {$(
        fn $method<E>(self, value: $from) -> Result<Value, E> {
            Ok(Value::$variant(value.into()))
        }
    )*};
}

impl<'de> de::Visitor<'de> for Visitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value of JSON")
    }

    visit!(visit_bool(bool) => Flag, visit_i64(i64) => Integer, visit_u64(u64) => Integer);
    visit!(visit_f64(f64) => Float, visit_str(&str) => Text);

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element::<Value>().transpose()).collect()
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose())
            .collect::<Result<_, _>>()
            .map(Value::Record)
    }
}
