//! Messages whose way out each door words for itself.

use std::fmt;

/// An option or a setting that a message points to, perhaps with a value for it.
///
/// Its [`Display`](fmt::Display) reads like the Rust call, and [`Self::flag`] like the command.
///
/// ```
/// use demog_io::Hint;
///
/// let hint = Hint::entry("column", "age", "NAME");
/// assert_eq!(hint.to_string(), "`column(age, NAME)`");
/// assert_eq!(hint.flag(), "--column age=NAME");
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hint {
    /// The name of a spec's field, of a setting, or of a method of the [`Loader`](crate::Loader).
    pub option: &'static str,
    /// The key, where the option is a map.
    pub key: Option<String>,
    /// The value to give, or a placeholder in capitals.
    pub value: Option<String>,
}

impl Hint {
    /// An option by its name alone.
    pub fn new(option: &'static str) -> Self {
        Self { option, key: None, value: None }
    }

    /// An option with a value.
    pub fn value(option: &'static str, value: impl fmt::Display) -> Self {
        Self { option, key: None, value: Some(value.to_string()) }
    }

    /// An option that maps a key to a value.
    pub fn entry(option: &'static str, key: impl fmt::Display, value: impl fmt::Display) -> Self {
        Self { key: Some(key.to_string()), ..Self::value(option, value) }
    }

    /// The hint as the `demog` command words it.
    pub fn flag(&self) -> String {
        // `where` is a keyword of Rust.
        let name =
            if self.option == "keep" { "where".into() } else { self.option.replace('_', "-") };
        match (&self.key, &self.value) {
            (Some(key), Some(value)) => format!("--{name} {key}={value}"),
            (_, Some(value)) => format!("--{name} {value}"),
            _ => format!("--{name}"),
        }
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.key, &self.value) {
            (Some(key), Some(value)) => write!(f, "`{}({key}, {value})`", self.option),
            (_, Some(value)) => write!(f, "`{}({value})`", self.option),
            _ => write!(f, "`{}`", self.option),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Part {
    Text(String),
    Hint(Hint),
}

/// The text of an error or a warning, with [`Hint`]s in it. As it is displayed it names no flag.
///
/// ```
/// use demog_io::{Hint, Message};
///
/// let message = Message::from("if so, add ").then(Hint::new("per_thousand"));
/// assert_eq!(message.to_string(), "if so, add `per_thousand`");
/// assert_eq!(message.worded(Hint::flag), "if so, add --per-thousand");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Message(Box<[Part]>);

impl Message {
    /// This message, and then more text or a hint.
    #[must_use]
    pub fn then(self, more: impl Into<Self>) -> Self {
        Self(self.0.into_iter().chain(more.into().0).collect())
    }

    /// The hints, in the order in which they stand.
    pub fn hints(&self) -> impl Iterator<Item = &Hint> {
        self.0.iter().filter_map(|part| if let Part::Hint(hint) = part { Some(hint) } else { None })
    }

    /// The text, with each hint in a door's own words.
    pub fn worded(&self, word: impl Fn(&Hint) -> String) -> String {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Hint(hint) => word(hint),
        };
        self.0.iter().map(text).collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Hint::to_string))
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self([Part::Text(text)].into())
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Hint> for Message {
    fn from(hint: Hint) -> Self {
        Self([Part::Hint(hint)].into())
    }
}
