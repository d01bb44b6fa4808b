//! Each long stage reports its steps, and takes no other once it is cancelled.

use std::sync::Mutex;

use demog_sae::{
    AreaData, Error, FayHerriot, Fit,
    demog_core::{Cancellation, Monitor},
};

use crate::synthetic::{Synthetic, normals};

/// On one thread, cancelling at the given report.
fn watch(
    settings: &FayHerriot,
    data: &AreaData,
    last: usize,
) -> (Result<Fit, Error>, Vec<[usize; 2]>) {
    let (cancellation, reports) = (Cancellation::new(), Mutex::new(Vec::new()));
    let progress = |done, all| {
        let mut reports = reports.lock().unwrap();
        reports.push([done, all]);
        if reports.len() == last {
            cancellation.cancel();
        }
    };
    let monitor = Monitor::new().progress(&progress).cancellation(&cancellation);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    (one_thread.install(|| settings.fit_monitored(data, monitor)), reports.into_inner().unwrap())
}

#[test]
fn selection_the_spatial_model_and_the_bootstrap_stop_at_any_step() {
    let (data, settings) =
        (Synthetic::new(40, 1).spatial(), FayHerriot::new().select(true).bootstrap(3));
    let (fit, reports) = watch(&settings, &data, usize::MAX);
    assert_eq!(fit, settings.fit(&data));
    let iterations = (0..=fit.unwrap().iterations()).map(|iteration| [iteration, 100]);
    let expected = [[1, 2], [2, 2]].into_iter().chain(iterations).chain([[1, 3], [2, 3], [3, 3]]);
    assert_eq!(reports, Vec::from_iter(expected));
    for last in 1..=reports.len() {
        assert_eq!(
            watch(&settings, &data, last),
            (Err(Error::Cancelled), reports[..last].to_vec())
        );
    }

    let told = Mutex::new(Vec::new());
    settings.fit_with_progress(&data, &|_, all| told.lock().unwrap().push(all)).unwrap();
    assert_eq!(told.into_inner().unwrap(), [3; 3], "a plain callback hears of replicates alone");
}

#[test]
fn stepwise_selection_stops() {
    let synthetic = Synthetic::new(60, 2);
    let noise = |table: demog_sae::AreaTable, seed| {
        table.covariate(&format!("z{seed}"), &normals(60, seed))
    };
    let data = synthetic.with((100..113).try_fold(synthetic.table(), noise).unwrap());
    let (fit, reports) = watch(&FayHerriot::new().select(true), &data, 16);
    assert_eq!((fit, reports.len(), reports[13]), (Err(Error::Cancelled), 16, [14, 14]));
}
