use std::fmt::{self, Display};

use demog_io::Message;
use demog_projection::{fertility, mortality, round};

/// Something that a job assumed, adjusted or left out. As it is displayed it names no flag.
#[derive(Debug, Clone, PartialEq)]
pub struct Warning {
    cause: Cause,
    subject: String,
    message: Message,
}

/// What a [`Warning`] is, for a program to match on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// A reader's warning.
    Reading(demog_io::Warning),
    /// A life table's warning.
    LifeTable(demog_core::life_table::LifeTableWarning),
    /// A fitted curve's warning.
    Rogers(demog_rogers::Warning),
    /// A schedule has no curve for this reason, and an empty row.
    NotFitted(demog_rogers::Error),
    /// A warning of the estimates of migration.
    Migration(demog_migration::Warning),
    /// A warning of small area estimation.
    Sae(demog_sae::Warning),
    /// A warning of the Lexis shares or balances.
    Lexis(demog_lexis::Warning),
    /// A warning of projected fertility.
    Fertility(fertility::Warning),
    /// A warning of projected mortality.
    Mortality(mortality::Warning),
    /// A warning of a projection, a simulation or a rolled population.
    Projection(round::Warning),
    /// One of many tables or areas has no result of its own.
    LeftOut,
    /// A life table's sex is neither female nor male.
    UnknownSex,
    /// Deaths and exposure are pooled at the lower of their open ages.
    OpenAgesDiffer,
    /// A donor's areas were summed.
    DonorAreasSummed,
    /// No scenario uses a hypothesis.
    UnusedHypothesis,
    /// Some areas have no shape on the map, or some shapes no area.
    UnmatchedShapes,
    /// A survey has a column of weights, but none was named.
    UnusedWeights,
    /// Some records are outside a domain only by their spelling.
    SpeltOtherwise,
    /// A square matrix was taken for distances, or for points, without being declared so.
    SquareMatrix,
    /// A map was given, but no report is made.
    UnusedMap,
    /// A chart was asked for by a label that nothing has.
    UnknownChart,
    /// The folder still holds results of an earlier run.
    EarlierFiles,
    /// The table whose layout was asked for is refused as it stands.
    Refused,
    /// A warning of a job of your own.
    Other,
    /// A table's sexes were summed, since another has both together.
    SexesSummed,
    /// A warning of small-area rates, of graduation or of a conversion of areas.
    Rates(demog_rates::Warning),
    /// Some life tables rest on too few people for their intervals.
    FewPeople,
    /// A sum lacks some of its parts, or some ages or columns are in no sum.
    IncompleteSum,
    /// A parent's counts of another year are used.
    OtherYear,
    /// A warning of a forecast, or of its evaluation.
    Forecast(demog_forecast::Warning),
    /// The year that a projection started from was not given, and is guessed.
    StartAssumed,
    /// The records of several years or waves are taken as one survey.
    SurveysPooled,
    /// A census or a table of means may not be of the people that the records were narrowed to.
    OtherPopulation,
}

impl Warning {
    /// A warning with its text.
    pub fn new(cause: Cause, message: impl Into<Message>) -> Self {
        Self { cause, subject: String::new(), message: message.into() }
    }

    /// Any warning as one about a subject, such as an area. An empty subject adds nothing.
    pub(crate) fn about(subject: &str, warning: impl Into<Self>) -> Self {
        let Self { cause, subject: inner, message } = warning.into();
        let subject = [subject, &inner].into_iter().filter(|part| !part.is_empty());
        Self { cause, subject: subject.collect::<Vec<_>>().join(": "), message }
    }

    /// Continues the text, or adds a hint.
    pub(crate) fn then(self, more: impl Into<Message>) -> Self {
        Self { message: self.message.then(more), ..self }
    }

    /// What it is.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// The schedule, population or hypothesis that it is about, where the cause does not tell.
    pub fn subject(&self) -> Option<&str> {
        Some(self.subject.as_str()).filter(|subject| !subject.is_empty())
    }

    /// Its whole text, with any way out as a hint for a door to word.
    pub fn message(&self) -> Message {
        let subject = self.subject().map(|subject| format!("{subject}: "));
        Message::from(subject.unwrap_or_default()).then(self.message.clone())
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl From<&demog_io::Warning> for Warning {
    fn from(warning: &demog_io::Warning) -> Self {
        Self::new(Cause::Reading(warning.clone()), warning.message())
    }
}

macro_rules! warning_from {
    ($($variant:ident($warning:ty)),*) => {$(
        impl From<&$warning> for Warning {
            fn from(warning: &$warning) -> Self {
                Self::new(Cause::$variant(warning.clone()), warning.to_string())
            }
        }
    )*};
}

warning_from!(
    LifeTable(demog_core::life_table::LifeTableWarning),
    Rogers(demog_rogers::Warning),
    NotFitted(demog_rogers::Error),
    Migration(demog_migration::Warning),
    Sae(demog_sae::Warning),
    Lexis(demog_lexis::Warning),
    Rates(demog_rates::Warning),
    Forecast(demog_forecast::Warning),
    Fertility(fertility::Warning),
    Mortality(mortality::Warning),
    Projection(round::Warning)
);
