//! Factors, and the choice of terms by AIC.

use approx::assert_relative_eq;
use demog_sae::{AreaData, AreaTable, FayHerriot, Fit, Gvf, GvfTerm, Method, Smoothing};

use crate::synthetic::{Synthetic, areas, normals};

fn terms(fit: &Fit) -> Vec<&str> {
    fit.coefficients().iter().map(|coefficient| coefficient.term()).collect()
}

fn with_noise(data: &Synthetic, columns: impl IntoIterator<Item = u64>) -> AreaTable {
    columns.into_iter().fold(data.table(), |table, column| {
        table.covariate(&column.to_string(), &normals(data.y.len(), 100 + column)).unwrap()
    })
}

#[test]
fn no_single_change_improves_on_the_selected_model() {
    let data = Synthetic::new(80, 0);
    let ml = |noise: &[u64]| {
        let table = with_noise(&data, noise.iter().copied());
        FayHerriot::new().method(Method::Ml).fit(&data.with(table)).unwrap().aic()
    };
    // Few terms are searched in full, many stepwise.
    for columns in [4, 15] {
        let fit = FayHerriot::new().select(true).fit(&data.with(with_noise(&data, 0..columns)));
        let fit = fit.unwrap();
        let best = &fit.candidates()[0];
        assert_eq!(terms(&fit)[1..], *best.terms());
        assert_eq!(best.terms()[0], "x");
        let kept: Vec<u64> = best.terms()[1..].iter().map(|term| term.parse().unwrap()).collect();
        assert_relative_eq!(best.aic(), ml(&kept), max_relative = 1e-12);
        for column in 0..columns {
            let other: Vec<u64> =
                (0..columns).filter(|c| kept.contains(c) != (*c == column)).collect();
            assert!(ml(&other) > best.aic());
        }
    }
}

#[test]
fn a_factor_gives_the_same_estimates_with_or_without_the_intercept() {
    let data = Synthetic::new(30, 1);
    let table = data.table().factor("zone", ["10", "9", "2"].iter().cycle().take(30)).unwrap();
    let data = data.with(table);
    let [with, without] =
        [true, false].map(|on| FayHerriot::new().intercept(on).fit(&data).unwrap());
    assert_eq!(terms(&with), ["(Intercept)", "x", "zone=9", "zone=10"]);
    assert_eq!(terms(&without), ["x", "zone=2", "zone=9", "zone=10"]);
    for (with, without) in with.estimates().zip(without.estimates()) {
        assert_relative_eq!(with.estimate(), without.estimate(), max_relative = 1e-10);
    }
}

#[test]
fn a_variance_function_recovers_the_callers_terms() {
    let mut data = Synthetic::new(200, 2);
    let sizes: Vec<f64> = (10..210).map(f64::from).collect();
    let (noise, clustering) = (normals(200, 50), normals(200, 51));
    data.variances =
        (0..200).map(|d| (3.0 + 0.5 * clustering[d] + 0.1 * noise[d]).exp() / sizes[d]).collect();
    let values = areas(200).iter().cloned().zip(clustering).collect();
    let custom = GvfTerm::Custom { name: "clustering".into(), values };
    let terms = [GvfTerm::LogSize, custom, GvfTerm::Direct, GvfTerm::Size, GvfTerm::SqrtSize];
    let direct = data.direct().sizes(&sizes).unwrap();
    let data = AreaData::new(&direct, data.table()).unwrap();
    let fit = |gvf| {
        let settings = FayHerriot::new().smoothing(Smoothing::Gvf(gvf));
        settings.fit(&data).unwrap().gvf().unwrap().clone()
    };
    let subset = |bits: usize| {
        fit(Gvf::new().terms((0..5).filter(|t| bits >> t & 1 == 1).map(|t| terms[t].clone())))
    };
    let selected = fit(Gvf::new().terms(terms.clone()).select(true));
    assert_eq!(selected.aic(), (0..32).map(|bits| subset(bits).aic()).fold(f64::MAX, f64::min));
    assert!(selected.candidates()[0].terms().contains(&"clustering".into()));

    let true_model = subset(0b11);
    for (coefficient, truth) in true_model.coefficients().iter().zip([3.0, -1.0, 0.5]) {
        assert!((coefficient.estimate() - truth).abs() < 4.0 * coefficient.standard_error());
    }
    let squares: f64 = true_model.points().iter().map(|point| point.residual().powi(2)).sum();
    assert_relative_eq!(squares / 197.0, true_model.residual_variance(), max_relative = 1e-12);
}
