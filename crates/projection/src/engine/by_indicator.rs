use std::collections::HashMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Indicator;

const COUNT: usize = Indicator::ALL.len();

/// A value for each indicator that applies.
///
/// In memory it is an array, as a simulation fills one for every draw, area and year. It is
/// stored by name, so that a release with more indicators still opens it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ByIndicator<T>([Option<T>; COUNT]);

impl<T> ByIndicator<T> {
    pub fn from_fn(mut value: impl FnMut(Indicator) -> Option<T>) -> Self {
        Self(std::array::from_fn(|index| value(Indicator::ALL[index])))
    }

    pub fn get(&self, indicator: Indicator) -> Option<&T> {
        self.0[indicator as usize].as_ref()
    }

    pub fn put(&mut self, indicator: Indicator, value: Option<T>) {
        self.0[indicator as usize] = value;
    }

    pub fn iter(&self) -> impl Iterator<Item = (Indicator, &T)> {
        Indicator::ALL.iter().filter_map(|&indicator| Some((indicator, self.get(indicator)?)))
    }
}

impl<T> Default for ByIndicator<T> {
    fn default() -> Self {
        Self([const { None }; COUNT])
    }
}

impl<T: Serialize> Serialize for ByIndicator<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Binary formats need the length first.
        serializer.collect_map(self.iter().collect::<Vec<_>>())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for ByIndicator<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut named = HashMap::<Indicator, T>::deserialize(deserializer)?;
        Ok(Self::from_fn(|indicator| named.remove(&indicator)))
    }
}
