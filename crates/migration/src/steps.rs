//! Progress over flows that are worked on at the same time.

use std::sync::atomic::{AtomicUsize, Ordering};

use demog_core::{Monitor, Progress};

use crate::Error;

/// Level groups, units, patterns, movement and the prediction.
const STEPS_IN_A_FLOW: usize = 5;

/// The count of the steps done, which all flows share.
pub struct Steps<'a> {
    monitor: Monitor<'a>,
    done: AtomicUsize,
    all: usize,
}

impl<'a> Steps<'a> {
    pub fn new(monitor: Monitor<'a>, flows: usize) -> Self {
        Self { monitor, done: AtomicUsize::new(0), all: flows * STEPS_IN_A_FLOW }
    }

    /// Does one step, whose work can be cancelled through the monitor that it is given.
    pub fn take<T, E>(&self, work: impl FnOnce(Monitor<'a>) -> Result<T, E>) -> Result<T, Error>
    where
        Error: From<E>,
    {
        self.monitor.check()?;
        let result = work(self.monitor.silent())?;
        self.monitor.advance(self.done.fetch_add(1, Ordering::Relaxed) + 1, self.all)?;
        Ok(result)
    }
}

/// Tells `progress` of whole flows' worth of steps.
pub fn by_flow(progress: Progress<'_>) -> impl Fn(usize, usize) + Sync {
    move |done, all| {
        if done % STEPS_IN_A_FLOW == 0 {
            progress(done / STEPS_IN_A_FLOW, all / STEPS_IN_A_FLOW);
        }
    }
}
