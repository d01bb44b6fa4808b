use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

/// The `format` field of one stored type, whose newest format is `LATEST`.
///
/// Each type raises its own number when its stored form changes. The field is written as `LATEST`.
/// Any format from 1 to `LATEST` is read, and a value stored by a later release is refused rather
/// than misread.
///
/// ```
/// use demog_core::Format;
///
/// let old: Format<2> = serde_json::from_str("1")?;
/// assert_eq!((old.stored(), serde_json::to_string(&old)?.as_str()), (1, "2"));
/// assert!(serde_json::from_str::<Format<2>>("3").is_err());
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Eq)]
pub struct Format<const LATEST: u32> {
    stored: u32,
}

impl<const LATEST: u32> Format<LATEST> {
    /// The format that was read, by which a type chooses its migration. With no such field it is 1.
    pub fn stored(self) -> u32 {
        self.stored
    }
}

impl<const LATEST: u32> Default for Format<LATEST> {
    fn default() -> Self {
        Self { stored: 1 }
    }
}

/// A migrated value equals a new one with the same contents.
impl<const LATEST: u32> PartialEq for Format<LATEST> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<const LATEST: u32> Serialize for Format<LATEST> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(LATEST)
    }
}

impl<'de, const LATEST: u32> Deserialize<'de> for Format<LATEST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = u32::deserialize(deserializer)?;
        if (1..=LATEST).contains(&stored) {
            return Ok(Self { stored });
        }
        let known = if LATEST == 1 { "format 1".into() } else { format!("formats 1 to {LATEST}") };
        Err(D::Error::custom(format!("format {stored} is unknown: this release reads {known}")))
    }
}

/// A `format` field that is always 1. A type that may change takes a [`Format`] of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatVersion;

impl Serialize for FormatVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Format::<1>::default().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Format::<1>::deserialize(deserializer).map(|_| Self)
    }
}
