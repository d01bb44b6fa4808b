//! Simulated lives, whose migrations are known, check the geometry and the census dates.

use std::sync::LazyLock;

use demog_core::{Ages, Counts};
use demog_lexis::{
    CohortBalances, Intercensal, Method, NetMigration, Period, TriangleDeaths, Warning,
};
use ndarray::Array4;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{ages, donor, gompertz, males};

const INFANT_RISK: f64 = 0.03;
const FIRST_YEAR: i32 = 1986;
const YEARS: usize = 12;

/// A person, who lives in the area from `arrives` until `leaves` or death. Times are in years.
struct Life {
    born: f64,
    dies: f64,
    arrives: f64,
    leaves: f64,
}

impl Life {
    fn is_present(&self, time: f64) -> bool {
        self.arrives <= time && time < self.leaves.min(self.dies)
    }

    fn dies_here(&self) -> bool {
        self.arrives <= self.dies && self.dies < self.leaves
    }

    fn migrations(&self, from: f64, to: f64) -> f64 {
        let happens =
            |time: f64| (from..to).contains(&time) && self.born < time && time < self.dies;
        f64::from(happens(self.arrives)) - f64::from(happens(self.leaves))
    }
}

/// Births grow and come in waves: in a stationary population, wrong dates would hardly show.
fn birth_level(time: f64) -> f64 {
    (0.01 * (time - 1998.0)).exp() * (0.8 + 0.2 * (time / 4.0).sin())
}

static LIVES: LazyLock<Vec<Life>> = LazyLock::new(|| {
    let mut rng = ChaCha8Rng::seed_from_u64(1986);
    let life = |_| {
        let born = loop {
            let born = rng.random_range(1870.0..1998.0);
            if rng.random_bool(birth_level(born)) {
                break born;
            }
        };
        let lifespan = if rng.random_bool(INFANT_RISK) {
            rng.random::<f64>().powi(6)
        } else {
            (1.0 - 0.085 * rng.random::<f64>().ln() / gompertz(0.0)).ln() / 0.085
        };
        let moves = born + 70.0 * rng.random::<f64>().powi(2);
        let (arrives, leaves) = match rng.random_range(0..10) {
            0..3 => (moves, f64::INFINITY),
            3 => (born, moves),
            _ => (born, f64::INFINITY),
        };
        Life { born, dies: born + lifespan, arrives, leaves }
    };
    (0..3_000_000).map(life).collect()
});

/// What the registers record in calendar years: births, and deaths by age and year of birth.
static REGISTERS: LazyLock<(Counts, TriangleDeaths)> = LazyLock::new(|| {
    let mut births = Array4::zeros((1, YEARS, 1, 1));
    let mut deaths = [(); 2].map(|()| Array4::zeros((1, YEARS, 1, 101)));
    let index = |time: f64| usize::try_from(time as i32 - FIRST_YEAR).ok().filter(|&i| i < YEARS);
    for life in LIVES.iter() {
        if let Some(year) = index(life.born).filter(|_| life.arrives == life.born) {
            births[[0, year, 0, 0]] += 1.0;
        }
        if let Some(year) = index(life.dies).filter(|_| life.dies_here()) {
            let before_birthday = life.dies.fract() < life.born.fract();
            let age = ((life.dies - life.born) as usize).min(100);
            deaths[usize::from(before_birthday)][[0, year, 0, age]] += 1.0;
        }
    }
    let axes = males((FIRST_YEAR..).take(YEARS), ages(1, 100));
    let [lower, upper] = deaths.map(|half| Counts::new(axes.clone(), half).unwrap());
    let births = Counts::new(axes.with_ages(Ages::all()), births).unwrap();
    (births, TriangleDeaths::new(lower, upper).unwrap())
});

fn census(time: f64, ages: &Ages) -> Counts {
    let mut people = vec![0.0; ages.len()];
    for life in LIVES.iter().filter(|life| life.is_present(time)) {
        people[ages.position((time - life.born) as u32).unwrap()] += 1.0;
    }
    Counts::from_slice(males([time as i32], ages.clone()), &people).unwrap()
}

/// Estimates over `dates` from censuses that were truly taken at `times`.
fn estimate(dates: [&str; 2], times: [f64; 2], width: usize, method: Method) -> CohortBalances {
    let period = Period::new(dates[0].parse().unwrap(), dates[1].parse().unwrap()).unwrap();
    let [first, second] = times.map(|time| census(time, &ages(width, 100)));
    let (births, deaths) = &*REGISTERS;
    let tables = donor(ages(1, 100), INFANT_RISK);
    let data = Intercensal::new(period, &first, &second, births, deaths).donor_tables(&tables);
    NetMigration::new().method(method).estimate(&data).unwrap()
}

/// The sum of the cohorts' absolute errors against the true migrations, in percent of deaths.
fn error(balances: &CohortBalances, [from, to]: [f64; 2]) -> f64 {
    let mut errors: Vec<f64> = balances.net_migration().into_iter().collect();
    for life in LIVES.iter().filter(|life| life.born < to) {
        let cohort = balances.ages().position((to - life.born) as u32).unwrap();
        errors[cohort] -= life.migrations(from, to);
    }
    100.0 * errors.iter().map(|error| error.abs()).sum::<f64>() / balances.deaths().sum()
}

#[test]
fn triangles_give_the_true_migration_over_any_whole_years() {
    for (end, time) in [("1987", 1987.0), ("1989", 1989.0), ("1991", 1991.0), ("1996", 1996.0)] {
        let balances = estimate(["1986", end], [1986.0, time], 1, Method::Exact);
        assert!(balances.net_migration().sum() > 3000.0);
        assert!(error(&balances, [1986.0, time]) < 1e-9);
        assert_eq!(balances.warnings(), []);
    }
}

#[test]
fn what_is_known_of_the_donor_and_the_cohorts_brings_the_estimate_closer() {
    for (end, time) in [("1991", 1991.0), ("1996", 1996.0)] {
        let times = [1986.0, time];
        let of = |method| error(&estimate(["1986", end], times, 1, method), times);
        let [even, shares, weighted] =
            [Method::Uniform, Method::Shares, Method::CohortWeighted].map(of);
        println!("to {end}: uniform {even:.2}%, shares {shares:.2}%, weighted {weighted:.2}%");
        assert!(weighted < 1.0 && weighted < shares && 2.0 * shares < even);
    }
}

#[test]
fn census_dates_are_adjusted_for() {
    let cases = [
        (["1986-04-01", "1991-03-01"], [1986.0 + 90.0 / 365.0, 1991.0 + 59.0 / 365.0], "1991"),
        (["1986-01-01", "1991-03-01"], [1986.0, 1991.0 + 59.0 / 365.0], "1991"),
        (["1986-07-01", "1991-07-01"], [1986.0 + 181.0 / 365.0, 1991.0 + 181.0 / 365.0], "1991"),
        (["1986-03-01", "1996-11-01"], [1986.0 + 59.0 / 365.0, 1996.0 + 304.0 / 365.0], "1996"),
    ];
    for (dates, times, end_year) in cases {
        // Ten years and eight months are nearer to eleven, which five-year groups cannot span.
        let widths: &[usize] = if end_year == "1991" { &[1, 5] } else { &[1] };
        for &width in widths {
            let method = if width == 1 { Method::Exact } else { Method::CohortWeighted };
            let adjusted = estimate(dates, times, width, method);
            let with_dates = error(&adjusted, times);
            let without = error(&estimate(["1986", end_year], times, width, method), times);
            println!(
                "{dates:?}, ages by {width}: {with_dates:.2}% with dates, {without:.2}% without"
            );
            assert!(2.0 * with_dates < without && (width > 1 || with_dates < 1.5));
            assert!(matches!(adjusted.warnings()[0], Warning::PartYears { .. }));
        }
    }
}

#[test]
fn a_date_inside_the_year_cuts_each_triangle_where_the_lives_do() {
    let (from, to) = (1986.0 + 273.0 / 365.0, 1987.0 + 90.0 / 365.0);
    let balances = estimate(["1986-10-01", "1987-04-01"], [from, to], 1, Method::Exact);
    let mut died = vec![0.0_f64; balances.ages().len()];
    for life in LIVES.iter().filter(|life| (from..to).contains(&life.dies) && life.dies_here()) {
        died[balances.ages().position((to - life.born) as u32).unwrap()] += 1.0;
    }
    for ((age, found), died) in balances.ages().iter().zip(balances.deaths()).zip(died) {
        assert!((found - died).abs() <= 3.0 * (died + 1.0).sqrt(), "{age}: {found}, not {died}");
    }
}
