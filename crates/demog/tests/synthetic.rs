//! The migration estimator against the known truth of the synthetic country.
#![cfg(feature = "synthetic")]
#![allow(clippy::unwrap_used)]

use demog::{
    migration::{Method, Predictor, Scope, Warning},
    prelude::*,
    synthetic::Country,
};

fn settings() -> Migration {
    Migration::new().exclude_years([Country::UNDER_REGISTERED_YEAR])
}

#[test]
fn the_true_patterns_are_recovered_over_many_seeds() {
    for seed in 0..12 {
        let country = Country::new(seed).unwrap();
        let method = [Method::Shrinkage, Method::Idescat][seed as usize % 2];
        let estimates = settings()
            .method(method)
            .estimate(&country.panel().unwrap(), &[Country::MISSING_YEAR])
            .unwrap();
        for flow in estimates.flows() {
            assert!(country.accuracy(flow).unwrap().pattern_agreement >= 0.9, "seed {seed}");
            assert!((2.5..5.5).contains(&flow.territory_gross_rate()));
        }
        assert_eq!(
            country
                .population()
                .totals()
                .column(0)
                .iter()
                .filter(|&&people| people < 45_000.0)
                .count(),
            23
        );
    }
}

#[test]
fn the_under_registered_year_is_the_one_named() {
    let estimates =
        Migration::new().estimate(&Country::new(1).unwrap().panel().unwrap(), &[2020]).unwrap();
    let named = estimates.warnings().iter().filter_map(|warning| match warning {
        Warning::UnderRegistered { year, .. } => Some(*year),
        _ => None,
    });
    assert_eq!(named.collect::<Vec<_>>(), [Country::UNDER_REGISTERED_YEAR; 2]);
}

#[test]
fn shrinkage_beats_the_naive_methods_and_its_intervals_cover() {
    let backtest = settings().backtest(&Country::new(2).unwrap().panel().unwrap()).unwrap();
    let score = |predictor| backtest.score(predictor, Scope::All).unwrap();
    let ours = score(Predictor::Shrinkage);
    assert!(
        ours.cell_error
            < score(Predictor::OwnMeanRates)
                .cell_error
                .min(score(Predictor::MeanCounts).cell_error)
    );
    assert!((92.0..98.0).contains(&ours.total_coverage.unwrap()), "{ours:?}");
    // Limits in whole numbers cover more than 95% of small counts.
    assert!((95.0..99.0).contains(&ours.cell_coverage.unwrap()), "{ours:?}");
}
