//! Areas' own deviations, chance, correlations, and what is learned from a history.

use approx::assert_relative_eq;
use demog_core::{Counts, Sex};
use demog_projection::{
    engine::Indicator,
    round::{
        AgeBasis, Driver, Error, Flow, Migration, MoveRates, Round, Scenario, Simulation, Spread,
        Warning,
    },
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::support::{START, axes, grid, people, round, scenario, values};

/// With 4,000 draws, half the distance of these quantiles is the standard deviation to about 2%.
fn settings() -> Simulation {
    Simulation::new().draws(4000).probabilities([0.158_655, 0.5, 0.841_345])
}

fn sd(quantiles: Option<&[f64]>) -> f64 {
    (quantiles.unwrap()[2] - quantiles.unwrap()[0]) / 2.0
}

#[test]
fn chance_is_binomial_in_deaths_and_poisson_in_arrivals_and_moves_cancel() {
    let axes = axes(&["West", "East"], 5);
    let people = Counts::new(axes.clone(), values(&axes, |_, _, _| 10_000.0)).unwrap();
    let at = |only: u32, value: f64| {
        grid(&axes, |area, _, age| if (area, age) == (0, only) { value } else { 0.0 })
            .age_basis(AgeBasis::Cohort)
    };
    let moves = MoveRates::pool(at(30, 0.5).probabilities(), vec![("East".into(), 1.0)]);
    let scenario = Scenario::new("a", at(10, 0.2).probabilities(), at(25, 0.1))
        .migration(Migration::new().immigrants(at(40, 900.0)).moves(moves));
    let round = Round::new(people, START, START + 5).step(5).scenario(scenario);
    let fan = settings().chance(true).ages_by_area(true).simulate(&round, "a").unwrap();
    let cell = |area, age: usize| fan.years()[1].people(area, Sex::Female, age / 5);
    let girls: f64 = 5000.0 / 2.05;
    for (area, age, mean, expected) in [
        (0, 0, girls, girls.sqrt()),
        (0, 10, 8_000.0, 40.0),
        (0, 30, 5_000.0, 50.0),
        (1, 30, 15_000.0, 50.0),
        (0, 40, 10_900.0, 30.0),
    ] {
        assert_relative_eq!(sd(cell(Some(area), age)), expected, max_relative = 0.06);
        assert_relative_eq!(cell(Some(area), age).unwrap()[1], mean, epsilon = 4.0);
    }
    assert_eq!(cell(None, 30).unwrap(), [20_000.0; 3]);
    assert!(matches!(
        fan.caveat(),
        Some(Warning::NarrowIntervals { lacks_areas: true, lacks_chance: false, .. })
    ));
}

#[test]
fn areas_stray_from_each_other_and_leave_the_whole_alone() {
    let round = round(1).scenario(scenario("a"));
    let sizes = round.base().unwrap().totals();
    // West's deviation less the mean is East's share of the people times the difference of the two.
    let apart = sizes[1] / sizes.sum() * 2.0_f64.sqrt();
    for (driver, given, indicator, date, unit) in [
        (Driver::NetMigrants, 0.01, Indicator::Population, 1, sizes[0]),
        (Driver::TotalFertility, 0.05, Indicator::TotalFertility, 0, 1.6),
        (Driver::E0, 0.5, Indicator::E0Male, 0, 1.0),
    ] {
        let fan = settings()
            .area_spread(driver, Spread::random_walk(given))
            .simulate(&round, "a")
            .unwrap();
        let [west, whole] =
            [Some(0), None].map(|area| sd(fan.years()[date].indicator(area, indicator)));
        assert_relative_eq!(west, given * apart * unit, max_relative = 0.06);
        assert!(whole < west / 5.0, "{driver:?}: {whole} against {west}");
    }
    let refused = settings().area_spread(Driver::Immigrants, Spread::random_walk(0.1)).check();
    assert_eq!(refused, Err(Error::NoAreaSpread(Driver::Immigrants)));
}

#[test]
fn correlated_flows_add_up_or_cancel() {
    let flows = Migration::new()
        .immigrant_totals(Flow::new(500.0, 500.0))
        .emigrant_totals(Flow::new(500.0, 500.0));
    let round = Round::new(people(&axes(&[""], 1)), START, START + 1)
        .scenario(scenario("a").migration(flows));
    let walk = Spread::random_walk(0.05);
    let both = settings().spread(Driver::Immigrants, walk).spread(Driver::Emigrants, walk);
    for correlation in [-1.0_f64, 0.8] {
        let settings = both.clone().correlation(Driver::Emigrants, Driver::Immigrants, correlation);
        let found = sd(settings.simulate(&round, "a").unwrap().years()[1]
            .indicator(None, Indicator::Population));
        assert_relative_eq!(found, 50.0 * (2.0 - 2.0 * correlation).sqrt(), max_relative = 0.06);
    }
    let odd = both.correlation(Driver::Immigrants, Driver::E0, 0.9);
    assert_eq!(odd.check(), Err(Error::UnusableCorrelation(Driver::E0)));
    let odd = odd.spread(Driver::E0, walk).correlation(Driver::Emigrants, Driver::E0, 0.9);
    let odd = odd.correlation(Driver::Immigrants, Driver::Emigrants, -0.9);
    assert_eq!(odd.check(), Err(Error::ImpossibleCorrelations));
}

#[test]
fn every_kind_of_noise_gives_one_result_on_any_threads() {
    let round = round(3).scenario(scenario("a"));
    let walk = Spread::random_walk(0.01);
    let settings = Simulation::new()
        .draws(20)
        .chance(true)
        .area_spread(Driver::NetMigrants, walk)
        .age_spread([0.01]);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| settings.simulate(&round, "a").unwrap())
    });
    assert_eq!(one, three);
    assert_eq!(one.caveat(), None);
}

#[test]
fn the_errors_by_age_are_recovered_from_past_counts_and_drawn() {
    let closed = |people: Counts, start| {
        let none = grid(&axes(&[""], 5), |_, _, _| 0.0);
        Round::new(people, start, start + 5).step(5).scenario(Scenario::new(
            "a",
            none.clone(),
            none,
        ))
    };
    let names = Vec::from_iter((0..500).map(|area| area.to_string()));
    let many = axes(&Vec::from_iter(names.iter().map(String::as_str)), 5)
        .with_years([START - 5, START])
        .unwrap();
    // Nobody dies or moves, but the count at 30-34 is off by 1% a year, up or down.
    let mut counted = values(&many, |_, _, _| 1000.0);
    for area in 0..500 {
        counted[[area, 1, 0, 6]] += 50.0;
        counted[[area, 1, 1, 6]] -= 50.0;
    }
    let counted = Counts::new(many, counted).unwrap();
    let learned =
        settings().age_spread_from(&closed(counted.clone(), START), "a", &counted).unwrap();
    let error =
        settings().age_spread_from(&closed(counted.clone(), START - 5), "a", &counted).unwrap_err();
    assert!(matches!(error, Error::NoEarlierStep { .. }));

    let one = Counts::new(axes(&[""], 5), values(&axes(&[""], 5), |_, _, _| 1000.0)).unwrap();
    let fan = learned.simulate(&closed(one, START), "a").unwrap();
    assert_relative_eq!(sd(fan.years()[1].people(None, Sex::Male, 6)), 50.0, max_relative = 0.06);
    assert_eq!(sd(fan.years()[1].people(None, Sex::Male, 7)), 0.0);
}

#[test]
fn rates_from_few_events_stay_wrong_by_their_sampling_error() {
    let axes = axes(&[""], 1);
    let (none, people) = (grid(&axes, |_, _, _| 0.0), people(&axes));
    let arrivals =
        Migration::new().immigrants(grid(&axes, |_, _, age| if age == 30 { 400.0 } else { 0.0 }));
    let round = Round::new(people, START, START + 2)
        .scenario(Scenario::new("a", none.clone(), none).migration(arrivals));
    let fan = settings().rate_years(4).simulate(&round, "a").unwrap();
    // The mean of four Poisson counts of 400 is off by 10, for each sex and in both years alike.
    assert_relative_eq!(sd(fan.years()[2].people(None, Sex::Male, 30)), 10.0, max_relative = 0.06);
    let total = sd(fan.years()[2].indicator(None, Indicator::Population));
    assert_relative_eq!(total, 20.0 * 2.0_f64.sqrt(), max_relative = 0.06);
}

/// A series around 80 with a persistence of 0.6 and shocks of 0.2, after it has settled.
fn series(years: usize, rng: &mut impl Rng) -> Vec<f64> {
    let step = |last: &mut f64, _| {
        *last = 0.6 * *last + 0.2 * rng.sample::<f64, _>(StandardNormal);
        Some(80.0 + *last)
    };
    (0..years + 20).scan(0.0, step).skip(20).collect()
}

#[test]
fn known_processes_are_recovered_from_their_histories() {
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    // The plain slope of twenty years averages about 0.45.
    let short =
        (0..2000).map(|_| Spread::fitted(Driver::E0, &series(20, rng)).unwrap().persistence());
    assert_relative_eq!(short.sum::<f64>() / 2000.0, 0.6, epsilon = 0.035);

    let [one, other] = [(); 2].map(|()| series(5000, rng));
    let sum = Vec::from_iter(one.iter().zip(&other).map(|(one, other)| one + other));
    let [one, sum] =
        [&one, &sum].map(|past| (Driver::E0, Spread::fitted(Driver::E0, past).unwrap(), &past[..]));
    assert_relative_eq!(one.1.sd(), 0.2, max_relative = 0.04);
    assert_relative_eq!(Spread::correlation([one, sum]).unwrap(), 0.5_f64.sqrt(), epsilon = 0.03);

    // Neither a swing that all areas share nor an area's own level is a deviation.
    let names = Vec::from_iter((0..400).map(|area| area.to_string()));
    let axes = axes(&Vec::from_iter(names.iter().map(String::as_str)), 5);
    let base = Round::new(people(&axes), START, START + 5).step(5).base().unwrap();
    let histories = Vec::from_iter(names.iter().zip(0..).map(|(name, level)| {
        let shifted = series(12, rng)
            .into_iter()
            .zip(0..)
            .map(|(at, year)| at + f64::from(year % 3 + level % 5));
        (name.clone(), shifted.collect())
    }));
    let spread = Spread::from_areas(Driver::E0, &base, &histories, None).unwrap();
    assert_relative_eq!(spread.persistence(), 0.6, epsilon = 0.05);
    assert_relative_eq!(spread.sd(), 0.2, max_relative = 0.04);
    assert!(Spread::from_areas(Driver::E0, &base, &histories[..1], None).is_err());
}
