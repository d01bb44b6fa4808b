//! The stored settings and results of curves, clusters, missing years and small areas.

use demog::{
    cluster::{Dendrogram, MinimumPopulation, PooledLinkage},
    migration::{self, Backtest, Estimates, KnownNet},
    prelude::*,
    rogers::{self, Comparison},
    sae,
};
use serde_json::json;

use crate::format_1::{check, open, refuses};

#[test]
fn curves() {
    let schedule = open::<rogers::Fit>("rogers-fit").schedule().clone();
    check("rogers", |settings: &Rogers| drop(settings.fit(&schedule)));
    check("rogers-fit", |fit: &rogers::Fit| {
        drop((fit.fitted(), fit.graduate_keeping_groups(), fit.curve().characteristics()));
        let _ = (fit.characteristics(), fit.character(Default::default()));
    });
    check("rogers-comparison", |comparison: &Comparison| {
        drop(comparison.performance_profiles(|trial| trial.seconds));
    });

    refuses::<rogers::Fit>("rogers-fit", "/at_bounds", json!(["mu3"]), "not in the curve");
    refuses::<Comparison>("rogers-comparison", "/contenders/0/trials", json!([]), "same schedules");
}

#[test]
fn clusters() {
    let schedules = [(); 2].map(|()| open::<rogers::Fit>("rogers-fit").schedule().clone());
    check("hierarchical", |settings: &Hierarchical| drop(settings.cluster_slice(&[0.0, 1.0], 1)));
    check("pooled-linkage", |settings: &PooledLinkage| drop(settings.cluster(&schedules)));
    check("minimum-population", |settings: &MinimumPopulation| {
        drop(settings.by_value(&[10.0, 20.0], &[0.0, 1.0]));
    });
    check("dendrogram", |tree: &Dendrogram| {
        drop((tree.cut(2), tree.cut_at(1.0), tree.leaf_order()))
    });

    refuses::<Dendrogram>("dendrogram", "/merges/0/size", json!(3), "merge 0");
}

#[test]
fn missing_years() {
    let counts = open::<Counts>("counts");
    let panel = Panel::new(counts.clone()).migrants(Direction::In, counts).unwrap();
    check("migration", |settings: &Migration| drop(settings.estimate(&panel, &[2001])));
    check("migration-estimates", |estimates: &Estimates| {
        drop((estimates.area_types(2001), estimates.character_table(2001)));
        for flow in estimates.flows() {
            assert!(flow.areas().iter().all(|area| area.pattern < flow.patterns().len()));
        }
    });
    check("migration-backtest", |_: &Backtest| ());

    refuses::<Estimates>(
        "migration-estimates",
        "/flows/0/year",
        json!(1999),
        "differ in their labels",
    );
}

#[test]
fn evidence_about_missing_years() {
    let net = open::<KnownNet>("known-net");
    let axes = net.axes().with_years(2000..=2001).unwrap();
    let counts = Counts::from_slice(axes, &[20.0, 90.0, 25.0, 80.0]).unwrap();
    let with_migrants =
        |panel: Panel, direction| panel.migrants(direction, counts.clone()).unwrap();
    let panel = Direction::BOTH.into_iter().fold(Panel::new(counts.clone()), with_migrants);
    let settings = Migration::new().method(migration::Method::StateSpace);
    let estimate =
        |net: &KnownNet| settings.estimate(&panel.clone().known_net(net.clone())?, &[2001]);
    check("known-net", |net| drop(estimate(net)));
    assert!((estimate(&net).unwrap().net_flows()[0].territory.migrants + 4.5).abs() < 0.01);

    refuses::<KnownNet>("known-net", "/span", json!(0), "periods of 0 years");
}

#[test]
fn small_areas() {
    let (settings, direct) = (open::<FayHerriot>("fay-herriot"), open("direct-estimates"));
    let fit = |settings: &FayHerriot, direct: &DirectEstimates| {
        let data = AreaData::new(direct, AreaTable::new(direct.areas().clone()));
        drop(data.and_then(|data| settings.fit(&data)));
    };
    check("fay-herriot", |settings| fit(settings, &direct));
    check("direct-estimates", |direct| fit(&settings, direct));
    check("fay-herriot-fit", |fit: &sae::Fit| {
        drop((fit.diagnostics(), fit.aic(), fit.sampled_areas()));
        drop(Vec::from_iter(fit.coefficients().iter().map(sae::Coefficient::p_value)));
        let read = |area: sae::AreaEstimate<'_>| {
            [area.cv(), area.bootstrap_mse(), area.unbenchmarked(), area.standardised_residual()]
        };
        drop(Vec::from_iter(fit.estimates().map(read)));
    });

    let data = AreaData::new(&direct, AreaTable::new(direct.areas().clone())).unwrap();
    let error = settings.bootstrap(1_000_001).fit(&data).unwrap_err();
    assert!(error.to_string().contains("at most 1,000,000"));
    refuses::<sae::Fit>(
        "fay-herriot-fit",
        "/bootstrap_mse",
        json!([0.1]),
        "one result for each area",
    );
}
