//! One attempt at one job: load, solve and store it under a lease, then record how it ended.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use object_store::PutPayload;
use tokio::time::{Instant, sleep, timeout};

use super::claim::{Claim, CommitOutcome, LayoutHome, MOST_ATTEMPTS};
use super::collect::{AttemptState, CollectedResult, Collector};
use super::context::{Slot, WorkerContext};
use super::error::ServiceError;
use super::pack::object_key;
use super::signals;
use super::state::{Jobs, Phase};
use crate::solve::Failure;
use crate::spec::Problem;
use crate::sync::locked;

/// Progress is written no more often than this.
const PROGRESS_STEP: Duration = Duration::from_millis(200);
const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// How an attempt ends without a result.
enum Interruption {
    Failed {
        code: &'static str,
        message: String,
    },
    /// The database or the store stayed down.
    Outage(ServiceError),
    /// The process is shutting down.
    HandBack,
    /// The job was cancelled, deleted or given to another worker.
    Void,
}

impl From<ServiceError> for Interruption {
    fn from(error: ServiceError) -> Self {
        let code = match error {
            _ if error.is_outage() => return Self::Outage(error),
            ServiceError::NotFound(_) => return Self::Void,
            ServiceError::Panic(_) => "panic",
            ServiceError::Invalid(_) => "invalid_job",
            _ => "storage",
        };
        Self::Failed {
            code,
            message: error.to_string(),
        }
    }
}

impl From<Failure> for Interruption {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Failed { code, message } => Self::Failed { code, message },
            other => Self::Failed {
                code: "storage",
                message: other.to_string(),
            },
        }
    }
}

pub struct Attempt {
    jobs: Arc<Jobs>,
    context: Arc<WorkerContext>,
    claim: Claim,
    slot: Slot,
    shared: Arc<AttemptState>,
    /// The objects that this attempt has tried to write.
    written: Mutex<Vec<String>>,
    /// Held during each write.
    writing: Arc<tokio::sync::Mutex<()>>,
}

impl Attempt {
    pub fn new(jobs: Arc<Jobs>, context: Arc<WorkerContext>, claim: Claim, slot: Slot) -> Self {
        Self {
            jobs,
            context,
            claim,
            slot,
            shared: Arc::default(),
            written: Mutex::default(),
            writing: Arc::default(),
        }
    }

    pub async fn run(self) {
        tracing::info!(attempt = self.claim.attempts, "started");
        self.jobs.metrics.busy.inc();
        let outcome = tokio::select! {
            outcome = self.work_in_time() => outcome,
            () = self.hold_lease() => Err(Interruption::Void),
            () = self.jobs.reached(Phase::HandingBack) => Err(Interruption::HandBack),
        };
        self.shared.stopped.store(true, Ordering::Relaxed);
        match outcome {
            Ok((collected, home)) => self.commit(collected, home).await,
            Err(stop) => self.give_up(stop).await,
        }
        self.jobs.metrics.busy.dec();
    }

    async fn work_in_time(&self) -> Result<(CollectedResult, LayoutHome), Interruption> {
        // A job that kills the process takes its neighbours with it. The last attempt has none, so
        // that only the guilty job fails.
        let _others = if self.claim.is_last() {
            Some(self.context.run_alone().await)
        } else {
            None
        };
        let limit = self.context.time_limit;
        timeout(limit, self.work()).await.unwrap_or_else(|_| {
            let message = format!(
                "the job reached this server's time limit of {} s; use a coarser mesh, a lower \
                 degree or fewer sources, or raise --time-limit",
                limit.as_secs_f64()
            );
            Err(Interruption::Failed {
                code: "time_limit",
                message,
            })
        })
    }

    async fn work(&self) -> Result<(CollectedResult, LayoutHome), Interruption> {
        let problem = self.retrying(|| self.load()).await?;
        let (collector, mut packs) =
            Collector::new(self.shared.clone(), self.context.digests.clone());
        let (jobs, context) = (self.jobs.clone(), self.context.clone());
        let solve = self.slot.computation.run(move || {
            let report = context.solve(&problem, &collector)?;
            jobs.metrics.observe_report(&report);
            collector
                .finish(&report, jobs.database.inline_bytes())
                .map_err(Failure::Store)
        });
        let upload = async {
            while let Some(pack) = packs.recv().await {
                self.put(pack.number, pack.blobs.into_iter().collect())
                    .await?;
            }
            Ok(())
        };
        let collected = tokio::try_join!(solve, upload)?.0?;
        let home = match &collected.layout.apart {
            None => LayoutHome::Packed,
            Some(_)
                if self
                    .retrying(|| self.jobs.has_layout(&collected.layout.digest))
                    .await? =>
            {
                LayoutHome::Shared
            }
            Some(_) => self.put_layout(&collected).await?,
        };
        Ok((collected, home))
    }

    async fn load(&self) -> Result<Problem, ServiceError> {
        let Claim { owner, job, .. } = &self.claim;
        let body = self.jobs.body(owner, job).await?;
        Ok(self
            .jobs
            .check(&self.slot.computation, owner, body)
            .await?
            .problem)
    }

    async fn put(
        &self,
        part: impl std::fmt::Display,
        payload: PutPayload,
    ) -> Result<String, ServiceError> {
        let key = object_key(&self.claim.attempt, part);
        if locked(&self.written).is_empty() {
            self.retrying(|| self.jobs.register_writer(&self.claim.attempt))
                .await?;
        }
        locked(&self.written).push(key.clone());
        self.retrying(|| self.put_once(key.clone(), payload.clone()))
            .await?;
        Ok(key)
    }

    /// A write that was broken off could still land, after the attempt has cleaned up. So it runs
    /// to its end in a task of its own, which the cleaning waits for.
    async fn put_once(&self, key: String, payload: PutPayload) -> Result<(), ServiceError> {
        let (jobs, writing) = (self.jobs.clone(), self.writing.clone().lock_owned().await);
        let task = tokio::spawn(async move {
            let _writing = writing;
            jobs.objects.put(&key, payload).await
        });
        task.await
            .map_err(|error| ServiceError::Panic(error.to_string()))?
    }

    async fn put_layout(&self, collected: &CollectedResult) -> Result<LayoutHome, ServiceError> {
        let layout = collected.layout.apart.clone().unwrap_or_default();
        self.put("layout", layout.into()).await.map(LayoutHome::Own)
    }

    /// Renews the lease and publishes progress. Returns only when the attempt is void.
    async fn hold_lease(&self) {
        let interval = (self.jobs.settings.lease / 5).min(Duration::from_secs(1));
        let (mut published, mut renewed) = (*locked(&self.shared.progress), Instant::now());
        let mut stop = self.jobs.signals.subscribe(&signals::stop(&self.claim.job));
        loop {
            let doubted = stop.within(PROGRESS_STEP.min(interval)).await;
            let progress = *locked(&self.shared.progress);
            if !doubted && progress == published && renewed.elapsed() < interval {
                continue;
            }
            match self.jobs.renew(&self.claim, progress).await {
                Ok(true) if progress != published => self.jobs.signals.send(&self.claim.job),
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => tracing::warn!(%error, "the lease could not be renewed"),
            }
            (published, renewed) = (progress, Instant::now());
        }
    }

    async fn commit(&self, collected: CollectedResult, mut home: LayoutHome) {
        loop {
            let layout = (collected.layout.digest.as_str(), &home);
            match insist(|| self.jobs.succeed(&self.claim, &collected.output, layout)).await {
                CommitOutcome::Done => return,
                CommitOutcome::LayoutGone => match self.put_layout(&collected).await {
                    Ok(own) => home = own,
                    Err(error) => return self.give_up(error.into()).await,
                },
                // An earlier try may have been committed though its reply was lost, and then the
                // objects are the result.
                CommitOutcome::Fenced => {
                    tracing::info!("the job is no longer this worker's");
                    let written = locked(&self.written).clone();
                    return self.jobs.discard_unused(written).await;
                }
            }
        }
    }

    async fn give_up(&self, stop: Interruption) {
        let (jobs, claim) = (&self.jobs, &self.claim);
        match &stop {
            Interruption::Void => tracing::info!("the job is no longer this worker's"),
            Interruption::HandBack => insist(|| jobs.requeue(claim, false)).await,
            Interruption::Failed { code, message } => {
                tracing::info!(code, reason = message, "failed");
                insist(|| jobs.fail(claim, code, message)).await;
            }
            Interruption::Outage(error) => tracing::warn!(%error, "the attempt is abandoned"),
        }
        drop(self.writing.lock().await);
        let written = locked(&self.written).clone();
        for key in written {
            if jobs.objects.delete(&key).await.is_err() {
                break;
            }
        }
        if let Interruption::Outage(error) = stop {
            self.after_outage(&error).await;
        }
    }

    /// If the store works once this attempt's objects are gone, the job itself may have filled it.
    async fn after_outage(&self, error: &ServiceError) {
        let (jobs, claim) = (&self.jobs, &self.claim);
        let at_fault =
            matches!(error, ServiceError::Store(_)) && jobs.objects.probe().await.is_ok();
        if at_fault && claim.is_last() {
            let message = format!(
                "the result could not be stored in {MOST_ATTEMPTS} attempts, and may be too large \
                 for the space that is left; try \"store\": \"readings\", or fewer sources"
            );
            insist(|| jobs.fail(claim, "storage", &message)).await;
        } else {
            insist(|| jobs.requeue(claim, at_fault)).await;
        }
    }

    /// Rides out an outage of up to two leases, which saves solving the job again.
    async fn retrying<T, F>(&self, operation: impl Fn() -> F) -> Result<T, ServiceError>
    where
        F: Future<Output = Result<T, ServiceError>>,
    {
        let deadline = Instant::now() + 2 * self.jobs.settings.lease;
        loop {
            match operation().await {
                Err(error) if error.is_outage() && Instant::now() < deadline => {
                    tracing::warn!(%error, "trying again");
                    sleep(RETRY_PAUSE).await;
                }
                outcome => return outcome,
            }
        }
    }
}

/// Repeats a fenced write until the database takes it. Nothing else can be done without one.
async fn insist<T, F: Future<Output = Result<T, ServiceError>>>(write: impl Fn() -> F) -> T {
    loop {
        match write().await {
            Ok(value) => return value,
            Err(error) => tracing::warn!(%error, "the job's end is not recorded yet"),
        }
        sleep(RETRY_PAUSE).await;
    }
}
