//! What can be judged before a fit, and how results print and compare.

use approx::{assert_relative_eq, assert_relative_ne};
use demog_sae::*;

use crate::synthetic::{areas, plain};

/// Alternating zeros and ones in one area, but for some (index, value, weight).
fn survey(records: usize, changes: &[(usize, f64, f64)]) -> Survey {
    let mut values = Vec::from_iter((0..records).map(|record| (record % 2) as f64));
    let mut weights = vec![10.0; records];
    for &(record, value, weight) in changes {
        (values[record], weights[record]) = (value, weight);
    }
    Survey::new(vec!["A"; records], &values, &weights).unwrap()
}

#[test]
fn a_few_values_that_are_neither_0_nor_1_are_strays() {
    let changes =
        [(0, 7.0, 0.0), (1, f64::NAN, 1.0), (2, 8.0, f64::NAN), (5, 0.5, 1.0), (9, 9.0, 1.0)];
    let few = survey(43, &changes);
    assert_eq!(few.strays().map(|s| (s.first, s.count, s.records)), Some((5, 2, 40)));
    assert_eq!(few.first_outside_unit_range(), Some(9));
    let warning = few.direct_estimates().unwrap().warnings().last().cloned().unwrap();
    assert!(matches!(warning, Warning::StrayValues { first: 5, count: 2, records: 40, .. }));
    assert!(
        warning
            .to_string()
            .contains("`A` has the value 0.5, which is neither 0 nor 1, unlike 38 of the 40")
    );

    assert_eq!(survey(42, &changes).strays(), None, "more than one in 20 is a measure");
    assert_eq!(survey(40, &[]).strays(), None);
    assert_eq!(survey(40, &changes[..4]).first_outside_unit_range(), None);
    let no_ones = [&[0.0; 39][..], &[3.0]].concat();
    assert_eq!(Survey::new(["A"; 40], &no_ones, &[1.0; 40]).unwrap().strays(), None);
}

#[test]
fn standard_errors_are_squared_unless_negative() {
    let direct =
        |errors: &[f64]| DirectEstimates::from_standard_errors(areas(2), &[1.0, 2.0], errors);
    assert_eq!(
        direct(&[3.0, f64::NAN]),
        DirectEstimates::new(areas(2), &[1.0, 2.0], &[9.0, f64::NAN])
    );
    let refusal = |errors| direct(errors).unwrap_err().to_string();
    assert!(refusal(&[3.0, -0.5]).starts_with("area `a1`: the standard error is -0.5"));
    assert_eq!(refusal(&[3.0]), "there are 1 standard errors where 2 are needed");
}

#[test]
fn built_in_terms_have_names() {
    let names = ["direct", "sqrt-direct", "log-direct", "n", "sqrt-n", "log-n", "sqrt-direct-n"];
    let formulas = names.map(|name| GvfTerm::built_in(name).unwrap().to_string()).join(" ");
    assert_eq!(formulas, "direct sqrt(direct) log(direct) n sqrt(n) log(n) sqrt(direct*n)");
    assert_eq!(GvfTerm::built_in("poverty"), None);
}

#[test]
fn the_check_refuses_what_a_fit_would() {
    let (new, data) = (FayHerriot::new, plain(&[0.3, 0.5, 0.7], &[0.01; 3]));
    assert_eq!(new().check(), Ok(()));
    let clash = new().transform(Transform::Arcsine).smoothing(Smoothing::Gvf(Gvf::new()));
    for settings in [new().level(95.0), new().max_cv(0.0), new().bootstrap(1_000_001), clash] {
        assert_eq!(settings.check().unwrap_err(), settings.fit(&data).unwrap_err());
    }
}

#[test]
fn results_print_and_compare() {
    // Of a variance of 4 a quarter is noise. The log-likelihood is −(3 ln 8π + 2) / 2.
    let fit =
        |last| FayHerriot::new().max_cv(9.0).fit(&plain(&[3.0, 5.0, last], &[1.0; 3])).unwrap();
    let printed = "Fay-Herriot fit of 3 areas: 3 sampled, 3 reliable
  estimates from 3.5000 to 6.5000
  coefficients: (Intercept) 5.000e0
  variance between areas 3.000e0; AIC 15.7";
    assert_eq!(fit(7.0).to_string(), printed);
    assert_relative_eq!(fit(7.5), fit(7.500_000_1), epsilon = 1e-5);
    assert_relative_ne!(fit(7.5), fit(7.501), epsilon = 1e-5);

    let direct = DirectEstimates::new(areas(3), &[-1.0, f64::NAN, 2.0], &[1.0; 3]).unwrap();
    let printed =
        "Direct estimates in 2 of 3 areas\n  from -1.0000 to 2.0000\n  warning: areas whose";
    assert!(direct.to_string().starts_with(printed), "{direct}");
}
