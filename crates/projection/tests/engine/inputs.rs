//! The ways into a round, and what is said of tables that do not fit it.

use approx::assert_relative_eq;
use demog_core::{Ages, Areas, Axes, Counts, Rates, Sex, Year, ndarray::Array3};
use demog_projection::{
    demog_rogers::Curve,
    fertility::{FertilityRates, Order},
    round::*,
};

use crate::support::{START, axes, death_rate, grid, people, round, scenario, values};

fn messages(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

/// Women have children only in the year in which they reach 30.
fn at_thirty() -> FertilityRates {
    let values = Array3::from_shape_fn((1, 36, 1), |(_, age, _)| if age == 15 { 0.1 } else { 0.0 });
    FertilityRates::new(AgeBasis::Cohort, START, 15, [Order::All], values).unwrap()
}

fn births(areas: &[&str], fertility: impl Into<Grid>) -> Result<f64, Error> {
    let scenario = Scenario::new("a", grid(&axes(&[""], 1), |_, _, _| 0.0), fertility);
    let round = Round::new(people(&axes(areas, 1)), START, START + 1).scenario(scenario);
    Ok(round.project()?.stages()[0].outcomes()[0].accounts().iter().map(|at| at.births).sum())
}

#[test]
fn fertility_keeps_its_age_basis() {
    // 768 women start the year aged 29. Period rates would be shared with the 760 aged 30.
    let named = at_thirty().to_rates("Town").unwrap();
    assert_relative_eq!(births(&["Town"], &named).unwrap(), 76.8, max_relative = 1e-12);
    let period = named.with_age_basis(AgeBasis::Period);
    assert_relative_eq!(births(&["Town"], period).unwrap(), 76.4, max_relative = 1e-12);
    // The second area has three times the women of the first.
    assert_relative_eq!(births(&["A", "B"], &at_thirty()).unwrap(), 307.2, max_relative = 1e-12);
}

#[test]
fn a_lone_named_area_beside_several_is_told_the_way_out() {
    assert_eq!(
        births(&["A", "B"], at_thirty().to_rates("Town").unwrap()).unwrap_err().to_string(),
        "the table: there are no data for these areas: A, B; if the rates of `Town` hold for them \
         all, leave that area unnamed"
    );
}

#[test]
fn pooled_areas_take_national_events() {
    let labels = axes(&["West", "East"], 1).with_years([START, START + 1]).unwrap();
    let observed = Observed::new(&people(&labels), [START], AgeBasis::Period).unwrap();
    let national = axes(&[""], 1);
    let events = Counts::new(national.clone(), values(&national, |_, sex, _| 20.0 + sex as f64));
    let (events, pooled) = (events.unwrap(), observed.clone().pool_areas());
    // Aged 50 there are 600 + 1,800 women and 1,200 + 2,400 men.
    let rates = pooled.rates(&events).unwrap();
    assert_eq!([0, 1].map(|sex| rates.values()[[0, 0, sex, 50]]), [20.0 / 2400.0, 21.0 / 3600.0]);
    assert!(!rates.is_by_area());
    assert_eq!(pooled.fertility(&events).unwrap().values()[[0, 0, 0, 50]], 41.0 / 2400.0);
    assert_eq!(pooled.sex_ratio(&events), Ok(1.05));
    assert!(
        observed.rates(&events).unwrap_err().to_string().contains("unless the areas are pooled")
    );
}

#[test]
fn areas_that_the_population_lacks_are_named() {
    let wider = grid(&axes(&["East", "North", "West"], 1), |_, _, _| 0.01).named("leaving");
    let pairs = MoveRates::pairs(
        vec![("East".into(), "West".into())],
        grid(&axes(&["1"], 1), |_, _, _| 0.01),
    );
    let round =
        round(1).scenario(scenario("a").migration(Migration::new().emigration(wider).moves(pairs)));
    let expected = ["leaving: these areas are not in the population: North; they are left out"];
    assert_eq!(messages(round.project().unwrap().warnings()), expected);
    let simulation = Simulation::new().spread(Driver::E0, Spread::random_walk(0.1)).draws(2);
    assert_eq!(messages(simulation.simulate(&round, "a").unwrap().warnings()), expected);

    let roll = |population: &[&str], areas: &[&str]| {
        let table = Grid::from(people(&axes(areas, 1)).scale(0.001).unwrap()).named("leaving");
        let events = Events::new(table.clone(), table);
        messages(
            RollForward::new()
                .roll(&people(&axes(population, 1)), START, &events)
                .unwrap()
                .warnings(),
        )
    };
    assert_eq!(roll(&["West", "East"], &["East", "North", "West"]), expected);
    assert!(roll(&[""], &["North"]).is_empty());
}

fn yearly(name: &str, years: &[Year]) -> Grid {
    let people = people(&axes(&[""], 1).with_years(years.to_vec()).unwrap());
    Grid::from(people.scale(0.001).unwrap()).named(name)
}

#[test]
fn overlapping_events_are_told_and_can_be_dropped() {
    let (register, estimates) = (yearly("register", &[2020, 2021]), yearly("estimates", &[2021]));
    let vital = Events::new(register.clone(), register.clone()).in_migrants(register.clone());
    let events = vital.clone().out_migrants(register.clone()).out_migrants(estimates.clone());
    let expected = "register and estimates both have out-migrants for 2021, which are added up";
    assert_eq!(Vec::from_iter(events.overlaps().iter().map(Overlap::to_string)), [expected]);
    let base = people(&axes(&[""], 1).with_years([2021]).unwrap());
    assert_eq!(
        messages(RollForward::new().roll(&base, 2021, &events).unwrap().warnings()),
        [expected]
    );

    let kept = register.clone().age_basis(AgeBasis::Cohort).without_years(&[2021]).unwrap();
    assert_eq!(kept, yearly("register", &[2020]).age_basis(AgeBasis::Cohort));
    assert!(vital.out_migrants(kept).out_migrants(estimates.clone()).overlaps().is_empty());
    assert_eq!(estimates.without_years(&[2021]), None);
    assert_eq!(estimates.clone().every_year().without_years(&[2021]), Some(estimates.every_year()));
}

#[test]
fn totals_become_trajectories() {
    let labels = Axes::new(Areas::new(["A", "B"]).unwrap(), [2020, 2022], Sex::BOTH, Ages::all());
    let totals = Counts::from_slice(labels.unwrap(), &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
    let totals = Grid::from(totals.unwrap());
    let path = totals.trajectory(1, 1).unwrap();
    assert_eq!([2020, 2021, 2022].map(|year| path.at(year)), [6.0, 7.0, 8.0]);
    assert_eq!(totals.clone().every_year().both_sexes().trajectory(1, 1), Ok(5.0.into()));
    assert!(totals.trajectory(2, 0).is_err() && totals.trajectory(0, 2).is_err());
    let by_age = yearly("file", &[2020]).trajectory(0, 0).unwrap_err();
    assert_eq!(by_age.to_string(), "file: it has ages, where totals are needed");
    assert_eq!(FlowInput::of_both_sexes(90.0), Flow::new(45.0, 45.0));
}

#[test]
fn a_profile_pools_its_rows_into_the_curve_behind_them() {
    let (curve, ages) = (Curve::fundamental(), Ages::single(0, 80).unwrap());
    let shape = |curve: &Curve| [0.0, 10.0, 50.0].map(|age| curve.at(age) / curve.at(22.0));
    for basis in [ProfileBasis::Counts, ProfileBasis::Rates, ProfileBasis::CountsAndPopulation] {
        let mut profile = AgeProfile::new(basis);
        for (age, share) in (0..=80).flat_map(|age| [(age, 0.5), (age, 1.5)]) {
            let people = match basis {
                ProfileBasis::Rates => 1.0,
                ProfileBasis::Counts => 1e6,
                _ => 1e6 - 1e4 * f64::from(age),
            };
            profile.add(age, share * people * curve.at(age.into()), Some(people));
        }
        let fit = profile.fit(ages.clone()).unwrap();
        assert_relative_eq!(shape(fit.curve())[..], shape(&curve)[..], max_relative = 1e-4);
        if basis != ProfileBasis::Counts {
            let level: f64 = (0..=80).map(|age| curve.at(age.into())).sum();
            assert_relative_eq!(fit.gross_migration_rate(), level, max_relative = 1e-12);
        }

        let message = |profile: &AgeProfile, last| {
            profile.fit(Ages::single(0, last).unwrap()).unwrap_err().to_string()
        };
        assert_eq!(message(&profile, 81), "age 81 is missing");
        assert!(message(&profile, 79).starts_with("age group 80"));
        profile.add(7, -1e-9, Some(1.0));
        assert!(message(&profile, 80).starts_with("age 7: the count -0.000000001"));
    }
}

#[test]
fn a_mild_warning_of_a_life_table_does_not_hide_a_grave_one() {
    let labels = axes(&["West", "East"], 1);
    let rate = |area, sex, age| match area {
        0 if age == 90 => 0.0,
        0 => death_rate(sex, age),
        _ => 1000.0 * death_rate(sex, age),
    };
    let mortality = Grid::from(Rates::new(labels.clone(), values(&labels, rate)).unwrap());
    let scenario =
        Scenario::new("a", mortality.every_year(), Grid::from(&at_thirty()).every_year());
    let said = messages(round(2).scenario(scenario).project().unwrap().warnings());
    assert_eq!(said.len(), 2, "{said:?}");
    assert!(said[0].contains("`West`") && said[0].contains("the open group has no deaths"));
    assert!(said[1].contains("`East`") && said[1].contains("per thousand"));
}

#[test]
fn a_life_expectancy_out_of_reach_is_told() {
    let round = round(36).scenario(scenario("a"));
    let settings = |sd| Simulation::new().spread(Driver::E0, Spread::random_walk(sd)).draws(200);
    assert_eq!(settings(0.3).simulate(&round, "a").unwrap().warnings(), []);
    // Rates times e^5 take some 55 years off, and about 31% of such walks stray that far.
    let fan = settings(10.0).simulate(&round, "a").unwrap();
    let [Warning::LifeExpectancyOutOfReach { draws, .. }] = fan.warnings() else {
        panic!("{fan}");
    };
    assert!((40..85).contains(draws), "{draws}");

    assert_eq!(settings(0.3).check(), Ok(()));
    for faulty in [Simulation::new(), settings(-1.0), settings(0.3).draws(1)] {
        assert_eq!(faulty.check().unwrap_err(), faulty.simulate(&round, "a").unwrap_err());
    }
}
