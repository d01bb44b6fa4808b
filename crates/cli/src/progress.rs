//! Progress bars, drawn on standard error when that is a terminal.

use std::io::{IsTerminal, stderr};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::run::Run;

const TEMPLATE: &str = "{msg} [{wide_bar}] {pos}/{len}, {eta} left";

impl Run<'_> {
    /// A [`demog::Progress`] callback. Its bar appears with the first call, and is wiped when it is dropped.
    pub fn progress(&self, task: &'static str) -> impl Fn(usize, usize) + Sync + use<> {
        let bar = (!self.options.quiet && stderr().is_terminal()).then(|| bar(task));
        move |done, steps| {
            if let Some(bar) = &bar {
                advance(bar, done as u64, steps as u64);
            }
        }
    }
}

fn bar(task: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length()
        .with_style(style.progress_chars("=> "))
        .with_message(task)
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
