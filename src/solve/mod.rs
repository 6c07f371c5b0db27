//! Runs a valid problem to its result.
//!
//! [`planning`] chooses a mesh and a degree. [`resources`] gives that plan's factored system, from
//! the cache or within the memory budget. A [`sweep`] solves the sources on it. A plain job does
//! this once; a study and a tolerance do it for a [`sequence`] of plans.

mod estimate;
pub mod memory;
mod observer;
mod planning;
pub mod reconstruction;
mod report;
mod resources;
pub mod sensitivity;
mod sequence;
pub mod setup;
mod solution;
pub mod spectral;
mod stored;
mod sweep;
#[cfg(test)]
mod tests;
mod tracker;
pub mod transient;
mod warnings;

use std::sync::Arc;

pub use observer::{Observer, Progress};
pub use report::{
    CameraImages, Errors, Level, LinearSolver, Norms, Readings, Report, Seconds, Solution, TimeAxes,
};
pub use resources::Reservation;
use resources::{JobContext, MemoryBudget};
pub use setup::*;
pub use solution::lag_degrees;
pub use stored::{Fields, Layout, Sensitivity, SensitivityMap};
use tracker::Tracker;

pub use crate::forward::Failure;
use crate::spec::Problem;

/// Solves jobs within a memory budget, and keeps recent factorisations for later ones.
pub struct Engine {
    budget: Arc<MemoryBudget>,
}

impl Engine {
    pub fn new(budget_bytes: usize) -> Self {
        let budget = Arc::new(MemoryBudget::new(budget_bytes));
        Self { budget }
    }

    /// The bytes that jobs, kept factorisations and other reservations share.
    pub fn budget(&self) -> usize {
        self.budget.bytes
    }

    /// Memory for other work than a job, if it is free now.
    pub fn try_reserve(&self, bytes: usize) -> Option<Reservation> {
        self.budget.try_reserve(bytes)
    }

    /// Blocks until the job is done. Several threads may run jobs at once.
    pub fn run(&self, problem: &Problem, observer: &dyn Observer) -> Result<Report, Failure> {
        let tracker = Tracker::new(observer, problem);
        let context = JobContext {
            budget: &self.budget,
            problem,
            tracker: &tracker,
            observer,
        };
        let mut report = match (&problem.spectral, &problem.time) {
            (Some(_), _) => spectral::run(&context)?,
            (None, Some(_)) => transient::run(&context)?,
            (None, None) => sequence::run(&context)?,
        };
        report
            .warnings
            .splice(..0, problem.warnings.iter().cloned());
        if let Some(part) = &problem.scanner.part {
            let sources = (part.first..part.first + problem.sources.len()).cycle();
            for (solution, source) in report.solutions.iter_mut().zip(sources) {
                solution.source = Some(source);
            }
        }
        report.images = setup::link_images(problem, &mut report.solutions, observer)?;
        report.seconds = tracker.seconds();
        Ok(report)
    }
}
