//! Areas drawn from the Fay-Herriot model itself.

use demog_sae::{AreaData, AreaTable, DirectEstimates, Proximity, demog_core::Areas};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub fn areas(count: usize) -> Areas {
    Areas::new((0..count).map(|area| format!("a{area}"))).unwrap()
}

pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal).take(count).collect()
}

/// With an intercept alone.
pub fn plain(values: &[f64], variances: &[f64]) -> AreaData {
    let direct = DirectEstimates::new(areas(values.len()), values, variances).unwrap();
    AreaData::new(&direct, AreaTable::new(areas(values.len()))).unwrap()
}

/// y = 10 + 2 x + u + e, where u has variance 1 and follows its predecessor in part.
#[derive(Clone)]
pub struct Synthetic {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub variances: Vec<f64>,
}

impl Synthetic {
    pub fn new(count: usize, seed: u64) -> Self {
        let [x, u, e, spread] = [0, 1, 2, 3].map(|stream| normals(count + 1, 4 * seed + stream));
        let variances: Vec<f64> = spread[..count].iter().map(|z| 0.5 * z.exp()).collect();
        let y = (0..count)
            .map(|d| 10.0 + 2.0 * x[d] + 0.8 * u[d] + 0.6 * u[d + 1] + variances[d].sqrt() * e[d]);
        Self { y: y.collect(), x: x[..count].to_vec(), variances }
    }

    pub fn repeated(&self, times: usize) -> Self {
        let [x, y, variances] = [&self.x, &self.y, &self.variances].map(|own| own.repeat(times));
        Self { x, y, variances }
    }

    pub fn without_sample(mut self, areas: &[usize]) -> Self {
        areas.iter().for_each(|&area| self.y[area] = f64::NAN);
        self
    }

    pub fn direct(&self) -> DirectEstimates {
        DirectEstimates::new(areas(self.y.len()), &self.y, &self.variances).unwrap()
    }

    pub fn table(&self) -> AreaTable {
        AreaTable::new(areas(self.y.len())).covariate("x", &self.x).unwrap()
    }

    pub fn with(&self, table: AreaTable) -> AreaData {
        AreaData::new(&self.direct(), table).unwrap()
    }

    pub fn data(&self) -> AreaData {
        self.with(self.table())
    }

    /// The areas stand in a ring.
    pub fn spatial(&self) -> AreaData {
        let names = areas(self.y.len());
        let pairs = names.iter().zip(names.iter().cycle().skip(1));
        self.data().proximity(&Proximity::from(demog_core::Neighbours::new(pairs))).unwrap()
    }
}
