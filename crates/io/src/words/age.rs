//! Ages as agencies write them, and as spreadsheets mangle them.

use demog_core::MAX_AGE;

use super::{fold, is_among, is_total};

const TOTAL: &str =
    "all|all ages|todas|todas las edades|totes|totes les edats|total edades|total edats";
const UNKNOWN: &str = "unk|unknown|not stated|age unknown|no consta|desconocida|desconocido|desconeguda|desconegut|unbekannt";
const FILLER: &str = "tot|y|i|de|del|d|entre|from|age|ages|aged|edad|edat|year|years|yrs|old|ano|anos|any|anys|jahr|jahre|and|or|o|und|of|than|a|to|bis|-|t|ar|ara|ars|jahrige|jahren|jaar|ans|an|anni|vuotta|lat|et|ou|en|och|og|eller|tot";
const MONTHS: [(&str, u32); 5] =
    [("jan|ene|gen", 1), ("apr|abr", 4), ("may|mai|maig", 5), ("sep|sept|set", 9), ("oct|okt", 10)];

/// What an age label says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Age {
    Single(u32),
    Between(u32, u32),
    From(u32),
    /// Everything past the other labels. "Over 85" may or may not include 85, so those decide.
    Rest(Option<u32>),
    /// `65 -`: an open group if it is the highest label, else a single age.
    Onwards(u32),
    /// `- 14`: the ages up to this one, if another label starts right after it.
    UpTo(u32),
    /// A group that a spreadsheet turned into a date.
    Date(u32, u32),
    Total,
    Unknown,
}

pub fn parse(label: &str) -> Option<Age> {
    let folded = fold(label);
    if is_total(label) || is_among(&folded, TOTAL) {
        return Some(Age::Total);
    }
    if is_among(&folded, UNKNOWN) {
        return Some(Age::Unknown);
    }
    let whole = &super::number::as_whole(&folded);
    if let Some(rest) = whole.strip_prefix('-') {
        let Some(Age::Single(last)) = group(&tokens(rest)) else { return None };
        return Some(Age::UpTo(last));
    }
    if whole.starts_with('+') {
        return None;
    }
    if let Some(bounds) = whole.strip_prefix('[') {
        return interval(bounds);
    }
    if is_among(whole, "in 1st year|a 1. ari") {
        return Some(Age::Single(0));
    }
    let words = tokens(whole);
    match group(&words) {
        Some(Age::Single(first))
            if words.get(1).is_some_and(|word| word == "-")
                && words.get(2).is_none_or(|word| word != "jahrige") =>
        {
            Some(Age::Onwards(first))
        }
        age => age.or_else(|| date(&words)),
    }
}

/// The rest of `[0,5)`, `[5,9]` or `[85,Inf)`, as R writes them.
fn interval(bounds: &str) -> Option<Age> {
    let (first, end) = bounds.strip_suffix([')', ']', '['])?.split_once([',', ';'])?;
    let number = |text: &str| text.trim().parse().ok().filter(|&age: &u32| age <= MAX_AGE);
    let first = number(first)?;
    if is_among(end.trim(), "inf|+inf|\u{221e}") {
        return Some(Age::From(first));
    }
    let last = number(end)?.checked_sub((!bounds.ends_with(']')).into())?;
    (first <= last).then_some(Age::Between(first, last))
}

/// The runs of a label, with its dashes and its signs for "at least" spelt one way.
fn tokens(text: &str) -> Vec<String> {
    let text = text
        .replace(['\u{2010}', '\u{2013}', '\u{2014}', '\u{2212}'], "-")
        .replace(">=", " ge ")
        .replace('\u{2265}', " ge ");
    let letters: Vec<char> = text.replace(['\'', '\u{2019}'], " ").chars().collect();
    super::runs(&letters).map(String::from_iter).filter(|run| run != " ").collect()
}

fn group(words: &[String]) -> Option<Age> {
    let number = |word: &str| {
        if is_among(word, "un|one") {
            Some(1)
        } else {
            word.parse().ok().filter(|&age| age <= MAX_AGE)
        }
    };
    let joins = words.iter().any(|word| is_among(word, "-|a|to|tot|bis|y|i|and|t"));
    let words: Vec<&str> =
        words.iter().map(String::as_str).filter(|word| !is_among(word, FILLER)).collect();
    let (more, less) = (
        "+|mas|mes|over|more|older|above|plus|mehr|alter|ouder|meer|aldre|derover|oltre|eldri",
        "<|lt|under|less|menor|menores|menos|menys|menors|unter|moins|jonger",
    );
    match words[..] {
        ["open"] => Some(Age::Rest(None)),
        // The Human Fertility Database's `12-` holds the few births under 12 too.
        [age] => Some(Age::Single(number(age)?)),
        [sign, age] if is_among(sign, less) => Some(Age::Between(0, number(age)?.checked_sub(1)?)),
        ["ge", age] => Some(Age::From(number(age)?)),
        [sign, age] if is_among(sign, more) || is_among(sign, ">|gt|mayores|majors") => {
            Some(Age::Rest(Some(number(age)?)))
        }
        [age, sign] if is_among(sign, more) => Some(Age::From(number(age)?)),
        [first, sign, end] if is_among(sign, less) => {
            Some(Age::Between(number(first)?, number(end)?.checked_sub(1)?))
                .filter(|_| number(first) < number(end))
        }
        [first, last] if joins => Some(Age::Between(number(first)?, number(last)?))
            .filter(|_| number(first) <= number(last)),
        _ => None,
    }
}

/// Of the usual groups only these three read as dates, in whichever order of day, month and year.
fn date(words: &[String]) -> Option<Age> {
    let month = |word: &str| {
        MONTHS
            .iter()
            .find(|(names, _)| names.split('|').any(|name| word.starts_with(name)))
            .map(|month| month.1)
    };
    let parts = words.iter().filter(|word| !is_among(word, "-|/|.|,|:|t|de|d|0|00"));
    let parts: Vec<(u32, bool)> = parts
        .map(|word| {
            Some(
                month(word)
                    .map_or((word.parse().ok().unwrap_or(u32::MAX), false), |month| (month, true)),
            )
        })
        .collect::<Option<_>>()?;
    let is_date = parts.iter().all(|part| part.0 < 2100)
        && (parts.len() == 3 || (parts.len() == 2 && parts.iter().any(|part| part.1)));
    let has = |number: u32| parts.iter().any(|part| part.0 == number || part.0 == 2000 + number);
    let mut groups = [(1, 4), (5, 9), (10, 14)]
        .into_iter()
        .filter(|&(first, last)| is_date && has(first) && has(last));
    let (first, last) = groups.next()?;
    groups.next().is_none().then_some(Age::Date(first, last))
}

/// The labels of one column in our own spelling, where they are ages.
pub fn spell(ages: &[Option<Age>]) -> Vec<Option<String>> {
    let ages = &in_company(ages);
    let last = |age: &Age| match *age {
        Age::Single(last) | Age::Between(_, last) | Age::Date(_, last) => Some(last),
        _ => None,
    };
    let next = ages.iter().flatten().filter_map(last).max().map(|last| last + 1);
    let spelt = |age: &Option<Age>| match (*age)? {
        Age::Single(age) | Age::Onwards(age) | Age::Between(age @ 0, 0) => Some(age.to_string()),
        Age::UpTo(_) => None,
        Age::Between(first, last) | Age::Date(first, last) => Some(format!("{first}-{last}")),
        Age::From(first) => Some(format!("{first}+")),
        Age::Rest(said) => next
            .filter(|&next| said.is_none_or(|said| next == said || next == said + 1))
            .map(|first| format!("{first}+")),
        Age::Total => Some("total".into()),
        Age::Unknown => Some("unknown".into()),
    };
    ages.iter().map(spelt).collect()
}

/// Whether each group ends at the age at which the next starts, as in 0-1, 1-5 and 5-10.
pub fn are_exact(ages: &[Option<Age>]) -> bool {
    let groups = ages.iter().flatten().filter_map(|age| match *age {
        Age::Between(first, last) => Some((first, last)),
        Age::Single(age) => Some((age, age)),
        _ => None,
    });
    let groups = Vec::from_iter(groups.collect::<std::collections::BTreeSet<_>>());
    groups.len() > 1
        && groups.iter().all(|group| group.0 < group.1)
        && groups.array_windows().all(|[one, next]| one.1 == next.0)
}

/// The labels whose meaning the others settle.
fn in_company(ages: &[Option<Age>]) -> Vec<Option<Age>> {
    let firsts = Vec::from_iter(ages.iter().flatten().filter_map(|age| match *age {
        Age::Single(first) | Age::Between(first, _) | Age::From(first) | Age::Onwards(first) => {
            Some(first)
        }
        _ => None,
    }));
    let (lowest, highest, are_exact) = (firsts.iter().min(), firsts.iter().max(), are_exact(ages));
    let has_others =
        firsts.len() > 1 || ages.iter().flatten().any(|age| matches!(age, Age::UpTo(_)));
    let settled = |age: Age| match age {
        Age::Onwards(first) if Some(&first) == highest && has_others => Age::From(first),
        Age::Onwards(age) => Age::Single(age),
        Age::UpTo(last) if Some(&(last + 1)) == lowest => Age::Between(0, last),
        Age::Between(first, end) if are_exact && first + 1 == end => Age::Single(first),
        Age::Between(first, end) if are_exact => Age::Between(first, end - 1),
        other => other,
    };
    ages.iter().map(|age| age.map(settled)).collect()
}
