//! How a running job speaks to its caller: progress, cancellation, stored parts and failure.

use std::sync::Arc;

pub trait Observer: Sync {
    /// Called often, and from any thread.
    fn progress(&self, _progress: Progress) {}

    /// Asked often, and from any thread. Once it is true the job ends with [`Failure::Cancelled`].
    fn cancelled(&self) -> bool {
        false
    }

    /// Whether [`Self::store`] has any use for a result's binary parts.
    fn wants_fields(&self) -> bool {
        false
    }

    /// Takes layout and setup, then fields and sensitivities by ascending source, each once. It is
    /// called on the thread that runs the job, and may block. Jobs that share a cached
    /// factorisation are given the same layout, in the same allocation.
    fn store(&self, _name: &str, _bytes: Arc<Vec<u8>>) -> Result<(), String> {
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    /// `mesh`, `order`, `memory` (waiting for it), `assemble`, `factor` or `solve`.
    pub stage: &'static str,
    /// Of the whole job, from 0 to 1. It never falls.
    pub fraction: f64,
    pub sources_done: usize,
    pub sources: usize,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("the job was cancelled")]
    Cancelled,
    /// What [`Observer::store`] returned.
    #[error("the result could not be stored: {0}")]
    Store(String),
    /// The job itself is at fault, and would fail again.
    #[error("{message}")]
    Failed { code: &'static str, message: String },
}

impl Failure {
    pub(super) fn new(code: &'static str, message: impl Into<String>) -> Self {
        let message = message.into();
        Self::Failed { code, message }
    }

    /// The message without its remedy, which follows a semicolon.
    pub(super) fn cause(&self) -> String {
        let message = self.to_string();
        message.split("; ").next().unwrap_or_default().into()
    }
}
