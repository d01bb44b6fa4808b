use std::{fmt, hash::BuildHasher, ops::Deref, sync::Arc};

use hashbrown::{DefaultHashBuilder, HashTable};
use serde::{Deserialize, Serialize};

use crate::Error;

/// Distinct area names or codes, in the order given. Clones share their storage.
///
/// It dereferences to a slice of the names, of which there is at least one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<String>", into = "Vec<String>")]
pub struct Areas {
    names: Arc<[String]>,
    /// Indices into the names, by their hashes.
    positions: Arc<(DefaultHashBuilder, HashTable<usize>)>,
}

impl Areas {
    /// Checks that there is a name, and none twice.
    ///
    /// # Errors
    /// If there is none, or one comes twice; the error names it.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let names: Arc<[String]> = names.into_iter().map(Into::into).collect();
        if names.is_empty() {
            return Err(Error::EmptyAxis("areas"));
        }
        let areas = Self::indexed(names);
        if areas.positions.1.len() == areas.len() {
            return Ok(areas);
        }
        let repeated = areas.iter().zip(0..).find(|&(name, at)| areas.position(name) != Some(at));
        Err(Error::DuplicateArea(repeated.map(|(name, _)| name.clone()).unwrap_or_default()))
    }

    /// A name that comes twice keeps its first position.
    fn indexed(names: Arc<[String]>) -> Self {
        let (hasher, mut positions) =
            (DefaultHashBuilder::default(), HashTable::with_capacity(names.len()));
        let hash = |&position: &usize| hasher.hash_one(names[position].as_str());
        for (position, name) in names.iter().enumerate() {
            positions
                .entry(hash(&position), |&other| names[other] == *name, hash)
                .or_insert(position);
        }
        Self { names, positions: Arc::new((hasher, positions)) }
    }

    /// The one area of a table that has no breakdown by area. Its name is empty.
    pub fn unnamed() -> Self {
        Self::indexed(Arc::new([String::new()]))
    }

    /// Whether this is [`Areas::unnamed`].
    pub fn is_unnamed(&self) -> bool {
        matches!(&self.names[..], [only] if only.is_empty())
    }

    /// The index of an area.
    pub fn position(&self, name: &str) -> Option<usize> {
        let (hasher, positions) = &*self.positions;
        positions.find(hasher.hash_one(name), |&position| self.names[position] == name).copied()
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
        Arc::ptr_eq(&self.names, &other.names) || self.names == other.names
    }
}

impl Eq for Areas {}

impl fmt::Debug for Areas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Areas").field(&self.names).finish()
    }
}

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
