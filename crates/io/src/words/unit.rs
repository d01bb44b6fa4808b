//! Headers, titles and labels that say in what unit the numbers are.

use super::{fold, is_among};

const THOUSANDS: &str = "thousand|thousands|ths|ths per|1000|1000s|000s|000|miles|milers|milliers|tausend|tsd|tusental|duizend|migliaia";
const MILLIONS: &str = "million|millions|mio|millones|milions|millionen|miljoen";
const PER: &str = "per|por|pour|je|pro|cada|sur";

/// `thousands` or `millions`, if a text says that counts are in those. A rate per thousand is neither.
pub fn multiple(text: &str) -> Option<&'static str> {
    let text =
        fold(text).replace("1,000", "1000").replace("1.000", "1000").replace("1 000", "1000");
    let words = || text.split(|letter: char| !letter.is_alphanumeric());
    let has = |choices| is_among(&text, choices) || words().any(|word| is_among(word, choices));
    let is_ratio = has(PER) && !is_among(&text, THOUSANDS);
    [(THOUSANDS, "thousands"), (MILLIONS, "millions")]
        .into_iter()
        .find_map(|(choices, name)| (has(choices) && !is_ratio).then_some(name))
}

/// A number times a factor. A power of ten moves the decimal point, so that 12.3 thousand are whole.
pub fn scaled(number: f64, factor: f64) -> f64 {
    let power = factor.log10().round();
    let is_power = format!("1e{power}").parse() == Ok(factor) && number.is_finite();
    is_power.then(|| format!("{number}e{power}").parse().ok()).flatten().unwrap_or(number * factor)
}
