//! Numbers as people read them.

/// A number to four significant digits, or to the unit if it is larger, with commas between thousands.
///
/// ```
/// use demog_report::rounded;
/// assert_eq!(rounded(1234567.8), "1,234,568");
/// assert_eq!(rounded(-0.0123456), "−0.01235");
/// assert_eq!(rounded(2.5e-7), "2.5e−7");
/// ```
pub fn rounded(value: f64) -> String {
    significant(value, 4)
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return "–".into();
    }
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-4..1e13).contains(&value.abs()) {
        let text = format!("{value:.*e}", digits.saturating_sub(1));
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        return format!("{}e{exponent}", without_zeros(mantissa)).replace('-', "−");
    }
    let decimals = digits as f64 - 1.0 - value.abs().log10().floor();
    without_zeros(&fixed(value, decimals as usize)).into()
}

pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text = String::from(if value < 0.0 { "−" } else { "" });
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// A count with its noun, as in `1 row` and `2,000 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", fixed(count as f64, 0), if count == 1 { "" } else { "s" })
}

fn without_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}
