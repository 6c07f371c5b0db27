//! A worker's writes to a job's row. Each one after the claim is fenced by the attempt's id.

use std::time::Duration;

use sqlx::Row;

use super::database::{Durability, SqlQuery, milliseconds};
use super::error::ServiceError;
use super::id::new_id;
use super::pack::PackIndex;
use super::record::{RELEASED, Status};
use super::signals;
use super::state::Jobs;
use crate::solve::Progress;

/// A job is begun this many times before the loss of its worker is held against it.
pub const MOST_ATTEMPTS: i64 = 3;

const REQUEUED: &str = "status = 'queued', attempt = NULL, started_at = NULL, progress = 0";
const FAILED: &str = "status = 'failed', attempt = NULL, finished_at = {now}";

const CLAIM: &str = "
    UPDATE jobs SET status = 'running', attempt = $1, attempts = attempts + 1, stage = 'load',
        lease_until = {now} + $2, started_at = {now}
    WHERE id = (SELECT id FROM jobs WHERE status = 'queued' ORDER BY turn, id LIMIT 1 {skip_locked})
    RETURNING id, owner, attempts, started_at - created_at AS waited";

/// The right to run a job once.
#[derive(Debug, Clone)]
pub struct Claim {
    pub job: String,
    pub owner: String,
    /// Never the same twice, though `attempts` can be after a job was handed back.
    pub attempt: String,
    pub attempts: i64,
}

impl Claim {
    pub fn is_last(&self) -> bool {
        self.attempts >= MOST_ATTEMPTS
    }
}

/// Where a result's layout is.
#[derive(Debug, Clone, PartialEq)]
pub enum LayoutHome {
    /// Among the other blobs.
    Packed,
    /// In an object that this attempt wrote.
    Own(String),
    /// In the object of another job whose layout has the same digest.
    Shared,
}

#[derive(Debug, PartialEq)]
pub enum CommitOutcome {
    Done,
    /// The attempt is void, and nothing was changed.
    Fenced,
    /// No job has the layout any more, and nothing was changed.
    LayoutGone,
}

impl Jobs {
    pub(super) async fn claim(&self) -> Result<Option<Claim>, ServiceError> {
        let attempt = new_id();
        let query = self.database.query(CLAIM).bind(&attempt);
        let query = query.bind(milliseconds(self.settings.lease));
        // A power cut that loses the claim also ends its worker, and leaves the job queued.
        let rows = self
            .database
            .write_with(Durability::Deferred, query)
            .await?;
        let Some(row) = rows.first() else {
            return Ok(None);
        };
        let claim = Claim {
            job: row.try_get("id")?,
            owner: row.try_get("owner")?,
            attempts: row.try_get("attempts")?,
            attempt,
        };
        let waited = Duration::from_millis(row.try_get::<i64, _>("waited")?.max(0) as u64);
        self.metrics.waited.observe(waited.as_secs_f64());
        self.signals.send(&claim.job);
        Ok(Some(claim))
    }

    /// Extends the lease. False if the attempt is void.
    pub(super) async fn renew(
        &self,
        claim: &Claim,
        progress: Progress,
    ) -> Result<bool, ServiceError> {
        let changes = "lease_until = {now} + $3, stage = $4, progress = $5, sources_done = $6, \
                       sources = $7";
        let count = |count: usize| (progress.sources > 0).then_some(count as i64);
        let query = (self.fenced(claim, changes))
            .bind(milliseconds(self.settings.lease))
            .bind(progress.stage)
            .bind(progress.fraction)
            .bind(count(progress.sources_done))
            .bind(count(progress.sources));
        let rows = self
            .database
            .write_with(Durability::Deferred, query)
            .await?;
        Ok(!rows.is_empty())
    }

    /// Whether some job has a layout with this digest in an object.
    pub(super) async fn has_layout(&self, digest: &str) -> Result<bool, ServiceError> {
        Ok(!self
            .database
            .read(self.layout_key(digest, ""))
            .await?
            .is_empty())
    }

    /// Makes the attempt's objects the job's result.
    pub(super) async fn succeed(
        &self,
        claim: &Claim,
        output: &PackIndex,
        (digest, home): (&str, &LayoutHome),
    ) -> Result<CommitOutcome, ServiceError> {
        let mut transaction = self.database.begin().await?;
        let layout_key = match home {
            LayoutHome::Packed => None,
            LayoutHome::Own(key) => Some(key.clone()),
            // The lock keeps the other job until this one names the object too, so whoever deletes
            // that job sees that the object is still in use.
            LayoutHome::Shared => match transaction
                .run(self.layout_key(digest, "{keep_row}"))
                .await?
                .first()
            {
                Some(row) => Some(row.try_get("layout_key")?),
                None => return Ok(CommitOutcome::LayoutGone),
            },
        };
        let changes = format!(
            "status = 'succeeded', progress = 1, finished_at = {{now}}, layout_digest = $3, \
             layout_key = $4, {RELEASED}"
        );
        let update = self.fenced(claim, &changes).bind(digest).bind(layout_key);
        if transaction.run(update).await?.is_empty() {
            return Ok(CommitOutcome::Fenced);
        }
        let insert = (self
            .database
            .query("INSERT INTO outputs VALUES ($1, $2, $3, $4)"))
        .bind(&claim.job)
        .bind(output.packs as i64)
        .bind(&output.contents)
        .bind(&output.tail);
        transaction.run(insert).await?;
        transaction.commit().await?;
        self.finished(&claim.job, Status::Succeeded);
        Ok(CommitOutcome::Done)
    }

    pub(super) async fn fail(
        &self,
        claim: &Claim,
        code: &str,
        message: &str,
    ) -> Result<(), ServiceError> {
        let changes = format!("{FAILED}, {RELEASED}, error_code = $3, error_message = $4");
        // A message can quote a user's text, and PostgreSQL's text has no NUL.
        let query = self
            .fenced(claim, &changes)
            .bind(code)
            .bind(message.replace('\0', " "));
        if !self.database.write(query).await?.is_empty() {
            self.finished(&claim.job, Status::Failed);
        }
        Ok(())
    }

    /// Puts the job back at its old place. If the job was not `at_fault`, the attempt is not counted.
    pub(super) async fn requeue(&self, claim: &Claim, at_fault: bool) -> Result<(), ServiceError> {
        let changes = format!("{REQUEUED}, {RELEASED}, attempts = attempts - $3");
        self.database
            .write(self.fenced(claim, &changes).bind(i64::from(!at_fault)))
            .await?;
        self.signals.send(&claim.job);
        self.signals.send(signals::QUEUE);
        Ok(())
    }

    /// Takes back the jobs whose lease has run out.
    pub(super) async fn reclaim(&self) -> Result<(), ServiceError> {
        let expired = |changes: &str, comparison: &str| {
            self.database.query(&format!(
                "UPDATE jobs SET {changes}, {RELEASED} WHERE id IN (
                    SELECT id FROM jobs WHERE status = 'running' AND lease_until < {{now}}
                    AND attempts {comparison} {MOST_ATTEMPTS} {{skip_locked}})
                 RETURNING id"
            ))
        };
        for row in self.database.write(expired(REQUEUED, "<")).await? {
            let id: String = row.try_get("id")?;
            tracing::warn!(
                job_id = id,
                "the job's worker is lost, so it is queued again"
            );
            self.signals.send(&id);
            self.signals.send(signals::QUEUE);
        }
        let message = format!(
            "the worker died or stalled in each of {MOST_ATTEMPTS} attempts at this job; the usual \
             cause is lack of memory, so try a coarser mesh or a lower degree"
        );
        let changes = format!("{FAILED}, error_code = 'worker_lost', error_message = $1");
        for row in self
            .database
            .write(expired(&changes, ">=").bind(message))
            .await?
        {
            self.finished(&row.try_get::<String, _>("id")?, Status::Failed);
        }
        Ok(())
    }

    /// An update that returns a row only while the attempt holds the job. Its own values start at $3.
    fn fenced(&self, claim: &Claim, changes: &str) -> SqlQuery {
        let sql = format!(
            "UPDATE jobs SET {changes} WHERE id = $1 AND attempt = $2 AND finished_at IS NULL \
             RETURNING id"
        );
        self.database
            .query(&sql)
            .bind(&claim.job)
            .bind(&claim.attempt)
    }

    /// Objects that another copy of the database might delete are not shared.
    fn layout_key(&self, digest: &str, lock: &str) -> SqlQuery {
        let sql = format!(
            "SELECT layout_key FROM jobs WHERE layout_digest = $1 AND layout_key >= $2 \
             LIMIT 1 {lock}"
        );
        self.database
            .query(&sql)
            .bind(digest)
            .bind(self.custody.own_from())
    }
}
