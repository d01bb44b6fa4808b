use std::{fmt, process::ExitCode};

/// Why a command stopped, and with it the exit status.
#[derive(Debug)]
pub enum Failure {
    /// A bad call or bad input: status 2.
    Input(String),
    /// Anything else: status 1.
    Internal(String),
}

impl Failure {
    pub fn input(message: impl fmt::Display) -> Self {
        Self::Input(message.to_string())
    }

    pub fn internal(message: impl fmt::Display) -> Self {
        Self::Internal(message.to_string())
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::Input(_) => 2,
            Self::Internal(_) => 1,
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::Internal(message)) = self;
        f.write_str(message)
    }
}

impl From<demog::io::Error> for Failure {
    fn from(error: demog::io::Error) -> Self {
        if error.is_bad_input() { Self::input(error) } else { Self::internal(error) }
    }
}

impl From<demog::Error> for Failure {
    fn from(error: demog::Error) -> Self {
        Self::input(error)
    }
}

impl From<demog::projection::engine::Error> for Failure {
    fn from(error: demog::projection::engine::Error) -> Self {
        Self::input(error)
    }
}
