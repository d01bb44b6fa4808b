//! Small-area rates on the registers of Sweden and Bavaria.

use std::{collections::HashMap, ops::RangeInclusive};

use demog::{
    AgeBasis, Regions,
    ndarray::{Array4, Axis},
    prelude::*,
    rates::{Backtest, Event, Fit, Method},
    scores::Coverage,
};
use rand::{Rng, SeedableRng, seq::index::sample};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

use crate::reference::{number, path, records};

struct Register {
    event: Event,
    events: Counts,
    population: Counts,
}

impl Register {
    fn read(event: Event, panel: &str, events: &str, population: &str) -> Self {
        let role = match event {
            Event::Deaths => "deaths",
            Event::Births => "births",
            _ => "migrants",
        };
        let (mut loader, file) =
            (Loader::new().sexes_together(true), |name| path(&format!("panels/{panel}/{name}")));
        let population = loader.counts(file(population), "population").unwrap();
        Self {
            event,
            events: loader.events_in(file(events), role, 2001..=2030).unwrap(),
            population,
        }
    }

    fn sweden() -> Self {
        Self::read(Event::Deaths, "sweden_municipalities", "deaths.csv.gz", "population.csv.gz")
    }

    fn pooled(&self, years: RangeInclusive<Year>) -> Experience {
        let events = self.events.select_years(years).unwrap();
        Experience::new(
            self.event,
            &events,
            &self.population,
            AgeBasis::Period,
            PopulationDate::Start,
        )
        .unwrap()
    }

    fn backtest(&self, learning: &Experience) -> Backtest {
        let last = learning.years()[learning.years().len() - 1];
        let later = Vec::from_iter((last + 1..=last + 4).map(|year| self.pooled(year..=year)));
        RateModel::new().backtest(learning, &later).unwrap()
    }

    fn size(&self, area: &str) -> f64 {
        Sex::BOTH.iter().map(|&sex| self.population.by_age(area, 2015, sex).unwrap().sum()).sum()
    }
}

fn scores(backtest: &Backtest, method: Method) -> [f64; 2] {
    backtest.score(method).map(|score| [score.cells, score.totals]).unwrap()
}

/// A municipality's code starts with that of its county.
fn counties(areas: &Areas) -> Regions {
    Regions::new(areas.clone()).level("county", areas.iter().map(|area| &area[..2])).unwrap()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn swedish_deaths_are_foretold_better_than_by_any_baseline() {
    let sweden = Register::sweden();
    let learning = sweden.pooled(2013..=2015);
    let backtest = sweden.backtest(&learning);
    let regions = counties(sweden.population.axes().areas());
    let by_county =
        scores(&sweden.backtest(&learning.with_regions(regions).unwrap()), Method::Smooth);
    println!("Sweden, deaths. {backtest}\n  with counties {by_county:.3?}");
    let [cells, totals] = scores(&backtest, Method::Smooth);
    assert!(cells <= 0.870 && totals <= 1.65);
    assert!(
        backtest.scores()[1..].iter().all(|other| cells < other.cells && totals < other.totals)
    );
    assert!(by_county[0] <= cells && by_county[1] < totals);
    // A separate prototype has these for TOPALS.
    approx::assert_relative_eq!(
        scores(&backtest, Method::Topals)[..],
        [0.896, 2.52][..],
        max_relative = 0.01
    );
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_same_defaults_serve_bavarias_grouped_counts() {
    let deaths =
        Register::read(Event::Deaths, "bavaria", "deaths.csv.gz", "population_abridged.csv.gz");
    let births =
        Register::read(Event::Births, "bavaria", "births_by_mother_age.csv", "population.csv.gz");
    let moves =
        Register::read(Event::Departures, "bavaria", "out_migrants.csv.gz", "population.csv.gz");
    for (register, years, most) in
        [(deaths, 2011..=2013, 1.0), (births, 2013..=2015, 1.02), (moves, 2011..=2013, 1.02)]
    {
        let backtest = register.backtest(&register.pooled(years));
        println!("Bavaria, {}. {backtest}", register.event);
        let [ours, topals] =
            [Method::Smooth, Method::Topals].map(|method| scores(&backtest, method));
        assert!(ours[0] < most * topals[0] && ours[1] < most * topals[1], "{}", register.event);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn life_expectancy_agrees_with_statistics_sweden_and_with_a_prototype() {
    let sweden = Register::sweden();
    let fit = RateModel::new().fit(&sweden.pooled(2011..=2015)).unwrap();
    println!("{fit}\n{:?}", fit.spreads());
    for (area, expected) in [
        ("2403 Bjurholm", [(83.56, 0.58), (79.63, 0.71)]),
        ("0180 Stockholm", [(84.23, 0.08), (80.20, 0.09)]),
    ] {
        for (sex, (years, error)) in Sex::BOTH.into_iter().zip(expected) {
            let found = fit.indicator(area, sex).unwrap();
            let (value, reach) =
                (found.value.unwrap(), found.upper.unwrap() - found.value.unwrap());
            assert!(
                (value - years).abs() < 0.03 && (reach / 1.96 - error).abs() < 0.015,
                "{area}: {found:?}"
            );
        }
    }
    let published = records("panels/sweden_municipalities/published_e0.csv");
    let large = published
        .iter()
        .filter(|row| row["period"] == "2011-2015" && sweden.size(&row["area"]) >= 50_000.0);
    let error = |row| {
        let published = number(row, "e0");
        fit.indicator(&row["area"], row["sex"].parse().unwrap()).unwrap().value.unwrap() - published
    };
    let errors = demog::ndarray::Array1::from_iter(large.map(error));
    let (bias, size) = (errors.mean().unwrap(), errors.pow2().mean().unwrap().sqrt());
    println!(
        "{} large municipalities and sexes: mean difference {bias:.3}, root mean square {size:.3}",
        errors.len()
    );
    assert!(errors.len() == 94 && bias.abs() < 0.1 && size < 0.25);
}

/// Each municipality's truth is its TOPALS fit to nine years, and its people keep their ages.
struct World {
    truth: Fit,
    /// The share of each sex and age in each area.
    structure: Counts,
    random: ChaCha8Rng,
}

#[derive(Default)]
struct Tally {
    squares: f64,
    cases: f64,
    coverage: Coverage,
}

impl Tally {
    fn error(&self) -> f64 {
        (self.squares / self.cases).sqrt()
    }

    fn covered(&self) -> f64 {
        100.0 * self.coverage.share().unwrap_or(f64::NAN)
    }
}

impl World {
    fn new(register: &Register, years: RangeInclusive<Year>) -> Self {
        let all = register.pooled(years);
        let lived = all.person_years();
        let shares = &lived.values() / &lived.totals().insert_axis(Axis(2)).insert_axis(Axis(3));
        let truth = RateModel::new().method(Method::Topals).fit(&all).unwrap();
        Self {
            truth,
            structure: Counts::new(lived.axes().clone(), shares).unwrap(),
            random: ChaCha8Rng::seed_from_u64(17),
        }
    }

    /// Some areas with these person-years, and Poisson events.
    fn draw(&mut self, areas: &[(usize, f64)]) -> Experience {
        let all = self.structure.axes();
        let axes = all.with_areas(Areas::new(areas.iter().map(|at| &all.areas()[at.0])).unwrap());
        let (shares, rates) = (self.structure.values(), self.truth.rates().values());
        let lived = Array4::from_shape_fn(axes.shape(), |(area, _, sex, age)| {
            areas[area].1 * shares[[areas[area].0, 0, sex, age]]
        });
        let events = Array4::from_shape_fn(axes.shape(), |at @ (area, _, sex, age)| {
            Poisson::new(lived[at] * rates[[areas[area].0, 0, sex, age]])
                .map_or(0.0, |law| law.sample(&mut self.random))
        });
        let [events, lived] =
            [events, lived].map(|values| Counts::new(axes.clone(), values).unwrap());
        Experience::from_person_years(self.truth.event(), &events, &lived, AgeBasis::Period)
            .unwrap()
    }

    fn score<'a, K: Eq + std::hash::Hash>(
        &self,
        fit: &'a Fit,
        tallies: &mut HashMap<K, Tally>,
        key: impl Fn(&'a str) -> K,
    ) {
        // Raw rates have no life expectancy where nobody died.
        for (area, sex, found) in fit.indicators().filter(|at| at.2.value.is_some()) {
            let (truth, tally) = (
                self.truth.indicator(area, sex).unwrap().value.unwrap(),
                tallies.entry(key(area)).or_default(),
            );
            (tally.squares, tally.cases) =
                (tally.squares + (found.value.unwrap() - truth).powi(2), tally.cases + 1.0);
            if let Some((lower, upper)) = found.lower.zip(found.upper) {
                tally.coverage.add(lower..=upper, truth);
            }
        }
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn intervals_cover_a_known_truth_at_every_size() {
    const SIZES: [u32; 5] = [500, 2000, 5000, 20_000, 100_000];
    let (mut world, mut tallies) = (World::new(&Register::sweden(), 2011..=2019), HashMap::new());
    let areas = world.structure.axes().areas().clone();
    for _ in 0..30 {
        let sizes = Vec::from_iter(areas.iter().map(|_| SIZES[world.random.random_range(0..5)]));
        let drawn = world
            .draw(&Vec::from_iter(sizes.iter().map(|&size| 5.0 * f64::from(size)).enumerate()));
        let by_county = drawn.clone().with_regions(counties(&areas)).unwrap();
        let runs = [
            ("smooth", Method::Smooth, &drawn),
            ("with counties", Method::Smooth, &by_county),
            ("shrunken", Method::Shrunken, &drawn),
            ("topals", Method::Topals, &drawn),
            ("indirect", Method::Indirect, &drawn),
            ("raw", Method::Raw, &drawn),
        ];
        for (name, method, experience) in runs {
            let fit = RateModel::new().method(method).fit(experience).unwrap();
            world.score(&fit, &mut tallies, |area| (name, sizes[areas.position(area).unwrap()]));
        }
    }
    for name in ["smooth", "with counties", "shrunken", "topals", "indirect", "raw"] {
        let cells = SIZES.map(|size| {
            format!(
                "{size}: {:.2} years, {:.1}%",
                tallies[&(name, size)].error(),
                tallies[&(name, size)].covered()
            )
        });
        println!("{name}: {}", cells.join("; "));
    }
    for name in ["smooth", "with counties"] {
        assert!(tallies[&(name, 5000)].error() <= 0.75);
        assert!(
            SIZES.iter().all(|&size| (92.0..=98.0).contains(&tallies[&(name, size)].covered())),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn few_areas_and_a_lone_town_get_honest_intervals() {
    let (mut world, mut tallies) = (World::new(&Register::sweden(), 2011..=2019), HashMap::new());
    let (country, ages) = (world.truth.standard().clone(), world.structure.axes().ages().clone());
    let standard = Sex::BOTH.map(|sex| {
        Schedule::from_rates(ages.clone(), country.by_age("", 2019, sex).unwrap()).unwrap()
    });
    let cases = [
        ("a town alone", 1, 200),
        ("a town with a standard", 1, 200),
        ("2 towns", 2, 100),
        ("5 towns", 5, 60),
        ("20 towns", 20, 30),
    ];
    for (name, count, rounds) in cases {
        for _ in 0..rounds {
            let areas = Vec::from_iter(
                sample(&mut world.random, 290, count).into_iter().map(|area| (area, 25_000.0)),
            );
            let mut drawn = world.draw(&areas);
            if name.ends_with("standard") {
                drawn =
                    drawn.with_standard(Sex::BOTH.map(Some).into_iter().zip(&standard)).unwrap();
            }
            world.score(&RateModel::new().fit(&drawn).unwrap(), &mut tallies, |_| name);
        }
        println!(
            "{name}, of 5,000 people in five years: {:.2} years, {:.1}%",
            tallies[name].error(),
            tallies[name].covered()
        );
    }
    assert!(tallies.values().all(|tally| tally.covered() >= 90.0));
    assert!(tallies["a town with a standard"].error() < 0.8 * tallies["a town alone"].error());
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn intervals_of_total_fertility_cover_a_known_truth() {
    const WOMEN: [u32; 3] = [100, 1000, 10_000];
    let births =
        Register::read(Event::Births, "bavaria", "births_by_mother_age.csv", "population.csv.gz");
    let (mut world, mut tallies) = (World::new(&births, 2013..=2019), HashMap::new());
    let areas = world.structure.axes().areas().clone();
    for _ in 0..30 {
        let sizes = Vec::from_iter(areas.iter().map(|_| WOMEN[world.random.random_range(0..3)]));
        let drawn = world
            .draw(&Vec::from_iter(sizes.iter().map(|&size| 5.0 * f64::from(size)).enumerate()));
        for method in [Method::Smooth, Method::Shrunken] {
            let fit = RateModel::new().method(method).fit(&drawn).unwrap();
            world.score(&fit, &mut tallies, |area| {
                (method.to_string(), sizes[areas.position(area).unwrap()])
            });
        }
    }
    for size in WOMEN {
        let [ours, shrunken] = ["smooth", "shrunken"].map(|name| &tallies[&(name.into(), size)]);
        println!(
            "{size} women: error {:.3} (shrunken {:.3}), {:.1}%",
            ours.error(),
            shrunken.error(),
            ours.covered()
        );
        assert!((92.0..=98.0).contains(&ours.covered()));
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn deaths_in_groups_or_by_year_of_birth_give_the_same_life_expectancy() {
    let mut sweden = Register::sweden();
    let life = |experience: &Experience| {
        demog::ndarray::Array1::from_iter(
            RateModel::new().fit(experience).unwrap().indicators().map(|at| at.2.value.unwrap()),
        )
    };
    let (single, deaths) =
        (life(&sweden.pooled(2011..=2015)), sweden.events.select_years(2011..=2015).unwrap());
    // Half of the deaths come before the year's birthday, and 13% of the infants'.
    let (values, open) = (deaths.values(), deaths.axes().ages().len() - 1);
    let late = |age: usize| if age == 0 { 0.13 } else { 0.5 * f64::from(age < open) };
    let reached = Array4::from_shape_fn(values.dim(), |at @ (area, year, sex, age)| {
        values[at] * (1.0 - late(age))
            + age.checked_sub(1).map_or(0.0, |age| values[[area, year, sex, age]] * late(age))
    });
    let reached = Counts::new(deaths.axes().clone(), reached).unwrap();
    let mut cases = Vec::new();
    for open_age in [100, 85] {
        let ages = Ages::from_lower_bounds(0..=open_age).unwrap();
        let [reached, people] =
            [&reached, &sweden.population].map(|counts| counts.regroup(&ages).unwrap());
        let by_cohort = Experience::new(
            Event::Deaths,
            &reached,
            &people,
            AgeBasis::Cohort,
            PopulationDate::Start,
        );
        let by_age = Experience::new(
            Event::Deaths,
            &deaths,
            &people,
            AgeBasis::Period,
            PopulationDate::Start,
        );
        cases.push((
            format!("by year of birth, to {open_age}+"),
            life(&by_cohort.unwrap()) - life(&by_age.unwrap()),
        ));
    }
    let groups = Ages::from_lower_bounds([0, 1].into_iter().chain((5..=95).step_by(5))).unwrap();
    sweden.events = deaths.regroup(&groups.closed_at(85).unwrap()).unwrap();
    cases.push(("deaths in groups to 85+".into(), life(&sweden.pooled(2011..=2015)) - &single));
    (sweden.events, sweden.population) =
        (deaths.regroup(&groups).unwrap(), sweden.population.regroup(&groups).unwrap());
    cases.push(("both in groups to 95+".into(), life(&sweden.pooled(2011..=2015)) - &single));
    for (name, change) in cases {
        let (bias, size) = (change.mean().unwrap(), change.pow2().mean().unwrap().sqrt());
        println!("{name}: mean {bias:.3}, root mean square {size:.3}");
        assert!(size < 0.1, "{name}");
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn chiangs_limits_cover_from_the_size_at_which_they_do_not_warn() {
    let mut world = World::new(&Register::sweden(), 2011..=2019);
    for lived in [500.0, 1000.0, 2500.0, 5000.0, 25_000.0] {
        let mut coverage = Coverage::default();
        for _ in 0..5 {
            let drawn = world.draw(&Vec::from_iter((0..290).map(|area| (area, 2.0 * lived))));
            for (area, sex, truth) in world.truth.indicators() {
                let [deaths, years] = [drawn.events(), drawn.person_years()]
                    .map(|at| at.by_age(area, 2019, sex).unwrap());
                let counts =
                    Schedule::from_counts(drawn.events().axes().ages().clone(), deaths, years)
                        .unwrap();
                let table = LifeTableRules::new().open_age(90).build(&counts, Some(sex));
                let limits = table.ok().and_then(|table| table.chiang_limits(&counts));
                coverage.add(
                    limits.map_or(0.0..=0.0, |at| at.lower[0]..=at.upper[0]),
                    truth.value.unwrap(),
                );
            }
        }
        println!(
            "Chiang and Silcocks, {lived} person-years: {:.1}%",
            100.0 * coverage.share().unwrap()
        );
        assert!(lived < 5000.0 || (0.92..0.98).contains(&coverage.share().unwrap()));
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn a_projection_of_mortality_starts_near_each_towns_published_life_expectancy() {
    use demog::projection::mortality::History;
    let sweden = Register::sweden();
    let deaths = sweden.events.select_years(2011..=2015).unwrap();
    let lived = demog::person_years(
        &sweden.population,
        AgeBasis::Period,
        PopulationDate::Start,
        deaths.axes().years(),
    )
    .unwrap();
    let published = records("panels/sweden_municipalities/published_e0.csv");
    let errors = [Mortality::new(), Mortality::new().zero_deaths(0.5)].map(|settings| {
        let error = |row: &crate::reference::Record| {
            let history = History::from_counts(&deaths, &lived, &row["area"]).unwrap();
            let projection = settings.clone().base_years(5).project(&history, 2015, 2015).unwrap();
            (
                projection.life_expectancy(2015, row["sex"].parse().unwrap()).unwrap(),
                number(row, "e0"),
            )
        };
        let errors = demog::scores::Errors::from_iter(
            published.iter().filter(|row| row["period"] == "2011-2015").map(error),
        );
        [errors.bias().unwrap(), errors.mean_absolute().unwrap()]
    });
    println!("bias and mean absolute error, smoothed and with half a death: {errors:.2?}");
    assert!(errors[0][0].abs() < 0.1 && errors[0][1] < 0.4 && errors[1][0] < -2.0);
}
