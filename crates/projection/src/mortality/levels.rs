use serde::{Deserialize, Serialize};

use super::Error;

/// Female and male life expectancy at West levels 1 to 25 (Coale, Demeny and Vaughan 1983).
#[rustfmt::skip]
const WEST: [[f64; 2]; 25] = [
    [20.0, 18.035], [22.5, 20.444], [25.0, 22.853], [27.5, 25.26], [30.0, 27.668],
    [32.499, 30.074], [34.999, 32.48], [37.499, 34.886], [39.999, 37.291], [42.499, 39.697],
    [44.999, 42.101], [47.499, 44.506], [49.999, 47.084], [52.498, 49.548], [54.999, 51.818],
    [57.498, 54.125], [59.999, 56.463], [62.498, 58.831], [64.998, 61.225], [67.498, 63.64],
    [69.998, 66.032], [72.498, 68.573], [74.999, 71.206], [77.499, 73.908], [79.999, 76.649],
];

/// The female and male life expectancy at each level of a family of model life tables.
///
/// Conversions are linear between the levels and beyond them. The default is Coale-Demeny West.
///
/// ```
/// let west = demog_projection::mortality::ModelLevels::default();
/// assert_eq!(west.male(67.498), 63.64);
/// assert!((west.female(west.male(84.0)) - 84.0).abs() < 1e-12);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct ModelLevels(Vec<[f64; 2]>);

impl Default for ModelLevels {
    fn default() -> Self {
        Self(WEST.into())
    }
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Unchecked(Vec<[f64; 2]>);

impl TryFrom<Unchecked> for ModelLevels {
    type Error = Error;

    fn try_from(raw: Unchecked) -> Result<Self, Error> {
        Self::new(raw.0)
    }
}

impl ModelLevels {
    /// From the female and the male life expectancy at each level.
    ///
    /// # Errors
    /// Unless there are two or more levels, which rise for both sexes.
    pub fn new(levels: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, Error> {
        let pairs: Vec<[f64; 2]> = levels.into_iter().collect();
        let rises = pairs.array_windows().all(|[low, high]| low[0] < high[0] && low[1] < high[1]);
        if pairs.len() >= 2 && rises && pairs.iter().flatten().all(|years| years.is_finite()) {
            Ok(Self(pairs))
        } else {
            let problem = "give two or more [female, male] pairs that rise for both sexes";
            Err(Error::setting("levels", problem))
        }
    }

    /// The female life expectancy at the level where the male one is `male`.
    pub fn female(&self, male: f64) -> f64 {
        self.convert(male, 1, 0)
    }

    /// The male life expectancy at the level where the female one is `female`.
    pub fn male(&self, female: f64) -> f64 {
        self.convert(female, 0, 1)
    }

    fn convert(&self, years: f64, from: usize, to: usize) -> f64 {
        let above = self.0.partition_point(|pair| pair[from] <= years).clamp(1, self.0.len() - 1);
        let (low, high) = (self.0[above - 1], self.0[above]);
        low[to] + (years - low[from]) * (high[to] - low[to]) / (high[from] - low[from])
    }
}
