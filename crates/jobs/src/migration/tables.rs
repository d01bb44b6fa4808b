use demog_core::Axes;
use demog_io::{Cell, Error, Schema, Sink};
use demog_migration::{Direction, Estimates, Flow, NetFlow, Prediction, Predictor, Score};
use demog_rogers::{Character, CharacterCuts};

use crate::shared::curve_columns::{self, character_cells};

fn flow_cells(flow: &Flow) -> [Cell<'static>; 2] {
    [flow.year().into(), flow.direction().name().into()]
}

pub fn write_estimates(output: &mut dyn Sink, estimates: &Estimates) -> Result<(), Error> {
    let schema = Schema::new("estimates")
        .text(["area"])
        .integer(["year"])
        .text(["direction", "sex", "age"])
        .float(["migrants", "lower", "upper"]);
    let mut table = output.start(&schema)?;
    for flow in estimates.flows() {
        let (axes, [year, direction]) = (flow.migrants().axes(), flow_cells(flow));
        let tables = [flow.migrants(), flow.lower(), flow.upper()].map(|counts| counts.values());
        let [_, _, sexes, ages] = axes.shape();
        table.rows(tables[0].len(), |row| {
            let (area, sex, age) = (row / ages / sexes, row / ages % sexes, row % ages);
            let value = |table: usize| tables[table][[area, 0, sex, age]].into();
            let (area, sex, age) = (&axes.areas()[area], axes.sexes()[sex], axes.ages()[age]);
            [area.into(), year, direction, sex.into(), age.into(), value(0), value(1), value(2)]
        })?;
    }
    table.finish()
}

pub fn write_totals(
    output: &mut dyn Sink,
    axes: &Axes,
    estimates: &Estimates,
) -> Result<(), Error> {
    let schema = Schema::new("totals")
        .text(["area"])
        .integer(["year"])
        .text(["direction"])
        .float(["migrants", "lower", "upper"]);
    let mut table = output.start(&schema)?;
    for flow in estimates.flows() {
        let [year, direction] = flow_cells(flow);
        for (name, area) in axes.areas().iter().zip(flow.areas()) {
            table.row([
                name.into(),
                year,
                direction,
                area.total.migrants.into(),
                area.total.lower.into(),
                area.total.upper.into(),
            ])?;
        }
    }
    table.finish()
}

fn limits(prediction: Prediction) -> [Cell<'static>; 3] {
    [prediction.migrants, prediction.lower, prediction.upper].map(Cell::from)
}

/// What only the state-space method has: the territory, net migration and coverage.
pub fn write_smoothed(
    output: &mut dyn Sink,
    axes: &Axes,
    estimates: &Estimates,
) -> Result<(), Error> {
    let flows = || estimates.flows().iter().filter_map(|flow| Some((flow, flow.smoothing()?)));
    if flows().next().is_none() {
        return Ok(());
    }
    let schema = Schema::new("territory").integer(["year"]).text(["direction"]);
    let mut table = output.start(&schema.float(["migrants", "lower", "upper"]))?;
    for (flow, smoothing) in flows() {
        table.row(flow_cells(flow).into_iter().chain(limits(smoothing.territory)))?;
        let is_last =
            |net: &&NetFlow| (net.year, Direction::Out) == (flow.year(), flow.direction());
        for net in estimates.net_flows().iter().filter(is_last) {
            table.row([net.year.into(), "net".into()].into_iter().chain(limits(net.territory)))?;
        }
    }
    table.finish()?;

    let by_area = |name| Schema::new(name).text(["area"]).integer(["year"]);
    if !estimates.net_flows().is_empty() {
        let mut table = output.start(&by_area("net").float(["net_migrants", "lower", "upper"]))?;
        for net in estimates.net_flows() {
            for (name, &own) in axes.areas().iter().zip(&net.areas) {
                table.row([name.into(), net.year.into()].into_iter().chain(limits(own)))?;
            }
        }
        table.finish()?;
    }
    if flows().all(|(_, smoothing)| smoothing.coverage.is_none()) {
        return Ok(());
    }
    let schema = by_area("coverage").text(["direction"]).float(["coverage", "lower", "upper"]);
    let mut table = output.start(&schema)?;
    for (flow, smoothing) in flows() {
        let areas = axes.areas().iter().zip(flow.areas());
        for ((name, area), &share) in areas.zip(smoothing.coverage.iter().flatten()) {
            let Prediction { migrants, lower, upper, .. } = area.total;
            let of = |total: f64| (total > 0.0).then(|| (share * migrants / total).min(1.0)).into();
            let labels = [name.into()].into_iter().chain(flow_cells(flow));
            table.row(labels.chain([migrants, upper, lower].map(of)))?;
        }
    }
    table.finish()
}

pub fn write_areas(output: &mut dyn Sink, axes: &Axes, estimates: &Estimates) -> Result<(), Error> {
    let schema = Schema::new("areas")
        .text(["area"])
        .integer(["year"])
        .text(["direction"])
        .float(["population", "own_gmr", "used_gmr"])
        .integer(["level_group", "unit", "pattern"])
        .text(["character", "character_class", "type"]);
    let mut table = output.start(&schema)?;
    for flow in estimates.flows() {
        let types = estimates.area_types(flow.year());
        for (index, (name, area)) in axes.areas().iter().zip(flow.areas()).enumerate() {
            let mut cells = vec![name.into()];
            cells.extend(flow_cells(flow));
            cells.extend(
                [area.population, area.own_gross_rate, area.used_gross_rate].map(Cell::from),
            );
            cells.extend(
                [area.level_group, area.unit, area.pattern].map(|group| Cell::from(group + 1)),
            );
            cells.extend(character_cells(flow.patterns()[area.pattern].character()));
            cells.push(types.as_ref().map(|types| types[index].name()).into());
            table.row(cells)?;
        }
    }
    table.finish()
}

pub fn write_patterns(
    output: &mut dyn Sink,
    axes: &Axes,
    estimates: &Estimates,
    cuts: CharacterCuts,
) -> Result<(), Error> {
    let schema = Schema::new("patterns")
        .integer(["year"])
        .text(["direction"])
        .integer(["pattern"])
        .text(["sex"])
        .integer(["areas"]);
    let mut table = output.start(&curve_columns::schema(schema))?;
    for flow in estimates.flows() {
        let [year, direction] = flow_cells(flow);
        for (index, pattern) in flow.patterns().iter().enumerate() {
            for &sex in axes.sexes() {
                let keys =
                    [year, direction, (index + 1).into(), sex.into(), pattern.areas().len().into()];
                table.row(keys.into_iter().chain(curve_columns::cells(pattern.fit(sex), cuts)))?;
            }
        }
    }
    table.finish()
}

/// The cross table of characters, for the years that have both directions.
pub fn write_characters(output: &mut dyn Sink, estimates: &Estimates) -> Result<(), Error> {
    let schema = Schema::new("characters")
        .integer(["year"])
        .text(["in_character", "out_character"])
        .integer(["areas"]);
    let mut table = output.start(&schema)?;
    for year in
        estimates.flows().iter().filter(|flow| flow.direction() == Direction::In).map(Flow::year)
    {
        let Some(crossed) = estimates.character_table(year) else { continue };
        for &arriving in Character::ALL {
            for &leaving in Character::ALL {
                let areas = crossed.get(&(arriving, leaving)).map_or(0, Vec::len);
                table.row([
                    year.into(),
                    arriving.name().into(),
                    leaving.name().into(),
                    areas.into(),
                ])?;
            }
        }
    }
    table.finish()
}

pub fn write_scores(output: &mut dyn Sink, scores: &[Score]) -> Result<(), Error> {
    let schema = Schema::new("backtest").text(["method", "areas"]).float([
        "cell_error",
        "total_error",
        "cell_coverage",
        "total_coverage",
        "net_coverage",
        "territory_coverage",
    ]);
    let is_smoothed = scores.iter().any(|score| score.predictor == Predictor::StateSpace);
    let schema =
        if is_smoothed { schema } else { schema.omit("net_coverage").omit("territory_coverage") };
    let mut table = output.start(&schema)?;
    for score in scores {
        let figures = [
            Some(score.cell_error),
            Some(score.total_error),
            score.cell_coverage,
            score.total_coverage,
            score.net_coverage,
            score.territory_coverage,
        ];
        table.row(
            [score.predictor.name().into(), score.scope.name().into()]
                .into_iter()
                .chain(figures.map(Cell::from)),
        )?;
    }
    table.finish()
}
