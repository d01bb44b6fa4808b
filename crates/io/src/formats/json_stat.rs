//! JSON-stat: a dataset of version 2, alone or in a collection, or a bundle of version 1.

use demog_core::list_some;
use serde_json::Value;

use super::{
    cube::{self, Dimension, Units},
    hierarchy,
    json::text_of,
    units::{Size, Unit},
};
use crate::{
    Hint,
    error::Fault,
    frame::{Frame, SeriesBuilder},
    options::{Options, Remarks},
    words::header,
};

pub fn read(document: &Value, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    remarks.note("JSON-stat");
    let dataset = if is_dataset(document) { document } else { choose(document, options, remarks)? };
    let ids = structure(dataset, "id").as_array().into_iter().flatten();
    let ids: Vec<&str> = ids.map(|id| id.as_str().unwrap_or_default()).collect();
    let dimensions = ids
        .iter()
        .enumerate()
        .map(|(index, id)| dimension(dataset, id, &structure(dataset, "size")[index], remarks));
    let dimensions: Vec<Dimension> = dimensions.collect::<Result<_, _>>()?;
    let values = values(dataset, &dimensions)?;
    let units = units(dataset, &ids, &dimensions)?;
    let measures: Vec<Option<&str>> = dimensions.iter().map(measure).collect();
    let mut frame = cube::frame(dimensions, &units, values, options, remarks);

    if let (Some(values), Some(&measure)) =
        (frame.series.last_mut(), measures.iter().flatten().next())
    {
        values.header = measure.into();
    }
    for at in (0..measures.len()).rev().filter(|&at| measures[at].is_some()) {
        let header = frame.series.remove(at).header;
        remarks.dropped_columns.push((header, "its one label names the values".into()));
    }
    if !dataset["status"].is_null() {
        remarks.dropped_columns.push(("status".into(), "it holds flags on the values".into()));
    }
    Ok(frame)
}

/// Version 1 keeps `id`, `size` and `role` among the dimensions.
fn structure<'a>(dataset: &'a Value, key: &str) -> &'a Value {
    if dataset["id"].is_array() { &dataset[key] } else { &dataset["dimension"][key] }
}

fn is_dataset(value: &Value) -> bool {
    value["dimension"].is_object() && structure(value, "id").is_array()
}

/// One dataset of a bundle, which names them, or of a collection, which lists them.
fn choose<'a>(
    document: &'a Value,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<&'a Value, Fault> {
    let named = document.as_object().into_iter().flatten().map(|(id, item)| (id.clone(), item));
    let listed = (1..).zip(document["link"]["item"].as_array().into_iter().flatten());
    let datasets: Vec<(String, &Value)> = named
        .chain(listed.map(|(number, item): (usize, _)| (number.to_string(), item)))
        .filter(|(_, item)| is_dataset(item))
        .collect();
    let chosen =
        options.sheets.iter().find_map(|wanted| datasets.iter().find(|(name, _)| name == wanted));
    remarks.chose_sheet = chosen.is_some();
    match (chosen, &datasets[..]) {
        (Some((name, dataset)), _) | (None, [(name, dataset)]) => {
            remarks.note(format!("its dataset `{name}`"));
            Ok(dataset)
        }
        (None, []) => {
            Err(Fault::new("this JSON is neither a JSON-stat dataset nor a list of records"))
        }
        (None, several) => {
            let show = |(name, dataset): &(String, &Value)| match dataset["label"].as_str() {
                Some(label) => format!("`{name}` ({label})"),
                None => format!("`{name}`"),
            };
            let names = list_some(several.iter().map(show).collect::<Vec<_>>());
            Err(Fault::new(format!("the JSON-stat has the datasets {names}; choose one with "))
                .then(Hint::new("sheet")))
        }
    }
}

/// The role of the values, if a dimension has only one label, such as `population`, that names them.
fn measure(dimension: &Dimension) -> Option<&'static str> {
    let [label] = &dimension.labels[..] else { return None };
    let role = header::role(label)?;
    matches!(header::kind(role)?, header::Kind::Count | header::Kind::Rate).then_some(role)
}

/// The number of cells, and their values.
fn values(dataset: &Value, dimensions: &[Dimension]) -> Result<(usize, SeriesBuilder), Fault> {
    let mut values = SeriesBuilder::default();
    let cells = match &dataset["value"] {
        Value::Array(listed) => {
            let cells = cube::cells(dimensions, listed.len())?;
            if listed.len() != cells {
                return Err(Fault::new(format!(
                    "the JSON-stat has {} values, but its dimensions call for {cells}",
                    listed.len()
                )));
            }
            listed
                .iter()
                .try_for_each(|value| text_of(value).map(|text| values.push(text.as_bytes())))?;
            cells
        }
        Value::Object(sparse) => {
            let cells = cube::cells(dimensions, sparse.len())?;
            if let Some(key) = sparse.keys().find(|key| {
                !key.parse().is_ok_and(|cell: usize| cell < cells && cell.to_string() == **key)
            }) {
                return Err(Fault::new(format!(
                    "the JSON-stat has a value at `{key}`, which is not one of its {cells} cells"
                )));
            }
            for cell in 0..cells {
                values.push(
                    text_of(sparse.get(&cell.to_string()).unwrap_or(&Value::Null))?.as_bytes(),
                );
            }
            cells
        }
        _ => return Err(Fault::new("the JSON-stat has no `value`")),
    };
    Ok((cells, values))
}

fn dimension(
    dataset: &Value,
    id: &str,
    size: &Value,
    remarks: &mut Remarks,
) -> Result<Dimension, Fault> {
    let (described, faulty) = (&dataset["dimension"][id], |problem| {
        Fault::new(format!("the JSON-stat dimension `{id}` {problem}"))
    });
    let category = &described["category"];
    let codes: Vec<&str> = match (&category["index"], category["label"].as_object()) {
        (Value::Array(codes), _) => codes.iter().filter_map(Value::as_str).collect(),
        (Value::Object(positions), _) => {
            let mut codes: Vec<(Option<u64>, &str)> = positions
                .iter()
                .map(|(code, position)| (position.as_u64(), code.as_str()))
                .collect();
            codes.sort_unstable();
            (0..)
                .zip(codes)
                .map(|(expected, (position, code))| (position == Some(expected)).then_some(code))
                .collect::<Option<_>>()
                .ok_or_else(|| faulty("has gaps in its index"))?
        }
        (_, Some(labels)) if labels.len() == 1 => labels.keys().map(String::as_str).collect(),
        _ => return Err(faulty("has no index of categories")),
    };
    if size.as_u64() != Some(codes.len() as u64) {
        return Err(faulty("has another number of categories than `size` says"));
    }
    let label = |code: &&str| category["label"][code].as_str().unwrap_or(code).to_owned();
    let by_role = [("geo", "area"), ("time", "year")]
        .into_iter()
        .find(|(role, _)| structure(dataset, "role")[role][0] == id)
        .map(|(_, name)| name);
    let known = [Some(id), described["label"].as_str()]
        .into_iter()
        .flatten()
        .find(|name| header::role(name).is_some());
    let mut dimension = Dimension {
        name: known.or(by_role).unwrap_or(id).to_owned(),
        labels: codes.iter().map(label).collect(),
        codes: codes.into_iter().map(String::from).collect(),
        ..Dimension::default()
    };
    if let Some(children) = category["child"].as_object() {
        let links = children.iter().flat_map(|(whole, parts)| {
            let parts = parts.as_array().into_iter().flatten().filter_map(Value::as_str);
            parts.map(|part| (whole.trim(), part.trim()))
        });
        let positions = hierarchy::positions(&dimension.codes);
        dimension.parents = dimension.nesting(&Vec::from_iter(links), &positions, remarks);
    }
    Ok(dimension)
}

/// The units of the one dimension that has any that matter.
fn units(dataset: &Value, ids: &[&str], dimensions: &[Dimension]) -> Result<Units, Fault> {
    let of = |(at, (id, dimension)): (usize, (&&str, &Dimension))| {
        let units = &dataset["dimension"][id]["category"]["unit"];
        let each: Vec<Unit> = dimension.codes.iter().map(|code| unit(&units[code])).collect();
        each.iter()
            .any(|unit| unit.size != Size::Plain)
            .then_some(Units { dimension: Some(at), each })
    };
    let mut found = ids.iter().zip(dimensions).enumerate().filter_map(of);
    match (found.next(), found.next()) {
        (Some(_), Some(_)) => Err(Fault::new(
            "two dimensions of the JSON-stat have units with a multiplier; take `unit` out of one",
        )),
        (only, _) => Ok(only.unwrap_or_default()),
    }
}

/// The format leaves `multiplier` to the publisher. It is an exponent, unless the words disagree.
fn unit(described: &Value) -> Unit {
    let texts = ["label", "base", "symbol"].map(|key| described[key].as_str().map(Unit::named));
    let mut texts = texts.into_iter().flatten();
    let worded = texts.clone().find(|unit| unit.size != Size::Plain).or(texts.next());
    let (worded, multiplier) = (worded.unwrap_or_default(), &described["multiplier"]);
    let number = multiplier.as_f64().or_else(|| multiplier.as_str()?.parse().ok());
    let size = match (number, worded.size) {
        (None, _) | (Some(0.0), Size::Plain) => return worded,
        (Some(number), Size::Power(power))
            if number == f64::from(power) || number == 10_f64.powi(power) =>
        {
            return worded;
        }
        (Some(power @ (2.0 | 3.0 | 6.0 | 9.0)), Size::Plain) => Size::Power(power as i32),
        _ => Size::Unclear,
    };
    let words = format!("{}, multiplier {multiplier}", worded.words);
    Unit { size, words: words.trim_start_matches([',', ' ']).to_owned() }
}
