//! Years, and the dates that stand for them.

use demog_core::Year;

use super::{fold, is_among};

/// A year, or 1 January of one. Other dates are left to the table, which says how it takes them.
pub fn parse(text: &str) -> Option<Year> {
    let digits = |text: &str| {
        text.bytes()
            .all(|byte| byte.is_ascii_digit())
            .then(|| text.parse().ok())?
            .filter(|year| (1..=9999).contains(year))
    };
    if let Some(year) = digits(&super::number::as_whole(text)) {
        return Some(year);
    }
    let text = fold(text);
    let words: Vec<&str> = text
        .split([' ', '-', '/', '.', ','])
        .filter(|word| !is_among(word, "|de|del|of"))
        .collect();
    let is_first = |word: &str| is_among(word, "1|01|1st|january|jan|enero|gener");
    match words[..] {
        [year, a, b] | [a, b, year] if year.len() == 4 && is_first(a) && is_first(b) => {
            digits(year)
        }
        _ => None,
    }
}

/// A year as a column's header, where a smaller number would be an age. R puts an X before it.
pub fn in_header(text: &str) -> Option<Year> {
    parse(text.strip_prefix(['X', 'x', 'Y', 'y']).unwrap_or(text))
        .or_else(|| super::date::parse(text).map(|date| date.year))
        .filter(|year| (1500..=2500).contains(year))
}
