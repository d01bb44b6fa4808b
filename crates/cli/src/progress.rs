//! Progress bars, drawn on standard error when that is a terminal.

use std::{
    io::{IsTerminal, stderr},
    sync::{Arc, Mutex},
};

use demog::jobs::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TEMPLATE: &str = "{msg} [{wide_bar}] {pos}/{len}, {eta} left";

/// The bar of the task at hand. It is wiped when the next task starts, and by [`Self::clear`].
#[derive(Clone, Default)]
pub struct Bars(Arc<Mutex<Option<ProgressBar>>>);

impl Bars {
    /// The context with these bars, if they can be seen.
    pub fn watch(&self, context: Context, quiet: bool) -> Context {
        if quiet || !stderr().is_terminal() {
            return context;
        }
        let bars = self.clone();
        context.progress(move |task, done, steps| {
            let Ok(mut current) = bars.0.lock() else { return };
            current.take_if(|bar| bar.message() != task);
            advance(current.get_or_insert_with(|| bar(task)), done as u64, steps as u64);
        })
    }

    pub fn clear(&self) {
        self.0.lock().into_iter().for_each(|mut current| *current = None);
    }
}

fn bar(task: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length()
        .with_style(style.progress_chars("=> "))
        .with_message(task.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

fn advance(bar: &ProgressBar, done: u64, steps: u64) {
    bar.update(|state| {
        state.set_len(steps);
        // Threads may report out of order.
        state.set_pos(state.pos().max(done));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_report_does_not_move_the_bar_back() {
        let bar = ProgressBar::hidden();
        for done in [1, 3, 2] {
            advance(&bar, done, 5);
        }
        assert_eq!((bar.position(), bar.length()), (3, Some(5)));
    }
}
