//! Runs a valid problem to its result.

pub mod memory;
mod observer;
mod report;
mod stored;

pub use observer::{Failure, Observer, Progress};
pub use report::{Errors, Level, Norms, Readings, Report, Seconds, Solution};
pub use stored::{Fields, Layout, Sensitivity, SensitivityMap, Setup};

use crate::spec::Problem;

/// Solves jobs within a memory budget, and keeps recent factorisations for later ones.
pub struct Engine(usize);

impl Engine {
    pub fn new(budget_bytes: usize) -> Self {
        Self(budget_bytes)
    }

    pub fn run(&self, _problem: &Problem, _observer: &dyn Observer) -> Result<Report, Failure> {
        todo!()
    }
}
