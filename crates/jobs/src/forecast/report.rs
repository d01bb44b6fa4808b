use demog_core::{Ages, Counts, Sex, ndarray::Axis};
use demog_forecast::{Backtest, Bounded, Components, Level, Method, Size};
use demog_report::{Chart, Outlook, Pyramid, Section};

use super::Outcome;
use crate::{Error, Report, report::outlook, shared::scores};

pub fn add(report: &mut Report, outcome: &Outcome) -> Result<(), Error> {
    let Outcome { history, prospects, backtest, outlines } = outcome;
    let mut outlooks = prospects
        .levels()
        .iter()
        .enumerate()
        .map(|(index, level)| of_level(outcome, index, level))
        .collect::<Result<Vec<_>, _>>()?;
    let counted = history.population();
    if let Some(whole) = outlooks.pop() {
        let charts = [
            whole.observed(&counted.sum_areas()?).chart(0),
            pyramid(&prospects.population().sum_areas()?)?,
        ];
        report.add(Section::new("All areas together").charts(charts));
    }
    let levels = outlook::observed(outlooks, counted, history.regions());
    let about = "Births, deaths and net migration are implied by the changes of the cohorts, and not observed.";
    outlook::add(report, &levels, ["totals", "regional_totals"], outlines.as_ref(), Some(about));
    if let Some(backtest) = backtest {
        report.add(tested(report, backtest));
    }
    Ok(())
}

fn of_level(outcome: &Outcome, index: usize, level: &Level) -> Result<Outlook, Error> {
    let (prospects, Bounded { people, lower, upper, .. }) = (&outcome.prospects, &level.totals);
    let outlook = Outlook::new(&level.name, people)
        .limits(outcome.interval(), lower.totals(), upper.totals())
        .note(outcome.coverage());
    if index + 1 == prospects.levels().len() {
        return Ok(outlook);
    }
    let regions = outcome.history.regions().zip(index.checked_sub(1));
    let summed = |counts: Counts| {
        regions.map_or(Ok(counts.clone()), |(regions, level)| regions.sum(&counts, level))
    };
    let (axes, years) = (prospects.population().axes(), people.axes().years());
    let ends = summed(prospects.population().select_years([years[0], years[years.len() - 1]])?)?;

    // Counts cannot be negative, so gains and losses are summed apart.
    let steps = axes
        .with_ages(Ages::all())
        .with_sexes_together()
        .with_years(years[..years.len() - 1].iter().copied())?;
    let Components { births, deaths, net_migration, adjustment, .. } = prospects.components();
    let parts = [
        ("Births", births),
        ("Deaths", deaths),
        ("Net migration", net_migration),
        ("Adjustment", adjustment),
    ];
    parts.into_iter().filter(|(_, part)| part.iter().any(|&people| people != 0.0)).try_fold(
        outlook.pyramids(&ends, &ends),
        |outlook, (name, part)| {
            let [gains, losses] = [1.0, -1.0].map(|sign| {
                let people = part
                    .mapv(|people| (sign * people).max(0.0))
                    .insert_axis(Axis(2))
                    .insert_axis(Axis(3));
                Counts::new(steps.clone(), people).and_then(summed).map(|sums| sums.totals())
            });
            Ok(outlook.component(name, gains? - losses?))
        },
    )
}

/// The last year within the outline of the first.
fn pyramid(all: &Counts) -> Result<Chart, Error> {
    let (years, of) =
        (all.axes().years(), |year, sex| all.by_age("", year, sex).map(|people| people.to_vec()));
    let (first, last) = (years[0], years[years.len() - 1]);
    let pyramid = Pyramid::new(
        format!("Population in {last}"),
        all.axes().ages(),
        of(last, Sex::Female)?,
        of(last, Sex::Male)?,
    );
    Ok(pyramid.outline(first.to_string(), of(first, Sex::Female)?, of(first, Sex::Male)?).draw())
}

fn tested(report: &Report, backtest: &Backtest) -> Section {
    let lines = Vec::from_iter(
        Method::ALL.iter().map(|&method| (method.to_string(), backtest.overall(method).collect())),
    );
    // The horizon that has five years behind it, or the longest.
    let horizon =
        backtest.scores().iter().map(|at| at.1.horizon).filter(|&horizon| horizon <= 5).max();
    let mut shown =
        Vec::from_iter(backtest.scores().iter().filter(|at| Some(at.1.horizon) == horizon));
    shown.sort_by_key(|at| (at.1.size != Size::All, at.1.size));
    let table = scores::table(
        report,
        ["Mean errors by size of area", "backtest", "method"],
        shown.iter().map(|(method, score)| (method.to_string(), score)),
    );
    let starts = backtest.starts();
    Section::new("Back-test")
        .text(format!(
            "Each method forecasts from every year of {} to {}, and sees only what was known then. Long horizons rest on few starts.",
            starts[0],
            starts[starts.len() - 1]
        ))
        .charts(scores::charts(&lines))
        .table(table)
}
