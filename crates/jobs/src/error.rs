use std::fmt::{self, Display};

use demog_io::Message;

type Boxed = Box<dyn std::error::Error + Send + Sync>;

/// Why a job has no result. It names the table and the place in it, and no flag.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A table could not be read or written.
    Table(Box<demog_io::Error>),
    /// The spec or the data were refused.
    #[non_exhaustive]
    Refused {
        /// What is wrong and where, with any way out.
        message: Message,
        /// The estimator's own error, if it was the estimator that refused. It can be downcast.
        cause: Option<Boxed>,
    },
    /// The work was stopped by the [`Context`](crate::Context)'s cancellation.
    Cancelled,
    /// Something failed that the caller could not have prevented.
    Internal(String),
}

impl Error {
    /// The spec or the data are at fault.
    pub fn refusal(message: impl Into<Message>) -> Self {
        Self::Refused { message: message.into(), cause: None }
    }

    pub(crate) fn internal(problem: impl Display) -> Self {
        Self::Internal(problem.to_string())
    }

    /// Any error as one about a place, such as a file. An empty place adds nothing.
    pub(crate) fn about(place: impl Display, error: impl Into<Self>) -> Self {
        match (place.to_string(), error.into()) {
            (place, Self::Refused { message, cause }) if !place.is_empty() => {
                Self::Refused { message: Message::from(format!("{place}: ")).then(message), cause }
            }
            (_, other) => other,
        }
    }

    /// Continues a refusal with more text or a hint.
    pub(crate) fn then(self, more: impl Into<Message>) -> Self {
        match self {
            Self::Refused { message, cause } => {
                Self::Refused { message: message.then(more), cause }
            }
            Self::Table(error) => error.then(more).into(),
            other => other,
        }
    }

    /// What went wrong, with the way out as hints for a door to word.
    pub fn message(&self) -> Message {
        match self {
            Self::Table(error) => error.message(),
            Self::Refused { message, .. } => message.clone(),
            Self::Cancelled => demog_core::Cancelled.to_string().into(),
            Self::Internal(problem) => problem.as_str().into(),
        }
    }

    /// Whether the caller's spec or data are at fault, for which the command exits with 2.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Table(error) => error.is_bad_input(),
            other => matches!(other, Self::Refused { .. }),
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

// Its text has that of its cause, which is therefore no source.
impl std::error::Error for Error {}

impl From<demog_io::Error> for Error {
    fn from(error: demog_io::Error) -> Self {
        match error {
            demog_io::Error::Cancelled => Self::Cancelled,
            error => Self::Table(Box::new(error)),
        }
    }
}

impl From<demog_core::Cancelled> for Error {
    fn from(_: demog_core::Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<String> for Error {
    fn from(problem: String) -> Self {
        Self::refusal(problem)
    }
}

impl From<&str> for Error {
    fn from(problem: &str) -> Self {
        Self::refusal(problem)
    }
}

impl From<Message> for Error {
    fn from(problem: Message) -> Self {
        Self::refusal(problem)
    }
}

macro_rules! refused_by {
    ($($error:ty),*) => {$(
        impl From<$error> for Error {
            fn from(error: $error) -> Self {
                Self::Refused { message: error.to_string().into(), cause: Some(Box::new(error)) }
            }
        }
    )*};
}

refused_by!(
    demog_cluster::Error,
    demog_core::Error,
    demog_core::life_table::LifeTableError,
    demog_forecast::Error,
    demog_lexis::Error,
    demog_migration::Error,
    demog_projection::engine::Error,
    demog_projection::fertility::Error,
    demog_projection::mortality::Error,
    demog_rates::Error,
    demog_report::Error,
    demog_rogers::Error,
    demog_sae::Error
);

/// A [`Message`] of texts and hints.
macro_rules! message {
    ($first:expr $(, $more:expr)* $(,)?) => {
        demog_io::Message::from($first)$(.then($more))*
    };
}
pub(crate) use message;
