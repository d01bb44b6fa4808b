//! Where a table comes from.

use std::{
    fmt,
    io::Read,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::DataTable;

/// Where a table comes from: a file, a [`DataTable`], bytes or a reader. Clones share the contents.
///
/// Paths and tables convert with `into()`. A path is stored as a string and a table as its
/// columns; bytes and readers cannot be stored.
#[derive(Clone)]
pub struct Source(pub(crate) Content);

#[derive(Clone)]
pub(crate) enum Content {
    Path(PathBuf),
    Table(Arc<DataTable>),
    Bytes(String, Arc<[u8]>),
    /// Empty once it has been read.
    Reader(String, Arc<Mutex<Option<Box<dyn Read + Send>>>>),
}

impl Source {
    /// The contents of a file in any format that is read. Messages call them by `name`.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self(Content::Bytes(name.into(), bytes.into()))
    }

    /// A file as a stream, which only one [`Loader`](crate::Loader) or job can read.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self(Content::Reader(name.into(), Arc::new(Mutex::new(Some(Box::new(reader))))))
    }

    /// The path, if it is a file or standard input.
    pub fn path(&self) -> Option<&Path> {
        if let Content::Path(path) = &self.0 { Some(path) } else { None }
    }
}

/// Sources are equal if they are one path, or clones of one another, or hold the same.
impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Content::Path(own), Content::Path(other)) => own == other,
            (Content::Table(own), Content::Table(other)) => Arc::ptr_eq(own, other) || own == other,
            (Content::Bytes(name, own), Content::Bytes(other_name, other)) => {
                name == other_name && own == other
            }
            (Content::Reader(_, own), Content::Reader(_, other)) => Arc::ptr_eq(own, other),
            _ => false,
        }
    }
}

/// What messages call it.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Content::Path(path) => path.display().fmt(f),
            Content::Table(table) => f.write_str(&DataTable::shown_name(table.name())),
            Content::Bytes(name, _) | Content::Reader(name, _) => {
                f.write_str(&DataTable::shown_name(name))
            }
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({self})")
    }
}

macro_rules! source_from {
    ($($variant:ident: $($from:ty),*;)*) => {$($(
        impl From<$from> for Source {
            fn from(value: $from) -> Self {
                Self(Content::$variant(value.into()))
            }
        }
    )*)*};
}

source_from! {
    Path: PathBuf, &Path, &PathBuf, String, &str;
    Table: DataTable, Arc<DataTable>;
}

impl From<&Arc<DataTable>> for Source {
    fn from(table: &Arc<DataTable>) -> Self {
        Arc::clone(table).into()
    }
}

impl From<&Self> for Source {
    fn from(source: &Self) -> Self {
        source.clone()
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Content::Path(path) => path.serialize(serializer),
            Content::Table(table) => DataTable::serialize(table, serializer),
            _ => Err(ser::Error::custom(format!(
                "{self} is bytes or a reader, and cannot be stored"
            ))),
        }
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visitor)
    }
}

struct Visitor;

impl<'de> de::Visitor<'de> for Visitor {
    type Value = Source;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the path of a file, or a table")
    }

    fn visit_str<E>(self, path: &str) -> Result<Source, E> {
        Ok(path.into())
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Source, A::Error> {
        DataTable::deserialize(de::value::MapAccessDeserializer::new(map)).map(Source::from)
    }
}
