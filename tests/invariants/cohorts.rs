//! A closed stationary population has no net migration, and stays as it is, however its ages are grouped.

use demog::{
    lexis::{DonorTables, Method},
    prelude::*,
    projection::round::AgeBasis,
    projection::round::{Events, Grid, Observed, RollForward, Round, Scenario},
};

use crate::stationary::{BIRTHS, Stationary, counts, even, groupings, rates};

const YEARS: [Year; 5] = [2020, 2021, 2022, 2023, 2024];

/// Keeps the largest error and its place, to print and to judge.
#[derive(Default)]
pub struct Worst(f64, String);

impl Worst {
    pub fn add(&mut self, error: f64, place: impl Fn() -> String) {
        assert!(error.is_finite(), "{}", place());
        if error.abs() > self.0 {
            *self = Self(error.abs(), place());
        }
    }

    #[track_caller]
    pub fn is_under(&self, limit: f64) {
        println!("largest error {:.5} (limit {limit}): {}", self.0, self.1);
        assert!(self.0 < limit, "{}: {}", self.1, self.0);
    }
}

#[test]
fn no_cohort_has_net_migration_under_any_grouping() {
    let mut worst = Worst::default();
    for (truth, ages) in Stationary::seeded().flat_map(|truth| [(truth, groupings())]) {
        let births = counts(&YEARS, &Ages::all(), |_| BIRTHS);
        for (donor_ages, census_width) in ages.iter().flat_map(|ages| [(ages, 1), (ages, 5)]) {
            let table = |sex| LifeTableRules::new().build(&truth.schedule(donor_ages), Some(sex));
            let donor = DonorTables::new(Sex::BOTH.map(|sex| (sex, table(sex).unwrap())));
            let people = counts(&[2020, 2025], &even(census_width, 90), |age| truth.people(age));
            let deaths = counts(&YEARS, &even(5, 85), |age| truth.deaths(age, AgeBasis::Period));
            let period = Period::years(2020, 2025).unwrap();
            let data = Intercensal::new(period, &people, &people, &births, &deaths);
            for &method in
                Method::ALL.iter().filter(|at| ![Method::Exact, Method::Uniform].contains(at))
            {
                let found = NetMigration::new().method(method).estimate(&data.donor_tables(&donor));
                let found = found.unwrap();
                for (at, net) in found.net_migration().indexed_iter() {
                    let place =
                        || format!("{method}, donor {donor_ages}, age {}", found.ages()[at.2]);
                    worst.add(net / found.start()[at], place);
                }
            }
        }
    }
    worst.is_under(0.01);
}

/// Constant rates at ages 20-39 that keep the births as they are.
fn replacement(truth: &Stationary) -> Grid {
    let mothers = AgeGroup::closed(20, 39).unwrap();
    rates(&Ages::new([mothers]).unwrap(), |_| 2.0 * BIRTHS / truth.people(mothers))
}

#[test]
fn a_projection_keeps_it_under_any_grouping_step_and_basis() {
    let [mut children, mut adults, mut oldest] = <[Worst; 3]>::default();
    let kinds = [(1, AgeBasis::Period), (5, AgeBasis::Period), (1, AgeBasis::Cohort)];
    for truth in Stationary::seeded() {
        for (ages, (step, basis)) in
            groupings().iter().flat_map(|ages| kinds.map(|kind| (ages, kind)))
        {
            let people = counts(&[2020], &even(1, 100), |age| truth.people(age));
            let mortality = rates(ages, |age| truth.rate(age, basis)).age_basis(basis);
            let scenario = Scenario::new("a", mortality, replacement(&truth)).sex_ratio(1.0);
            let projection = Round::new(people, 2020, 2040).step(step).scenario(scenario).project();
            let projection = projection.unwrap();
            let end = projection.outcome("a", 2040).unwrap().population();
            let judge = |worst: &mut Worst, group: AgeGroup| {
                let people = end.values();
                let own = people.indexed_iter().filter(|((sex, age, _), _)| {
                    *sex == 0 && group.contains(end.ages()[*age].first())
                });
                let error = own.map(|cell| cell.1).sum::<f64>() / truth.people(group) - 1.0;
                worst.add(error, || {
                    format!(
                        "{ages}, step {step}, {basis:?}, age {group}, e0 {:.0}",
                        truth.life_expectancy()
                    )
                });
            };
            for group in even(5, 75).iter().copied() {
                judge(if group.first() < 10 { &mut children } else { &mut adults }, group);
            }
            judge(&mut oldest, AgeGroup::open(90).unwrap());
        }
    }
    children.is_under(0.01);
    adults.is_under(0.02);
    oldest.is_under(0.25);
}

#[test]
fn an_open_groups_observed_rate_gives_its_deaths_in_a_young_population() {
    let mut worst = Worst::default();
    for truth in Stationary::seeded() {
        let singles = even(1, 100);
        let growing = |age: AgeGroup| truth.people(age) * (-0.03 * f64::from(age.first())).exp();
        let deaths = |ages: &Ages, step: u32| {
            let rate = |group: AgeGroup| {
                let own = || singles.iter().copied().filter(|age| group.contains(age.first()));
                let deaths: f64 =
                    own().map(|age| growing(age) * truth.rate(age, AgeBasis::Period)).sum();
                deaths / own().map(growing).sum::<f64>()
            };
            let people = counts(&[2020], &singles, |age| 100.0 * growing(age));
            let scenario = Scenario::new("a", rates(ages, rate), replacement(&truth));
            let projection = Round::new(people, 2020, 2025).step(step).scenario(scenario).project();
            projection.unwrap().outcome("a", 2020).unwrap().accounts()[0].deaths
        };
        for (open_age, step) in [60, 75, 85, 92].into_iter().flat_map(|age| [(age, 1), (age, 5)]) {
            let error = deaths(&even(1, open_age), step) / deaths(&singles, step) - 1.0;
            worst.add(error, || format!("{open_age}+, step {step}"));
        }
    }
    worst.is_under(0.02);
}

#[test]
fn rolling_forward_keeps_it_under_any_grouping_and_basis() {
    let mut worst = Worst::default();
    for truth in Stationary::seeded() {
        for (ages, basis) in groupings()
            .iter()
            .flat_map(|ages| [AgeBasis::Period, AgeBasis::Cohort].map(|basis| (ages, basis)))
        {
            let people = counts(&[2020], &even(1, 100), |age| truth.people(age));
            let deaths = counts(&YEARS, ages, |age| truth.deaths(age, basis));
            let events = Events::new(counts(&YEARS, &Ages::all(), |_| BIRTHS), deaths);
            let rolled = RollForward::new().age_basis(basis).roll(&people, 2020, &events).unwrap();
            let grouped = rolled.population().regroup(&even(5, 75)).unwrap();
            let end = grouped.by_age("", 2025, Sex::Female).unwrap();
            for (&age, found) in grouped.axes().ages().iter().zip(end) {
                worst.add(found / truth.people(age) - 1.0, || {
                    format!("{ages}, {basis:?}, age {age}, e0 {:.0}", truth.life_expectancy())
                });
            }
        }
    }
    worst.is_under(0.02);
}

#[test]
fn counted_births_come_back_whatever_the_outer_groups_of_mothers_are_called() {
    let truth = Stationary::seeded().next().unwrap();
    let people = counts(&[2020, 2021], &even(1, 100), |age| truth.people(age));
    let observed = Observed::new(&people, [2020], AgeBasis::Period).unwrap();
    let births_of = |labels: &str| {
        let ages = Ages::new(labels.split(' ').map(|label| label.parse().unwrap())).unwrap();
        let fertility = observed.fertility(&counts(&[2020], &ages, |_| 500.0)).unwrap();
        let mortality = rates(&even(1, 100), |age| truth.rate(age, AgeBasis::Period));
        let round = Round::new(people.clone(), 2020, 2021)
            .scenario(Scenario::new("a", mortality, fertility));
        let projection = round.project().unwrap();

        projection.outcome("a", 2020).unwrap().accounts().iter().map(|at| at.births).sum::<f64>()
    };
    for labels in ["15-19 20-39 40-44 45-49", "0-19 20-39 40-44 45+", "0-14 15-39 40-44 45+"] {
        let births = births_of(labels);
        assert!((births / 4000.0 - 1.0).abs() < 0.005, "{labels}: {births}");
    }
}

#[test]
fn both_sexes_together_never_pass_for_females() {
    let ages = even(5, 85);
    let both = counts(&[2020, 2021], &ages, |_| 100.0).sum_sexes().unwrap();
    let data = Intercensal::new(Period::years(2020, 2021).unwrap(), &both, &both, &both, &both);
    for refusal in [
        NetMigration::new().estimate(&data).unwrap_err().to_string(),
        DonorTables::from_counts(&both, &both, [2020]).unwrap_err().to_string(),
        Observed::new(&both, [2020], AgeBasis::Period).unwrap_err().to_string(),
        demog::projection::mortality::History::from_counts(&both, &both, "")
            .unwrap_err()
            .to_string(),
    ] {
        assert!(refusal.contains("both sexes together"), "{refusal}");
    }
}
