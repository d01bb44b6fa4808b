//! Back-tests on three real panels, against the figures of an independent prototype.

use approx::assert_abs_diff_eq;
use demog::{
    migration::{Backtest, Predictor, Scope},
    prelude::*,
};

use crate::reference::path;

fn backtest(country: &str, date: PopulationDate) -> Backtest {
    let file = |name: &str| path(&format!("migration/{country}/{name}.csv"));
    let mut loader = Loader::new();
    let population = loader.counts(file("population"), "population").unwrap();
    let axes = population.axes().clone();
    let neighbours = loader.neighbours(file("neighbours"), axes.areas()).unwrap();
    let mut panel = Panel::new(population).neighbours(neighbours).unwrap();
    for direction in Direction::BOTH {
        let migrants =
            loader.events(file(&format!("{direction}_migrants")), "migrants", &axes).unwrap();
        panel = panel.migrants(direction, migrants).unwrap();
    }
    let backtest = Migration::new().population_date(date).backtest(&panel).unwrap();
    for score in backtest.scores() {
        println!("{country}: {score:.2?}");
    }
    backtest
}

fn errors(backtest: &Backtest, predictor: Predictor, scope: Scope) -> [f64; 2] {
    let score = backtest.score(predictor, scope).unwrap();
    [score.cell_error, score.total_error]
}

/// Each pair is the error on cells and on totals. The prototype's are printed to one decimal.
fn check(backtest: &Backtest, limits: [f64; 2], idescat: [f64; 2], own_mean_rates: [f64; 2]) {
    let [cells, totals] = errors(backtest, Predictor::Shrinkage, Scope::All);
    assert!(cells <= limits[0] && totals <= limits[1], "{cells} / {totals}");
    assert_abs_diff_eq!(
        errors(backtest, Predictor::Idescat, Scope::All)[..],
        idescat[..],
        epsilon = 0.1
    );
    assert_abs_diff_eq!(
        errors(backtest, Predictor::OwnMeanRates, Scope::All)[..],
        own_mean_rates[..],
        epsilon = 0.05
    );
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn iceland() {
    let backtest = backtest("iceland", PopulationDate::Start);
    check(&backtest, [28.1, 6.7], [28.8, 7.6], [30.2, 6.7]);
    assert_abs_diff_eq!(
        errors(&backtest, Predictor::MeanCounts, Scope::All)[..],
        [29.9, 6.5][..],
        epsilon = 0.05
    );
    assert_abs_diff_eq!(
        errors(&backtest, Predictor::MeanCounts, Scope::Small)[..],
        [37.6, 7.7][..],
        epsilon = 0.05
    );
    let coverage =
        backtest.score(Predictor::Shrinkage, Scope::All).unwrap().total_coverage.unwrap();
    assert!((88.0..=99.0).contains(&coverage), "{coverage}");
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn greenland() {
    check(&backtest("greenland", PopulationDate::Start), [33.2, 5.8], [37.5, 18.3], [35.6, 5.7]);
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn england_and_wales() {
    check(&backtest("england_wales", PopulationDate::End), [4.5, 2.3], [10.7, 2.3], [4.4, 2.2]);
}
