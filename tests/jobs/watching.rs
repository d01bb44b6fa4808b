//! Progress and cancellation.

use std::{
    io::Read,
    sync::{Arc, Mutex},
};

use demog::{
    Cancellation,
    io::Source,
    jobs::{self, Context, Error, Folder, Job},
};
use serde_json::{from_value, json};

use crate::support::input;

/// Cancels at the first report of `task`, and finds no result and no files.
#[track_caller]
fn stops(job: &impl Job, task: &'static str) {
    let (cancellation, later) = (Cancellation::new(), Arc::new(Mutex::new(Vec::new())));
    let (request, heard) = (cancellation.clone(), Arc::clone(&later));
    let context =
        Context::new().threads(1).cancellation(cancellation).progress(move |own, done, all| {
            assert!(done <= all);
            if request.is_cancelled() {
                heard.lock().unwrap().push(own.to_owned());
            } else if own == task {
                request.cancel();
            }
        });
    let out = tempfile::tempdir().unwrap();
    let result = job.run_into(&context, &mut Folder::new(out.path()).unwrap());
    assert!(matches!(result, Err(Error::Cancelled)), "{task} went on");
    assert!(later.lock().unwrap().iter().all(|own| own == task), "{later:?}");
    assert_eq!(out.path().read_dir().unwrap().count(), 0);
}

#[test]
fn every_long_task_tells_of_its_progress_and_can_be_cancelled() {
    stops(&jobs::rogers::Spec::new(input("schedules.csv")), "Fitting curves");
    stops(&jobs::cluster::Spec::new(input("points.csv"), 2), "Clustering");
    stops(&jobs::life_table::Spec::new(input("donor_rates.csv")), "Building life tables");
    let spatial = json!({ "direct": input("direct.csv"), "value": "rate", "se": "se", "areas": input("districts.csv"), "neighbours": input("district_neighbours.csv") });
    stops(&from_value::<jobs::sae::Spec>(spatial).unwrap(), "Fitting the model");
    let missing = json!({ "population": input("towns_population.csv"), "in_migrants": input("towns_in.csv"), "years": [2020] });
    stops(&from_value::<jobs::migration::Spec>(missing).unwrap(), "Estimating flows");
    let [people, births, deaths] =
        ["population", "births", "deaths"].map(|name| input(&format!("villages_{name}.csv")));
    stops(&jobs::roll_forward::Spec::new(people, 2020, births, deaths), "Rolling forward");
    for task in ["Projecting mortality", "Projecting fertility", "Projecting"] {
        stops(&jobs::project::Spec::of_file(input("histories.toml")), task);
    }
    stops(&jobs::project::Spec::of_file(input("simulation.toml")), "Simulating");
}

/// Rows without end, which tell another thread when they have begun.
struct Endless(std::sync::mpsc::Sender<()>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let _ = self.0.send(());
        (&b"1,0.5\n"[..]).read(buffer)
    }
}

#[test]
fn reading_is_cancelled_from_another_thread() {
    let (cancellation, (sender, begun)) = (Cancellation::new(), std::sync::mpsc::channel());
    let context = Context::new().cancellation(cancellation.clone());
    let spec = jobs::life_table::Spec::new(Source::reader(
        "endless",
        b"age,rate\n".chain(Endless(sender)),
    ));
    std::thread::spawn(move || {
        begun.recv().unwrap();
        cancellation.cancel();
    });
    assert!(matches!(spec.run_with(&context), Err(Error::Cancelled)));
}
