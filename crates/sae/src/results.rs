//! A fit's results by area. They are worked out when asked for, but stored in full.

use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{
    model::{Prediction, Predictions, TASK},
    transform::{Published, Scale},
};

#[derive(Debug, Clone)]
pub(crate) struct Results {
    pub predictions: Predictions,
    publication: Publication,
}

#[derive(Debug, Clone)]
enum Publication {
    /// With the standard errors that an interval reaches each way.
    Derived(Scale, f64),
    /// After benchmarking or storage.
    Listed(Vec<Published>),
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct AreaResult {
    pub model: Prediction,
    pub published: Published,
}

impl Results {
    pub fn new(predictions: Predictions, scale: Scale, z: f64) -> Self {
        Self { predictions, publication: Publication::Derived(scale, z) }
    }

    /// One for each area.
    pub fn republish(&mut self, published: Vec<Published>) {
        self.publication = Publication::Listed(published);
    }

    #[inline(always)]
    pub fn of(&self, area: usize) -> AreaResult {
        let model = self.predictions.of(area);
        let published = match &self.publication {
            Publication::Derived(scale, z) => scale.publish(&model, *z),
            Publication::Listed(published) => published[area],
        };
        AreaResult { model, published }
    }

    pub fn iter(&self) -> impl Iterator<Item = AreaResult> {
        (0..self.predictions.len()).map(|area| self.of(area))
    }

    pub fn any(&self, test: impl Fn(&AreaResult) -> bool + Sync) -> bool {
        let areas = (0..self.predictions.len()).into_par_iter().with_min_len(TASK);
        areas.filter(|&area| test(&self.of(area))).count() > 0
    }
}

impl PartialEq for Results {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Results {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let areas = Vec::<AreaResult>::deserialize(deserializer)?;
        let (models, published) =
            areas.into_iter().map(|area| (area.model, area.published)).unzip();
        Ok(Self {
            predictions: Predictions::Listed(models),
            publication: Publication::Listed(published),
        })
    }
}
