//! When the code of an age or a sex may stand for its label.
//!
//! Codes are often mere serial numbers, so one is trusted only where its label bears it out.

use crate::{
    options::Options,
    words::{
        age::{self, Age},
        fold, header, sex,
    },
};

/// The columns whose labels we must understand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coded {
    Age,
    Sex,
}

impl Coded {
    pub fn of(column: &str, options: &Options) -> Option<Self> {
        let named = options.roles.iter().find(|setting| fold(&setting.value) == fold(column));
        match named.map(|setting| setting.key.as_str()).or(header::role(column))? {
            "age" => Some(Self::Age),
            "sex" => Some(Self::Sex),
            _ => None,
        }
    }

    pub fn can_read(self, label: &str) -> bool {
        match self {
            Self::Age => age::parse(label).is_some(),
            Self::Sex => sex::word(label).is_some(),
        }
    }

    /// For each code and its label, whether the code can be read and the label agrees with it.
    pub fn trusted(self, pairs: &[(&str, &str)]) -> Vec<bool> {
        match self {
            Self::Age => {
                let numbered = pairs.iter().filter(|(_, label)| !numbers(label).is_empty());
                let fewest = numbered.map(|(_, label)| extras(label)).min().unwrap_or(0);
                pairs.iter().map(|(code, label)| ages_agree(code, label, fewest)).collect()
            }
            Self::Sex => {
                // Alone, `M` and the other letters mean different sexes in different languages.
                let has =
                    |letter: &str| pairs.iter().any(|pair| pair.0.eq_ignore_ascii_case(letter));
                let is_pair = has("m") && (has("f") || has("w"));
                let agree = |&(code, label): &(&str, &str)| {
                    let said = match fold(code).as_str() {
                        "m" => is_pair.then_some("male"),
                        "w" if !is_pair => None,
                        "d" | "h" | "v" => None,
                        _ => sex::word(code),
                    };
                    said.is_some() && sex::word(label).is_none_or(|own| Some(own) == said)
                };
                pairs.iter().map(agree).collect()
            }
        }
    }
}

fn numbers(label: &str) -> Vec<u32> {
    let runs = label.split(|letter: char| !letter.is_ascii_digit());
    runs.filter_map(|digits| digits.parse().ok()).collect()
}

/// The words and signs beside a label's numbers. An open age has more of them than a single one.
fn extras(label: &str) -> usize {
    let words = label.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
    words.count() + label.matches(['+', '-', '\u{2013}', '<', '>', '\u{2265}']).count()
}

fn ages_agree(code: &str, label: &str, fewest_extras: usize) -> bool {
    let Some(coded) = age::parse(code) else { return false };
    if age::parse(label) == Some(coded) {
        return true;
    }
    match (coded, &numbers(label)[..]) {
        (Age::Single(age), &[said]) => age == said && extras(label) == fewest_extras,
        (Age::Between(first, last), &[from, to]) => (first, last) == (from, to),
        (Age::Between(0, last), &[under]) => last + 1 == under,
        (Age::From(first), &[said]) => first == said,
        (Age::Rest(None) | Age::Total | Age::Unknown, []) => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn serial_numbers_do_not_pass_for_ages() {
        let groups = [("1", "0-4 ετών"), ("2", "5-9 ετών"), ("Y10-14", "10-14 ετών")];
        assert_eq!(Coded::Age.trusted(&groups), [false, false, true]);
        let singles = [("099", "99 ετών"), ("100", "100 ετών και άνω"), ("101", "Άγνωστη")];
        assert_eq!(Coded::Age.trusted(&singles), [true, false, false]);
    }

    #[test]
    fn a_letter_is_a_sex_only_where_nothing_says_otherwise() {
        assert_eq!(Coded::Sex.trusted(&[("M", "Άνδρες"), ("F", "Γυναίκες")]), [true, true]);
        assert_eq!(Coded::Sex.trusted(&[("M", "Άνδρες"), ("V", "Γυναίκες")]), [false, false]);
        assert_eq!(Coded::Sex.trusted(&[("M", "Mujeres"), ("F", "Hombres")]), [false, false]);
    }
}
