//! Intercensal estimates.

use approx::assert_abs_diff_eq;
use demog_core::{Ages, Counts, Sex, Year};
use demog_projection::round::{Events, RollForward, Rolled, Warning};

use crate::support::{START, axes, imbalance, people, values};

fn yearly(count: impl Fn(usize, u32) -> f64) -> Counts {
    let axes = axes(&["West", "East"], 1).with_years(START..START + 6).unwrap();
    Counts::new(axes.clone(), values(&axes, |area, _, age| count(area, age))).unwrap()
}

fn events() -> Events {
    Events::new(yearly(|_, _| 10.0), yearly(|_, _| 2.0))
}

fn roll(events: &Events, census: Option<&Counts>) -> Rolled {
    let (base, settings) = (people(&axes(&["West", "East"], 1)), RollForward::new());
    census
        .map_or_else(
            || settings.roll(&base, START, events),
            |at| settings.roll_to(&base, START, events, at),
        )
        .unwrap()
}

fn counted(rolled: &Rolled, years: &[Year]) -> Counts {
    rolled.population().select_years(years.to_vec()).unwrap()
}

#[test]
fn arrivals_that_the_register_missed_are_put_back_along_their_cohorts() {
    // Each cohort misses the same number a year, and half as many in its year of birth.
    let missed = yearly(|area, age| (1 + area) as f64 * if age == 0 { 2.0 } else { 4.0 });
    let truth = roll(&events().in_migrants(missed), None);
    let rolled = roll(&events(), Some(&counted(&truth, &[START + 4])));
    for year in START + 1..=START + 4 {
        let [ours, truly] = [&rolled, &truth]
            .map(|at| at.population().by_age("East", year, Sex::Male).unwrap().to_vec());
        // The cohorts that end in the open group share one error.
        assert_abs_diff_eq!(ours[..86], truly[..86], epsilon = 1e-9);
    }
    assert_abs_diff_eq!(
        counted(&rolled, &[START + 4]),
        counted(&truth, &[START + 4]),
        epsilon = 1e-9
    );
    assert!(rolled.accounts().iter().all(|account| imbalance(account) < 1e-12));
    let ends = rolled.accounts().iter().map(|account| account.end);
    assert!(
        rolled.accounts()[4..].iter().zip(ends).all(|(next, end)| (next.start - end).abs() < 1e-6)
    );
    assert_abs_diff_eq!(
        rolled.closing_errors().iter().sum::<f64>(),
        rolled.closures()[0].errors().sum(),
        epsilon = 1e-6
    );

    // Later years go on from the census.
    let after = RollForward::new().roll(truth.population(), START + 4, &events()).unwrap();
    assert_abs_diff_eq!(
        counted(&rolled, &[START + 6]),
        counted(&after, &[START + 6]),
        epsilon = 1e-9
    );
    assert!(rolled.warnings().is_empty() && rolled.closing_errors()[16..] == [0.0; 8]);
}

#[test]
fn several_censuses_in_age_groups_are_met() {
    let groups = Ages::from_lower_bounds((0..=80).step_by(5)).unwrap();
    let years = [START + 2, START + 5];
    let census =
        counted(&roll(&events(), None), &years).scale(0.8).unwrap().regroup(&groups).unwrap();
    let rolled = roll(&events(), Some(&census));
    assert_abs_diff_eq!(counted(&rolled, &years).regroup(&groups).unwrap(), census, epsilon = 1e-6);
    assert!(rolled.accounts().iter().all(|account| imbalance(account) < 1e-12));
    assert!(matches!(rolled.warnings(), [Warning::LargeClosingError { year: 2022, .. }]));
    assert_eq!(rolled.closures().len(), 2);
}

#[test]
fn a_census_that_cannot_be_met_is_refused() {
    let base = people(&axes(&["West", "East"], 1));
    let refusal = |areas: &[&str], year| {
        let census = people(&axes(areas, 1).with_years([year]).unwrap());
        RollForward::new().roll_to(&base, START, &events(), &census).unwrap_err().to_string()
    };
    assert!(refusal(&["West", "East"], 2030).contains("2030 is out of reach"));
    assert!(refusal(&["West", "East"], START).contains("2020 is out of reach"));
    assert!(
        refusal(&["West"], 2023).contains("the census: there are no data for these areas: East")
    );
    assert!(refusal(&[""], 2023).contains("the census: it needs a breakdown by area"));
    assert!(refusal(&["West", "East", "Moon"], 2023).contains("the census: unknown areas: Moon"));
}

#[test]
fn two_flows_need_no_warning_but_one_flow_twice_does() {
    let internal = yearly(|area, _| 10.0 + area as f64);
    let is_doubted = |other: Counts| {
        !roll(&events().in_migrants(internal.clone()).in_migrants(other), None)
            .warnings()
            .is_empty()
    };
    assert!(!is_doubted(yearly(|_, _| 3.0)));
    assert!(is_doubted(yearly(|_, _| 10.0)));
    assert!(is_doubted(internal.scale(1.67).unwrap()));
}
