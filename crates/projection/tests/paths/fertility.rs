use approx::assert_abs_diff_eq;
use demog_core::{Sex, Year};
use demog_projection::fertility::*;
use ndarray::{Array3, Axis};
use proptest::prelude::*;

use crate::{refused, seeded};

const ORDERS: [Order; 3] = [Order::Single(1), Order::Single(2), Order::Open(3)];
const GUARDED: [Method; 4] = [Method::Blend, Method::Flem, Method::Trend, Method::Frozen];

/// A bell over ages that sums to about 0.8, 0.55 and 0.25 for the three orders.
fn bell(age: usize, order: usize, delay: f64) -> f64 {
    let distance = 15.0 + age as f64 - 27.0 - 3.0 * order as f64 - delay;
    [0.8, 0.55, 0.25][order] * (-distance.powi(2) / 40.0).exp() / 11.21
}

/// Synthetic rates up to 2000, for ages 15 to 50.
fn rates(
    basis: AgeBasis,
    years: usize,
    rate: impl Fn(usize, usize, usize) -> f64,
) -> FertilityRates {
    let values = Array3::from_shape_fn((years, 36, 3), |(year, age, order)| rate(year, age, order));
    FertilityRates::new(basis, 2001 - years as Year, 15, ORDERS, values).unwrap()
}

fn steady() -> FertilityRates {
    rates(AgeBasis::Cohort, 50, |_, age, order| bell(age, order, 0.0))
}

/// Drifting, noisy and rounded to three decimals, so with zeros at both ends.
fn histories() -> impl Strategy<Value = FertilityRates> {
    let noise = prop::collection::vec(-1.0..1.0, 997);
    (any::<bool>(), 5..60_usize, -0.1..0.1, -0.006..0.006, 0.0..0.3, noise).prop_map(
        |(by_period, years, delay, growth, spread, noise): (_, _, f64, f64, f64, Vec<f64>)| {
            let basis = if by_period { AgeBasis::Period } else { AgeBasis::Cohort };
            rates(basis, years, |year, age, order| {
                let noise = 1.0 + spread * noise[(year * 108 + age * 3 + order) % noise.len()];
                let rate = bell(age, order, delay * year as f64) * (1.0 + growth * year as f64);
                (1000.0 * rate * noise).round() / 1000.0
            })
        },
    )
}

fn assert_sound(projection: &Projection, observed: &FertilityRates) {
    assert!(projection.rates().values().iter().all(|&rate| rate >= 0.0));
    for year in observed.years() {
        assert_eq!(projection.rates().of_year(year), observed.of_year(year));
    }
    for cohort in projection.cohorts() {
        let cumulated = cohort.cumulated();
        assert!(
            cumulated
                .axis_windows(Axis(0), 2)
                .into_iter()
                .all(|w| (0..3).all(|o| w[[0, o]] <= w[[1, o]]))
        );
        // Only observed births may break the limits, and young cohorts have too few for that.
        if cohort.observed_to_age() < Some(25) {
            let children = cohort.completed_by_order();
            assert!(children[0] <= 1.0 + 1e-9 && children[1] <= children[0] + 1e-9, "{children}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn guarded_methods_keep_what_was_observed_and_never_fall(observed in histories()) {
        for method in GUARDED {
            assert_sound(&Fertility::new().method(method).project(&observed, 2000, 2040).unwrap(), &observed);
        }
    }

    #[test]
    fn targets_are_met(
        observed in histories(),
        cohort in 1982..1990,
        gap in 1..15,
        [trough, end] in [1.0..2.6, 1.0..2.6],
        first_births in prop::option::of(0.6..0.95),
    ) {
        for method in GUARDED {
            let mut settings = Fertility::new().method(method).mean_age(30.0);
            settings = settings.target(Target::new(cohort, trough)).target(Target::new(cohort + gap + 1, end));
            if let Some(children) = first_births {
                settings = settings.target(Target::new(cohort, children).order(ORDERS[0]));
            }
            let projection = settings.project(&observed, 2000, 2040).unwrap();
            assert_sound(&projection, &observed);
            let of = |cohort| projection.cohort(cohort).unwrap();
            assert_abs_diff_eq!(of(cohort).completed_fertility(), trough, epsilon = 1e-9);
            assert_abs_diff_eq!(of(cohort + gap + 1).completed_fertility(), end, epsilon = 1e-9);
            assert_abs_diff_eq!(of(projection.last_cohort()).mean_age().unwrap(), 30.0, epsilon = 1e-9);
            if let Some(children) = first_births {
                assert_abs_diff_eq!(of(cohort).childless().unwrap(), 1.0 - children, epsilon = 1e-9);
            }
        }
    }

    #[test]
    fn plain_flem_warns_of_every_cohort_that_falls(observed in histories()) {
        let projection = match Fertility::new().method(Method::FlemPlain).project(&observed, 2000, 2040) {
            Err(Error::Diverged { .. }) => return Err(TestCaseError::reject("the regressions ran away")),
            other => other.unwrap(),
        };
        for year in observed.years() {
            assert_eq!(projection.rates().of_year(year), observed.of_year(year));
        }
        let first_year = *observed.years().start();
        for ((year, age, index), &rate) in projection.rates().values().indexed_iter() {
            // Later cohorts repeat the last one.
            let fallen = (first_year + year as Year - 15 - age as Year).min(projection.last_cohort());
            let is_warned = |warning: &Warning| {
                matches!(warning, &Warning::Falls { cohort, order, .. } if (cohort, order) == (fallen, ORDERS[index]))
            };
            prop_assert!(rate >= 0.0 || projection.warnings().iter().any(is_warned));
        }
    }
}

#[test]
fn steady_rates_stay_under_every_method() {
    let observed = steady();
    for &method in Method::ALL {
        let projection = Fertility::new().method(method).project(&observed, 2000, 2050).unwrap();
        // The Gompertz curve clips its proportions at 1e-6.
        for year in [2001, 2020, 2050] {
            let rates = projection.rates().of_year(year).unwrap();
            assert_abs_diff_eq!(rates, observed.of_year(2000).unwrap(), epsilon = 1e-5);
        }
    }
}

#[test]
fn flem_finds_the_truth_where_its_regressions_hold() {
    // Each cohort has more children by 20 than the last, and the same later on.
    let extra = |cohort: usize| 0.001 * cohort as f64;
    let observed = rates(AgeBasis::Cohort, 50, |year, age, order| {
        bell(age, order, 0.0) + if (age, order) == (3, 0) { extra(year) } else { 0.0 }
    });
    let level = steady().of_year(2000).unwrap().sum();
    for method in [Method::Flem, Method::FlemPlain] {
        let projection = Fertility::new().method(method).project(&observed, 2000, 2010).unwrap();
        let children = projection.cohort(1975).unwrap().completed_fertility();
        assert_abs_diff_eq!(children, level + extra(1975 + 18 - 1951), epsilon = 1e-9);
    }
}

#[test]
fn indicators_agree_with_a_case_worked_out_on_paper() {
    let at = |age, order| match (age + 15, order) {
        (20, 0) => 0.8,
        (30, 1) => 0.6,
        (40, 2) => 0.2,
        _ => 0.0,
    };
    for (basis, mean_age) in [(AgeBasis::Cohort, 26.25), (AgeBasis::Period, 26.75)] {
        let projection =
            Fertility::new().project(&rates(basis, 50, |_, a, o| at(a, o)), 2000, 2000).unwrap();
        let (cohort, period) = (projection.cohort(1945).unwrap(), &projection.periods()[0]);
        let ratios = cohort.parity_progression();
        let found = [
            cohort.completed_fertility(),
            period.total_fertility,
            cohort.childless().unwrap(),
            ratios[1].unwrap(),
        ];
        assert_abs_diff_eq!(&found[..], &[1.6, 1.6, 0.2, 0.75][..], epsilon = 1e-12);
        assert_abs_diff_eq!(cohort.mean_age().unwrap(), mean_age, epsilon = 1e-12);
        assert_abs_diff_eq!(period.mean_age.unwrap(), mean_age, epsilon = 1e-12);
        assert_eq!(ratios[2], None);
        let summed = projection.rates().to_rates("A").unwrap();
        assert_eq!(summed.by_age("A", 2000, Sex::Female).unwrap()[15], 0.6);
    }
}

#[test]
fn given_coefficients_replace_a_regression_and_only_plain_flem_falls() {
    let step = Regression::new(50, -0.1, 1.0).order(ORDERS[0]).from_cohort(1970);
    let project = |method| {
        Fertility::new().method(method).regression(step).project(&steady(), 2000, 2040).unwrap()
    };
    let (plain, guarded) = (project(Method::FlemPlain), project(Method::Flem));
    let first_births =
        |projection: &Projection, year| projection.cohort(year).unwrap().completed_by_order()[0];
    assert_abs_diff_eq!(
        first_births(&plain, 1970),
        first_births(&plain, 1969) - 0.1,
        epsilon = 1e-4
    );
    assert_abs_diff_eq!(first_births(&guarded, 1970), first_births(&guarded, 1969), epsilon = 1e-4);
    assert_eq!(
        plain.warnings().iter().filter(|w| matches!(w, Warning::Falls { age: 50, .. })).count(),
        16
    );
    assert_eq!(guarded.warnings(), []);
}

#[test]
fn the_last_cohort_is_a_gompertz_line_of_the_standard_and_rates_stay_after_it() {
    let standard: Vec<f64> = (0..36).map(|age| bell(age, 0, 1.0) + 0.002).collect();
    let settings = Fertility::new().standard(Standard::Rates(standard.clone())).last_cohort(1995);
    let projection = settings.project(&steady(), 2000, 2060).unwrap();
    let last = projection.cohort(1995).unwrap();
    let g = |rates: &[f64], age| {
        -(-(rates[..=age].iter().sum::<f64>() / rates.iter().sum::<f64>()).ln()).ln()
    };
    let own = last.rates().column(0).to_vec();
    let slope = |a, b| (g(&own, a) - g(&own, b)) / (g(&standard, a) - g(&standard, b));
    assert_abs_diff_eq!(slope(7, 12), slope(12, 18), epsilon = 1e-5);
    assert_eq!(projection.cohort(2005).unwrap().rates(), last.rates());
}

#[test]
fn impossible_hypotheses_are_refused_with_the_reason() {
    let project =
        |text: &str| toml::from_str::<Fertility>(text).unwrap().project(&steady(), 2000, 2030);
    let target = |cohort, order, children| {
        format!("[[targets]]\ncohort={cohort}\norder='{order}'\ncompleted_fertility={children}\n")
    };
    let later = target(1990, "all", 1.6);
    refused(project(&(target(1945, "all", 1.5) + &later)), "finished childbearing");
    refused(project(&target(1965, "all", 1.0)), "already has 1.4");
    refused(project(&target(1985, "1", 1.1)), "at most one child");
    refused(project(&(target(1985, "1", 0.6) + &target(1985, "2", 0.7))), "reaches only 0.6000");
    refused(project(&(target(1990, "3+", 1.7) + &later)), "no nearer value than 1.7000");
    refused(project(&target(1985, "4", 0.1)), "orders of the rates are 1, 2, 3+");
    refused(project(&target(19850, "all", 1.5)), "not 19850");
    refused(project("mean_age = 60"), "mean age of 60");
    refused(project("standard = { cohort = 1980 }"), "cohort 1980 is not observed");
    refused(project("regressions = [{ age = 33, order = 1, intercept = 0, slope = 1 }]"), "age 33");
    refused(toml::from_str::<Fertility>("target = []"), "unknown field `target`");
    refused(toml::from_str::<Fertility>("format = 2"), "format 2");
    refused(Fertility::new().project(&steady(), 2000, 20150), "20150");
    refused(Fertility::new().project(&steady(), 1952, 2000), "from 1948 on");
}

#[test]
fn faulty_rates_are_refused_by_name() {
    let with = |change: &dyn Fn(Year, u32) -> Option<f64>| {
        let places = (1990..=2000).flat_map(|year| (15..50).map(move |age| (year, age)));
        let cells =
            places.filter_map(|(year, age)| Some((year, age, Order::All, change(year, age)?)));
        FertilityRates::from_cells(AgeBasis::Period, cells)
    };
    refused(with(&|year, _| (year != 1995).then_some(0.05)), "1995 is missing");
    refused(
        with(&|year, age| ((year, age) != (1993, 31)).then_some(0.05)),
        "1993: age 31 is missing",
    );
    refused(with(&|_, _| Some(50.0)), "per thousand");
    refused(with(&|_, age| Some(if age == 22 { f64::NAN } else { 0.05 })), "age 22");
}

#[test]
fn settings_and_results_survive_storage() {
    let settings = Fertility::new()
        .target(Target::new(1990, 0.9).order(ORDERS[0]))
        .standard(Standard::Year(1999));
    assert_eq!(
        toml::from_str::<Fertility>(&toml::to_string(&settings).unwrap()).unwrap(),
        settings
    );
    let projection = settings.project(&steady(), 2000, 2010).unwrap();
    let text = serde_json::to_string(&projection).unwrap();
    assert_eq!(serde_json::from_str::<Projection>(&text).unwrap(), projection);
    refused(serde_json::from_str::<Projection>(&text.replacen(":1951", ":2147483647", 1)), "9999");
}
