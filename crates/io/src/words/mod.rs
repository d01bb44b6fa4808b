//! What single texts mean: headers, ages, sexes, years and numbers.

pub mod age;
pub mod date;
pub mod direction;
pub mod header;
pub mod number;
pub mod sex;
pub mod unit;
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

/// Runs of digits, runs of letters, and single signs.
pub fn runs(letters: &[char]) -> impl Iterator<Item = &[char]> {
    letters.chunk_by(|a, b| {
        (a.is_ascii_digit() && b.is_ascii_digit()) || (a.is_alphabetic() && b.is_alphabetic())
    })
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
    // The code of SDMX, and the word in some other languages.
    if label == "_T"
        || ["insgesamt", "ensemble", "i alt", "yhteensä", "ogółem", "celkem", "samtliga"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(label))
    {
        return true;
    }
    let has_word =
        label.as_bytes().windows(5).any(|letters| letters.eq_ignore_ascii_case(b"total"));
    has_word
        && {
            let label = fold(label);
            let rest = label.trim_start_matches(['0', ' ', '-']).trim_end_matches([':', '.']);
            is_among(
                rest,
                "total|totals|totales|totale|totalt|grand total|total general|total nacional|national total|total espana|total catalunya",
            ) || rest.ends_with(" - total")
        }
}

/// A header or a label without the mark of a footnote after it, if it has one.
pub fn unmarked(text: &str) -> Option<&str> {
    let is_sign = |letter: char| "*†‡¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᵖ⁾⁽ ".contains(letter);
    let is_short = |mark: &str| {
        (1..=2).contains(&mark.len()) && mark.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let bracketed = || {
        let (rest, mark) = text.strip_suffix([')', ']'])?.rsplit_once(['(', '[', ' '])?;
        (is_short(mark) || is_among(fold(mark).trim_end_matches('.'), "prov|provisional|est|rev"))
            .then_some(rest)
    };
    // A bare number or letter is a mark only after a year: after an age it could be the end of a group.
    let after_year = || {
        text.split_once(' ')
            .filter(|(year, mark)| {
                year::in_header(year).is_some() && mark.len() == 1 && is_short(mark)
            })
            .map(|at| at.0)
    };
    // German tables write 2019 with the footnote 1 as `20191)`, and Canadian ones a provisional year as `2019p`.
    let joined = || {
        let digits = text
            .strip_suffix(')')
            .filter(|rest| rest.len() == 5 && rest.bytes().all(|byte| byte.is_ascii_digit()));
        let lettered =
            text.strip_suffix(['e', 'p', 'r', 'E', 'P', 'R']).filter(|rest| rest.len() == 4);
        digits
            .map(|digits| &digits[..4])
            .or(lettered)
            .filter(|year| year::in_header(year).is_some())
    };
    let rest =
        bracketed().or_else(after_year).or_else(joined).unwrap_or(text).trim_end_matches(is_sign);
    (rest.len() < text.len() && !rest.is_empty()).then_some(rest)
}

/// Whether a label only announces that the next rows are parts of the last one.
pub fn heads_subsets(label: &str) -> bool {
    label.len() < 20
        && is_among(
            fold(label).trim_matches([':', '-', ' ', '.']),
            "of which|of whom|dont|darunter|davon|de los cuales|de las cuales|dels quals|varav|waarvan|di cui",
        )
}

/// Whether a label says that its rows are a part of another row.
pub fn is_subset(label: &str) -> bool {
    let starts = [
        "of which",
        "of whom",
        "including ",
        "incl. ",
        "dont ",
        "darunter",
        "de los cuales",
        "de las cuales",
        "dels quals",
        "varav",
        "waarvan",
        "di cui",
    ];
    label.len() > 6 && label.contains(' ') && {
        let label = label.trim_start_matches(['-', '.', ' ', '(']);
        starts.iter().any(|start| {
            label.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
        })
    }
}
