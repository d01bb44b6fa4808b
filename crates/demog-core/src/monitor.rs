//! Watching long work, and stopping it.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use crate::Progress;

/// A request to stop that any thread can make. Clones share it, and it cannot be taken back.
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Nobody has asked to stop yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all the work that watches this value, or a clone of it, to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The work was stopped by its [`Cancellation`], and has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the work was cancelled")]
pub struct Cancelled;

/// What long work tells of its progress, and asks whether to go on. The default does neither.
///
/// The estimators take one in their calls named `..._monitored`, and stop within about a second
/// of a cancellation. Your own loops can use it in the same way:
///
/// ```
/// use demog_core::{Cancellation, Cancelled, Monitor};
///
/// let cancellation = Cancellation::new();
/// let stop_half_way = |done, all| {
///     if 2 * done >= all {
///         cancellation.cancel();
///     }
/// };
/// let monitor = Monitor::new().progress(&stop_half_way).cancellation(&cancellation);
/// assert_eq!(monitor.advance(1, 4), Ok(()));
/// assert_eq!(monitor.advance(2, 4), Err(Cancelled));
/// ```
#[derive(Clone, Copy, Default)]
pub struct Monitor<'a> {
    progress: Option<Progress<'a>>,
    cancellation: Option<&'a Cancellation>,
}

impl<'a> Monitor<'a> {
    /// A monitor that tells nobody and never stops the work.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the callback that is told the steps done and the steps in all.
    #[must_use]
    pub fn progress(self, progress: Progress<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Sets the request to stop that the work obeys.
    #[must_use]
    pub fn cancellation(self, cancellation: &'a Cancellation) -> Self {
        Self { cancellation: Some(cancellation), ..self }
    }

    /// The monitor for work inside one step: it can be cancelled, and tells of no progress.
    #[must_use]
    pub fn silent(self) -> Self {
        Self { progress: None, ..self }
    }

    /// Asks whether to go on.
    ///
    /// # Errors
    /// If the work has been cancelled.
    #[inline]
    pub fn check(self) -> Result<(), Cancelled> {
        if self.cancellation.is_some_and(Cancellation::is_cancelled) {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// Tells of progress, and then asks whether to go on.
    ///
    /// # Errors
    /// If the work has been cancelled.
    pub fn advance(self, done: usize, all: usize) -> Result<(), Cancelled> {
        if let Some(progress) = self.progress {
            progress(done, all);
        }
        self.check()
    }
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("cancellation", &self.cancellation).finish_non_exhaustive()
    }
}
