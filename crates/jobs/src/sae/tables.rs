//! The tables of `demog sae`.

use demog_io::{Cell, Schema, Sink};
use demog_sae::{AreaEstimate, Candidate, Coefficient, Fit, GvfFit};

use super::{
    Part, Study,
    rows::{Rows, TOTALS},
    study::Fitted,
};
use crate::{Error, Run};

type EstimateColumn = (&'static str, for<'a> fn(AreaEstimate<'a>) -> Cell<'a>);

const COLUMNS: [EstimateColumn; 19] = [
    ("in_sample", |area| area.in_sample().into()),
    ("n", |area| area.direct().and_then(|direct| direct.size()).into()),
    ("direct", |area| area.direct().map(|direct| direct.value()).into()),
    ("direct_variance", |area| area.direct().and_then(|direct| direct.variance()).into()),
    ("direct_cv", |area| area.direct().and_then(|direct| direct.cv()).into()),
    ("variance", |area| area.sampling_variance().into()),
    ("estimate", |area| area.estimate().into()),
    ("mse", |area| area.mse().into()),
    ("cv", |area| area.cv().into()),
    ("lower", |area| area.lower().into()),
    ("upper", |area| area.upper().into()),
    ("reliable", |area| area.is_reliable().into()),
    ("n_kish", |area| area.direct().and_then(|direct| direct.effective_size()).into()),
    ("synthetic", |area| area.synthetic().into()),
    ("eblup", |area| area.eblup().into()),
    ("g1", |area| area.g1().into()),
    ("g2", |area| area.g2().into()),
    ("g3", |area| area.g3().into()),
    ("standardised_residual", |area| area.standardised_residual().into()),
];

/// Written only by the runs to which they apply.
const OPTIONAL_COLUMNS: [EstimateColumn; 3] = [
    ("mse_textbook", |area| area.textbook_mse().into()),
    ("mse_bootstrap", |area| area.bootstrap_mse().into()),
    ("unbenchmarked", |area| area.unbenchmarked().into()),
];

/// The columns that tell the fits apart.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    pub by: Option<&'a str>,
    pub has_indicator: bool,
}

impl Keys<'_> {
    fn add_to(self, schema: Schema) -> Schema {
        schema.text(self.by).text(self.has_indicator.then_some("indicator"))
    }
}

fn key_cells(part: &Part) -> impl Iterator<Item = Cell<'_>> {
    part.group().into_iter().chain(part.indicator()).map(Cell::from)
}

pub fn write(run: &mut Run<'_>, study: &Study, parts: &[Part]) -> Result<(), Error> {
    let keys = Keys { by: study.by.as_deref(), has_indicator: parts[0].indicator.is_some() };
    let (is_plain, has_totals) =
        (parts[0].fay_herriot().is_some(), study.spec.population.is_some());
    let needs_rows = !is_plain || has_totals || study.suppress;
    let all = Vec::from_iter(parts.iter().filter(|_| needs_rows).map(Part::estimates));
    let [areas, regions] = [false, true].map(|of_regions| Rows::new(keys, parts, &all, of_regions));
    if is_plain {
        let totals = Vec::from_iter(all.iter().filter(|_| has_totals).map(|own| own.rows()));
        write_estimates(run, keys, parts, &totals)?;
    } else {
        areas.write(run, "estimates")?;
    }
    write_coefficients(run, "coefficients", keys, parts, |part| match &part.fitted {
        Fitted::FayHerriot(fit) => fit.coefficients(),
        Fitted::Sibling(estimates) => estimates.coefficients(),
    })?;
    write_candidates(run, "selection", keys, parts, Fit::candidates)?;
    write_coefficients(run, "gvf_coefficients", keys, parts, |part| {
        part.fay_herriot().and_then(Fit::gvf).map_or(&[], GvfFit::coefficients)
    })?;
    write_candidates(run, "gvf_selection", keys, parts, |fit| {
        fit.gvf().map_or(&[], GvfFit::candidates)
    })?;
    if !regions.is_empty() {
        regions.write(run, "regions")?;
    }
    for (name, rows) in [("published", areas), ("published_regions", regions)] {
        if study.suppress && !rows.is_empty() {
            rows.publish(run, name, study)?;
        }
    }
    Ok(())
}

/// The Fay-Herriot model's own columns. `totals` has the shared rows of each part, or of none.
fn write_estimates(
    output: &mut dyn Sink,
    keys: Keys<'_>,
    parts: &[Part],
    totals: &[&[demog_sae::Estimate]],
) -> Result<(), Error> {
    let fits = || parts.iter().filter_map(Part::fay_herriot);
    let applies = |(_, cell): &EstimateColumn| {
        fits().flat_map(Fit::estimates).any(|area| cell(area) != Cell::Empty)
    };
    let columns: Vec<_> =
        COLUMNS.into_iter().chain(OPTIONAL_COLUMNS.into_iter().filter(applies)).collect();
    let schema = keys.add_to(Schema::new("estimates").text(["area"]));
    let schema = columns.iter().fold(schema, |schema, &(name, _)| match name {
        "in_sample" | "reliable" => schema.flag([name]),
        _ => schema.float([name]),
    });
    let added = if totals.is_empty() { &[][..] } else { &TOTALS };
    let mut table = output.start(&schema.float(added.iter().map(|own| own.0)))?;
    for (index, (part, fit)) in parts.iter().zip(fits()).enumerate() {
        for (row, area) in fit.estimates().enumerate() {
            let cells = key_cells(part).chain(columns.iter().map(|(_, cell)| cell(area)));
            let added = added.iter().map(|(_, cell)| cell(&totals[index][row]));
            table.row([area.area().into()].into_iter().chain(cells).chain(added))?;
        }
    }
    Ok(table.finish()?)
}

fn write_coefficients(
    output: &mut dyn Sink,
    name: &str,
    keys: Keys<'_>,
    parts: &[Part],
    rows: fn(&Part) -> &[Coefficient],
) -> Result<(), Error> {
    if parts.iter().all(|part| rows(part).is_empty()) {
        return Ok(());
    }
    let schema = keys.add_to(Schema::new(name)).text(["term"]).float(["estimate", "se", "t", "p"]);
    let mut table = output.start(&schema)?;
    for (part, row) in parts.iter().flat_map(|part| rows(part).iter().map(move |row| (part, row))) {
        let figures =
            [Some(row.estimate()), Some(row.standard_error()), row.t_value(), row.p_value()];
        table.row(key_cells(part).chain([row.term().into()]).chain(figures.map(Cell::from)))?;
    }
    Ok(table.finish()?)
}

fn write_candidates(
    output: &mut dyn Sink,
    name: &str,
    keys: Keys<'_>,
    parts: &[Part],
    candidates: fn(&Fit) -> &[Candidate],
) -> Result<(), Error> {
    let own = |part| Part::fay_herriot(part).map_or(&[][..], candidates);
    let rows =
        Vec::from_iter(parts.iter().flat_map(|part| own(part).iter().map(move |row| (part, row))));
    if rows.is_empty() {
        return Ok(());
    }
    let mut table = output.start(&keys.add_to(Schema::new(name)).text(["terms"]).float(["aic"]))?;
    for (part, row) in rows {
        let terms = row.terms().join(" + ");
        table.row(key_cells(part).chain([(&terms).into(), row.aic().into()]))?;
    }
    Ok(table.finish()?)
}
