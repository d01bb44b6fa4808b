use std::{collections::BTreeMap, fmt};

use demog_core::Year;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Error;

/// A number through time: linear between its target years, and constant before and after them.
///
/// It is stored as one number, or as a map from years to numbers.
#[derive(Debug, Clone, PartialEq)]
pub struct Trajectory(Shape);

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    Constant(f64),
    /// Never empty.
    Targets(BTreeMap<Year, f64>),
}

impl From<f64> for Trajectory {
    fn from(value: f64) -> Self {
        Self(Shape::Constant(value))
    }
}

impl Trajectory {
    /// From one or more target years, from 1 to 9999, and their values.
    ///
    /// # Errors
    /// If there is no target, or a year is out of bounds or comes twice.
    pub fn new(targets: impl IntoIterator<Item = (Year, f64)>) -> Result<Self, Error> {
        let mut known = BTreeMap::new();
        for (year, value) in targets {
            if !(1..=9999).contains(&year) {
                return Err(demog_core::Error::InvalidYear(year).into());
            }
            if known.insert(year, value).is_some() {
                let (setting, rule) = ("a target year", "given only once");
                return Err(Error::InvalidSetting { setting, value: year.into(), rule });
            }
        }
        if known.is_empty() {
            return Err(demog_core::Error::EmptyAxis("target years").into());
        }
        Ok(Self(Shape::Targets(known)))
    }

    /// The value in a year.
    pub fn at(&self, year: Year) -> f64 {
        let targets = match &self.0 {
            Shape::Constant(value) => return *value,
            Shape::Targets(targets) => targets,
        };
        match (targets.range(..=year).next_back(), targets.range(year..).next()) {
            (Some((&from, &before)), Some((&to, &after))) if from < to => {
                before + (after - before) * f64::from(year - from) / f64::from(to - from)
            }
            (before, after) => before.or(after).map_or(0.0, |(_, &value)| value),
        }
    }

    /// The same path with every value times a factor.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        self.mapped(|value| value * factor)
    }

    pub(super) fn mapped(mut self, change: impl Fn(f64) -> f64) -> Self {
        match &mut self.0 {
            Shape::Constant(value) => *value = change(*value),
            Shape::Targets(targets) => {
                targets.values_mut().for_each(|value| *value = change(*value))
            }
        }
        self
    }

    /// Equal halves, as for the two sexes.
    pub fn halves(&self) -> [Self; 2] {
        [self.clone().times(0.5), self.clone().times(0.5)]
    }

    /// With `value` in `year`, if every target comes later.
    pub(super) fn starting_from(mut self, year: Year, value: f64) -> Self {
        if let Shape::Targets(targets) = &mut self.0
            && targets.range(..=year).next().is_none()
        {
            targets.insert(year, value);
        }
        self
    }

    pub(super) fn values(&self) -> Vec<f64> {
        match &self.0 {
            Shape::Constant(value) => vec![*value],
            Shape::Targets(targets) => targets.values().copied().collect(),
        }
    }
}

impl Serialize for Trajectory {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Shape::Constant(value) => serializer.serialize_f64(*value),
            Shape::Targets(targets) => {
                serializer.collect_map(targets.iter().map(|(year, at)| (year.to_string(), at)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Trajectory {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visitor)
    }
}

struct Visitor;

impl<'de> de::Visitor<'de> for Visitor {
    type Value = Trajectory;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or numbers by year such as { 2030 = 1.5, 2040 = 2 }")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Trajectory, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Trajectory, E> {
        Ok((value as f64).into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Trajectory, E> {
        Ok((value as f64).into())
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Trajectory, A::Error> {
        let mut targets = Vec::new();
        while let Some((key, value)) = map.next_entry::<String, f64>()? {
            let not_a_year = |_| de::Error::custom(format!("`{key}` is not a year"));
            targets.push((key.parse().map_err(not_a_year)?, value));
        }
        Trajectory::new(targets).map_err(de::Error::custom)
    }
}
