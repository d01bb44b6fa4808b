//! Labels, counts, exposure and pooling, against small cases worked out by hand.
#![allow(clippy::unwrap_used)]

use approx::assert_abs_diff_eq;
use demog_core::*;
use ndarray::array;

fn women(areas: &[&str], years: &[Year], ages: Ages, values: &[f64]) -> Counts {
    let areas = Areas::new(areas.iter().copied()).unwrap();
    let axes = Axes::new(areas, years.iter().copied(), [Sex::Female], ages).unwrap();
    Counts::from_slice(axes, values).unwrap()
}

fn bounds(bounds: &[u32]) -> Ages {
    Ages::from_lower_bounds(bounds.iter().copied()).unwrap()
}

#[test]
fn age_labels_read_back_and_bad_ones_are_refused() {
    for label in ["7", "5-9", "85+"] {
        assert_eq!(label.parse::<AgeGroup>().unwrap().to_string(), label);
    }
    for label in ["", "9-5", "999", "-1", "+5", "5.5", "5-9+"] {
        assert!(label.parse::<AgeGroup>().is_err(), "{label}");
    }
}

#[test]
fn a_gap_or_an_overlap_is_named() {
    let ages = |labels: [&str; 2]| Ages::new(labels.map(|label| label.parse().unwrap()));
    assert_eq!(ages(["0-4", "10-14"]).unwrap_err().to_string(), "age 5-9 is missing");
    assert!(matches!(ages(["0-4", "4"]), Err(Error::OverlappingAges(..))));
    assert!(matches!(ages(["80+", "85+"]), Err(Error::OverlappingAges(..))));
    assert!(Ages::from_lower_bounds([5, 0]).is_err());
    assert_eq!(bounds(&[1, 5, 10]).position(70), Some(2));
    assert_eq!(bounds(&[1, 5, 10]).position(0), None);
}

#[test]
fn a_negative_count_is_refused_by_place_even_from_storage() {
    let counts = women(&["A"], &[2000], bounds(&[0, 5]), &[1.0, 2.0]);
    let stored = serde_json::to_string(&counts).unwrap();
    assert_eq!(serde_json::from_str::<Counts>(&stored).unwrap(), counts);
    let error = serde_json::from_str::<Counts>(&stored.replace("2.0", "-2.0")).unwrap_err();
    assert!(error.to_string().contains("area `A`, 2000, female, age 5+: -2"), "{error}");
}

#[test]
fn a_later_format_is_refused() {
    assert_eq!(serde_json::to_string(&FormatVersion::default()).unwrap(), "1");
    assert!(serde_json::from_str::<FormatVersion>("2").is_err());
}

#[test]
fn rates_join_by_label() {
    let events = women(&["A", "B"], &[2001], Ages::all(), &[1.0, 6.0]);
    let exposure = women(&["B", "A"], &[2000, 2001], Ages::all(), &[1.0, 20.0, 0.0, 10.0]);
    let rates = events.rates(&exposure).unwrap();
    assert_eq!(rates.values().as_slice().unwrap(), [0.1, 0.3]);
    let earlier = women(&["A"], &[2000], Ages::all(), &[1.0]);
    assert!(matches!(earlier.rates(&exposure), Err(Error::NoExposure(_))));
    let stranger = women(&["C"], &[2000], Ages::all(), &[1.0]);
    assert_eq!(stranger.rates(&exposure), Err(Error::UnknownAreas(vec!["C".into()])));
}

#[test]
fn exposure_ages_the_population_by_a_year() {
    let population = women(&["A"], &[2000], bounds(&[0, 1, 2]), &[10.0, 20.0, 30.0]);
    let plain = exposure(&population, None, PopulationDate::Start, &[2000]).unwrap();
    assert_eq!(plain.values().as_slice().unwrap(), [10.0, 10.0, 50.0]);
    let births = women(&["A"], &[2001], Ages::all(), &[7.0]);
    let late = exposure(&population, Some(&births), PopulationDate::End, &[2001]).unwrap();
    assert_eq!(late.by_age("A", 2001, Sex::Female).unwrap(), array![7.0, 10.0, 50.0]);
    assert_eq!(
        exposure(&population, None, PopulationDate::End, &[2000]),
        Err(Error::UnknownYear(1999))
    );
}

#[test]
fn grouped_exposure_is_that_of_single_ages_spread_evenly() {
    let people: Vec<f64> = [[10.0; 5], [30.0; 5]].concat().into_iter().chain([99.0]).collect();
    let single = women(&["A"], &[2000], Ages::from_lower_bounds(0..=10).unwrap(), &people);
    let groups = bounds(&[0, 5, 10]);
    let exposed = |counts: &Counts| exposure(counts, None, PopulationDate::Start, &[2000]).unwrap();
    let (before, after) =
        (exposed(&single.regroup(&groups).unwrap()), exposed(&single).regroup(&groups).unwrap());
    assert_abs_diff_eq!(before.values(), after.values(), epsilon = 1e-12);
    assert!(matches!(before.regroup(&bounds(&[0, 7])), Err(Error::UnalignedAge(_))));
}

#[test]
fn pooling_sums_before_it_divides() {
    let ages = bounds(&[0, 5]);
    let events = women(&["A", "B"], &[2000], ages.clone(), &[1.0, 4.0, 9.0, 0.0]);
    let exposure = women(&["B", "A"], &[2000], ages, &[190.0, 0.0, 10.0, 40.0]);
    let both = Pool::all().schedule(&events, &exposure).unwrap();
    assert_eq!(both.rates(), array![0.05, 0.1]);
    assert_abs_diff_eq!(both.gross_migration_rate(), 0.25);
    assert_abs_diff_eq!(both.profile().unwrap(), array![0.2, 0.4]);
    let b = Pool::all().areas(["B"]).schedule(&events, &exposure).unwrap();
    assert!(b.is_observed(0) && !b.is_observed(1));
    assert_eq!(
        Pool::all().sex(Sex::Male).schedule(&events, &exposure),
        Err(Error::UnknownSex(Sex::Male))
    );
}

#[test]
fn neighbours_count_both_ways_and_strangers_are_listed() {
    let areas = Areas::new(["A", "B", "C"]).unwrap();
    let adjacent = Neighbours::new([("B", "A"), ("A", "B"), ("C", "C")]).adjacency(&areas);
    assert_eq!(adjacent.unwrap(), [vec![1], vec![0], vec![]]);
    let error = Neighbours::new([("A", "Y"), ("X", "Y")]).adjacency(&areas).unwrap_err();
    assert_eq!(error.to_string(), "unknown areas: X, Y");
}
