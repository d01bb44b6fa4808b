//! The labels that agencies give to the sexes.

use super::{fold, is_among, is_total};

const FEMALE: &str = "female|females|woman|women|f|w|d|mujer|mujeres|femenino|dona|dones|femeni|frau|frauen|femmes|femme|weiblich|vrouw|vrouwen|kvinnor|kvinner|kvinder|naiset|femmine|mulheres|konur";
const MALE: &str = "male|males|man|men|h|v|hombre|hombres|varon|varones|masculino|home|homes|masculi|mann|manner|hommes|homme|mannlich|mannen|menn|miehet|maschi|homens|karlar";
const OTHER: &str = "divers|diverse|other|unknown|unk|not stated|unbekannt|ohne angabe|no consta|u";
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

/// The sex of each label of one column, where it is known, and the codes that were assumed.
///
/// `codes` are the user's for female and male. Eurostat's `M` is male even when alone. Rows of
/// neither sex are `unknown`.
pub fn resolve(
    labels: &[&str],
    header: &str,
    codes: Option<&[String; 2]>,
    is_eurostat: bool,
) -> (Vec<Option<&'static str>>, Option<[&'static str; 2]>) {
    let has = |choices: &str| labels.iter().any(|label| is_among(&fold(label), choices));
    // M and V are mujer and varón in Spanish, but man and vrouw in Dutch.
    let is_dutch = has("m") && has("v") && fold(header).starts_with("geslacht");
    let is_doubtful =
        has("m") && has("v") && codes.is_none() && !is_dutch && fold(header) != "sexo";
    let letter_m = match (has("f|w") || is_eurostat, has("h|v")) {
        _ if is_dutch => Some("male"),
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
        let by_letter = match fold(label).as_str() {
            "m" => letter_m,
            "v" if is_dutch => Some("female"),
            // D is dona in Catalan, but divers beside another word for female.
            "d" if has("w|f|weiblich|female") => Some("unknown"),
            other => is_among(other, OTHER).then_some("unknown"),
        };
        given(label).or(coded.map(|(sex, _)| sex)).or(by_letter).or_else(|| word(label))
    };
    (labels.iter().map(sex).collect(), assumed.or(is_doubtful.then_some(["M", "V"])))
}
