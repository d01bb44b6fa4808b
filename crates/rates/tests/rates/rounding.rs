use std::collections::HashMap;

use demog_rates::{Conversion, Error, round_table};
use proptest::prelude::*;

/// What each kind of total is summed by.
const TOTALS: [[usize; 3]; 6] = [[1, 1, 1], [1, 1, 0], [1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 0]];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn no_cell_or_total_moves_by_one_and_a_whole_one_stays(
        values in prop::collection::vec(prop_oneof![(-30..90).prop_map(|thirds| f64::from(thirds) / 3.0), 0.0..1e6], 1..300),
        ages in 1..12_usize,
    ) {
        let cells = Vec::from_iter(values.iter().enumerate().map(|(at, &value)| ([at / ages / 2, at / ages % 2, at % ages], value)));
        let whole = round_table(&cells).unwrap();
        prop_assert!(whole.iter().all(|count| count.fract() == 0.0));
        for kept in TOTALS {
            let mut moved = HashMap::<_, f64>::new();
            for ((place, value), whole) in cells.iter().zip(&whole) {
                *moved.entry([0, 1, 2].map(|axis| place[axis] * kept[axis])).or_default() += whole - value;
            }
            prop_assert!(moved.values().all(|moved| moved.abs() < 1.0 - 1e-6), "{kept:?}");
        }
    }
}

#[test]
fn most_cells_go_to_the_nearest_number() {
    let cells = Vec::from_iter(
        (0..4000).map(|at| ([at / 100, at / 50 % 2, at % 50], (at as f64 * 0.7548776662).fract())),
    );
    let whole = round_table(&cells).unwrap();
    let error =
        cells.iter().zip(whole).map(|(cell, whole)| (cell.1 - whole).abs()).sum::<f64>() / 4000.0;
    // The nearest number is 0.25 away on average, and one drawn at random 0.33.
    assert!(error < 0.3, "{error}");
    assert!(matches!(round_table(&[([0; 3], f64::NAN)]), Err(Error::Unroundable(_))));
}

#[test]
fn shares_must_neither_lose_nor_make_people() {
    let thirds = Conversion::new(["B", "C", "D"].map(|to| ("A", to, 0.333))).unwrap();
    assert!(
        (thirds.targets("A").map(|at| at.1).sum::<f64>() - 1.0).abs() < 1e-15
            && thirds.warnings().len() == 1
    );
    assert_eq!(Vec::from_iter(thirds.targets("Z")), [("Z", 1.0)]);
    assert!(matches!(
        Conversion::new([("A", "B", 0.6), ("A", "C", 0.3)]),
        Err(Error::SharesDoNotSum { .. })
    ));
    assert!(matches!(
        Conversion::new([("A", "B", 0.5), ("A", "B", 0.5)]),
        Err(Error::InvalidShare { .. })
    ));
}
