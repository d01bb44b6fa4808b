//! The error of closure, in the tables, the summary and the report.

use demog_core::ndarray;
use demog_io::{Schema, Sink};
use demog_projection::round::{Closure, RollForward, Rolled};
use demog_report::{Axis, Cell, Chart, Plot, Section, Series};

use crate::{
    Error, Report, Run, Value,
    report::{ages, capitalised, whole},
    shared::accounts,
    value::record,
};

/// With a census, a last column says how much of each adjustment is error of closure.
pub fn write_components(output: &mut dyn Sink, rolled: &Rolled) -> Result<(), Error> {
    let (areas, errors) = (rolled.population().axes().areas(), rolled.closing_errors());
    let schema = accounts::components(Schema::new("components"));
    let mut table = output.start(&schema.float(errors.first().map(|_| "closing_error")))?;
    for (index, account) in rolled.accounts().iter().enumerate() {
        let error = errors.get(index).map(|&error| error.into());
        table.row(accounts::component_cells(areas, account).chain(error))?;
    }
    Ok(table.finish()?)
}

pub fn write_closures(output: &mut dyn Sink, rolled: &Rolled) -> Result<(), Error> {
    if rolled.closures().is_empty() {
        return Ok(());
    }
    let schema = Schema::new("closure").text(["area"]).integer(["year"]).text(["sex", "age"]);
    let mut table = output.start(&schema.float(["rolled", "census", "closing_error"]))?;
    for closure in rolled.closures() {
        let counts = closure.rolled().records().zip(closure.census().values());
        for (((area, year, sex, age, rolled), &census), error) in counts.zip(closure.errors()) {
            let labels = [area.into(), year.into(), sex.into(), age.into()];
            table
                .row(labels.into_iter().chain([rolled, census, error].map(demog_io::Cell::from)))?;
        }
    }
    Ok(table.finish()?)
}

pub fn sum_up(run: &mut Run<'_>, settings: &RollForward, rolled: &Rolled) {
    let mut summaries = Vec::new();
    for closure in rolled.closures() {
        let (errors, year) = (closure.errors(), closure.year());
        let (census, net, gross) =
            (closure.census().values().sum(), errors.sum(), errors.abs().sum());
        run.say(format!(
            "The census of {year} has {} people {} than the events give. Cohort by cohort the closing errors add up to {}.",
            whole(net.abs()),
            if net < 0.0 { "fewer" } else { "more" },
            whole(gross),
        ));
        summaries.push(record! { "year": year, "census": census, "closing_error": net, "absolute_error": gross });
    }
    if !summaries.is_empty() {
        run.sum_up(settings, &record! { "censuses": summaries.into_iter().collect::<Value>() });
    }
}

/// The last census. The tables have them all.
pub fn add_to_report(report: &mut Report, rolled: &Rolled) {
    let Some(closure) = rolled.closures().last() else { return };
    let (before, counted) = (closure.rolled().totals(), closure.census().totals());
    let areas = closure.census().axes().areas().iter().zip(before.iter().zip(&counted));
    let rows = areas.map(|(name, (&rolled, &census))| {
        let share = (census > 0.0).then(|| Cell::fixed(100.0 * (census - rolled) / census, 2));
        let people = [rolled, census, census - rolled].map(|people| Cell::fixed(people, 0));
        [Cell::from(name)].into_iter().chain(people).chain([share.into()])
    });
    let headers = ["area", "rolled", "census", "closing error", "% of the census"];
    let table = report.table("The closing error by area", "closure", headers).rows(rows);
    let section = Section::new(format!("The census of {}", closure.year())).text(
        "The closing error is the census less the population that the events give. Each cohort takes its own \
         evenly over the years since the last count, and the accounts hold it under adjustment.",
    );
    report.add(section.chart(by_age(closure)).table(table));
}

fn by_age(closure: &Closure) -> Chart {
    let (axes, errors) = (closure.census().axes(), closure.errors().sum_axis(ndarray::Axis(0)));
    let lines = axes.sexes().iter().zip(errors.outer_iter()).map(|(&sex, errors)| {
        let points = ages::points(axes.ages().closed(), errors.iter().copied());
        Series::line(format!("{}s", capitalised(sex.name())), points).colour(sex)
    });
    let y = Axis::new("People in the age group").including(0.0);
    Plot::new("The closing error by age, all areas", Axis::whole("Age at the census"), y)
        .all_series(lines)
        .horizontal("", 0.0)
        .draw()
}
