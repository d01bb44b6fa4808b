//! SDMX-CSV 1 and 2: a row for each observation, with ids that may have their names beside them.

use super::{
    codes::Coded,
    units::{self, Size, Unit},
};
use crate::{
    error::Fault,
    frame::{Convention, Frame, Series, SeriesBuilder},
    options::{Options, Remarks},
    words::{is_all, is_among, is_total, number},
};

const VALUE: &str = "OBS_VALUE";
const MULTIPLIER: &str = "UNIT_MULT";
/// The columns that say how a message is to be stored or shown, and tell no observation from another.
const TECHNICAL: &str = "STRUCTURE|ACTION|SERIES_KEY|OBS_KEY|DECIMALS|TIME_FORMAT";
/// The columns that identify the dataset. Their cells have colons of their own.
const DATASET: &str = "DATAFLOW|STRUCTURE_ID|STRUCTURE_NAME";

/// Reduces SDMX-CSV to a plain table. Any other frame is returned as it is.
pub fn adapt(mut frame: Frame, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    if !frame.series.iter().any(|series| id(&series.header) == VALUE) {
        return Ok(frame);
    }
    if frame.series.iter().any(|series| series.header == "STRUCTURE_NAME") {
        take_name_columns(&mut frame, options, remarks);
    } else if has_names_in_cells(&frame, options) {
        take_names_in_cells(&mut frame, options);
    }
    refuse_deletions(&frame)?;
    multiply(&mut frame, remarks)?;
    let is_message = is_among(id(&frame.series[0].header), "DATAFLOW|STRUCTURE");
    frame.series.retain(|series| {
        let is_asked_for = options.filters.iter().any(|filter| filter.key == series.header);
        // Where they vary, they would cut a schedule apart.
        let varies = series.entries().len() > 1;
        let is_dropped =
            is_message && varies && is_among(id(&series.header), TECHNICAL) && !is_asked_for;
        let reason = || (series.header.clone(), "SDMX adds it to every observation".into());
        remarks.dropped_columns.extend(is_dropped.then(reason));
        !is_dropped
    });
    Ok(frame)
}

fn is_id(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_@$-.".contains(&byte))
}

/// The id and the name in `F: Females`.
fn id_and_name(text: &str) -> Option<(&str, &str)> {
    let (id, name) = text.split_once(':')?;
    is_id(id).then(|| (id, name.trim()))
}

/// A header without its name, or the separator that `STRUCTURE[;]` declares.
fn id(header: &str) -> &str {
    let bare = header.split_once([':', '[']).map(|(id, _)| id);
    bare.filter(|id| is_id(id)).unwrap_or(header)
}

fn position(frame: &Frame, wanted: &str) -> Option<usize> {
    frame.series.iter().position(|series| id(&series.header) == wanted)
}

fn is_named(series: &Series) -> bool {
    let mut filled = series.entries().filter(|entry| !entry.is_empty()).peekable();
    filled.peek().is_some() && filled.all(|entry| id_and_name(entry).is_some())
}

/// Whether the file was asked for with `labels=both`.
fn has_names_in_cells(frame: &Frame, options: &Options) -> bool {
    frame.series.iter().any(|series| {
        id_and_name(&series.header).is_some()
            || (Coded::of(&series.header, options).is_some() && is_named(series))
    })
}

fn take_names_in_cells(frame: &mut Frame, options: &Options) {
    for series in &mut frame.series {
        let has_name = id_and_name(&series.header).is_some();
        series.header = id(&series.header).to_owned();
        if is_among(&series.header, DATASET) || series.header == VALUE {
            continue;
        }
        let is_spaced = |entry: &str| entry.split_once(": ").is_some_and(|(id, _)| is_id(id));
        // A time of day has a colon too, but no space after it.
        let is_coded = series.header != "TIME_PERIOD" && is_named(series);
        let pairs = series.entries().map(|entry| {
            let pair = id_and_name(entry).filter(|_| is_coded || (has_name && is_spaced(entry)));
            pair.unwrap_or((entry, ""))
        });
        let labels =
            labels(&series.header, &Vec::from_iter(pairs), &mut frame.declared.totals, options);
        series.relabel(&labels);
    }
}

/// Takes out the column of names that `labels=name` puts after each column of ids.
fn take_name_columns(frame: &mut Frame, options: &Options, remarks: &mut Remarks) {
    let mut columns = std::mem::take(&mut frame.series).into_iter().peekable();
    while let Some(mut ids) = columns.next() {
        let is_fixed = is_among(&ids.header, DATASET)
            || is_among(id(&ids.header), "STRUCTURE|ACTION|SERIES_KEY|OBS_KEY");
        let next = columns.peek().filter(|_| !is_fixed && is_id(&ids.header));
        if let Some(names) = next.and_then(|next| names_of(&ids, next, frame.lines.rows())) {
            if ids.header != VALUE {
                let pairs = Vec::from_iter(ids.entries().zip(names));
                ids.relabel(&labels(&ids.header, &pairs, &mut frame.declared.totals, options));
            }
            let reason = format!("it names the codes of `{}`", ids.header);
            remarks.dropped_columns.extend(columns.next().map(|names| (names.header, reason)));
        }
        frame.series.push(ids);
    }
}

/// The name of each id, if `names` can be their column: a sender may add others anywhere.
fn names_of<'a>(ids: &Series, names: &'a Series, rows: usize) -> Option<Vec<&'a str>> {
    let is_capitals = !names.header.bytes().any(|byte| byte.is_ascii_lowercase());
    if is_id(&names.header) && is_capitals && names.header != ids.header {
        return None;
    }
    let mut found = vec![None; ids.entries().len()];
    let is_determined =
        (0..rows).all(|row| *found[ids.id(row)].get_or_insert(names.id(row)) == names.id(row));
    is_determined.then(|| found.iter().map(|name| name.map_or("", |id| names.entry(id))).collect())
}

/// The label for each code and its name. It is the code, but for an age or a sex that only its
/// name tells. A code that is named a total joins `totals`.
fn labels(
    header: &str,
    pairs: &[(&str, &str)],
    totals: &mut Vec<(String, String)>,
    options: &Options,
) -> Vec<Option<String>> {
    let Some(coded) = Coded::of(header, options) else {
        let mut named = pairs.iter().filter(|(_, name)| is_total(name) || is_all(name));
        if let (Some((code, _)), None, true) = (named.next(), named.next(), pairs.len() > 1) {
            totals.push((header.to_owned(), (*code).to_owned()));
        }
        return pairs.iter().map(|&(code, _)| Some(code.to_owned())).collect();
    };
    let is_given = |code: &str| options.sex_codes.iter().flatten().any(|given| given == code);
    let label = |(&(code, name), is_trusted): (&(&str, &str), bool)| {
        let keeps_code = is_trusted || name.is_empty() || (coded == Coded::Sex && is_given(code));
        Some(if keeps_code { code } else { name }.to_owned())
    };
    pairs.iter().zip(coded.trusted(pairs)).map(label).collect()
}

fn refuse_deletions(frame: &Frame) -> Result<(), Fault> {
    let Some(actions) = position(frame, "ACTION").map(|at| &frame.series[at]) else {
        return Ok(());
    };
    let deletes: Vec<bool> = actions
        .entries()
        .map(|action| is_among(&action.to_ascii_lowercase(), "d|delete"))
        .collect();
    match (0..frame.lines.rows()).find(|&row| deletes[actions.id(row)]) {
        Some(row) => Err(Fault::at(
            frame.lines.of(row),
            "the ACTION is to delete, so this is a list of changes and not a table; \
             download the data without their history, or take out those rows and what they delete",
        )),
        None => Ok(()),
    }
}

/// UNIT_MULT is the power of ten by which a row's value is to be multiplied.
fn multiply(frame: &mut Frame, remarks: &mut Remarks) -> Result<(), Fault> {
    let multiplies = |&at: &usize| frame.series[at].entries().any(|power| power != "0");
    let Some(powers) =
        position(frame, MULTIPLIER).filter(multiplies).map(|at| frame.series.remove(at))
    else {
        return Ok(());
    };
    let Some(at) = position(frame, VALUE) else { return Ok(()) };
    let values = frame.series.remove(at);
    let units: Vec<Option<Unit>> = powers.entries().map(unit).collect();
    let (mut used, mut is_used) = (Vec::new(), vec![false; units.len()]);
    for row in 0..frame.lines.rows() {
        let (id, cell) = (powers.id(row), powers.cell(row));
        if is_used[id] || (cell.is_empty() && number::is_missing(values.cell(row))) {
            continue;
        }
        let problem = || format!("the {MULTIPLIER} `{cell}` is no power of ten from -15 to 15");
        used.push(units[id].clone().ok_or_else(|| Fault::at(frame.lines.of(row), problem()))?);
        is_used[id] = true;
    }
    remarks.dropped_columns.push((powers.header.clone(), "it is applied to the values".into()));
    if !units::declare(&used, frame, remarks) {
        frame.series.insert(at, values);
        return Ok(());
    }
    let mut scaled = SeriesBuilder::default();
    for row in 0..frame.lines.rows() {
        let (cell, power) =
            (values.cell(row), units[powers.id(row)].as_ref().map_or(0, Unit::power));
        // SDMX has no thousands marks, and decimal commas only beside semicolons.
        let plain = match (number::unflagged(cell), frame.convention) {
            (text, Convention::SemicolonSeparated) => text.replace(',', "."),
            (text, _) => text.to_owned(),
        };
        let text = units::shifted(&plain, power).or(number::is_missing(cell).then(|| cell.into()));
        let problem = || format!("the {VALUE} `{cell}` is no plain number to multiply");
        scaled.push(text.ok_or_else(|| Fault::at(frame.lines.of(row), problem()))?.as_bytes());
    }
    frame.series.insert(at, scaled.into_series(values.header));
    Ok(())
}

/// The unit in a cell of UNIT_MULT, which has the code or, in some downloads, only its name.
fn unit(cell: &str) -> Option<Unit> {
    let size = match number::as_whole(cell).parse::<i32>() {
        Ok(power) => (-15..=15).contains(&power).then_some(Size::Power(power))?,
        Err(_) if is_among(&cell.to_ascii_lowercase(), "|unit|units|_z|~") => Size::Plain,
        Err(_) => Some(Unit::named(cell).size).filter(|size| matches!(size, Size::Power(_)))?,
    };
    Some(Unit { size, words: format!("{MULTIPLIER} {cell}") })
}
