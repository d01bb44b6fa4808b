use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

/// The `format` field of stored settings and results.
///
/// It is written as the current version, 1. A value stored by a later release
/// is refused rather than misread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatVersion;

const CURRENT: u32 = 1;

impl Serialize for FormatVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(CURRENT)
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            CURRENT => Ok(Self),
            other => Err(D::Error::custom(format!(
                "format {other} is unknown: this release reads format {CURRENT}"
            ))),
        }
    }
}
