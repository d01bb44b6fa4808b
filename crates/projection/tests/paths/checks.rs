//! Hypotheses judged without data, and the summaries of their results.

use demog_core::{AgeGroup, Ages, Schedule, Sex};
use demog_projection::{
    fertility::{self, AgeBasis, Fertility, FertilityRates, Order, Regression, Target, Timing},
    mortality::{self, Coefficient, Floor, History, Mortality},
};
use ndarray::Array3;

use crate::refused;

/// 0.05 at each of 36 ages, in every year.
fn births() -> FertilityRates {
    let values = Array3::from_elem((50, 36, 1), 0.05);
    FertilityRates::new(AgeBasis::Period, 1951, 15, [Order::All], values).unwrap()
}

/// A constant rate, whose inverse is the life expectancy.
fn deaths() -> History {
    let schedule = Schedule::from_rates(Ages::from_lower_bounds(0..=90).unwrap(), &[0.02; 91]);
    let schedule = schedule.unwrap();
    History::new((1999..=2001).flat_map(|year| Sex::BOTH.map(|sex| (year, sex, schedule.clone()))))
        .unwrap()
}

#[test]
fn a_check_gives_the_error_that_a_projection_would() {
    let (new, target) = (Fertility::new, Target::new(1985, 1.8));
    assert_eq!(new().target(target).check(), Ok(()));
    for faulty in [
        new().target(target).target(target),
        new().target(target).last_cohort(1984),
        new().target(Target::new(1985, 21.0)),
        new().timing(Timing::Previous).mean_age(30.0),
        new().regression(Regression::new(30, f64::NAN, 1.0)),
        new().regression(Regression::new(30, 0.1, 1.0)).method(fertility::Method::Frozen),
    ] {
        assert_eq!(faulty.check().unwrap_err(), faulty.project(&births(), 2000, 2010).unwrap_err());
    }
    refused(new().mean_age(f64::NAN).check(), "`mean_age`");
    refused(new().target(Target::new(1985, -1.0)).check(), "negative");

    let (new, age) = (Mortality::new, AgeGroup::single(5).unwrap());
    for faulty in [
        new().limit(151.0),
        new().male_limit(0.0),
        new().pace(2.0),
        new().fit_path(true).limit(90.0),
        new().zero_deaths(0.0),
        new().path(Sex::Male, [(2010, 200.0)]),
        new().coefficient(Coefficient::new(age, 3.0)),
        new().floor(Floor::new(age, -0.1)),
    ] {
        assert_eq!(faulty.check().unwrap_err(), faulty.project(&deaths(), 2000, 2010).unwrap_err());
    }
    refused(new().base_years(0).check(), "`base_years`");
    refused(new().open_age(151).check(), "`open_age`");
    assert_eq!(new().limit(151.0).method(mortality::Method::LeeCarter).check(), Ok(()));
}

#[test]
fn results_print_a_summary() {
    let frozen = Fertility::new().method(fertility::Method::Frozen);
    assert_eq!(
        frozen.project(&births(), 2000, 2010).unwrap().to_string(),
        "Fertility observed to 2000 and projected to 2010\n  2000: total fertility 1.800, mean age \
         33.0\n  2010: total fertility 1.800, mean age 33.0"
    );
    let backtest = frozen.backtest(&births(), 1999, 2000).unwrap().to_string();
    assert!(backtest.contains("\n  frozen: total fertility 0.000, completed none"), "{backtest}");

    let given = Mortality::new().path(Sex::Female, [(2001, 51.0)]);
    let projection = given.project(&deaths(), 2000, 2001).unwrap().to_string();
    assert!(
        projection.contains("\n  male life expectancy: 50.00 in 2000, 51.00 in 2001"),
        "{projection}"
    );
    let backtest = given.backtest(&deaths(), 2000, 2001).unwrap().to_string();
    assert!(backtest.contains("\n  coale-guo, female: life expectancy 1.000"), "{backtest}");
}
