//! What single texts mean: headers, ages, sexes, years and numbers.

pub mod age;
pub mod direction;
pub mod header;
pub mod number;
pub mod sex;
pub mod year;

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark, is_nfc};

/// A cell without the blanks around it, and with its accents in composed form.
pub fn clean(text: &str) -> Cow<'_, str> {
    let text = text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\0' | '\u{feff}' | '\u{200b}')
    });
    if text.is_ascii() || is_nfc(text) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// Lower case, with no accents and with single spaces for blanks and underscores.
pub fn fold(text: &str) -> String {
    let plain =
        text.nfkd().filter(|&letter| !is_combining_mark(letter)).flat_map(char::to_lowercase);
    let spaced: String = plain.map(|letter| if letter == '_' { ' ' } else { letter }).collect();
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether a folded text is among the choices, which `|` parts.
pub fn is_among(folded: &str, choices: &str) -> bool {
    choices.split('|').any(|choice| choice == folded)
}

/// Whether a label stands for all areas, or all birth orders.
pub fn is_all(label: &str) -> bool {
    label.len() < 25
        && is_among(&fold(label), "all|all areas|all regions|all orders|todos|todas|tots|totes")
}

/// Whether a label, in any column, stands for the sum of the others.
pub fn is_total(label: &str) -> bool {
    let has_word =
        label.as_bytes().windows(5).any(|letters| letters.eq_ignore_ascii_case(b"total"));
    has_word
        && {
            let label = fold(label);
            let rest = label.trim_start_matches(['0', ' ', '-']).trim_end_matches([':', '.']);
            is_among(
                rest,
                "total|totals|totales|grand total|total general|total nacional|national total|total espana|total catalunya",
            ) || rest.ends_with(" - total")
        }
}
