//! Ctrl-C and SIGTERM, which stop the job and leave the folder of results as it was.

use std::{
    process,
    sync::{
        Arc, LazyLock, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use demog::{Cancellation, io::Output};
use signal_hook::consts::{SIGINT, SIGTERM};

/// The status by which shells know an interrupted command.
pub const STATUS: u8 = 130;
/// The time that a job has to stop by itself. One that waits for input never does.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(20);

/// Set by the handler itself: Ctrl-C also ends whatever feeds a pipe, and what came through must
/// not pass for the whole input while the watcher sleeps.
static RECEIVED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static CANCELLATION: OnceLock<Cancellation> = OnceLock::new();

pub fn is_received() -> bool {
    RECEIVED.load(Ordering::SeqCst)
}

/// The request that a signal makes of a job.
pub fn cancellation() -> Cancellation {
    CANCELLATION.get_or_init(Cancellation::new).clone()
}

/// Starts to watch. If that fails, a signal ends the process as it does by default.
pub fn watch() {
    let unseen = Arc::new(AtomicBool::new(false));
    let flags = [Arc::clone(&RECEIVED), Arc::clone(&unseen)];
    if thread::Builder::new().spawn(move || obey(&unseen)).is_ok() {
        for signal in [SIGINT, SIGTERM] {
            for flag in &flags {
                let _ = signal_hook::flag::register(signal, Arc::clone(flag));
            }
        }
    }
}

fn obey(unseen: &AtomicBool) {
    let has_come = || {
        thread::sleep(POLL);
        unseen.swap(false, Ordering::SeqCst)
    };
    while !has_come() {}
    if let Some(cancellation) = CANCELLATION.get() {
        cancellation.cancel();
        let since = Instant::now();
        while since.elapsed() < GRACE && !has_come() {}
    }
    Output::abandon_all();
    process::exit(STATUS.into());
}
