//! Fertility against rates of the Human Fertility Database and a prototype's back-test.

use std::collections::BTreeMap;

use demog::projection::fertility::{AgeBasis, Fertility, FertilityRates, Method};

use crate::reference::{number, records};

fn rates(name: &str, basis: AgeBasis) -> FertilityRates {
    let cells = records(&format!("projection/fertility/{name}.csv")).into_iter().map(|row| {
        let (year, age) = (row["year"].parse().unwrap(), row["age"].parse().unwrap());
        (year, age, row["order"].parse().unwrap(), number(&row, "rate"))
    });
    FertilityRates::from_cells(basis, cells).unwrap()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_backtest_is_reproduced_and_the_blend_is_within_its_target() {
    let rows = records("projection/fertility/backtest.csv");
    let same_cut = |a: &BTreeMap<_, _>, b: &BTreeMap<String, String>| {
        (&a["country"], &a["cut_year"]) == (&b["country"], &b["cut_year"])
    };
    let mut failures = Vec::new();
    for (method, column) in [
        (Method::Frozen, Some("frozen")),
        (Method::Trend, Some("mgc")),
        (Method::FlemPlain, Some("flem_paper")),
        (Method::Flem, Some("flem_robust")),
        (Method::Blend, None),
    ] {
        let (mut error, mut gap, mut period_errors) = (0.0, 0.0_f64, Vec::new());
        for rows in rows.chunk_by(same_cut) {
            let observed = rates(&rows[0]["country"], AgeBasis::Cohort);
            let cut = rows[0]["cut_year"].parse().unwrap();
            let projection =
                Fertility::new().method(method).project(&observed, cut, cut + 9).unwrap();
            for row in rows {
                let cohort = projection.cohort(row["cohort"].parse().unwrap()).unwrap();
                let children = cohort.completed_fertility();
                let mean = (number(row, "mgc") + number(row, "flem_robust")) / 2.0;
                let expected = column.map_or(mean, |column| number(row, column));
                gap = gap.max((children - expected).abs());
                if (children - expected).abs() > 1e-6 {
                    failures.push(format!("{method} {children} {row:?}"));
                }
                error += (children - number(row, "observed")).abs() / 272.0;
            }
            let periods = projection.periods().into_iter().zip(observed.periods());
            let ahead = periods.filter(|(period, _)| period.year > cut);
            period_errors.extend(ahead.map(|(a, b)| (a.total_fertility - b.total_fertility).abs()));
        }
        let period_error = period_errors.iter().sum::<f64>() / period_errors.len() as f64;
        println!("{method}: completed {error:.5}, total {period_error:.4}, largest gap {gap:.1e}");
        assert!(method != Method::Blend || error <= 0.040, "{error}");
    }
    assert_eq!(rows.len(), 272);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_librarys_backtest_knows_what_happened_in_spain() {
    let backtest =
        Fertility::new().backtest(&rates("spain", AgeBasis::Cohort), 2000, 2020).unwrap();
    let mut rows = records("projection/fertility/backtest.csv");
    rows.retain(|row| row["country"] == "spain" && row["cut_year"] == "2000");
    let cohorts = &backtest.trials()[0].cohorts;
    assert_eq!(cohorts.len(), rows.len());
    for (cohort, row) in cohorts.iter().zip(&rows) {
        assert!((cohort.observed - number(row, "observed")).abs() < 1e-6, "{row:?}");
        assert_eq!(cohort.observed_to_age.to_string(), row["observed_to_age"]);
    }
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn period_ages_give_the_cohorts_that_cohort_ages_give() {
    let gap = |method| {
        let settings = Fertility::new().method(method);
        let project = |name, basis| settings.project(&rates(name, basis), 1996, 2030).unwrap();
        let squares = project("spain_lexis_squares", AgeBasis::Period);
        let parallelograms = project("spain", AgeBasis::Cohort);
        let gaps = (1920..=1971).map(|year| {
            let (a, b) = (squares.cohort(year).unwrap(), parallelograms.cohort(year).unwrap());
            (a.completed_fertility() - b.completed_fertility()).abs()
        });
        gaps.fold(0.0, f64::max)
    };
    assert!(gap(Method::Frozen) < 1e-3 && gap(Method::Trend) < 1e-3);
    // FLEM's steps end half a year later in life on period ages, so it fits other regressions.
    println!("largest gap between the age bases under the blend: {:.3}", gap(Method::Blend));
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn the_three_hypotheses_leave_the_spanish_rates_smoothly() {
    let observed = rates("spain", AgeBasis::Cohort);
    for (text, end) in [
        (include_str!("../../docs/hypotheses/fertility-high.toml"), 1.8),
        (include_str!("../../docs/hypotheses/fertility-medium.toml"), 1.64),
        (include_str!("../../docs/hypotheses/fertility-low.toml"), 1.4),
    ] {
        let projection =
            toml::from_str::<Fertility>(text).unwrap().project(&observed, 1996, 2050).unwrap();
        assert!((projection.periods().last().unwrap().total_fertility - end).abs() < 1e-4);
        let of = |year| projection.rates().of_year(year).unwrap().column(0).to_vec();
        let step = |year| {
            of(year).iter().zip(of(year - 1)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        let bend = |year| {
            of(year).array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).fold(0.0, f64::max)
        };
        let largest = |f: &dyn Fn(i32) -> f64, from, to| (from..=to).map(f).fold(0.0, f64::max);
        let total = |year| of(year).iter().sum::<f64>();
        println!(
            "{end}: total fertility {:.3} {:.3} {:.3}, largest step of a rate {:.4} (1987-96: {:.4})",
            total(1996),
            total(1997),
            total(1998),
            step(1997),
            largest(&step, 1987, 1996)
        );
        // The yardstick is the observed rates' own movement and roughness.
        assert!(largest(&step, 1997, 2050) <= largest(&step, 1987, 1996));
        assert!(largest(&bend, 1997, 2050) <= largest(&bend, 1975, 1996));
        assert!(step(1997) < 1.25 * step(1998));
    }
}
