use approx::assert_relative_eq;
use demog_core::{AgeGroup, Ages, Areas, Axes, Counts, Sex, Year};
use demog_projection::round::{AgeBasis, Events, Migration, Observed, RollForward, Warning};

use crate::support::{START, axes, imbalance, people, round, scenario};

/// Women aged 0, 1 and 2+.
fn counts(years: &[Year], by_age: [f64; 3]) -> Counts {
    let ages = Ages::from_lower_bounds(0..=2).unwrap();
    let axes = Axes::new(Areas::unnamed(), years.to_vec(), [Sex::Female], ages).unwrap();
    Counts::from_slice(axes, &by_age.repeat(years.len())).unwrap()
}

fn events() -> Events {
    let years = [2020, 2021, 2022];
    Events::new(counts(&years, [0.0, 4.0, 6.0]), counts(&years, [2.0, 0.0, 4.0]))
}

#[test]
fn cohorts_age_and_a_register_hands_over_to_estimates() {
    let base = counts(&[2020], [20.0, 30.0, 100.0]);
    let events = (events().in_migrants(counts(&[2020], [1.0, 2.0, 3.0])))
        .in_migrants(counts(&[2021], [0.0, 0.0, 0.0]))
        .out_migrants(counts(&[2020, 2021], [0.0, 12.0, 0.0]));
    let rolled = RollForward::new().roll(&base, 2020, &events).unwrap();
    let values = rolled.population().values();
    assert_eq!(values.as_slice().unwrap(), [9.0, 10.0, 129.0, 8.0, 0.0, 135.0]);
    assert_eq!(rolled.shortfalls()[0].place.to_string(), "2021, female, age 1");
    assert_eq!(rolled.shortfalls()[0].people, 3.0);
    assert!(rolled.accounts().iter().all(|account| imbalance(account) == 0.0));
    assert!(matches!(rolled.warnings()[0], Warning::EventsEnd { year: 2022, .. }));
}

#[test]
fn completed_ages_are_shared_between_two_cohorts() {
    let (base, settings) = (counts(&[2022], [20.0, 30.0, 100.0]), RollForward::new());
    let events = events().in_migrants(counts(&[2022], [2.0, 4.0, 0.0]));
    let rolled = settings.age_basis(AgeBasis::Period).roll(&base, 2022, &events).unwrap();
    assert_relative_eq!(
        rolled.population().values().as_slice().unwrap()[..],
        [9.3, 22.7, 128.0][..]
    );
}

#[test]
fn counts_over_person_years_are_rates() {
    let mut people = counts(&[2020, 2021], [20.0, 30.0, 100.0]);
    people = Counts::new(people.axes().clone(), &people.values() * 2.0).unwrap();
    let deaths = counts(&[2020], [2.0, 5.0, 23.0]);
    for (basis, expected) in
        [(AgeBasis::Period, [0.05, 5.0 / 60.0, 0.115]), (AgeBasis::Cohort, [0.1, 0.1, 0.1])]
    {
        let observed = Observed::new(&people, [2020], basis).unwrap();
        for rates in [observed.rates(&deaths), observed.clone().pool_areas().fertility(&deaths)] {
            assert_eq!(rates.unwrap().values().as_slice().unwrap(), expected);
        }
    }
}

#[test]
fn observed_moves_come_back_from_the_engine() {
    let people = people(&axes(&["West", "East"], 1).with_years([START, START + 1]).unwrap());
    let observed = Observed::new(&people, [START], AgeBasis::Cohort).unwrap();
    let age = AgeGroup::single(30).unwrap();
    let moves = observed.moves([("East", "West", START, Sex::Male, age, 12.0)]).unwrap();
    let round = round(1).scenario(scenario("a").migration(Migration::new().moves(moves)));
    let stage = round.stages().unwrap().next().unwrap().unwrap();
    // The person-years differ a little from those of the made-up second count.
    let moved = stage.outcomes()[0].step().unwrap().moves_from(1).unwrap();
    assert_relative_eq!(moved[..], [12.0, 0.0][..], max_relative = 0.005);
}
