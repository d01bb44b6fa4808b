//! The bootstrap against the analytic MSE.

use std::sync::atomic::{AtomicUsize, Ordering};

use approx::assert_relative_eq;
use demog_sae::{FayHerriot, Transform};

use crate::synthetic::Synthetic;

#[test]
fn it_agrees_with_the_analytic_mse() {
    let data = Synthetic::new(60, 0).without_sample(&[4, 5]);
    let cases = [
        (data.data(), Transform::None, 2000),
        (data.data(), Transform::Log, 2000),
        (data.spatial(), Transform::None, 300),
    ];
    for (data, transform, replicates) in cases {
        let fit = FayHerriot::new().transform(transform).bootstrap(replicates).fit(&data).unwrap();
        let ratios = fit.estimates().map(|area| area.bootstrap_mse().unwrap() / area.mse());
        assert_relative_eq!(ratios.sum::<f64>() / 60.0, 1.0, max_relative = 0.07);
    }
}

#[test]
fn it_depends_on_the_seed_and_not_on_the_threads() {
    let data = Synthetic::new(30, 1).data();
    let run = |threads, seed| {
        let calls = AtomicUsize::new(0);
        let progress = |done, _| _ = calls.fetch_max(done, Ordering::Relaxed);
        let settings = FayHerriot::new().bootstrap(100).seed(seed);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let fit = pool.install(|| settings.fit_with_progress(&data, &progress)).unwrap();
        assert_eq!(calls.into_inner(), 100);
        fit.estimates().map(|area| area.bootstrap_mse().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(run(1, 7), run(3, 7));
    assert_ne!(run(1, 7), run(1, 8));
}
