//! Runs a valid problem to its result.
//!
//! A [`plan`] names a mesh and a degree. A [`bench`] holds that plan's factored [`system`], within
//! the memory of the [`pool`]. A [`sweep`] solves the sources on it. A plain job does this once;
//! a study and a tolerance do it for a [`sequence`] of plans.

mod automatic;
mod bench;
mod boundary;
mod forecast;
mod media;
pub mod memory;
mod observer;
mod optodes;
mod plan;
mod pool;
mod refine;
mod relay;
mod report;
mod sensitivity;
mod sequence;
mod station;
mod stored;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod tissue;
mod tracker;
mod warnings;

use bench::Builder;
pub use observer::{Failure, Observer, Progress};
use plan::Plan;
use pool::Pool;
pub use report::{Errors, Level, Norms, Readings, Report, Seconds, Solution};
pub use stored::{Fields, Layout, Sensitivity, SensitivityMap, Setup};
pub use sweep::lag_degrees;
use tracker::Tracker;

use crate::spec::Problem;

/// Solves jobs within a memory budget, and keeps recent factorisations for later ones.
pub struct Engine {
    pool: Pool,
}

impl Engine {
    pub fn new(budget_bytes: usize) -> Self {
        let pool = Pool::new(budget_bytes);
        Self { pool }
    }

    /// Blocks until the job is done. Several threads may run jobs at once.
    pub fn run(&self, problem: &Problem, observer: &dyn Observer) -> Result<Report, Failure> {
        let tracker = Tracker::new(observer, problem.sources.len().max(1));
        let builder = Builder {
            pool: &self.pool,
            problem,
            tracker: &tracker,
        };
        let plan = Plan::first(problem);
        let mut report = match (problem.study, problem.tolerance) {
            (Some(levels), _) => sequence::study(&builder, plan, levels)?,
            (None, Some(tolerance)) => sequence::refine_to(&builder, plan, tolerance)?,
            (None, None) => sequence::once(&builder, &plan, problem.estimate, true)?.report,
        };
        report
            .warnings
            .splice(..0, problem.warnings.iter().cloned());
        report.seconds = tracker.seconds();
        Ok(report)
    }
}
