//! The stored form of rates. Format 2 adds the age basis, and is written only for cohort rates, so
//! a release that knows no basis still reads period rates and refuses those it would misread.

use std::fmt;

use ndarray::Array4;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, value::MapAccessDeserializer},
    ser::SerializeStruct,
};

use super::{Cells, Rates};
use crate::{AgeBasis, Axes, Format};

const FIELDS: &[&str] = &["format", "axes", "values", "age_basis"];

impl Serialize for Rates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.age_basis() == AgeBasis::Period {
            return self.0.serialize(serializer);
        }
        let mut fields = serializer.serialize_struct("Cells", FIELDS.len())?;
        fields.serialize_field("format", &Format::<2>::default())?;
        fields.serialize_field("axes", &self.0.axes)?;
        fields.serialize_field("values", &self.0.values)?;
        fields.serialize_field("age_basis", &self.0.age_basis)?;
        fields.end()
    }
}

#[derive(Deserialize)]
struct Unchecked {
    #[serde(default)]
    format: Format<2>,
    axes: Axes,
    values: Array4<f64>,
    age_basis: Option<AgeBasis>,
}

impl<'de> Deserialize<'de> for Rates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = deserializer.deserialize_struct("Cells", FIELDS, Visitor)?;
        if raw.format.stored() > 1 && raw.age_basis.is_none() {
            return Err(de::Error::custom("rates of format 2 need an `age_basis`"));
        }
        let cells = Cells::new(raw.axes, raw.values).map_err(de::Error::custom)?;
        Ok(Self(cells).with_age_basis(raw.age_basis.unwrap_or_default()))
    }
}

struct Visitor;

impl<'de> de::Visitor<'de> for Visitor {
    type Value = Unchecked;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table of rates")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Unchecked, A::Error> {
        Unchecked::deserialize(MapAccessDeserializer::new(map))
    }

    /// Where fields have no names, only the format tells whether a fourth follows.
    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Unchecked, A::Error> {
        let missing = de::Error::missing_field;
        let format: Format<2> = fields.next_element()?.ok_or_else(|| missing("format"))?;
        let axes = fields.next_element()?.ok_or_else(|| missing("axes"))?;
        let values = fields.next_element()?.ok_or_else(|| missing("values"))?;
        let age_basis = if format.stored() > 1 { fields.next_element()? } else { None };
        Ok(Unchecked { format, axes, values, age_basis })
    }
}
