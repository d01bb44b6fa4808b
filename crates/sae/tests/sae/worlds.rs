//! Synthetic data from each sibling's own model, with the truth of every row.

use demog_core::{Neighbours, Regions};
use demog_sae::{
    AreaData, AreaPanel, AreaTable, Census, DirectEstimates, PairedData, Proximity, Records,
};

use crate::synthetic::{areas, normals};

/// The areas of a region.
pub const REGION: usize = 10;

fn streams<const N: usize>(count: usize, seed: u64) -> [Vec<f64>; N] {
    std::array::from_fn(|stream| normals(count, 1000 + 16 * seed + stream as u64))
}

pub fn regions(count: usize) -> Regions {
    let names = (0..count).map(|area| format!("r{}", area / REGION));
    Regions::new(areas(count)).level("county", names).unwrap()
}

/// With one covariate, in regions, and with equal populations.
pub fn table(x: &[f64], population: f64) -> AreaTable {
    let table = AreaTable::new(areas(x.len())).covariate("x", x).unwrap();
    table.populations(&vec![population; x.len()]).unwrap().nested_in(regions(x.len()))
}

pub fn ring(count: usize) -> Proximity {
    let names = areas(count);
    Neighbours::new(names.iter().zip(names.iter().cycle().skip(1))).into()
}

/// u = ρ W u + noise on a ring.
pub fn spread(noise: &[f64], rho: f64) -> Vec<f64> {
    let count = noise.len();
    (0..100).fold(noise.to_vec(), |u, _| {
        (0..count)
            .map(|d| noise[d] + rho * (u[(d + 1) % count] + u[(d + count - 1) % count]) / 2.0)
            .collect()
    })
}

fn variance(cell: usize) -> f64 {
    0.4 + (cell * 7 % 5) as f64 * 0.4
}

/// Each column is by year, and then by area. One cell in nine has no sample.
pub struct Panel {
    pub x: Vec<Vec<f64>>,
    pub y: Vec<Vec<f64>>,
    pub variances: Vec<Vec<f64>>,
    /// By area, and then by year.
    pub truth: Vec<f64>,
}

impl Panel {
    /// The areas' lasting effects have the standard deviation `lasting`, and the yearly ones `yearly`.
    pub fn new(
        count: usize,
        years: usize,
        [lasting, yearly, rho_space]: [f64; 3],
        seed: u64,
    ) -> Self {
        let [x, u, v, e] = streams(count * years, seed);
        let (u, mut state) = (spread(&u[..count], rho_space), v[..count].to_vec());
        let (mut y, mut truth) = (Vec::new(), vec![0.0; count * years]);
        for cell in 0..count * years {
            let (year, area) = (cell / count, cell % count);
            if year > 0 {
                state[area] = 0.6 * state[area] + 0.8 * v[cell];
            }
            let mean = 10.0 + x[cell] + lasting * u[area] + yearly * state[area];
            truth[area * years + year] = mean;
            y.push(if (area + 4 * year) % 9 == 8 {
                f64::NAN
            } else {
                mean + variance(cell).sqrt() * e[cell]
            });
        }
        let variances = (0..count * years).map(variance).collect();
        let [x, y, variances] =
            [x, y, variances].map(|all| all.chunks(count).map(Vec::from).collect());
        Self { x, y, variances, truth }
    }

    pub fn direct(&self, year: usize) -> DirectEstimates {
        DirectEstimates::new(areas(self.y[year].len()), &self.y[year], &self.variances[year])
            .unwrap()
    }

    pub fn data(&self, step: i32) -> AreaPanel {
        (0..self.y.len()).fold(AreaPanel::new(), |panel, year| {
            let own = table(&self.x[year], 100.0);
            panel.year(2000 + step * year as i32, own, Some(self.direct(year))).unwrap()
        })
    }
}

/// Every fifth area lacks the first outcome. The truth is by area, and then by outcome.
pub fn pair(count: usize, [first, second, rho]: [f64; 3], seed: u64) -> (PairedData, Vec<f64>) {
    let [x, u, v, e, f] = streams(count, seed);
    let effects =
        |d: usize| [first * u[d], second * (rho * u[d] + (1.0 - rho * rho).sqrt() * v[d])];
    let truth = Vec::from_iter((0..count).flat_map(|d| effects(d).map(|own| 10.0 + x[d] + own)));
    let variances = Vec::from_iter((0..count).map(variance));
    let [a, b] = [0, 1].map(|outcome| {
        let error = |d: usize| [e[d], 0.6 * e[d] + 0.8 * f[d]][outcome] * variance(d).sqrt();
        let value = |d| {
            if outcome == 0 && d % 5 == 4 { f64::NAN } else { truth[2 * d + outcome] + error(d) }
        };
        let direct =
            DirectEstimates::new(areas(count), &Vec::from_iter((0..count).map(value)), &variances);
        AreaData::new(&direct.unwrap(), table(&x, 100.0)).unwrap()
    });
    let covariances = areas(count).to_vec().into_iter().zip(variances.iter().map(|psi| 0.6 * psi));
    (PairedData::new(("a", a), ("b", b)).unwrap().covariances(covariances).unwrap(), truth)
}

/// The covariate is seen with an error of this variance, and every ninth area has no sample.
pub fn noisy(count: usize, error: f64, seed: u64) -> (AreaData, Vec<f64>) {
    let [x, u, e, f] = streams(count, seed);
    let truth = Vec::from_iter((0..count).map(|d| 10.0 + 2.0 * x[d] + u[d]));
    let value = |d: usize| if d % 9 == 8 { f64::NAN } else { truth[d] + variance(d).sqrt() * e[d] };
    let [values, variances] =
        [&value as &dyn Fn(usize) -> f64, &variance].map(|own| Vec::from_iter((0..count).map(own)));
    let seen = Vec::from_iter((0..count).map(|d| x[d] + error.sqrt() * f[d]));
    let table = table(&seen, 100.0).covariate_variances("x", &vec![error; count]).unwrap();
    let direct = DirectEstimates::new(areas(count), &values, &variances).unwrap();
    (AreaData::new(&direct, table).unwrap(), truth)
}

/// Areas of [`People::EACH`] people, of whom the first few, from none to 12, are sampled.
pub struct People {
    pub x: Vec<f64>,
    /// Its logarithm follows the model.
    pub incomes: Vec<f64>,
}

impl People {
    pub const EACH: usize = 60;

    pub fn new(count: usize, effect: f64, seed: u64) -> Self {
        let [x, u, e] = streams(count * Self::EACH, seed);
        let x: Vec<f64> = x.iter().map(|&x| f64::from(x > 0.0)).collect();
        let income = |i: usize| (3.0 + 0.5 * x[i] + effect * u[i / Self::EACH] + 0.5 * e[i]).exp();
        Self { incomes: (0..x.len()).map(income).collect(), x }
    }

    /// The areas and the values of the people in the sample, or outside it.
    fn part(&self, is_sampled: bool, values: &[f64]) -> (Vec<String>, Vec<f64>) {
        let chosen =
            (0..values.len()).filter(|i| (i % Self::EACH < i / Self::EACH * 5 % 13) == is_sampled);
        chosen.map(|i| (format!("a{}", i / Self::EACH), values[i])).unzip()
    }

    pub fn records(&self, scale: fn(f64) -> f64) -> Records {
        let (areas, incomes) = self.part(true, &self.incomes);
        let records = Records::new(areas, &Vec::from_iter(incomes.into_iter().map(scale))).unwrap();
        records.covariate("x", &self.part(true, &self.x).1).unwrap()
    }

    pub fn census(&self) -> Census {
        let (areas, x) = self.part(false, &self.x);
        let census = Census::new(areas).unwrap().covariate("x", &x).unwrap();
        census.nested_in(regions(self.x.len() / Self::EACH))
    }

    pub fn means(values: &[f64], of: impl Fn(f64) -> f64) -> Vec<f64> {
        let mean =
            |area: &[f64]| area.iter().map(|&value| of(value)).sum::<f64>() / Self::EACH as f64;
        values.chunks(Self::EACH).map(mean).collect()
    }

    pub fn table(&self) -> AreaTable {
        table(&Self::means(&self.x, |x| x), Self::EACH as f64)
    }
}
