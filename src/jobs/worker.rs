//! Claims jobs and runs a bounded number of them at once.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};
use tracing::Instrument;

use super::attempt::Attempt;
use super::claim::Claim;
use super::collect::Digests;
use super::gate::{Gate, Pass};
use super::signals::{self, Subscription};
use super::{Error, Jobs, Phase, locked};
use crate::solve::{Failure, Observer, Report};
use crate::spec::Problem;

pub type Solver = Box<dyn Fn(&Problem, &dyn Observer) -> Result<Report, Failure> + Send + Sync>;

pub struct Workers {
    /// The most jobs at once.
    pub count: usize,
    /// The threads that each job may use.
    pub threads: usize,
    pub time_limit: Duration,
    pub solver: Solver,
}

/// What a process's attempts share.
pub struct Crew {
    count: usize,
    threads: usize,
    places: Gate,
    solver: Solver,
    /// Each running job has a pool to itself. In a common one, a thread that waits for part of one
    /// job could take up the whole of another, and so hold the first until the second ends.
    idle_pools: Mutex<Vec<ThreadPool>>,
    pub time_limit: Duration,
    pub digests: Arc<Digests>,
}

impl Workers {
    /// Works until the process is draining and every attempt has been recorded.
    pub async fn run(self, jobs: Arc<Jobs>) {
        let Self {
            count,
            threads,
            time_limit,
            solver,
        } = self;
        jobs.metrics.workers.set(count as i64);
        let crew = Arc::new(Crew {
            count,
            threads,
            places: Gate::new(count),
            solver,
            idle_pools: Mutex::default(),
            time_limit,
            digests: Arc::new(Digests::new(0)),
        });
        let mut attempts = tokio::task::JoinSet::new();
        let mut queue = jobs.signals.subscribe(signals::QUEUE);
        while let Some((claim, pass)) = crew.next(&jobs, &mut queue).await {
            let span = tracing::error_span!("job", job_id = claim.job);
            let alone = claim.is_last();
            attempts.spawn(
                Attempt::new(jobs.clone(), crew.clone(), claim, pass)
                    .run()
                    .instrument(span),
            );
            while attempts.try_join_next().is_some() {}
            while alone && attempts.join_next().await.is_some() {}
        }
        while attempts.join_next().await.is_some() {}
    }
}

impl Crew {
    /// Waits for a free place and then for a job. `None` once the process is draining.
    async fn next(&self, jobs: &Jobs, queue: &mut Subscription) -> Option<(Claim, Pass)> {
        let pass = tokio::select! {
            pass = self.places.enter() => pass,
            () = jobs.reached(Phase::Draining) => return None,
        };
        while jobs.phase() == Phase::Running {
            match claim_if_storable(jobs).await {
                Ok(Some(claim)) => return Some((claim, pass)),
                Ok(None) => {}
                Err(error) => {
                    tracing::warn!(%error, "no job can be claimed");
                    tokio::time::sleep(Duration::from_secs(1)).await;
                }
            }
            tokio::select! {
                () = queue.next() => {}
                () = jobs.reached(Phase::Draining) => {}
            }
        }
        None
    }

    pub async fn other_places(&self) -> Pass {
        self.places.enter_many(self.count - 1).await
    }

    /// Blocks until the job has ended.
    pub fn solve(&self, problem: &Problem, observer: &dyn Observer) -> Result<Report, Failure> {
        let idle = locked(&self.idle_pools).pop();
        let pool = idle.map_or_else(|| self.new_pool(), Ok)?;
        let outcome = pool.install(|| (self.solver)(problem, observer));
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

async fn claim_if_storable(jobs: &Jobs) -> Result<Option<Claim>, Error> {
    jobs.objects.check().await?;
    jobs.claim().await
}
