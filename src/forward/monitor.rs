//! How a computation reports its progress, learns that it is cancelled, and fails.

use crate::linear::Proceed;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Mesh,
    Order,
    Memory,
    Assemble,
    Factor,
    Solve,
    Reconstruct,
}

pub trait Monitor: Sync {
    /// Notes that a share `done` of a stage is done. It fails if the job is cancelled.
    fn at(&self, stage: Stage, done: f64) -> Result<(), Failure>;

    /// Fails if the job is cancelled.
    fn check(&self) -> Result<(), Failure>;
}

/// Runs an iteration that stops early if the job is cancelled, and then drops what it left.
pub fn unless_cancelled<T>(
    monitor: &dyn Monitor,
    work: impl FnOnce(Proceed) -> T,
) -> Result<T, Failure> {
    let outcome = work(&|| monitor.check().is_ok());
    monitor.check().map(|()| outcome)
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("the job was cancelled")]
    Cancelled,
    /// Why a part of the result could not be kept.
    #[error("the result could not be stored: {0}")]
    Store(String),
    /// The job itself is at fault, and would fail again.
    #[error("{message}")]
    Failed { code: &'static str, message: String },
}

impl Failure {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        let message = message.into();
        Self::Failed { code, message }
    }

    /// The message without its remedy, which follows a semicolon.
    pub fn cause(&self) -> String {
        let message = self.to_string();
        message.split("; ").next().unwrap_or_default().into()
    }
}
