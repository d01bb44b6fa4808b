//! The tables and the printed summary of a comparison of solvers.

use demog_io::{Cell, Error, Schedules, Schema, Sink};
use demog_rogers::{Comparison, Contender};

use crate::{Run, shared::keyed::keyed};

/// The per cent at the best error, then the mean evaluations, iterations and milliseconds.
pub fn figures(solver: &Contender) -> [f64; 4] {
    [
        100.0 * solver.share_at_best(),
        solver.mean(|trial| trial.evaluations as f64),
        solver.mean(|trial| trial.iterations as f64),
        solver.mean(|trial| 1e3 * trial.seconds),
    ]
}

pub fn write(
    output: &mut dyn Sink,
    input: &Schedules,
    comparison: &Comparison,
) -> Result<(), Error> {
    let schema = Schema::new("comparison")
        .text(["solver"])
        .float(["at_best", "evaluations", "iterations", "milliseconds"])
        .integer(["failures"]);
    let mut table = output.start(&schema)?;
    for solver in comparison.contenders() {
        table.row(
            [solver.name().into()]
                .into_iter()
                .chain(figures(solver).map(Cell::from))
                .chain([solver.failures().into()]),
        )?;
    }
    table.finish()?;

    let schema = Schema::new("trials")
        .text(&input.key_columns)
        .text(["solver", "form"])
        .float(["error"])
        .flag(["at_best"])
        .text(["stop"])
        .integer(["evaluations", "iterations"])
        .float(["milliseconds"]);
    let mut table = output.start(&schema)?;
    for solver in comparison.contenders() {
        for trial in solver.trials() {
            let outcome = [
                solver.name().into(),
                trial.form.name().into(),
                trial.error.into(),
                trial.at_best.into(),
                trial.stop.name().into(),
            ];
            let work = [trial.evaluations as f64, trial.iterations as f64, 1e3 * trial.seconds]
                .map(Cell::from);
            table.row(keyed(&input.keys[trial.schedule], outcome.into_iter().chain(work)))?;
        }
    }
    table.finish()
}

pub fn say(run: &mut Run<'_>, comparison: &Comparison) {
    run.show(format!(
        "{:<32}{:>9}{:>13}{:>10}{:>10}",
        "solver", "at best", "evaluations", "ms", "failures"
    ));
    for solver in comparison.contenders() {
        let [at_best, evaluations, _, milliseconds] = figures(solver);
        run.show(format!(
            "{:<32}{at_best:>8.1}%{evaluations:>13.0}{milliseconds:>10.2}{:>10}",
            solver.name(),
            solver.failures()
        ));
    }
}
