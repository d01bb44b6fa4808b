use std::sync::Mutex;

use demog_core::{Cancellation, Monitor};
use demog_projection::round::{Driver, Error, Events, RollForward, Simulation, Spread};

use crate::support::{START, axes, people, round, scenario};

/// Runs three steps or more to their end, and then again with a cancellation after the second.
fn stops_when_asked<T: PartialEq + std::fmt::Debug>(
    steps: usize,
    unwatched: T,
    work: impl Fn(Monitor<'_>) -> Result<T, Error>,
) {
    for (stop, expected) in [(usize::MAX, Ok(unwatched)), (2, Err(Error::Cancelled))] {
        let (cancellation, told) = (Cancellation::new(), Mutex::new(Vec::new()));
        let progress = |done, all| {
            told.lock().unwrap().push((done, all));
            if done == stop {
                cancellation.cancel();
            }
        };
        assert_eq!(work(Monitor::new().progress(&progress).cancellation(&cancellation)), expected);
        let all = (1..=steps.min(stop)).map(|done| (done, steps));
        assert_eq!(told.into_inner().unwrap(), Vec::from_iter(all));
    }
}

#[test]
fn each_verb_tells_its_progress_and_stops() {
    let round = round(4).scenario(scenario("a")).scenario(scenario("b"));
    stops_when_asked(5, round.project().unwrap(), |monitor| round.project_monitored(monitor));

    let settings = Simulation::new().spread(Driver::E0, Spread::random_walk(0.2)).draws(5);
    let fan = settings.simulate(&round, "a").unwrap();
    stops_when_asked(4, fan, |monitor| settings.simulate_monitored(&round, "a", monitor));

    let people = people(&axes(&[""], 1).with_years(START..START + 3).unwrap());
    let few = people.scale(0.001).unwrap();
    let (settings, events) = (RollForward::new(), Events::new(&few, &few));
    let rolled = settings.roll(&people, START, &events).unwrap();
    stops_when_asked(3, rolled, |monitor| {
        settings.roll_monitored(&people, START, &events, monitor)
    });
}

#[test]
fn stages_end_with_a_bare_cancellation() {
    // With two scenarios, any other error would be wrapped in the name of one.
    let round = round(4).scenario(scenario("a")).scenario(scenario("b"));
    let cancellation = Cancellation::new();
    let mut stages = round.stages_monitored(&cancellation).unwrap();
    assert_eq!(stages.next().unwrap().unwrap().year(), START);
    cancellation.cancel();
    assert_eq!(Vec::from_iter(stages), [Err(Error::Cancelled)]);
    assert_eq!(round.stages_monitored(&cancellation).unwrap_err(), Error::Cancelled);
}
