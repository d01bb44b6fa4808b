//! What the commands' flags share: their choices, their defaults, and their way into a spec.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use demog::{Year, io::Source, jobs::Value, rogers::CharacterCuts};
use serde::{
    Serialize,
    de::{DeserializeOwned, IntoDeserializer, value},
};

/// A parser that offers `names` and turns the chosen one into the variant of that serde name.
pub fn one_of<T, const N: usize>(names: [&'static str; N]) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names)
        .try_map(|name| -> Result<T, value::Error> { T::deserialize(name.into_deserializer()) })
}

/// The library's default of a setting, by the name that it is stored under, or with none of the type itself.
pub fn default<T: Default + Serialize>(name: &str) -> &'static str {
    let settings = Value::of(&T::default());
    let value = if name.is_empty() { &settings } else { &settings[name] };
    let text = value.as_f64().map(|number| number.to_string()).or(value.as_str().map(String::from));
    text.unwrap_or_default().leak()
}

/// One year, or the first and the last of several.
pub fn years(text: &str) -> Result<[Year; 2], &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let year = |text: &str| text.trim().parse().map_err(|_| "write the years as in 2016-2020");
    Ok([year(first)?, year(last)?])
}

/// The value of a flag as the field of a spec.
pub trait Field<T> {
    fn into_field(self) -> T;
}

impl<T> Field<T> for T {
    fn into_field(self) -> T {
        self
    }
}

impl Field<Option<Source>> for Option<PathBuf> {
    fn into_field(self) -> Option<Source> {
        self.map(Source::from)
    }
}

impl Field<Vec<Source>> for Vec<PathBuf> {
    fn into_field(self) -> Vec<Source> {
        self.into_iter().map(Source::from).collect()
    }
}

/// Sets each of a spec's fields to the flag of the same name.
macro_rules! set {
    ($spec:ident, $flags:ident: $($name:ident),*) => {
        $($spec.$name = $crate::flags::Field::into_field($flags.$name);)*
    };
}

/// The settings, with each flag given to the setter of the same name.
macro_rules! with {
    ($settings:expr, $flags:ident: $($name:ident),*) => { $settings$(.$name($flags.$name))* };
}

pub(crate) use {set, with};

#[derive(Debug, clap::Args)]
pub struct CharacterArgs {
    /// The values of a1/a2 that part labour-high, labour-medium, family-medium and family-high
    /// [default: 0.3,0.4,0.55]
    #[arg(long, value_name = "A,B,C", value_parser = cuts)]
    character_cuts: Option<CharacterCuts>,
}

impl CharacterArgs {
    pub fn cuts(&self) -> CharacterCuts {
        self.character_cuts.unwrap_or_default()
    }
}

fn cuts(text: &str) -> Result<CharacterCuts, Box<dyn std::error::Error + Send + Sync>> {
    let numbers: Vec<f64> =
        text.split(',').map(|number| number.trim().parse()).collect::<Result<_, _>>()?;
    Ok(<[f64; 3]>::try_from(numbers).map_err(|_| "it needs three numbers")?.try_into()?)
}
