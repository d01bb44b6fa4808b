//! Triangles, and shares from donors and life tables.

use approx::assert_abs_diff_eq;
use demog_core::{Ages, Sex};
use demog_lexis::{Error, Shares, Triangle, TriangleDeaths, Warning};
use ndarray::{Array3, Axis};

use crate::{ages, donor, males, table};

#[test]
fn a_cohort_follows_from_year_age_and_triangle() {
    assert_eq!(Triangle::BOTH.map(|half| half.cohort(1986, 5)), [1981, 1980]);
    assert_eq!(Triangle::Upper.cohort(1986, 0), 1985);
}

#[test]
fn a_donor_is_pooled_over_the_years_asked_for() {
    let axes = males(2000..2003, ages(1, 10));
    let lower =
        table(axes.clone(), |(_, year, _, age)| if age == 0 { [1., 5., 90.][year] } else { 0. });
    let upper = table(axes, |(.., age)| f64::from(age == 4));
    let donor = TriangleDeaths::new(lower, upper).unwrap();
    let shares = Shares::from_triangles(&donor, 2000..2002, 85).unwrap();
    assert_eq!(shares.groups().to_string(), "0-4, 5-9");
    assert_eq!([[0, 0, 0], [0, 4, 1], [0, 7, 0]].map(|at| shares.values()[at]), [0.75, 0.25, 0.1]);
    let [Warning::UniformShares { sex: Sex::Male, ages, .. }] = shares.warnings() else { panic!() };
    assert_eq!(ages, &[shares.groups()[1]]);

    let stored = serde_json::to_string(&shares).unwrap();
    assert_eq!(serde_json::from_str::<Shares>(&stored).unwrap(), shares);
    assert!(serde_json::from_str::<Shares>(&stored.replace("5-9", "5-19")).is_err());
}

#[test]
fn life_table_shares_are_its_deaths_by_triangle() {
    let tables = donor(ages(1, 100), 0.02);
    let life = tables.table(Sex::Female).unwrap();
    let (alive, lived) = (life.survivors(), life.person_years());
    let shares = Shares::from_life_tables(&tables, 85).unwrap();
    for age in 0..85 {
        let in_group = alive[age / 5 * 5] - alive[age / 5 * 5 + 5];
        let expected = [alive[age] - lived[age], lived[age] - alive[age + 1]];
        for (half, deaths) in expected.into_iter().enumerate() {
            assert_abs_diff_eq!(
                shares.values()[[0, age, half]],
                deaths / in_group,
                epsilon = 1e-10
            );
        }
    }
}

#[test]
fn an_abridged_table_gives_nearly_the_shares_of_a_full_one() {
    let abridged = Ages::from_lower_bounds([0, 1].into_iter().chain((5..=100).step_by(5))).unwrap();
    let [short, full] = [abridged, ages(1, 100)]
        .map(|ages| Shares::from_life_tables(&donor(ages, 0.02), 85).unwrap());
    // What counts is the part of a group that stays with the younger cohort, year after year.
    let gaps = &short.values().index_axis(Axis(0), 0) - &full.values().index_axis(Axis(0), 0);
    let mut cumulated = 0.0;
    for gap in gaps.iter().take(10).chain(gaps.iter().skip(30)) {
        cumulated += gap;
        assert!(cumulated.abs() < 0.015, "{cumulated}");
    }
}

#[test]
fn shares_must_add_up() {
    let of = |share| {
        Shares::new(
            [Sex::Male],
            Ages::single(0, 0).unwrap(),
            Array3::from_elem((1, 1, 2), share),
            None,
        )
    };
    assert!(of(0.5).is_ok());
    assert!(matches!(of(50.0), Err(Error::InvalidShares { sum: 100.0, .. })));
    assert!(matches!(of(f64::NAN), Err(Error::InvalidValue { sex: Sex::Male, .. })));
}
