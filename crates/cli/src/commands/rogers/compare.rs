//! The tables and the printed summary of `--compare`.

use demog::{
    io::{Cell, Error, Output, Schedules},
    rogers::{Comparison, Contender},
};

use crate::{
    keyed::{headers, keyed},
    run::Run,
};

/// The per cent at the best error, then the mean evaluations, iterations and milliseconds.
pub fn figures(solver: &Contender) -> [f64; 4] {
    [
        100.0 * solver.share_at_best(),
        solver.mean(|trial| trial.evaluations as f64),
        solver.mean(|trial| trial.iterations as f64),
        solver.mean(|trial| 1e3 * trial.seconds),
    ]
}

pub fn write(output: &mut Output, input: &Schedules, comparison: &Comparison) -> Result<(), Error> {
    let mut table = output.table(
        "comparison",
        ["solver", "at_best", "evaluations", "iterations", "milliseconds", "failures"],
    )?;
    for solver in comparison.contenders() {
        table.row(
            [solver.name().into()]
                .into_iter()
                .chain(figures(solver).map(Cell::from))
                .chain([solver.failures().into()]),
        )?;
    }
    table.finish()?;

    let own =
        ["solver", "form", "error", "at_best", "stop", "evaluations", "iterations", "milliseconds"];
    let mut table = output.table("trials", headers(input, own))?;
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
