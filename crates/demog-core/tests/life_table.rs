//! Life tables against closed forms, and the faults that such code is prone to.
#![allow(clippy::unwrap_used)]

use approx::assert_relative_eq;
use demog_core::life_table::{
    Closing, GroupRule, InfantRule, LifeTable, LifeTableError, LifeTableRules, LifeTableWarning,
};
use demog_core::{Ages, Schedule, Sex};
use proptest::prelude::*;

fn schedule(bounds: impl IntoIterator<Item = u32>, rates: &[f64]) -> Schedule {
    Schedule::from_rates(Ages::from_lower_bounds(bounds).unwrap(), rates).unwrap()
}

fn build(schedule: &Schedule) -> LifeTable {
    LifeTableRules::new().build(schedule, Some(Sex::Female)).unwrap()
}

fn kannisto() -> LifeTableRules {
    LifeTableRules::new().closing(Closing::Kannisto)
}

/// A logistic hazard, with its survival curve in closed form.
fn hazard(age: f64) -> f64 {
    1.0 / (1.0 + (3.0 - 0.12 * (age - 80.0)).exp())
}

fn true_expectancy(age: f64) -> f64 {
    let survival = |x: f64| (1.0 - hazard(x)).powf(1.0 / 0.12);
    (0..150_000).map(|i| survival(age + (f64::from(i) + 0.5) / 1e3) / 1e3).sum::<f64>()
        / survival(age)
}

fn logistic_rates(first: u32, open: u32) -> Vec<f64> {
    let closed = (first..open).map(|age| hazard(f64::from(age) + 0.5));
    closed.chain([1.0 / true_expectancy(open.into())]).collect()
}

#[test]
fn a_constant_rate_gives_its_inverse_at_every_age() {
    let table = build(&schedule([0, 1, 5, 10, 15, 20, 40, 60], &[0.05; 8]));
    for &years in table.life_expectancies() {
        assert_relative_eq!(years, 20.0, max_relative = 1e-12);
    }
}

#[test]
fn a_table_may_start_at_any_age() {
    let table = build(&schedule(20..=100, &logistic_rates(20, 100)));
    assert_relative_eq!(table.life_expectancy(), true_expectancy(20.0), epsilon = 0.01);
    assert_eq!(table.years_lived_by_dying()[0], 0.5);
    assert_eq!(table.warnings(), []);
}

#[test]
fn the_infant_rule_depends_on_sex() {
    let rates = schedule([0, 1, 5], &[0.01, 0.001, 0.02]);
    let a0 =
        |rules: LifeTableRules, sex| rules.build(&rates, sex).unwrap().years_lived_by_dying()[0];
    assert_relative_eq!(a0(LifeTableRules::new(), Some(Sex::Female)), 0.1284773, epsilon = 1e-12);
    assert_relative_eq!(a0(LifeTableRules::new(), Some(Sex::Male)), 0.1293355, epsilon = 1e-12);
    assert_relative_eq!(a0(LifeTableRules::new(), None), 0.1289064, epsilon = 1e-12);
    let west = LifeTableRules::new().infant(InfantRule::CoaleDemeny);
    assert_relative_eq!(a0(west, Some(Sex::Female)), 0.081, epsilon = 1e-12);
}

#[test]
fn the_open_rate_can_serve_as_a_neighbour() {
    let rules = LifeTableRules::new().groups(GroupRule::GrevilleToOpenGroup);
    let table = rules.build(&schedule([85, 90, 95, 100], &[0.1, 0.2, 0.3, 0.5]), None).unwrap();
    let expected = 2.5 - 25.0 / 12.0 * (0.3 - (0.5_f64 / 0.2).ln() / 10.0);
    assert_relative_eq!(table.years_lived_by_dying()[2], expected, epsilon = 1e-12);
}

#[test]
fn a_high_rate_in_a_group_leaves_survivors() {
    let rules = LifeTableRules::new().groups(GroupRule::Midpoint);
    let table = rules.build(&schedule([75, 80, 85], &[0.3, 0.6, 0.8]), None).unwrap();
    assert_relative_eq!(table.death_probabilities()[1], 1.0 - (-3.0_f64).exp(), epsilon = 1e-12);
    assert_relative_eq!(table.deaths()[1] / table.person_years()[1], 0.6, epsilon = 1e-12);
    assert!(matches!(table.warnings(), [LifeTableWarning::ConstantHazard { .. }]));
}

#[test]
fn a_high_rate_at_a_single_age_ends_the_table_without_nan() {
    let table = build(&schedule(100..=103, &[0.5, 3.0, 0.0, 0.5]));
    assert_eq!(table.survivors().to_vec(), [1e5, 6e4, 0.0, 0.0]);
    assert_eq!(table.life_expectancies()[2], 3.0);
    assert!(matches!(table.warnings(), [LifeTableWarning::ProbabilityCapped { .. }]));
}

#[test]
fn zero_deaths_are_ordinary() {
    let table = build(&schedule([10, 15, 20, 25, 30], &[0.0, 0.001, 0.0, 0.002, 0.02]));
    assert_eq!(table.person_years()[0], 5e5);
    assert_eq!(table.survivors()[2], table.survivors()[3]);
    assert_eq!(table.warnings(), []);
}

#[test]
fn an_open_group_without_deaths_takes_a_pooled_rate() {
    let ages = Ages::from_lower_bounds(98..=101).unwrap();
    let counts = Schedule::from_counts(ages, &[3.0, 2.0, 0.0, 0.0], &[9.0, 3.0, 1.0, 0.0]).unwrap();
    let table = build(&counts);
    assert_relative_eq!(table.rates()[3], 0.5, epsilon = 1e-12);
    assert!(matches!(
        table.warnings(),
        [
            LifeTableWarning::NoExposure { .. },
            LifeTableWarning::NoDeathsInOpenGroup { pooled_from: 99, .. }
        ]
    ));
    let immortal = LifeTableRules::new().build(&schedule([0, 1], &[0.0, 0.0]), None);
    assert_eq!(immortal, Err(LifeTableError::NoDeaths));
}

#[test]
fn the_open_group_keeps_its_rate_and_has_no_width() {
    let rates = schedule((60..=85).step_by(5), &[0.005, 0.009, 0.017, 0.033, 0.062, 0.15]);
    let table = build(&rates);
    assert_eq!((table.rates()[5], table.death_probabilities()[5]), (0.15, 1.0));
    assert_relative_eq!(table.person_years()[5], table.survivors()[5] / 0.15, epsilon = 1e-6);
    assert_eq!(kannisto().build(&rates, None).unwrap().rates()[5], 0.15);
}

#[test]
fn a_closed_last_group_is_opened_with_a_warning() {
    let table = build(&Schedule::from_rates(Ages::single(90, 91).unwrap(), &[0.2, 0.25]).unwrap());
    assert_eq!(table.life_expectancies()[1], 4.0);
    assert_eq!(table.warnings()[0].to_string(), "the last age, 91, is taken as the open group 91+");
}

#[test]
fn rates_per_thousand_are_pointed_out() {
    let table = build(&schedule([0, 1, 5], &[4.0, 0.3, 12.0]));
    assert!(matches!(table.warnings()[0], LifeTableWarning::LikelyPerThousand { .. }));
}

#[test]
fn a_lower_open_age_sums_counts_and_keeps_the_expectancy_of_rates() {
    let rules = LifeTableRules::new().open_age(85);
    let ages = Ages::from_lower_bounds([80, 85, 90]).unwrap();
    let counts = Schedule::from_counts(ages, &[5.0, 6.0, 4.0], &[100.0, 40.0, 10.0]).unwrap();
    assert_eq!(rules.build(&counts, None).unwrap().rates().to_vec(), [0.05, 0.2]);

    let rates = schedule(60..=100, &logistic_rates(60, 100));
    let short = rules.build(&rates, None).unwrap();
    assert_eq!(short.ages().open_age(), Some(85));
    assert_relative_eq!(short.life_expectancy(), build(&rates).life_expectancy(), epsilon = 1e-12);

    let at = |age| LifeTableRules::new().open_age(age).build(&counts, None).unwrap_err();
    assert_eq!(at(87), LifeTableError::UnalignedOpenAge(87));
    assert!(matches!(at(95), LifeTableError::OpenAgeTooHigh { wanted: 95, .. }));
}

#[test]
fn kannisto_recovers_a_logistic_hazard() {
    let mut rates = logistic_rates(60, 85);
    rates[25] = 0.01;
    let rates = schedule(60..=85, &rates);
    let table = kannisto().build(&rates, None).unwrap();
    assert_eq!(table.closing(), Closing::Kannisto);
    assert_relative_eq!(table.life_expectancies()[25], true_expectancy(85.0), epsilon = 1e-3);

    let longer = kannisto().open_age(100).build(&rates, None).unwrap();
    assert_relative_eq!(longer.rates()[39], hazard(99.5), epsilon = 1e-5);
    assert_relative_eq!(longer.life_expectancies()[40], true_expectancy(100.0), epsilon = 1e-3);
}

#[test]
fn kannisto_takes_rates_of_zero_and_above_one() {
    let mut rates = logistic_rates(80, 110);
    (rates[27], rates[28], rates[29]) = (1.5, 0.0, 1.2);
    let table = kannisto().build(&schedule(80..=110, &rates), None).unwrap();
    assert_eq!(table.closing(), Closing::Kannisto);
    assert_relative_eq!(table.life_expectancies()[30], true_expectancy(110.0), max_relative = 0.05);
}

#[test]
fn kannisto_falls_back_and_says_so() {
    for rates in [[0.0, 0.0, 0.1, 0.2, 0.25], [0.2, 0.15, 0.1, 0.05, 0.25]] {
        let table = kannisto().build(&schedule((65..=85).step_by(5), &rates), None).unwrap();
        assert_eq!((table.closing(), table.life_expectancies()[4]), (Closing::InverseRate, 4.0));
        assert_eq!(table.warnings(), [LifeTableWarning::KannistoFellBack]);
    }
}

#[test]
fn survival_ratios_carry_the_stationary_population_into_itself() {
    let rates = schedule(0..=85, &logistic_rates(0, 85));
    for rules in [LifeTableRules::new(), kannisto()] {
        let table = rules.build(&rates, None).unwrap();
        let (ratios, above) = (table.survival_ratios(5).unwrap(), table.person_years_above());
        assert_eq!(ratios[17].0.to_string(), "85+");
        assert_relative_eq!(ratios[0].1 * 5e5, above[0] - above[5], epsilon = 1e-6);
        assert_relative_eq!(
            ratios[16].1 * (above[75] - above[80]),
            above[80] - above[85],
            epsilon = 1e-6
        );
        assert_relative_eq!(ratios[17].1 * above[80], above[85], epsilon = 1e-6);
        for step in [0, 10] {
            assert!(matches!(
                table.survival_ratios(step),
                Err(LifeTableError::UnalignedStep { .. })
            ));
        }
    }
}

#[test]
fn a_stored_table_reads_back_and_a_damaged_one_is_refused() {
    let table = build(&schedule([0, 1, 5], &[0.01, 0.001, 0.02]));
    let mut stored = serde_json::to_value(&table).unwrap();
    assert_eq!(stored["format"], 1);
    assert_eq!(serde_json::from_value::<LifeTable>(stored.clone()).unwrap(), table);
    stored["ex"] = serde_json::json!([]);
    assert!(serde_json::from_value::<LifeTable>(stored).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_rates_give_a_coherent_table(
        first in 0..70_u32,
        groups in prop::collection::vec(
            (1..6_u32, prop_oneof![Just(0.0), 0.0..0.3, 0.0..0.3, 0.0..100.0]), 0..15),
        open_rate in 0.01..5.0,
        rules in prop_oneof![Just(LifeTableRules::new()), Just(kannisto())],
    ) {
        let mut bounds = vec![first];
        groups.iter().for_each(|(width, _)| bounds.push(bounds[bounds.len() - 1] + width));
        let rates: Vec<f64> = groups.iter().map(|group| group.1).chain([open_rate]).collect();
        let given = schedule(bounds, &rates);
        let table = rules.build(&given, None).unwrap();

        prop_assert_eq!(table.rates().to_vec(), rates.clone());
        prop_assert!(table.death_probabilities().iter().all(|q| (0.0..=1.0).contains(q)));
        prop_assert!(table.life_expectancies().iter().all(|e| e.is_finite() && *e > 0.0));
        assert_relative_eq!(table.deaths().sum(), 1e5, max_relative = 1e-12);
        let mean_life = table.person_years().sum() / 1e5;
        assert_relative_eq!(table.life_expectancy(), mean_life, max_relative = 1e-12);
        let cheap = rules.life_expectancy(given.ages(), &rates, None).unwrap();
        prop_assert_eq!(cheap, table.life_expectancy());
    }
}
