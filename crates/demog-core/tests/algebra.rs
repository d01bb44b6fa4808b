//! Records, sums, joins and arithmetic, against a twin that keeps its cells in a map.
#![allow(clippy::unwrap_used)]

use std::collections::BTreeMap;

use demog_core::{AgeBasis, AgeGroup, Ages, Areas, Axes, Counts, Error, Rates, Sex, Year};
use proptest::{prelude::*, test_runner::RngSeed};

type Record = (&'static str, Year, Sex, AgeGroup, f64);
type Twin = BTreeMap<(String, Year, Sex, AgeGroup), f64>;

const AREAS: [&str; 3] = ["West", "East", "Hill"];
const YEARS: [Year; 3] = [2001, 2002, 2005];

fn ages() -> Ages {
    Ages::from_lower_bounds([0, 1, 5]).unwrap()
}

/// One record for each cell. The values are whole, so sums are exact in any order.
fn table(values: impl IntoIterator<Item = u16>) -> Vec<Record> {
    let cell = |(at, value): (usize, u16)| {
        (AREAS[at / 18], YEARS[at / 6 % 3], Sex::BOTH[at / 3 % 2], ages()[at % 3], value.into())
    };
    values.into_iter().take(54).enumerate().map(cell).collect()
}

fn shuffled() -> impl Strategy<Value = Vec<Record>> {
    prop::collection::vec(0..500_u16, 54).prop_map(table).prop_shuffle()
}

fn twin(records: impl IntoIterator<Item = Record>) -> Twin {
    let mut twin = Twin::new();
    for (area, year, sex, age, value) in records {
        *twin.entry((area.into(), year, sex, age)).or_default() += value;
    }
    twin
}

/// Read by index, and not through `records`.
fn cells(counts: Result<Counts, Error>) -> Twin {
    let counts = counts.unwrap();
    let values = counts.values();
    let cell = |(index, &value): ((usize, usize, usize, usize), &f64)| {
        let place = counts.axes().place(index.into()).unwrap();
        ((place.area, place.year, place.sex, place.age), value)
    };
    values.indexed_iter().map(cell).collect()
}

fn counts(records: &[Record]) -> Counts {
    Counts::from_records(records.iter().copied()).unwrap()
}

fn part(records: &[Record], keep: impl Fn(&Record) -> bool) -> Vec<Record> {
    records.iter().copied().filter(keep).collect()
}

fn message<T>(result: Result<T, Error>) -> String {
    result.err().unwrap().to_string()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn records_come_in_any_order_and_go_out_again(records in shuffled()) {
        let table = counts(&records);
        prop_assert_eq!(&table.axes().areas()[0], records[0].0);
        prop_assert_eq!(&Counts::from_records(table.records()).unwrap(), &table);
        prop_assert_eq!(cells(Ok(table)), twin(records));
    }

    #[test]
    fn events_add_up_and_leave_zeros(a in shuffled(), b in shuffled()) {
        let events = [&a[..20], &b[..20]].concat();
        let expected = twin(events.iter().copied().chain(table([0; 54])));
        prop_assert_eq!(cells(Counts::from_events(counts(&a).axes().clone(), events)), expected);
    }

    #[test]
    fn sums_are_those_of_relabelled_records(records in shuffled()) {
        let table = counts(&records);
        let by = |label: fn(Record) -> Record| twin(records.iter().copied().map(label));
        prop_assert_eq!(cells(table.sum_areas()), by(|r| ("", r.1, r.2, r.3, r.4)));
        prop_assert_eq!(cells(table.sum_years(1999)), by(|r| (r.0, 1999, r.2, r.3, r.4)));
        prop_assert_eq!(cells(table.sum_ages()), by(|r| (r.0, r.1, r.2, Ages::all()[0], r.4)));
    }

    #[test]
    fn arithmetic_goes_by_label(a in shuffled(), b in shuffled()) {
        let sum = counts(&a).add(&counts(&b));
        prop_assert_eq!(cells(sum.clone()), twin([&a[..], &b].concat()));
        prop_assert_eq!(cells(sum.unwrap().subtract(&counts(&a))), twin(b.clone()));
        prop_assert_eq!(cells(counts(&a).scale(2.0)), twin([&a[..], &a].concat()));

        let (rates, exposure) = (Rates::from_records(a.clone()).unwrap(), twin(b.clone()));
        let products = twin(a.clone()).into_iter().map(|(cell, rate)| (cell.clone(), rate * exposure[&cell]));
        prop_assert_eq!(cells(rates.times(&counts(&b))), products.collect::<Twin>());

        let west = part(&a, |r| r.0 == "West");
        let national = Rates::from_records(west.clone()).unwrap().with_area("").unwrap();
        let west = twin(west);
        let products = exposure.iter().map(|(c, people)| (c.clone(), people * west[&("West".into(), c.1, c.2, c.3)]));
        prop_assert_eq!(cells(national.times(&counts(&b))), products.collect::<Twin>());
    }

    #[test]
    fn parts_join_to_the_whole(records in shuffled()) {
        let [outer, middle] = [false, true].map(|is| part(&records, |r| (r.1 == 2002) == is));
        let joined = Counts::join_years([&counts(&outer), &counts(&middle)]);
        prop_assert_eq!(cells(joined), twin(records.clone()));
        prop_assert_eq!(cells(counts(&records).select_years([2005, 2001])), twin(outer));
        let areas = AREAS.map(|area| counts(&part(&records, |r| r.0 == area)));
        prop_assert_eq!(cells(Counts::join_areas(&areas)), twin(records));
    }
}

#[test]
fn faulty_records_are_named() {
    let records = table(1..);
    let without = |at: usize| [&records[..at], &records[at + 1..]].concat();
    for (given, expected) in [
        (without(22), "area `East`, 2001, male, age 1-4: there is no record"),
        (without(53), "area `Hill`, 2005, male, age 5+: there is no record"),
        (
            [&records, &records[..1]].concat(),
            "area `West`, 2001, female, age 0: there are two records",
        ),
        (part(&records, |r| r.3.first() != 1), "age 1-4 is missing"),
        (Vec::new(), "there are no areas"),
    ] {
        assert_eq!(message(Counts::from_records(given)), expected);
    }

    let axes = Axes::new(Areas::new(["West"]).unwrap(), [2001], [Sex::Male], ages()).unwrap();
    for (area, year, age, value, expected) in [
        ("North", 2001, "0", 1.0, "unknown areas: North"),
        ("West", 2002, "0", 1.0, "no data for 2002"),
        ("West", 2001, "4-5", 1.0, "age 4-5 lies within no one"),
        ("West", 2001, "1+", 1.0, "age 1+ lies within no one"),
        ("West", 2001, "0", -1.0, "area `West`, 2001, male, age 0: -1 is negative"),
    ] {
        let record = (area, year, Sex::Male, age.parse().unwrap(), value);
        let events = [("West", 2001, Sex::Male, ages()[0], 5.0), record];
        assert!(message(Counts::from_events(axes.clone(), events)).contains(expected));
    }
}

#[test]
fn tables_that_do_not_match_are_refused() {
    let records = table(1..);
    let (all, west) = (counts(&records), counts(&part(&records, |r| r.0 == "West")));
    let (early, late) = (all.select_years([2001]).unwrap(), all.select_years([2005]).unwrap());
    for (result, expected) in [
        (west.add(&all), "area `East` is in one table but not in another"),
        (all.add(&early), "year `2002` is in one"),
        (all.subtract(&all.scale(3.0).unwrap()), "2001, female, age 0: the difference is -2"),
        (all.scale(f64::NAN), "area `West`, 2001, female, age 0: NaN"),
        (Counts::join_years([&all, &late]), "year 2005 is in two"),
        (Counts::join_areas([&all, &west]), "area `West` is listed twice"),
        (Counts::join_areas([&early, &late]), "year `2001` is in one"),
        (Counts::join_areas([]), "no tables"),
        (all.select_years([2003]), "no data for 2003"),
        (all.clone().with_area("One"), "has 3 areas"),
    ] {
        assert!(message(result.clone()).contains(expected), "{result:?}");
    }
    // In doubles, 0.1 + 0.2 is above 0.3.
    let [a, b, c] = [0.1, 0.2, 0.3].map(|factor| all.scale(factor).unwrap());
    assert!(c.subtract(&a.add(&b).unwrap()).unwrap().values().sum() < 1e-12);
}

#[test]
fn rates_keep_their_age_basis() {
    let period = Rates::from_records(part(&table(1..), |r| r.0 == "West")).unwrap();
    let cohort = period.clone().with_age_basis(AgeBasis::Cohort);
    let east = cohort.clone().with_area("East").unwrap();
    let both = Rates::join_areas([&cohort, &east]).unwrap().scale(0.5).unwrap();
    let years = [2001, 2005].map(|year| both.select_years([year]).unwrap());
    assert_eq!(Rates::join_years(&years).unwrap().age_basis(), AgeBasis::Cohort);
    assert_eq!(Rates::join_areas([&period, &east]), Err(Error::AgeBasesDiffer));

    for (rates, format, fields) in [(period, 1, 3), (cohort, 2, 4)] {
        let stored = serde_json::json!(rates);
        assert_eq!(
            (stored["format"].as_u64(), stored.as_object().unwrap().len()),
            (Some(format), fields)
        );
        let unnamed = ["format", "axes", "values", "age_basis"].map(|field| stored[field].clone());
        for form in [unnamed[..fields].into(), stored] {
            assert_eq!(serde_json::from_value::<Rates>(form).unwrap(), rates);
        }
    }
}
