//! A fit's results by area. They are worked out when asked for, but stored in full.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{
    model::{Prediction, Predictions, by_task},
    transform::{Published, Scale, Transform},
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

    /// The estimate of [`Self::of`], with no time spent on the interval.
    #[inline(always)]
    pub fn estimate(&self, area: usize) -> f64 {
        match &self.publication {
            Publication::Derived(scale, _) => scale.estimate(&self.predictions.of(area)),
            Publication::Listed(published) => published[area].estimate,
        }
    }

    /// The MSE of [`Self::of`], with no time spent on the interval.
    #[inline(always)]
    pub fn mse(&self, area: usize) -> f64 {
        match &self.publication {
            Publication::Derived(scale, _) => {
                let model = self.predictions.of(area);
                scale.transform.mse(&model, model.mse())
            }
            Publication::Listed(published) => published[area].mse,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = AreaResult> {
        (0..self.predictions.len()).map(|area| self.of(area))
    }

    /// Whether any area's results overflow, or its MSE cannot be corrected.
    pub fn has_faults(&self) -> bool {
        if let (Predictions::Independent(model), Publication::Derived(scale, _)) =
            (&self.predictions, &self.publication)
            && scale.transform == Transform::None
            && model.is_modest()
        {
            return false;
        }
        let is_faulty = |area: usize| {
            let AreaResult { model, published } = self.of(area);
            model.is_overcorrected() || !published.is_finite()
        };
        by_task(self.predictions.len(), |mut areas| areas.any(is_faulty)).contains(&true)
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
