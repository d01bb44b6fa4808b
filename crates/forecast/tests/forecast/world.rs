use demog_core::{Ages, Areas, Axes, Counts, Sex, Year};
use demog_forecast::History;
use ndarray::Array4;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, Poisson};

/// Towns with so many people at each young age and sex, from 2000 on. Each keeps its own pull on migrants.
pub fn towns(sizes: &[f64], years: usize) -> Counts {
    let areas = Areas::new((0..sizes.len()).map(|area| format!("A{area}"))).unwrap();
    let axes = Axes::new(
        areas,
        2000..2000 + years as Year,
        Sex::BOTH,
        Ages::from_lower_bounds(0..=90).unwrap(),
    )
    .unwrap();
    let (mut people, mut random) =
        (Array4::<f64>::zeros(axes.shape()), ChaCha8Rng::seed_from_u64(6));
    let pulls = Vec::from_iter(sizes.iter().map(|_| random.random_range(0.85..1.15)));
    for at @ (area, year, sex, age) in ndarray::indices(people.dim()) {
        let usual = sizes[area] * (-(age as f64 / 85.0).powi(8)).exp();
        let moving = if (18..35).contains(&age) { 0.12 } else { 0.03 };
        let (stayers, arriving) = if year == 0 || age == 0 {
            (0, usual)
        } else {
            let before = people[[area, year - 1, sex, age - 1]]
                + f64::from(age == 90) * people[[area, year - 1, sex, 90]];
            let staying = (-moving - 2e-5 * (0.1 * age as f64).exp()).exp();
            (
                Binomial::new(before as u64, staying).unwrap().sample(&mut random),
                usual * moving * pulls[area],
            )
        };
        people[at] =
            stayers as f64 + Poisson::new(arriving).map_or(0.0, |law| law.sample(&mut random));
    }
    Counts::new(axes, people).unwrap()
}

pub fn until(people: &Counts, last: Year) -> History {
    History::new(&people.select_years(2000..=last).unwrap()).unwrap()
}

pub fn changed(counts: &Counts, change: impl Fn([usize; 4], f64) -> f64) -> Counts {
    let values =
        Array4::from_shape_fn(counts.axes().shape(), |at| change(at.into(), counts.values()[at]));
    Counts::new(counts.axes().clone(), values).unwrap()
}
