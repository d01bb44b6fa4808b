//! The labels that agencies give to the sexes.

use super::{fold, is_among, is_total};

const FEMALE: &str =
    "female|females|woman|women|f|w|d|mujer|mujeres|femenino|dona|dones|femeni|frau|frauen|femmes";
const MALE: &str = "male|males|man|men|h|v|hombre|hombres|varon|varones|masculino|home|homes|masculi|mann|manner|hommes";
const BOTH: &str =
    "t|both|all|both sexes|all sexes|ambos|ambos sexos|ambdos sexes|tots dos sexes|tots|todos";

/// `female`, `male` or `total`, for a label that says so whatever stands beside it.
pub fn word(label: &str) -> Option<&'static str> {
    let folded = fold(label);
    let known = [(FEMALE, "female"), (MALE, "male"), (BOTH, "total")]
        .into_iter()
        .find(|(words, _)| is_among(folded.trim_end_matches('.'), words));
    known.map(|(_, sex)| sex).or(is_total(label).then_some("total"))
}

/// The sex of each label of one column, where it is known, and the numeric codes that were assumed.
///
/// `codes` are the user's for female and male. Eurostat's `M` is male even when alone.
pub fn resolve(
    labels: &[&str],
    codes: Option<&[String; 2]>,
    is_eurostat: bool,
) -> (Vec<Option<&'static str>>, Option<[&'static str; 2]>) {
    let has = |choices: &str| labels.iter().any(|label| is_among(&fold(label), choices));
    let letter_m = match (has("f|w") || is_eurostat, has("h|v")) {
        (true, false) => Some("male"),
        (false, true) => Some("female"),
        _ => None,
    };
    let given = |label: &str| {
        ["female", "male"]
            .into_iter()
            .zip(codes?)
            .find(|(_, code)| *code == label)
            .map(|(sex, _)| sex)
    };
    let mut numbers: Vec<&str> = labels
        .iter()
        .copied()
        .filter(|label| label.parse::<f64>().is_ok() && given(label).is_none())
        .collect();
    numbers.sort_unstable();
    // ISO 5218 and INE agree that 1 is male.
    let assumed =
        [["2", "1"], ["6", "1"]].into_iter().find(|[female, male]| numbers == [*male, *female]);
    let sex = |&label: &&str| {
        let coded = assumed.and_then(|codes| {
            ["female", "male"].into_iter().zip(codes).find(|(_, code)| *code == label)
        });
        let by_letter = letter_m.filter(|_| label.eq_ignore_ascii_case("m"));
        given(label).or(coded.map(|(sex, _)| sex)).or(by_letter).or_else(|| word(label))
    };
    (labels.iter().map(sex).collect(), assumed)
}
