use std::{collections::HashMap, ops::Deref, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::Error;

/// Distinct area names or codes, in the order given. Clones share their storage.
///
/// It dereferences to a slice of the names, of which there is at least one.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<String>", into = "Vec<String>")]
pub struct Areas {
    names: Arc<[String]>,
    positions: Arc<HashMap<String, usize>>,
}

impl Areas {
    /// Checks that there is a name, and none twice.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let names: Arc<[String]> = names.into_iter().map(Into::into).collect();
        if names.is_empty() {
            return Err(Error::EmptyAxis("areas"));
        }
        let mut positions = HashMap::with_capacity(names.len());
        for (position, name) in names.iter().enumerate() {
            if positions.insert(name.clone(), position).is_some() {
                return Err(Error::DuplicateArea(name.clone()));
            }
        }
        Ok(Self { names, positions: Arc::new(positions) })
    }

    /// The one area of a table that has no breakdown by area. Its name is empty.
    pub fn unnamed() -> Self {
        Self {
            names: Arc::new([String::new()]),
            positions: Arc::new(HashMap::from([(String::new(), 0)])),
        }
    }

    /// Whether this is [`Areas::unnamed`].
    pub fn is_unnamed(&self) -> bool {
        matches!(&self.names[..], [only] if only.is_empty())
    }

    /// The index of an area.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The index of each name, or an error that lists all the unknown ones.
    pub fn positions(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<usize>, Error> {
        let (mut found, mut unknown) = (Vec::new(), Vec::new());
        for name in names {
            match self.position(name.as_ref()) {
                Some(position) => found.push(position),
                None => unknown.push(name.as_ref().to_owned()),
            }
        }
        unknown.sort();
        unknown.dedup();
        if unknown.is_empty() { Ok(found) } else { Err(Error::UnknownAreas(unknown)) }
    }
}

impl PartialEq for Areas {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

impl Eq for Areas {}

impl Deref for Areas {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.names
    }
}

impl TryFrom<Vec<String>> for Areas {
    type Error = Error;

    fn try_from(names: Vec<String>) -> Result<Self, Error> {
        Self::new(names)
    }
}

impl From<Areas> for Vec<String> {
    fn from(areas: Areas) -> Self {
        areas.names.to_vec()
    }
}
