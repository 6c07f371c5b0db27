//! Why something asked of the jobs was not done.

use super::Record;
use crate::blob::DecodeError;
use crate::mesh::read::ReadError;
use crate::spec::Invalid;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no {0} with this id; it may have been deleted, or have expired")]
    NotFound(&'static str),
    #[error("the job is not valid: {0}")]
    Invalid(#[from] Invalid),
    #[error(transparent)]
    UnreadableMesh(#[from] ReadError),
    #[error("this Idempotency-Key was used for a different job; give each job its own key")]
    KeyReused,
    #[error("the limit of {0} unfinished jobs is reached; wait for some to end, or cancel them")]
    QueueFull(u64),
    #[error("an unfinished job needs this mesh; wait for it to end, or cancel it")]
    MeshInUse,
    #[error("the job has no result")]
    NoResult(Box<Record>),
    #[error("the database {}", describe(.0))]
    Database(#[from] sqlx::Error),
    #[error("the result store failed: {0}")]
    Store(String),
    /// Stored data that this version cannot use.
    #[error("{0}")]
    Damaged(String),
    #[error("wgft has a bug, which is worth reporting: {0}")]
    Panic(String),
}

impl Error {
    /// Whether the same request may succeed later.
    pub fn is_outage(&self) -> bool {
        matches!(self, Self::Database(_) | Self::Store(_))
    }

    /// Whether the database is only out of reach or busy, and has not refused its settings.
    pub fn is_unreachable_database(&self) -> bool {
        // SQLite's kinds of "busy", then PostgreSQL's "shutting down", "starting", "too many".
        const BUSY: [&str; 6] = ["5", "261", "517", "57P01", "57P03", "53300"];
        match self {
            Self::Database(sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut) => true,
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| BUSY.contains(&&*code))
            }
            _ => false,
        }
    }
}

fn describe(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::PoolTimedOut => "does not answer".into(),
        other => format!("failed: {other}"),
    }
}

impl From<DecodeError> for Error {
    fn from(error: DecodeError) -> Self {
        Self::Damaged(error.to_string())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(format!("the stored data is damaged: {error}"))
    }
}
