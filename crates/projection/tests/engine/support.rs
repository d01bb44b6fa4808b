use demog_core::{Ages, Areas, Axes, Counts, Sex, Year, ndarray::Array4};
use demog_projection::{
    engine::Account,
    round::{Grid, Round, Scenario},
};

pub const START: Year = 2020;

pub fn axes(areas: &[&str], step: usize) -> Axes {
    let ages = Ages::from_lower_bounds((0..=90).step_by(step)).unwrap();
    Axes::new(Areas::new(areas.iter().copied()).unwrap(), [START], Sex::BOTH, ages).unwrap()
}

/// `value` takes the indices of the area and the sex, and the first age of the group.
pub fn values(axes: &Axes, value: impl Fn(usize, usize, u32) -> f64) -> Array4<f64> {
    let at = |(area, _, sex, age): (usize, usize, usize, usize)| {
        value(area, sex, axes.ages()[age].first())
    };
    Array4::from_shape_fn(axes.shape(), at)
}

pub fn grid(axes: &Axes, value: impl Fn(usize, usize, u32) -> f64) -> Grid {
    Grid::new(axes.clone(), values(axes, value)).unwrap().every_year()
}

pub fn people(axes: &Axes) -> Counts {
    let count = |area, sex, age| (1000.0 - 8.0 * f64::from(age)) * (1 + 2 * area + sex) as f64;
    Counts::new(axes.clone(), values(axes, count)).unwrap()
}

pub fn death_rate(sex: usize, age: u32) -> f64 {
    (3e-5 + 2e-5 * sex as f64) * 1.1_f64.powi(age as i32) + if age == 0 { 0.004 } else { 0.0 }
}

/// Gompertz mortality and 1.6 children, in every area and year.
pub fn scenario(name: &str) -> Scenario {
    let national = axes(&[""], 1);
    let fertility = grid(&national, |_, _, age| if (20..40).contains(&age) { 0.08 } else { 0.0 });
    Scenario::new(name, grid(&national, |_, sex, age| death_rate(sex, age)), fertility)
}

/// Two areas, not in the order of the alphabet.
pub fn round(years: Year) -> Round {
    Round::new(people(&axes(&["West", "East"], 1)), START, START + years)
}

/// The gap in the accounts, as a share of all that passed through them.
pub fn imbalance(at: &Account) -> f64 {
    let gains = at.start + at.births + at.immigrants + at.moves_in;
    (gains + at.adjustment - at.deaths - at.emigrants - at.moves_out - at.end).abs()
        / gains.max(1.0)
}
