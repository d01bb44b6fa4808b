//! PC-Axis (.px): statements of the form `KEYWORD[language]("variable")="a","b";`, and `DATA=` last.

use std::collections::HashMap;

use encoding_rs::Encoding;

use super::cube::{self, Dimension};
use crate::{
    error::Fault,
    frame::{Frame, SeriesBuilder},
    options::Remarks,
    words::is_among,
};

pub fn starts(text: &[u8]) -> bool {
    let keyword =
        text.iter().take_while(|byte| byte.is_ascii_uppercase() || **byte == b'-').count();
    keyword >= 4 && text[keyword..].trim_ascii_start().starts_with(b"=")
}

pub fn code_page(sample: &[u8]) -> Option<&'static Encoding> {
    let start = sample.windows(8).position(|window| window == b"CODEPAGE")?;
    Encoding::for_label(sample[start..].split(|&byte| byte == b'"').nth(1)?)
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

/// The items between commas. Strings that follow one another without a comma are one item.
fn list(mut text: &str) -> Vec<String> {
    let unquote = |item: &str| {
        if item.contains('"') {
            item.split('"').skip(1).step_by(2).collect()
        } else {
            item.trim().to_owned()
        }
    };
    let mut items = Vec::new();
    while let Some((item, rest)) = split_unquoted(text, b',') {
        items.push(unquote(item));
        text = rest;
    }
    items.push(unquote(text));
    items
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

    fn get(&self, keyword: &str, variable: &str) -> Option<Vec<String>> {
        self.0.get(&(keyword.to_owned(), variable.to_owned())).map(|value| list(value))
    }

    /// The variables in the order of the data, under a language's suffix.
    fn dimensions(&self, language: &str) -> Result<Vec<Dimension>, Fault> {
        let names = ["STUB", "HEADING"]
            .into_iter()
            .filter_map(|keyword| self.get(&format!("{keyword}{language}"), ""))
            .flatten();
        let dimension = |name: String| match self.get(&format!("VALUES{language}"), &name) {
            Some(labels) => Ok(Dimension { name, labels }),
            None => Err(Fault::new(format!("the PC-Axis file has no VALUES for `{name}`"))),
        };
        let dimensions: Vec<Dimension> = names.map(dimension).collect::<Result<_, _>>()?;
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

pub fn read(text: &str, remarks: &mut Remarks) -> Result<Frame, Fault> {
    remarks.note("PC-Axis");
    let (statements, data) = Statements::read(text)?;
    let own = statements.dimensions("")?;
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
    if english.is_some() {
        remarks.note("its English labels");
    }
    Ok(cube::frame(english.unwrap_or(own), cells, "value", values))
}

/// With KEYS each record starts with its labels or codes, and records of zeros are left out.
fn keyed<'a>(
    statements: &Statements<'_>,
    dimensions: &[Dimension],
    data: &'a str,
    cells: usize,
) -> Result<Vec<&'a str>, Fault> {
    let positions = |dimension: &Dimension| {
        let keys = statements.get(&statements.get("KEYS", &dimension.name)?[0], &dimension.name)?;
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
        values[start * width..][..width].copy_from_slice(record);
    }
    Ok(values)
}
