//! Synthetic towns whose rates are known.

use demog_core::{AgeBasis, Ages, Areas, Axes, Counts, Schedule, Sex};
use demog_rates::{Event, Experience};
use ndarray::Array4;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

pub fn ages() -> Ages {
    Ages::from_lower_bounds(0..=90).unwrap()
}

pub fn death_rate(sex: usize, age: usize) -> f64 {
    let old = if age == 90 { 1.5 } else { 1.0 };
    [1.0, 1.5][sex]
        * (2e-4 + 3e-3 * f64::from(age == 0) + old * 1.5e-5 * (0.102 * age as f64).exp())
}

pub fn standard() -> [Schedule; 2] {
    [0, 1].map(|sex| {
        Schedule::from_rates(ages(), &Vec::from_iter((0..=90).map(|age| death_rate(sex, age))))
            .unwrap()
    })
}

pub fn axes(areas: usize) -> Axes {
    Axes::new(
        Areas::new((0..areas).map(|area| format!("A{area}"))).unwrap(),
        [2020],
        Sex::BOTH,
        ages(),
    )
    .unwrap()
}

/// Deaths and person-years of towns with so many people at each age, and so much more mortality.
pub fn towns(towns: &[(f64, f64)]) -> (Counts, Counts) {
    let (axes, mut random) = (axes(towns.len()), ChaCha8Rng::seed_from_u64(3));
    let lived = Array4::from_shape_fn(axes.shape(), |(area, ..)| towns[area].0);
    let deaths = Array4::from_shape_fn(axes.shape(), |(area, _, sex, age)| {
        let mean = towns[area].0 * towns[area].1 * death_rate(sex, age);
        Poisson::new(mean).map_or(0.0, |law| law.sample(&mut random))
    });
    (Counts::new(axes.clone(), deaths).unwrap(), Counts::new(axes, lived).unwrap())
}

pub fn pooled((deaths, lived): &(Counts, Counts)) -> Experience {
    Experience::from_person_years(Event::Deaths, deaths, lived, AgeBasis::Period).unwrap()
}

pub fn changed(counts: &Counts, change: impl Fn([usize; 4], f64) -> f64) -> Counts {
    let values =
        Array4::from_shape_fn(counts.axes().shape(), |at| change(at.into(), counts.values()[at]));
    Counts::new(counts.axes().clone(), values).unwrap()
}
