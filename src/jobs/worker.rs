//! Claims jobs and runs a bounded number of them at once.

use std::sync::Arc;
use std::time::Duration;

use tracing::Instrument;

use super::attempt::Attempt;
use super::claim::Claim;
use super::context::{Slot, SolveFn, WorkerContext};
use super::error::ServiceError;
use super::signals::{self, Subscription};
use super::state::{Jobs, Phase};

pub struct Workers {
    /// The most jobs at once.
    pub count: usize,
    /// The threads that each job may use.
    pub threads: usize,
    pub time_limit: Duration,
    pub solve: SolveFn,
}

impl Workers {
    /// Works until the process is draining and every attempt has been recorded.
    pub async fn run(self, jobs: Arc<Jobs>) {
        jobs.metrics.workers.set(self.count as i64);
        let context = WorkerContext::new(self.count, self.threads, self.time_limit, self.solve);
        let context = Arc::new(context);
        let mut attempts = tokio::task::JoinSet::new();
        let mut queue = jobs.signals.subscribe(signals::QUEUE);
        while let Some((claim, slot)) = next(&jobs, &context, &mut queue).await {
            let span = tracing::error_span!("job", job_id = claim.job);
            let alone = claim.is_last();
            let attempt = Attempt::new(jobs.clone(), context.clone(), claim, slot);
            attempts.spawn(attempt.run().instrument(span));
            while attempts.try_join_next().is_some() {}
            while alone && attempts.join_next().await.is_some() {}
        }
        while attempts.join_next().await.is_some() {}
    }
}

/// Waits for a free slot and then for a job. `None` once the process is draining.
async fn next(
    jobs: &Jobs,
    context: &WorkerContext,
    queue: &mut Subscription,
) -> Option<(Claim, Slot)> {
    let slot = tokio::select! {
        slot = context.free_slot() => slot,
        () = jobs.reached(Phase::Draining) => return None,
    };
    while jobs.phase() == Phase::Running {
        match claim_if_storable(jobs).await {
            Ok(Some(claim)) => return Some((claim, slot)),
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

async fn claim_if_storable(jobs: &Jobs) -> Result<Option<Claim>, ServiceError> {
    jobs.objects.check().await?;
    jobs.claim().await
}
