//! Why a command fails, and the exit status that says so.

use std::process::ExitCode;

use super::terminal;
use crate::spec::Invalid;

pub enum Fault {
    /// The input is at fault, and nothing was done. The status is 2, as for a wrong flag.
    Refused(Vec<String>),
    /// The work itself failed. The status is 1.
    Failed(String),
}

impl Fault {
    pub fn refused(message: impl Into<String>) -> Self {
        Self::Refused(vec![message.into()])
    }

    pub fn report(self) -> ExitCode {
        let (messages, status) = match self {
            Self::Refused(messages) => (messages, 2),
            Self::Failed(message) => (vec![message], 1),
        };
        for message in messages {
            terminal::say("error", &message);
        }
        ExitCode::from(status)
    }
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self::Failed(message)
    }
}

impl From<Invalid> for Fault {
    fn from(invalid: Invalid) -> Self {
        Self::Refused(invalid.errors.iter().map(ToString::to_string).collect())
    }
}
