//! Dates that stand for years.

use demog_core::Year;

use super::{fold, is_among};

const MONTHS: [&str; 12] = [
    "jan|ene|gen",
    "feb|fev",
    "mar|maa|mrt",
    "apr|abr|avr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dic|dez|des",
];

/// A day of a year. Where the file does not tell the month from the day, they may be the other way round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    pub year: Year,
    pub month: u32,
    pub day: u32,
}

impl Date {
    pub fn ends_year(self) -> bool {
        (self.month, self.day) == (12, 31)
    }

    pub fn starts_year(self) -> bool {
        (self.month, self.day) == (1, 1)
    }
}

/// A date with a year of four digits first or last, or a label such as `mid-2020`.
pub fn parse(text: &str) -> Option<Date> {
    let text = fold(text);
    let text = text.trim_end_matches("00:00:00").trim_end_matches(['t', ' ']);
    let words = text.split([' ', '-', '/', '.', ',']).filter(|word| !is_among(word, "|de|del|of"));
    let year = |word: &str| {
        word.parse().ok().filter(|year| word.len() == 4 && (1000..=9999).contains(year))
    };
    let (year, first, second) = match words.collect::<Vec<_>>()[..] {
        ["mid", last] | ["mid", "year", last] => (year(last)?, "7", "1"),
        [first, month, day] if year(first).is_some() => (year(first)?, month, day),
        [day, month, last] => (year(last)?, month, day),
        _ => return None,
    };
    let named = |word: &str| {
        let is_such = |names: &&str| names.split('|').any(|name| word.starts_with(name));
        MONTHS.iter().position(is_such).map(|index| index as u32 + 1)
    };
    let number =
        |word: &str| word.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h', 'e']).parse().ok();
    let date = |month, day| {
        let (month, day) = (named(month).or_else(|| number(month))?, number(day)?);
        ((1..=12).contains(&month) && (1..=31).contains(&day)).then_some(Date { year, month, day })
    };
    date(first, second).or_else(|| date(second, first))
}

/// The end or the middle of the year, if a title or a header speaks of it.
pub fn day_named(text: &str) -> Option<&'static str> {
    // The day of a download is not that of the data.
    let text = fold(text);
    let text = ["modified", "updated", "extracted"]
        .iter()
        .fold(text.as_str(), |text, word| text.split(word).next().unwrap_or(text));
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    let words = Vec::from_iter(words.filter(|word| !is_among(word, "|de|del|of|the")));
    let is_day = |pair: &[&str; 2], day: &str, month: usize| {
        let is_month = |word: &str| MONTHS[month - 1].split('|').any(|name| word.starts_with(name));
        let is_number = |word: &str| word.trim_end_matches(['s', 't', 'h']) == day;
        (is_number(pair[0]) && is_month(pair[1])) || (is_month(pair[0]) && is_number(pair[1]))
    };
    words.array_windows().find_map(|pair| match pair {
        ["31", "12"] | ["end", "year"] | ["year", "end"] => Some("31 December"),
        _ if is_day(pair, "31", 12) => Some("31 December"),
        ["mid", "year"] => Some("mid-year"),
        _ => (is_day(pair, "1", 7) || is_day(pair, "30", 6)).then_some("mid-year"),
    })
}
