//! Units of measure that change what a file's numbers mean, such as `thousands of persons`.

use demog_core::list_some;

use crate::{
    frame::Frame,
    options::Remarks,
    words::{fold, is_among, number, runs},
};

const THOUSANDS: &str = "thousand|thousands|ths|000|000s|1000|1000s|miles|millares|milers|milhares|millier|milliers|migliaia|tausend|tausende|tsd|duizend|duizenden|duizendtallen|tusen|tusental|tusind|tusinde|tusinder|tuhat|tuhatta|tuhandetes|tys|tysiace|tysiacach|tis|tisic|tisice|tisicich|ezer|tukst";
const MILLIONS: &str = "million|millions|mio|mln|1000000|millon|millones|milio|milions|milhao|milhoes|milione|milioni|millionen|miljoen|miljoenen|miljon|miljoner|millioner|miljoona|miljoonaa|milj|milion|miliony|millio";
/// Sizes that differ between languages, as `mil` and `billion` do, or that are mostly a rate's base.
const OTHER_SIZES: &str = "mil|mill|mille|mila|hundred|hundreds|billion|billions|bn|milliard|milliards|milliarden|mrd|promille|permille|permil|promil|\u{2030}";
/// Words that make a size the base of a ratio, or the unit of only some of the values.
const DOUBTS: &str = "per|pr|por|pour|par|pro|je|auf|na|op|sur|cada|ogni|av|af|kohti|kohden|kohta|/|=|%|percent|percentage|porcentaje|prozent|procent|rate|rates|tasa|tasas|taxa|taux|index|square|and|or|y|et|und|och|og|ja";
/// Words that may stand before a size at the start of a unit.
const LEADS: &str = "in|en|em|i|w|v|x";

/// What a unit says of the numbers under it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Size {
    #[default]
    Plain,
    /// They are to be multiplied by this power of ten.
    Power(i32),
    /// It has a multiplier or a base, which is not for us to apply.
    Unclear,
}

/// A unit, with the file's words for it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Unit {
    pub size: Size,
    pub words: String,
}

impl Unit {
    pub fn named(words: &str) -> Self {
        Self { size: size(words), words: words.trim().to_owned() }
    }

    pub fn power(&self) -> i32 {
        if let Size::Power(power) = self.size { power } else { 0 }
    }
}

/// Words, numbers with their groups of zeros joined, and the signs that matter.
fn tokens(text: &str) -> Vec<String> {
    let letters: Vec<char> = fold(text).chars().collect();
    let mut tokens: Vec<String> = Vec::new();
    for run in
        runs(&letters).filter(|run| run[0].is_alphanumeric() || "/=%\u{2030}".contains(run[0]))
    {
        let run = String::from_iter(run);
        match tokens.last_mut() {
            Some(last) if is_digits(last) && is_among(&run, "000|s") => last.push_str(&run),
            _ => tokens.push(run),
        }
    }
    tokens
}

fn is_digits(token: &str) -> bool {
    token.bytes().all(|byte| byte.is_ascii_digit())
}

fn size(text: &str) -> Size {
    let tokens = tokens(text);
    let size_of = |token: &str| {
        let is_round =
            token.strip_prefix("1000").is_some_and(|rest| rest.trim_matches('0').is_empty());
        if is_among(token, THOUSANDS) {
            Some(Size::Power(3))
        } else if is_among(token, MILLIONS) {
            Some(Size::Power(6))
        } else {
            (is_round || is_among(token, OTHER_SIZES)).then_some(Size::Unclear)
        }
    };
    let mut sizes = tokens.iter().enumerate().filter_map(|(at, token)| Some((at, size_of(token)?)));
    let Some((at, size)) = sizes.next() else { return Size::Plain };
    // In the middle, as in `deaths in 1,000 people`, a size may be a base under a word we lack.
    let is_at_an_end =
        at + 1 == tokens.len() || tokens[..at].iter().all(|token| is_among(token, LEADS));
    let is_compound = sizes.next().is_some() || tokens[..at].last().is_some_and(|t| is_digits(t));
    let is_doubted = tokens.iter().any(|token| is_among(token, DOUBTS));
    if is_at_an_end && !is_compound && !is_doubted { size } else { Size::Unclear }
}

/// A number times a power of ten, with no error of rounding. None if the text is no plain number.
pub fn shifted(text: &str, power: i32) -> Option<String> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok()?.checked_add(power)?;
    let value: f64 = format!("{digits}e{exponent}").parse().ok()?;
    value.is_finite().then(|| number::spell(value))
}

/// Declares the scale that all `units` share, and warns of those that are unclear.
///
/// True if they differ, so that the caller must multiply each value by its own.
pub fn declare(units: &[Unit], frame: &mut Frame, remarks: &mut Remarks) -> bool {
    let quoted = |wanted: fn(&Unit) -> bool| {
        let words = units.iter().filter(|unit| wanted(unit)).map(|unit| &unit.words);
        let words: std::collections::BTreeSet<&String> = words.collect();
        let words: Vec<String> = words.into_iter().map(|words| format!("`{words}`")).collect();
        (!words.is_empty()).then(|| list_some(&words))
    };
    if let Some(words) = quoted(|unit| unit.size == Size::Unclear) {
        remarks.assume(format!("the unit is {words}, and the values are read as they stand"));
    }
    let Some(words) = quoted(|unit| unit.power() != 0) else { return false };
    let differ = units.iter().any(|unit| unit.power() != units[0].power());
    if differ {
        remarks.assume(format!(
            "the units differ; the values in {words} are multiplied out, and no others"
        ));
    } else {
        frame.declared.scale = Some((10_f64.powi(units[0].power()), units[0].words.clone()));
    }
    differ
}

#[cfg(test)]
#[allow(clippy::unwrap_used, reason = "a test fails by panicking")]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_size(texts: &str, expected: Size) {
        texts.split('|').for_each(|text| assert_eq!(size(text), expected, "{text}"));
    }

    #[test]
    fn a_size_is_applied_only_where_it_is_plainly_the_unit() {
        assert_size(
            "thousands of persons|Miles de personas|1 000 personer|Personen in 1'000|x 1.000|\
             Persons ('000s)|en milliers|tys. osób|1000 henkeä|Number, thousand",
            Size::Power(3),
        );
        assert_size("Millionen|persons (millions)|1,000,000 people", Size::Power(6));
        assert_size(
            "per 1,000|por mil|je 1000 Einwohner|deaths/100 000|\u{2030}|1000 asukasta kohti|\
             miles de millones|100 thousand|Miles de personas, porcentaje|mil. Kč|\
             deaths in 1000 people|index 2015=1000|pr. 1 000|10 000 persons",
            Size::Unclear,
        );
        assert_size("|persons|Número|per cent|index 2000=100|families|militares", Size::Plain);
    }

    #[test]
    fn shifting_is_exact() {
        assert_eq!(shifted("1.001", 3).unwrap(), "1001");
        assert_eq!(shifted("2.5E-1", 6).unwrap(), "250000");
        assert_eq!([shifted("..", 3), shifted("1e308", 3), shifted("", 3)], [None, None, None]);
    }
}
