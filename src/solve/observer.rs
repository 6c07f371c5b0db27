//! How a running job speaks to its caller: progress, cancellation and stored parts.

use std::sync::Arc;

pub trait Observer: Sync {
    /// Called often, and from any thread.
    fn progress(&self, _progress: Progress) {}

    /// Asked often, and from any thread. Once it is true the job ends as cancelled.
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
    /// `mesh`, `order`, `memory` (waiting for it), `assemble`, `factor`, `solve` or `reconstruct`.
    pub stage: &'static str,
    /// Of the whole job, from 0 to 1. It never falls.
    pub fraction: f64,
    pub sources_done: usize,
    pub sources: usize,
}
