//! What the attempts of one process share: its places for jobs, its threads and its solver.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::collect::LayoutDigests;
use super::permit::{ConcurrencyLimit, Permit};
use crate::solve::{Failure, Observer, Report};
use crate::spec::Problem;
use crate::sync::locked;

pub type SolveFn = Box<dyn Fn(&Problem, &dyn Observer) -> Result<Report, Failure> + Send + Sync>;

pub struct WorkerContext {
    count: usize,
    threads: usize,
    slots: ConcurrencyLimit,
    /// Twice as many as slots. A solver that is told to stop may be in a step that cannot be
    /// interrupted. It then keeps its permit and its memory, while its slot goes to the next job.
    computations: ConcurrencyLimit,
    solve: SolveFn,
    /// Each running job has a pool to itself. In a common one, a thread that waits for part of one
    /// job could take up the whole of another, and so hold the first until the second ends.
    idle_pools: Mutex<Vec<ThreadPool>>,
    pub time_limit: Duration,
    pub digests: Arc<LayoutDigests>,
}

/// The room for one attempt.
pub struct Slot {
    _slot: Permit,
    pub computation: Permit,
}

impl WorkerContext {
    pub fn new(count: usize, threads: usize, time_limit: Duration, solve: SolveFn) -> Self {
        Self {
            count,
            threads,
            slots: ConcurrencyLimit::new(count),
            computations: ConcurrencyLimit::new(2 * count),
            solve,
            idle_pools: Mutex::default(),
            time_limit,
            digests: Arc::new(LayoutDigests::new(0)),
        }
    }

    pub async fn free_slot(&self) -> Slot {
        Slot {
            _slot: self.slots.enter().await,
            computation: self.computations.enter().await,
        }
    }

    /// Waits until the caller's is the only computation, and keeps it so.
    pub async fn run_alone(&self) -> Permit {
        self.computations.enter_many(2 * self.count - 1).await
    }

    /// Blocks until the job has ended.
    pub fn solve(&self, problem: &Problem, observer: &dyn Observer) -> Result<Report, Failure> {
        let idle = locked(&self.idle_pools).pop();
        let pool = idle.map_or_else(|| self.new_pool(), Ok)?;
        let outcome = pool.install(|| (self.solve)(problem, observer));
        locked(&self.idle_pools).push(pool);
        outcome
    }

    fn new_pool(&self) -> Result<ThreadPool, Failure> {
        let builder = ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(16 << 20);
        builder
            .thread_name(|number| format!("solver-{number}"))
            .build()
            .map_err(|error| {
                let message = format!("the worker cannot start {} threads: {error}", self.threads);
                Failure::Failed {
                    code: "threads",
                    message,
                }
            })
    }
}
