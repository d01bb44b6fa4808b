//! The default search against the best fits known for 194 real schedules.

use demog::{prelude::*, rogers::Curve};

use crate::reference::{number, path, records};

/// The error from the definition, after checking the bounds that the reference states.
fn sum_of_squares(curve: &Curve, schedule: &Schedule) -> f64 {
    for (parameter, value) in curve.parameters() {
        let bounds = match parameter.name() {
            "a1" | "a2" | "a3" => 0.0..=1.0,
            "alpha1" | "alpha2" => 0.005..=1.0,
            "mu2" => 10.0..=45.0,
            "lambda2" => 0.05..=3.0,
            "c" | "a4" => 0.0..=0.05,
            "alpha4" => 0.001..=0.25,
            "alpha3" => 0.02..=1.0,
            "mu3" => 55.0..=85.0,
            _ => 0.2..=3.0,
        };
        assert!(bounds.contains(&value), "{parameter} = {value}");
    }
    let rates = &schedule.events().unwrap() / &schedule.exposure().unwrap();
    let gaps = schedule
        .ages()
        .iter()
        .zip(&rates)
        .map(|(age, rate)| curve.at(age.first().into()) - rate / rates.sum());
    gaps.map(|gap| gap * gap).sum()
}

#[test]
#[ignore = "needs the folder named by DEMOG_REFERENCE_DATA"]
fn at_least_99_per_cent_of_the_best_known_fits_are_matched() {
    let input =
        Loader::new().schedules(path("migration/schedules.csv"), "migrants", "population").unwrap();
    let best_known = records("migration/best_known.csv");
    assert_eq!(best_known.len(), 582);
    let mut matched = 0;
    for best in &best_known {
        let schedule =
            &input.schedules[input.keys.iter().position(|key| key[0] == best["schedule"]).unwrap()];
        let form = *Form::CURVES.iter().find(|form| form.name() == best["form"]).unwrap();
        let fit = Rogers::new(form).fit(schedule).unwrap();
        assert!(fit.converged());
        let error = sum_of_squares(fit.curve(), schedule);
        approx::assert_relative_eq!(fit.sse(), error, max_relative = 1e-9);
        if error <= 1.001 * number(best, "sse") {
            matched += 1;
        } else {
            println!(
                "{} ({form}): {:.4} of the best known error",
                best["schedule"],
                error / number(best, "sse")
            );
        }
    }
    println!("{matched} of 582 best known fits are matched");
    assert!(f64::from(matched) >= 0.99 * 582.0);
}
