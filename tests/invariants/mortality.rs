//! Life expectancy and its projection barely move when ages are grouped, or years are left out.

use demog::{
    life_table::Refinement,
    prelude::*,
    projection::mortality::{History, Method, Warning},
    projection::round::AgeBasis,
};

use crate::{
    cohorts::Worst,
    stationary::{Stationary, even, groupings},
};

fn life_expectancy(schedule: &Schedule) -> f64 {
    LifeTableRules::new().build(schedule, Some(Sex::Female)).unwrap().life_expectancy()
}

#[test]
fn life_expectancy_is_the_integral_under_any_grouping() {
    let [mut fine, mut coarse] = <[Worst; 2]>::default();
    for truth in Stationary::seeded() {
        let error = |ages: &Ages| life_expectancy(&truth.schedule(ages)) - truth.life_expectancy();
        for ages in groupings() {
            fine.add(error(&ages), || format!("{ages}, e0 {:.0}", truth.life_expectancy()));
        }
        for first in [2, 10, 15, 20] {
            let bounds =
                [0, first].into_iter().chain((5..=85).step_by(5).filter(|&age| age > first));
            let ages = Ages::from_lower_bounds(bounds).unwrap();
            coarse.add(error(&ages), || format!("{ages}, e0 {:.0}", truth.life_expectancy()));
        }
    }
    fine.is_under(0.1);
    coarse.is_under(0.5);
}

#[test]
fn refined_rates_keep_life_expectancy_and_rise_among_the_old() {
    let mut worst = Worst::default();
    for truth in Stationary::seeded() {
        for ages in groupings() {
            let refinement = Refinement::new(LifeTableRules::new(), &ages, &even(1, 110)).unwrap();
            let given = truth.schedule(&ages);
            let (rates, _) = refinement.rates(&given.rates(), Some(Sex::Female)).unwrap();
            let refined = Schedule::from_rates(refinement.ages().clone(), &rates).unwrap();
            worst.add(life_expectancy(&refined) - life_expectancy(&given), || ages.to_string());
            assert!(rates[rates.len() - 11..].is_sorted(), "{ages}");
        }
    }
    worst.is_under(0.005);
}

#[test]
fn an_open_group_with_no_deaths_continues_the_rise_of_the_younger_ages() {
    for truth in Stationary::seeded() {
        let refinement =
            Refinement::new(LifeTableRules::new(), &even(1, 90), &even(1, 100)).unwrap();
        let mut given = truth.schedule(&even(1, 90)).rates();
        given[90] = 0.0;
        let ratio = refinement.rates(&given, None).unwrap().0[94]
            / truth.schedule(&even(1, 100)).rates()[94];
        assert!((0.8..1.1).contains(&ratio), "{ratio}");
    }
}

#[test]
fn rates_that_do_not_rise_with_age_are_not_extended() {
    let ages = even(5, 85);
    let refinement = Refinement::new(LifeTableRules::new(), &ages, &even(5, 100)).unwrap();
    for rate in [0.0, 0.02, 3.0] {
        let (rates, warnings) = refinement.rates(&[rate; 18], None).unwrap();
        assert_eq!((rates, warnings), (vec![rate; 33], vec![]));
    }
}

/// Each age improves at its own constant pace.
fn improving(truth: &Stationary, ages: &Ages, year: Year) -> Schedule {
    let factor = |age: &AgeGroup| (0.97 + 0.0002 * f64::from(age.first())).powi(year - 2020);
    let rates =
        Vec::from_iter(ages.iter().map(|age| factor(age) * truth.rate(*age, AgeBasis::Period)));
    Schedule::from_rates(ages.clone(), &rates).unwrap()
}

#[test]
fn lee_carter_continues_a_constant_improvement_from_any_years_ages_and_sexes() {
    let settings = Mortality::new().method(Method::LeeCarter);
    let spacings: [&[Year]; 3] =
        [&[2018, 2019, 2020], &[2005, 2010, 2015, 2020], &[1991, 2001, 2012, 2020]];
    for (truth, years) in Stationary::seeded().zip(spacings.into_iter().cycle()) {
        for ages in [even(5, 85), Ages::from_lower_bounds(55..=90).unwrap()] {
            let of = |&year: &Year| (year, improving(&truth, &ages, year));
            let males = years.iter().map(of).map(|(year, one)| (year, Sex::Male, one));
            for history in
                [History::as_recorded(males), History::of_both_sexes(years.iter().map(of))]
            {
                let history = history.unwrap();
                let stored = serde_json::to_string(&history).unwrap();
                assert_eq!(serde_json::from_str::<History>(&stored).unwrap(), history);

                let projection = settings.project(&history, 2020, 2030).unwrap();
                let found = projection.by_age(2030, Sex::Male).unwrap();
                let expected = improving(&truth, &ages, 2030).rates();
                approx::assert_relative_eq!(found, expected.view(), max_relative = 1e-9);
                assert_eq!(projection.lee_carter()[0].years(), years);
                assert_eq!(projection.is_by_sex(), history.is_by_sex());
            }
        }
    }
}

#[test]
fn a_path_barely_moves_when_ages_are_grouped_or_the_open_age_changes_between_years() {
    let mut worst = Worst::default();
    for truth in Stationary::seeded() {
        let project = |earlier: &Ages, base: &Ages| {
            let years = [(2019, earlier), (2020, base)];
            let history =
                History::new(years.map(|(year, ages)| (year, Sex::Female, truth.schedule(ages))));
            Mortality::new()
                .limit(95.0)
                .base_years(2)
                .project(&history.unwrap(), 2020, 2050)
                .unwrap()
        };
        let end = |projection: &demog::projection::mortality::Projection| {
            projection.life_expectancy(2050, Sex::Female).unwrap()
        };
        let finest = end(&project(&even(1, 100), &even(1, 100)));
        for ages in groupings() {
            let lowered = ages.closed_at(70).unwrap();
            let projection = project(&lowered, &ages);
            assert_eq!(projection.rates().axes().ages(), &lowered);
            assert!(
                projection
                    .warnings()
                    .iter()
                    .any(|at| matches!(at, Warning::AgesPooled { year: 2019, .. }))
            );
            worst.add(end(&projection) - finest, || ages.to_string());
        }
    }
    worst.is_under(0.05);
}

#[test]
fn fertility_does_not_depend_on_the_calendar_or_on_ages_without_births() {
    use demog::projection::fertility::{FertilityRates, Order};
    let project = |shift: Year, ages: std::ops::RangeInclusive<u32>| {
        let rate = |year: Year, age: u32| match age {
            15..50 => {
                0.1 * (-((f64::from(age) - 27.0 - 0.1 * f64::from(year)) / 7.0).powi(2)).exp()
            }
            _ => 0.0,
        };
        let cells = (0..50).flat_map(|year| {
            ages.clone().map(move |age| (shift + year, age, Order::All, rate(year, age)))
        });
        let history = FertilityRates::from_cells(AgeBasis::Period, cells).unwrap();
        let projection = Fertility::new().project(&history, shift + 49, shift + 70).unwrap();
        projection.periods().last().unwrap().total_fertility
    };
    let expected = project(1970, 15..=49);
    assert!((project(1903, 15..=49) - expected).abs() < 1e-12);
    let wider = project(1970, 12..=55);
    assert!((wider - expected).abs() < 0.01, "{wider} against {expected}");
}
