//! Thin, missing and impossible counts.

use approx::assert_relative_eq;
use demog_core::{
    AgeBasis, Ages, Areas, Axes, Cancellation, Counts, Monitor, PopulationDate, Schedule, Sex,
    life_table::LifeTableRules,
};
use demog_rates::{Error, Event, Experience, Fit, Method, RateModel, Warning};
use proptest::prelude::*;

use crate::world::{ages, axes, changed, death_rate, pooled, standard, towns};

const TOWNS: [(f64, f64); 5] = [(300.0, 1.0), (80.0, 1.1), (500.0, 0.9), (150.0, 1.0), (40.0, 1.0)];

fn fit(counts: &(Counts, Counts)) -> Fit {
    RateModel::new().fit(&pooled(counts)).unwrap()
}

fn life(fit: &Fit, area: &str) -> f64 {
    fit.indicator(area, Sex::Female).unwrap().value.unwrap()
}

fn truth() -> f64 {
    LifeTableRules::new().build(&standard()[0], Some(Sex::Female)).unwrap().life_expectancy()
}

#[test]
fn an_area_with_missing_or_impossible_counts_borrows_and_moves_no_other() {
    let (deaths, lived) = towns(&TOWNS);
    let four = |counts: &Counts| counts.select(&axes(4)).unwrap().into_owned();
    let without = fit(&(four(&deaths), four(&lived)));
    let last = |counts, factor: f64| {
        changed(counts, |[area, ..], count| if area == 4 { count * factor } else { count })
    };
    let cases = [
        ((four(&deaths), lived.clone()), "no rows for `A4`"),
        ((last(&deaths, 0.0), last(&lived, 0.0)), "nobody is at risk in `A4`"),
        ((deaths.clone(), last(&lived, 0.001)), "can have had in `A4`"),
        ((last(&deaths, 0.0), lived.clone()), "`A4` in 2020"),
        (
            (
                changed(&deaths, |[area, _, sex, _], count| {
                    count * f64::from((area, sex) != (4, 1))
                }),
                lived.clone(),
            ),
            "`A4` in 2020",
        ),
    ];
    for (counts, words) in cases {
        let with = fit(&counts);
        assert!(with.to_string().contains(words), "{with}");
        assert_relative_eq!(life(&with, "A1"), life(&without, "A1"), max_relative = 1e-5);
        assert!((life(&with, "A4") - truth()).abs() < 1.5);
    }
}

#[test]
fn a_hamlet_with_no_deaths_and_ages_with_nobody_get_rates_by_every_method() {
    let (deaths, lived) = towns(&[(300.0, 1.0), (500.0, 1.0), (0.5, 0.0), (5.0, 1.0)]);
    let lived =
        changed(&lived, |[area, .., age], years| if area == 3 && age > 84 { 0.0 } else { years });
    let experience = pooled(&(deaths, lived));
    assert!(
        matches!(experience.warnings(), [Warning::ExposureRaised { .. }, Warning::NoEvents { areas, .. }] if areas == &["A2"])
    );
    for &method in Method::ALL {
        let fit = RateModel::new().method(method).fit(&experience).unwrap();
        assert_eq!(fit.indicator("A2", Sex::Male).unwrap().value.is_none(), method == Method::Raw);
        assert!(fit.rates().values().iter().all(|&rate| rate > 0.0 || method == Method::Raw));
        assert_eq!(fit.to_string().contains("stands in for it in `A2`"), method == Method::Topals);
    }
    assert!((life(&RateModel::new().fit(&experience).unwrap(), "A2") - truth()).abs() < 2.0);
}

#[test]
fn one_town_is_smoothed_alone_or_drawn_to_a_standard() {
    let (alone, standard) = (pooled(&towns(&[(30.0, 1.0)])), standard());
    let fit = RateModel::new().fit(&alone).unwrap();
    let found = fit.indicator("A0", Sex::Female).unwrap();
    assert!(
        fit.warnings().contains(&Warning::OneArea)
            && found.lower < Some(truth())
            && Some(truth()) < found.upper
    );

    let borrowing = |town, standard: &[Schedule]| {
        let experience =
            pooled(&towns(&[town])).with_standard(Sex::BOTH.map(Some).into_iter().zip(standard));
        life(&RateModel::new().fit(&experience.unwrap()).unwrap(), "A0")
    };
    assert!((borrowing((0.2, 0.0), &standard) - truth()).abs() < 0.5);
    // A city's own counts overrule a standard of half their mortality.
    assert!((borrowing((5000.0, 2.0), &standard) - (truth() - 7.0)).abs() < 0.7);
    let groups = Ages::from_lower_bounds((0..=85).step_by(5)).unwrap();
    let grouped = standard.each_ref().map(|one| {
        let rates = LifeTableRules::new().build(one, None).unwrap().pooled_rates(&groups).unwrap();
        Schedule::from_rates(groups.clone(), &rates).unwrap()
    });
    assert!((borrowing((0.2, 0.0), &grouped) - borrowing((0.2, 0.0), &standard)).abs() < 0.15);
}

#[test]
fn counts_that_no_population_has_are_refused_by_name() {
    let (deaths, lived) = towns(&[(5000.0, 1.0), (9000.0, 1.0)]);
    let refused = |change: &dyn Fn([usize; 4], f64) -> f64, words: &str| {
        let experience = Experience::from_person_years(
            Event::Deaths,
            &changed(&deaths, change),
            &lived,
            AgeBasis::Period,
        );
        let error = experience
            .and_then(|experience| RateModel::new().fit(&experience))
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    };
    refused(&|_, _| 0.0, "no deaths of females in any area");
    refused(&|[_, _, sex, _], count| count * f64::from(sex == 0), "in any area");
    refused(&|[.., age], count| count * f64::from(age >= 55), "nobody dies under age 55");
    refused(&|[.., age], count| count * f64::from(age < 75), "which no population has");
    refused(&|_, count| count * 1000.0, "no area has people enough");

    let experience = pooled(&(deaths.clone(), lived.clone()));
    let per_thousand = Schedule::from_rates(ages(), &(standard()[0].rates() * 1000.0)).unwrap();
    let error = experience
        .clone()
        .with_standard(Sex::BOTH.map(|sex| (Some(sex), &per_thousand)))
        .unwrap_err();
    assert!(matches!(error, Error::Implausible { .. }));
    let error = experience.clone().with_standard([(None, &standard()[0])]).unwrap_err();
    assert_eq!(error.to_string(), "the standard has no schedule of females");
    assert!(matches!(
        RateModel::new().backtest(&experience, std::slice::from_ref(&experience)),
        Err(Error::NothingToCompare)
    ));

    let stop = Cancellation::new();
    stop.cancel();
    assert!(matches!(
        RateModel::new().fit_monitored(&experience, Monitor::new().cancellation(&stop)),
        Err(Error::Cancelled(_))
    ));
}

#[test]
fn ages_that_end_early_or_do_not_line_up_are_told_of() {
    let (deaths, lived) = towns(&[(5000.0, 1.0), (9000.0, 1.0)]);
    let cut = deaths.regroup(&Ages::single(0, 84).unwrap()).unwrap();
    let error =
        Experience::from_person_years(Event::Deaths, &cut, &lived, AgeBasis::Period).unwrap_err();
    assert!(error.to_string().contains("older deaths are cut off"));

    let grouped = |counts: &Counts, bounds: &[u32]| {
        counts.regroup(&Ages::from_lower_bounds(bounds.iter().copied()).unwrap()).unwrap()
    };
    let young = fit(&(deaths.clone(), grouped(&lived, &Vec::from_iter(0..=65))));
    assert!(
        young.to_string().contains("end with 65+")
            && young.indicators().all(|at| at.2.lower.is_none())
    );
    let staggered = (
        grouped(&deaths, &[0, 1, 5, 15, 25, 35, 45, 55, 65, 75, 85]),
        grouped(&lived, &[0, 10, 20, 30, 40, 50, 60, 70, 80, 90]),
    );
    assert!(
        pooled(&staggered).events().axes().ages().len() >= 10
            && (life(&fit(&staggered), "A1") - truth()).abs() < 0.5
    );

    let none = pooled(&(changed(&deaths, |_, _| 0.0), lived))
        .with_standard(Sex::BOTH.map(Some).into_iter().zip(&standard()));
    assert!((life(&RateModel::new().fit(&none.unwrap()).unwrap(), "A0") - truth()).abs() < 1e-6);
}

#[test]
fn a_missing_population_is_interpolated_or_carried_for_one_year_and_no_more() {
    let people = |year, count| {
        Counts::from_slice(axes(1).with_years([year]).unwrap(), &[count; 182]).unwrap()
    };
    let censuses = Counts::join_years([&people(2010, 100.0), &people(2020, 200.0)]).unwrap();
    let lived = |year, date| {
        let experience =
            Experience::new(Event::Deaths, &people(year, 1.0), &censuses, AgeBasis::Period, date)?;
        Ok::<_, Error>((
            experience.person_years().values()[[0; 4]],
            experience.warnings()[0].to_string(),
        ))
    };
    let (years, warning) = lived(2012, PopulationDate::Start).unwrap();
    assert!((years - 125.0).abs() < 1e-9 && warning.contains("2012, 2013: it is interpolated"));
    assert!((lived(2012, PopulationDate::End).unwrap().0 - 115.0).abs() < 1e-9);
    let (years, warning) = lived(2020, PopulationDate::Start).unwrap();
    assert!(years == 200.0 && warning.contains("no population for 2021 to close"));
    assert!(matches!(
        lived(2021, PopulationDate::Start),
        Err(Error::NoPopulation { year: 2021, .. })
    ));
}

#[test]
fn births_by_the_age_reached_give_the_rates_by_completed_age() {
    let fertility = |age: f64| 0.12 * (-0.5 * ((age - 30.0) / 5.0).powi(2)).exp();
    let women = Axes::new(Areas::unnamed(), [2020, 2021], [Sex::Female], ages()).unwrap();
    let mothers = women.with_years([2020]).unwrap().with_ages(Ages::single(14, 49).unwrap());
    // Those who reach an age in the year are half a year younger than those who have it.
    let births = Vec::from_iter((14..=49).map(|age| 1e5 * fertility(f64::from(age) - 0.5)));
    let (births, women) = (
        Counts::from_slice(mothers, &births).unwrap(),
        Counts::from_slice(women, &[1e5; 182]).unwrap(),
    );
    let experience =
        Experience::new(Event::Births, &births, &women, AgeBasis::Cohort, PopulationDate::Start)
            .unwrap();
    let fit = RateModel::new().fit(&experience).unwrap();
    assert_relative_eq!(life(&fit, ""), births.values().sum() / 1e5, max_relative = 1e-6);
    for (_, _, _, age, rate) in
        fit.rates().records().filter(|row| (22..39).contains(&row.3.first()))
    {
        assert_relative_eq!(rate, fertility(f64::from(age.first())), max_relative = 0.012);
    }
}

#[test]
fn a_first_group_gives_most_of_its_deaths_to_infants() {
    let (_, lived) = towns(&[(1e5, 1.0)]);
    let deaths = changed(&lived, |[_, _, sex, age], years| years * death_rate(sex, age));
    let fit = fit(&(
        deaths.regroup(&Ages::from_lower_bounds((0..=85).step_by(5)).unwrap()).unwrap(),
        lived,
    ));
    assert_relative_eq!(fit.rates().values()[[0; 4]], death_rate(0, 0), max_relative = 0.15);
    assert!((life(&fit, "A0") - truth()).abs() < 0.1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(5), ..ProptestConfig::default() })]

    #[test]
    fn any_towns_get_finite_rates_or_an_error_of_the_data(
        sizes in prop::collection::vec((-3.0..12.0_f64, -2.0..2.0_f64), 1..6),
        is_cohort: bool,
        width in prop::sample::select(vec![1, 5, 10]),
        method in prop::sample::select(Method::ALL),
    ) {
        let (deaths, lived) = towns(&Vec::from_iter(sizes.iter().map(|(size, level)| (size.exp(), level.exp()))));
        let deaths = deaths.regroup(&Ages::from_lower_bounds((0..=90).step_by(width)).unwrap()).unwrap();
        let basis = if is_cohort { AgeBasis::Cohort } else { AgeBasis::Period };
        let experience = Experience::from_person_years(Event::Deaths, &deaths, &lived, basis).unwrap();
        match RateModel::new().method(method).fit(&experience) {
            Ok(fit) => prop_assert!(fit.indicators().all(|(.., at)| at.lower.is_none() || (at.lower <= at.value && at.value <= at.upper))),
            Err(error) => prop_assert!(matches!(error, Error::NoEvents { .. } | Error::Implausible { .. }), "{error}"),
        }
    }
}
