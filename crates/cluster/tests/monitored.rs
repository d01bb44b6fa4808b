//! Progress and cancellation, and the matrix linkages that were written for their sake.
#![allow(clippy::unwrap_used)]

use std::sync::Mutex;

use demog_cluster::{Linkage::*, *};
use demog_core::{Ages, Areas, Cancellation, Monitor, Neighbours, Schedule};
use kodama::Method;
use ndarray::Array2;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Synthetic points with whole coordinates under `range`, so a small one makes many ties.
fn points(count: usize, range: u32, seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_fn((count, 3), |_| rng.random_range(0..range).into())
}

#[test]
fn matrix_linkages_equal_kodama_to_the_bit_even_on_ties() {
    for seed in 0..240 {
        let count = 1 + seed / 2;
        let points = points(count, [2, 4, 9, 1_000_000][seed % 4], seed as u64);
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
        let distances: Vec<f64> =
            pairs.map(|(a, b)| (&points.row(a) - &points.row(b)).pow2().sum().sqrt()).collect();
        for (linkage, method) in [
            (Single, Method::Single),
            (Complete, Method::Complete),
            (Average, Method::Average),
            (Weighted, Method::Weighted),
        ] {
            let ours = Hierarchical::new(linkage).cluster(points.view()).unwrap();
            let theirs = kodama::linkage(&mut distances.clone(), count, method);
            let ours = ours.merges().iter().map(|m| (m.left, m.right, m.distance, m.size));
            let theirs =
                theirs.steps().iter().map(|s| (s.cluster1, s.cluster2, s.dissimilarity, s.size));
            assert_eq!(Vec::from_iter(ours), Vec::from_iter(theirs), "{linkage:?}, seed {seed}");
        }
    }
}

/// Uncancelled, `work` counts up to `steps`. Cancelled at a report, it makes no other.
fn assert_stops(steps: usize, work: impl Fn(Monitor<'_>) -> Option<Error> + Sync) {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let run = |last_report: usize| {
        let (cancellation, reports) = (Cancellation::new(), Mutex::new(Vec::new()));
        let progress = |done, all| {
            let mut reports = reports.lock().unwrap();
            reports.push((done, all));
            if reports.len() == last_report {
                cancellation.cancel();
            }
        };
        let monitor = Monitor::new().progress(&progress).cancellation(&cancellation);
        (one_thread.install(|| work(monitor)), reports.into_inner().unwrap())
    };
    let (error, reports) = run(usize::MAX);
    assert_eq!((error, reports.last()), (None, Some(&(steps, steps))));
    assert!(reports.len() > 100 && reports.is_sorted());
    for last in [1, reports.len() / 2] {
        assert_eq!(run(last), (Some(Error::Cancelled), reports[..last].to_vec()));
    }
}

#[test]
fn every_linkage_reports_and_stops() {
    let points = points(1100, 1000, 1);
    for linkage in [Ward, Single, Complete, Average, Weighted, Centroid, Median] {
        let settings = Hierarchical::new(linkage);
        assert_stops(1100 + 1099, |monitor| {
            settings.cluster_monitored(points.view(), monitor).err()
        });
    }
}

#[test]
fn pooling_and_grouping_report_and_stop() {
    let (events, ages) = (points(300, 50, 2), Ages::single(0, 2).unwrap());
    let schedule = |events| Schedule::from_counts(ages.clone(), events, &[100.0; 3]).unwrap();
    let schedules: Vec<Schedule> = events.outer_iter().map(schedule).collect();
    assert_stops(599, |monitor| PooledLinkage::new().cluster_monitored(&schedules, monitor).err());

    let (areas, islands) =
        (Areas::new((0..300).map(|a| a.to_string())).unwrap(), Neighbours::default());
    let (groups, people) = (MinimumPopulation::new(1000.0), [300.0, 300.0, 2000.0].repeat(100));
    let values = events.column(0).to_vec();
    assert_stops(200, |monitor| groups.by_value_monitored(&people, &values, monitor).err());
    assert_stops(300, |monitor| {
        groups.around_gross_rates_monitored(&people, &schedules, monitor).err()
    });
    assert_stops(200, |monitor| {
        groups.among_neighbours_monitored(&areas, &islands, &people, &schedules, monitor).err()
    });
}

#[test]
fn a_minimum_is_judged_without_data() {
    assert_eq!(MinimumPopulation::new(0.0).check(), Ok(()));
    assert_eq!(MinimumPopulation::new(-1.0).check(), Err(Error::InvalidMinimum(-1.0)));
    assert!(MinimumPopulation::new(f64::NAN).check().is_err());
}
