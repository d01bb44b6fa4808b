//! PC-Axis (.px): statements of the form `KEYWORD[language]("variable")="a","b";`, and `DATA=` last.

use std::collections::{HashMap, HashSet};

use encoding_rs::Encoding;

use super::{
    cube::{self, Dimension, Units},
    encoding, hierarchy, periods,
    units::{Size, Unit},
};
use crate::{
    error::Fault,
    frame::{Frame, SeriesBuilder},
    options::{Options, Remarks},
    words::{header, is_among},
};

pub fn starts(text: &[u8]) -> bool {
    let keyword =
        text.iter().take_while(|byte| byte.is_ascii_uppercase() || **byte == b'-').count();
    keyword >= 4 && text[keyword..].trim_ascii_start().starts_with(b"=")
}

/// The file as text. By the specification it is DOS text unless it says otherwise, but many that
/// say nothing are in Windows-1252.
pub fn decode(bytes: Vec<u8>, is_decoded: bool, remarks: &mut Remarks) -> Result<String, Fault> {
    if str::from_utf8(&bytes).is_ok() {
        return encoding::decode_document(bytes, None, remarks);
    }
    let declared = code_page(&bytes).filter(|_| !is_decoded);
    let is_ansi =
        setting(&bytes, b"CHARSET").is_some_and(|name| name.eq_ignore_ascii_case(b"ANSI"));
    let may_be_dos = !is_decoded && !is_ansi && declared.is_none();
    match may_be_dos.then(|| encoding::as_dos(&bytes, remarks)).flatten() {
        Some(text) => Ok(text),
        None => encoding::decode_document(bytes, declared, remarks),
    }
}

/// The first quoted text after a keyword.
fn setting<'a>(bytes: &'a [u8], keyword: &[u8]) -> Option<&'a [u8]> {
    let start = bytes.windows(keyword.len()).position(|window| window == keyword)?;
    bytes[start..].split(|&byte| byte == b'"').nth(1)
}

fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_label(setting(bytes, b"CODEPAGE")?)
}

/// The text up to the first `mark` outside quotation marks, and what follows it.
fn split_unquoted(text: &str, mark: u8) -> Option<(&str, &str)> {
    let mut quoted = false;
    let at = text.bytes().position(|byte| {
        quoted ^= byte == b'"';
        !quoted && byte == mark
    })?;
    Some((&text[..at], &text[at + 1..]))
}

/// Strings that follow one another without a comma are one.
fn unquote(item: &str) -> String {
    if item.contains('"') {
        item.split('"').skip(1).step_by(2).collect()
    } else {
        item.trim().to_owned()
    }
}

/// The items between commas, with their quotation marks.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some((item, after)) = split_unquoted(text, b',') else { return Some(text) };
        rest = Some(after);
        Some(item)
    })
}

fn list(text: &str) -> Vec<String> {
    items(text).map(unquote).collect()
}

/// The statements before the data, by keyword with its language, and variable.
struct Statements<'a>(HashMap<(String, String), &'a str>);

impl<'a> Statements<'a> {
    /// The statements, and the text of the data.
    fn read(mut text: &'a str) -> Result<(Self, &'a str), Fault> {
        let mut statements = HashMap::new();
        let unfinished = || {
            Fault::new(
                "the PC-Axis file ends before its DATA; it may be cut short, or lack a quotation mark",
            )
        };
        loop {
            let (key, rest) = split_unquoted(text, b'=').ok_or_else(unfinished)?;
            if key.trim() == "DATA" {
                return Ok((Self(statements), rest));
            }
            let (keyword, variable) =
                key.split_once('(').map_or((key, String::new()), |(keyword, inside)| {
                    (keyword, list(inside).remove(0))
                });
            let (value, rest) = split_unquoted(rest, b';').ok_or_else(unfinished)?;
            statements.insert((keyword.trim().to_owned(), variable), value);
            text = rest;
        }
    }

    fn text(&self, keyword: &str, variable: &str) -> Option<&'a str> {
        self.0.get(&(keyword.to_owned(), variable.to_owned())).copied()
    }

    fn get(&self, keyword: &str, variable: &str) -> Option<Vec<String>> {
        self.text(keyword, variable).map(list)
    }

    fn dimension(&self, name: String, language: &str) -> Result<Dimension, Fault> {
        let text = |keyword: &str| self.text(&format!("{keyword}{language}"), &name);
        let codes = text("CODES").map(list);
        let labels = text("VALUES").map(list).or_else(|| periods::list(text("TIMEVAL")?));
        let Some(labels) = labels.or_else(|| codes.clone()) else {
            return Err(Fault::new(format!(
                "the PC-Axis file has no VALUES for `{name}`, nor CODES or a TIMEVAL that can be read"
            )));
        };
        let codes = codes.filter(|codes| codes.len() == labels.len()).unwrap_or_default();
        Ok(Dimension { name, labels, codes, ..Dimension::default() })
    }

    /// Takes note of a variable's total and hierarchy, which may go by its labels or by its codes.
    fn nest(&self, dimension: &mut Dimension, language: &str, remarks: &mut Remarks) {
        let text = |keyword: &str| self.text(&format!("{keyword}{language}"), &dimension.name);
        // Unquoted, it is YES or NO, and names no value.
        let total = text("ELIMINATION").filter(|text| text.contains('"')).map(unquote);
        let links = items(text("HIERARCHIES").unwrap_or_default())
            .filter_map(|item| split_unquoted(item, b':'))
            .map(|(whole, part)| [whole, part].map(unquote));
        let links: Vec<[String; 2]> = links.collect();
        if total.is_none() && links.is_empty() {
            return;
        }
        let names = [&dimension.labels, &dimension.codes].map(|names| hierarchy::positions(names));
        // Periods and contents have no sum: their ELIMINATION is only a default.
        let has_sum = text("TIMEVAL").is_none()
            && header::role(&dimension.name) != Some("year")
            && self
                .get(&format!("CONTVARIABLE{language}"), "")
                .is_none_or(|of| of[0] != dimension.name);
        let total = total.filter(|_| has_sum);
        dimension.total =
            total.and_then(|total| names.iter().find_map(|at| *at.get(total.trim())?));
        let found = |at: &&hierarchy::Positions<'_>| {
            links.iter().flatten().filter(|name| at.contains_key(name.trim())).count()
        };
        if let Some(positions) = names.iter().max_by_key(found) {
            let links: Vec<_> =
                links.iter().map(|[whole, part]| (whole.trim(), part.trim())).collect();
            dimension.parents = dimension.nesting(&links, positions, remarks);
        }
    }

    /// With a variable of contents each has a unit of its own.
    fn units(&self, dimensions: &[Dimension], language: &str) -> Units {
        let unit = |of: &str| self.text(&format!("UNITS{language}"), of).map(unquote);
        let contents = self.get(&format!("CONTVARIABLE{language}"), "");
        let dimension = dimensions.iter().position(|dimension| match &contents {
            Some(contents) => contents[0] == dimension.name,
            None => dimension.labels.iter().all(|label| !label.is_empty() && unit(label).is_some()),
        });
        let named =
            |label: &str| Unit::named(&unit(label).or_else(|| unit("")).unwrap_or_default());
        let each = match dimension {
            Some(at) => dimensions[at].labels.iter().map(|label| named(label)).collect(),
            None => vec![named("")],
        };
        Units { dimension, each }
    }

    /// The variables in the order of the data, under a language's suffix.
    fn dimensions(&self, language: &str) -> Result<Vec<Dimension>, Fault> {
        let names = ["STUB", "HEADING"]
            .into_iter()
            .filter_map(|keyword| self.get(&format!("{keyword}{language}"), ""))
            .flatten();
        let dimensions: Vec<Dimension> =
            names.map(|name| self.dimension(name, language)).collect::<Result<_, _>>()?;
        if dimensions.is_empty() {
            Err(Fault::new("the PC-Axis file has neither STUB nor HEADING"))
        } else {
            Ok(dimensions)
        }
    }
}

/// The cells of the data, without their quotation marks.
fn tokens(data: &str) -> impl Iterator<Item = &str> + Clone {
    data.split('"').enumerate().flat_map(|(index, part)| {
        let is_quoted = index % 2 == 1;
        part.split(move |letter: char| {
            !is_quoted && (letter.is_whitespace() || ",;\u{1a}".contains(letter))
        })
        .filter(move |token| is_quoted || !token.is_empty())
    })
}

/// The format defines a dash as nil, and dots as missing.
fn value(token: &str) -> &[u8] {
    if token == "-" { b"0" } else { token.as_bytes() }
}

pub fn read(text: &str, options: &Options, remarks: &mut Remarks) -> Result<Frame, Fault> {
    remarks.note("PC-Axis");
    let (statements, data) = Statements::read(text)?;
    let mut own = statements.dimensions("")?;
    let given = tokens(data).count();
    let cells = cube::cells(&own, given)?;
    let mut values = SeriesBuilder::default();
    if statements.get("KEYS", &own[0].name).is_some() {
        keyed(&statements, &own, data, cells)?
            .into_iter()
            .for_each(|token| values.push(value(token)));
    } else if given == cells {
        tokens(data).for_each(|token| values.push(value(token)));
    } else {
        return Err(Fault::new(format!(
            "the PC-Axis DATA has {given} cells, but its variables call for {cells}"
        )));
    }

    let language = statements.get("LANGUAGE", "").map(|mut languages| languages.remove(0));
    let is_familiar = language.is_none_or(|language| is_among(&language, "en|es|ca"));
    let shape = |dimensions: &[Dimension]| {
        dimensions.iter().map(|dimension| dimension.labels.len()).collect::<Vec<_>>()
    };
    let english = statements
        .dimensions("[en]")
        .ok()
        .filter(|english| !is_familiar && shape(english) == shape(&own));
    own.iter_mut().for_each(|dimension| statements.nest(dimension, "", remarks));
    let mut units = statements.units(&own, "");
    if let Some(english) = english {
        remarks.note("its English labels");
        // We know more of the English words for units than of any others.
        let in_english = statements.units(&english, "[en]");
        if in_english.each.iter().any(|unit| unit.size != Size::Plain) {
            units = in_english;
        }
        for (own, mut english) in own.iter_mut().zip(english) {
            if english.codes.is_empty() {
                english.codes = std::mem::take(&mut own.codes);
            }
            if own.total.is_none() && own.parents.is_empty() {
                statements.nest(&mut english, "[en]", remarks);
            } else {
                (english.total, english.parents) = (own.total, std::mem::take(&mut own.parents));
            }
            *own = english;
        }
    }
    Ok(cube::frame(own, &units, (cells, values), options, remarks))
}

/// With KEYS each record starts with its labels or codes, and records of zeros are left out.
fn keyed<'a>(
    statements: &Statements<'_>,
    dimensions: &[Dimension],
    data: &'a str,
    cells: usize,
) -> Result<Vec<&'a str>, Fault> {
    let positions = |dimension: &Dimension| {
        let keyword = statements.get("KEYS", &dimension.name)?.remove(0);
        let listed = statements.get(&keyword, &dimension.name);
        let keys = listed.or_else(|| (keyword == "VALUES").then(|| dimension.labels.clone()))?;
        Some(
            keys.into_iter()
                .take(dimension.labels.len())
                .zip(0..)
                .collect::<HashMap<String, usize>>(),
        )
    };
    let keys: Vec<HashMap<String, usize>> = dimensions.iter().map_while(positions).collect();
    let width: usize =
        dimensions[keys.len()..].iter().map(|dimension| dimension.labels.len()).product();
    let (tokens, mut values): (Vec<&str>, _) = (tokens(data).collect(), vec!["0"; cells]);
    if keys.is_empty() || tokens.len() % (keys.len() + width) != 0 {
        return Err(Fault::new("the records of the PC-Axis DATA do not match its KEYS"));
    }
    let mut seen = HashSet::new();
    for (labels, record) in
        tokens.chunks(keys.len() + width).map(|record| record.split_at(keys.len()))
    {
        let mut start = 0;
        for ((label, keys), dimension) in labels.iter().zip(&keys).zip(dimensions) {
            let unknown = || {
                Fault::new(format!(
                    "the PC-Axis DATA has the key `{label}`, which `{}` lacks",
                    dimension.name
                ))
            };
            start = start * dimension.labels.len() + keys.get(*label).ok_or_else(unknown)?;
        }
        if !seen.insert(start) {
            let keys = labels.join(", ");
            return Err(Fault::new(format!("the PC-Axis DATA has two records for `{keys}`")));
        }
        values[start * width..][..width].copy_from_slice(record);
    }
    Ok(values)
}
