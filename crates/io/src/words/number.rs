//! Numbers under either decimal mark.

use super::is_among;

/// The mark before a number's decimals. The other one may part its thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    pub(crate) fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

/// The cell without the letters by which Eurostat flags a value, as in `78115 b` and `: @C`.
pub fn unflagged(text: &str) -> &str {
    if !text.as_bytes().last().is_some_and(|&last| last.is_ascii_alphabetic() || last == b' ') {
        return text;
    }
    match text.rsplit_once(' ') {
        Some((value, flags)) if are_flags(flags) => value,
        _ => text,
    }
}

/// The status of the observation, and after an @ that of its confidentiality.
fn are_flags(text: &str) -> bool {
    let (status, secrecy) = text.split_once('@').unwrap_or((text, ""));
    status.len() <= 3
        && status.bytes().all(|flag| b"bcdefinprsuz".contains(&flag))
        && matches!(secrecy, "" | "C" | "N" | "P")
}

/// 1 or 0 for a word such as `TRUE` or `no`.
pub fn truth(text: &str) -> Option<f64> {
    let is = |words| text.len() <= 5 && is_among(&super::fold(text), words);
    is("true|yes|si|oui|ja").then_some(1.0).or(is("false|no|non|nein").then_some(0.0))
}

/// Whether a cell says that its value is unknown or withheld.
pub fn is_missing(text: &str) -> bool {
    let text = unflagged(text);
    text.bytes().all(|byte| byte == b'.')
        || (text.len() <= 4
            && is_among(&text.to_ascii_lowercase(), ":|-|\u{2026}|\u{2013}|na|n/a|#n/a|nan|null"))
}

/// The finite number in a cell. Thousands must come in strict threes.
pub fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    let is_plain = |byte: u8| {
        byte.is_ascii_digit()
            || b"-+eE".contains(&byte)
            || (byte == b'.' && decimal == Decimal::Point)
    };
    if text.bytes().all(is_plain) {
        return text.parse().ok().filter(|number: &f64| number.is_finite());
    }
    let text = unflagged(text);
    let (sign, size) = text
        .strip_prefix(['-', '\u{2212}'])
        .map_or((1.0, text.strip_prefix('+').unwrap_or(text)), |size| (-1.0, size));
    let (whole, decimals) = size.split_once(decimal.mark()).unwrap_or((size, ""));
    let is_separator = |letter: char| {
        letter == decimal.other().mark() || " \u{a0}\u{202f}\u{2009}'\u{2019}".contains(letter)
    };
    let digits: String = match whole.chars().find(|&letter| is_separator(letter)) {
        Some(separator) => {
            let mut groups = whole.split(separator);
            let leads = groups
                .next()
                .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
            (leads && groups.all(|group| group.len() == 3))
                .then(|| whole.split(separator).collect())?
        }
        None => whole.to_owned(),
    };
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    format!("{digits}.{decimals}")
        .parse()
        .ok()
        .map(|size: f64| sign * size)
        .filter(|number| number.is_finite())
}

/// A number from a spreadsheet or JSON, spelt so that its point cannot pass for a thousands mark.
pub fn spell(number: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(number);
    match digits.split_once('.') {
        Some((whole, "0")) => whole.to_owned(),
        Some((_, decimals))
            if decimals.len() == 3 && !decimals.contains('e') && number.abs() >= 1.0 =>
        {
            format!("{digits}0")
        }
        _ => digits.to_owned(),
    }
}

/// The digits of a whole number that another program wrote as `7.0` or `2.02E+03`; any other text as it is.
pub fn as_whole(text: &str) -> std::borrow::Cow<'_, str> {
    let is_dressed =
        text.ends_with(".0") || text.ends_with(",0") || text.contains("E+") || text.contains("e+");
    let value = [Decimal::Point, Decimal::Comma]
        .into_iter()
        .filter(|_| is_dressed)
        .find_map(|decimal| parse(text, decimal));
    value.filter(|value| value.fract() == 0.0).map_or(text.into(), |value| value.to_string().into())
}
