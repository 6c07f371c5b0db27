//! Why something asked of the jobs was not done.

use super::record::Record;
use crate::blob::DecodeError;
use crate::mesh::read::ReadError;
use crate::solve::memory;
use crate::spec::Invalid;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum UploadKind {
    Mesh,
    /// Measured readings.
    Data,
}

impl UploadKind {
    /// As it is stored.
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Data => "data",
        }
    }

    /// As messages call it.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Data => "data file",
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    #[error("there is no {0} with this id; it may have been deleted, or have expired")]
    NotFound(&'static str),
    #[error("the job is not valid: {0}")]
    Invalid(#[from] Invalid),
    #[error("{1}")]
    Unreadable(UploadKind, ReadError),
    #[error("this Idempotency-Key was used for a different job; give each job its own key")]
    KeyReused,
    #[error("the limit of {0} unfinished jobs is reached; wait for some to end, or cancel them")]
    QueueFull(u64),
    #[error("an unfinished job needs this {}; wait for it to end, or cancel it", .0.noun())]
    InUse(UploadKind),
    #[error(
        "the request needs {} of memory, and this server has {} (--memory); ask for less at once",
        memory::describe(*.needed as f64),
        memory::describe(*.budget as f64)
    )]
    OverBudget { needed: usize, budget: usize },
    #[error("jobs and other requests have this server's memory; try again shortly")]
    MemoryTaken,
    #[error("the job has no result")]
    NoResult(Box<Record>),
    #[error("the database {}", describe(.0))]
    Database(#[from] sqlx::Error),
    /// Settings with which the database can never be used.
    #[error("{0}")]
    UnusableDatabase(String),
    #[error("the result store failed: {0}")]
    Store(String),
    /// Stored data that this version cannot use.
    #[error("{0}")]
    Damaged(String),
    #[error("wgft has a bug, which is worth reporting: {0}")]
    Panic(String),
}

impl ServiceError {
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

impl From<DecodeError> for ServiceError {
    fn from(error: DecodeError) -> Self {
        Self::Damaged(error.to_string())
    }
}

impl From<serde_json::Error> for ServiceError {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(format!("the stored data is damaged: {error}"))
    }
}
