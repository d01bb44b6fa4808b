//! The words for the directions of migration.

const IN: &[&str] =
    &["in", "arrivals", "immigrants", "immigration", "in-migrants", "in-migration", "inflow"];
const OUT: &[&str] =
    &["out", "departures", "emigrants", "emigration", "out-migrants", "out-migration", "outflow"];

/// `in` or `out`, if a label says which.
pub fn parse(label: &str) -> Option<&'static str> {
    let has = |words: &&[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(label));
    [IN, OUT].into_iter().find(has).map(|words| words[0])
}
