//! Checks a job and puts it in the queue.
//!
//! The queue is served in the order of `turn`. An owner's jobs take consecutive turns, starting no
//! earlier than the front of the queue. So owners alternate, and a new owner's job comes after at
//! most one job of each other owner, however many they have queued.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use sqlx::Row;
use sqlx::any::AnyRow;

use super::database::{Durability, SqlQuery, Transaction};
use super::error::{ServiceError, UploadKind};
use super::id::{digest, new_id};
use super::permit::Permit;
use super::record::{COLUMNS, Record, stored_name, to_word};
use super::signals;
use super::state::Jobs;
use crate::spec::{Invalid, InvalidKind, Job, MeshReference, Problem};
use crate::text;

/// A job that ends within this time reaches the disk together with its result, in one flush.
const BRIEF_WAIT: Duration = Duration::from_millis(50);

pub struct Submission<'a> {
    pub owner: &'a str,
    pub body: Bytes,
    pub idempotency_key: Option<&'a str>,
    /// The most unfinished jobs that the owner may have.
    pub limit: u64,
}

/// A job in the queue. The client may be told of it only through [`Jobs::confirm`].
pub struct AcceptedJob {
    pub(super) record: Record,
    /// Whether the record is that of an earlier request with the same key.
    pub replayed: bool,
}

/// A valid job, and the uploads that it needs.
pub struct CheckedJob {
    pub problem: Problem,
    uploads: Vec<NamedUpload>,
}

/// A job's reference to an upload.
struct NamedUpload {
    kind: UploadKind,
    /// The JSON pointer of the object that has the key `upload`.
    pointer: &'static str,
    id: String,
}

const INSERT: &str = "
    INSERT INTO jobs (id, owner, name, model, idempotency_key, body_digest,
        status, progress, attempts, created_at, turn)
    SELECT $1, $2, $3, $4, $5, $6, 'queued', 0, 0, {now},
        CASE WHEN own > front THEN own ELSE front END
    FROM (SELECT
        (SELECT max(turn) + 1 FROM jobs WHERE owner = $2 AND status = 'queued') AS own,
        coalesce(
            (SELECT min(turn) FROM jobs WHERE status = 'queued'),
            (SELECT max(turn) FROM jobs WHERE status = 'running'),
            0) AS front) AS turns";

impl Jobs {
    pub async fn submit(
        &self,
        mut submission: Submission<'_>,
    ) -> Result<AcceptedJob, ServiceError> {
        let permit = self.checks.enter().await;
        let sent = std::mem::take(&mut submission.body);
        let decode = move || {
            let body = Bytes::from(text::decode(&sent).into_owned());
            (digest(&body), body)
        };
        let (body_digest, body) = permit.run(decode).await?;
        submission.body = body;
        let checked = self
            .check(&permit, submission.owner, submission.body.clone())
            .await;
        drop(permit);
        // A retry gets its job even if an upload is gone by now, so with a key the verdict waits.
        let checked = match submission.idempotency_key {
            Some(_) => checked,
            None => Ok(checked?),
        };
        // While no result can be kept, the client is better told than left waiting.
        self.objects.check().await?;

        let mut transaction = self.database.begin_with(Durability::Deferred).await?;
        transaction
            .lock(&format!("owner {}", submission.owner))
            .await?;
        if let Some(query) = self.earlier(&submission)
            && let Some(row) = transaction.run(query).await?.first()
        {
            return self.replay(row, &body_digest);
        }
        let record = self
            .insert(&mut transaction, &submission, &body_digest, checked?)
            .await?;
        transaction.commit().await?;

        self.signals.send(signals::QUEUE);
        self.metrics.submitted.inc();
        tracing::info!(job_id = record.id, "queued");
        Ok(AcceptedJob {
            record,
            replayed: false,
        })
    }

    /// Waits up to `patience` for the job to end. It is durable once this returns.
    pub async fn confirm(
        self: &Arc<Self>,
        owner: &str,
        accepted: AcceptedJob,
        patience: Duration,
    ) -> Result<Record, ServiceError> {
        let mut record = accepted.record;
        let mut watch = self.watch(owner, &record.id);
        if !patience.is_zero() {
            // The job may have ended before the watch began. Whatever fails here, it is accepted.
            record = watch.current().await.unwrap_or(record);
            record = watch.until_done(record, patience.min(BRIEF_WAIT)).await?;
        }
        // The commit that ends a job is durable, and so are all before it.
        if !record.done {
            self.database.flush().await?;
        }
        let rest = patience.saturating_sub(BRIEF_WAIT);
        watch.until_done(record, rest).await
    }

    pub(super) async fn check(
        &self,
        permit: &Permit,
        owner: &str,
        body: Bytes,
    ) -> Result<CheckedJob, ServiceError> {
        let mut job = permit.run(move || Job::from_json(&body)).await??;
        let mut uploads = Vec::new();
        // A job that names a path gets no file, and `Problem::new` then refuses it.
        let mut mesh = None;
        if let Some(MeshReference::Upload(id)) = job.mesh_reference() {
            let upload = NamedUpload {
                kind: UploadKind::Mesh,
                pointer: "/mesh",
                id,
            };
            let file = self.mesh(permit, owner, &upload.id).await?;
            mesh = Some(file.ok_or_else(|| upload.unknown())?);
            uploads.push(upload);
        }
        for (pointer, data) in job.data_mut() {
            let Some(id) = data.upload.clone() else {
                continue;
            };
            let kind = UploadKind::Data;
            let upload = NamedUpload { kind, pointer, id };
            let file = self.data(permit, owner, &upload.id).await?;
            data.loaded = Some(file.ok_or_else(|| upload.unknown())?);
            uploads.push(upload);
        }
        let problem = permit.run(move || Problem::new(&job, mesh)).await??;
        Ok(CheckedJob { problem, uploads })
    }

    fn earlier(&self, submission: &Submission) -> Option<SqlQuery> {
        let key = submission.idempotency_key?;
        let sql = format!(
            "SELECT {COLUMNS}, body_digest FROM jobs WHERE owner = $1 AND idempotency_key = $2"
        );
        Some(self.database.query(&sql).bind(submission.owner).bind(key))
    }

    fn replay(&self, row: &AnyRow, body_digest: &str) -> Result<AcceptedJob, ServiceError> {
        if row.try_get::<String, _>("body_digest")? != body_digest {
            return Err(ServiceError::KeyReused);
        }
        Ok(AcceptedJob {
            record: self.read_record(row)?,
            replayed: true,
        })
    }

    async fn insert(
        &self,
        transaction: &mut Transaction<'_>,
        submission: &Submission<'_>,
        body_digest: &str,
        CheckedJob { problem, uploads }: CheckedJob,
    ) -> Result<Record, ServiceError> {
        let Submission { owner, limit, .. } = *submission;
        let count =
            "SELECT count(*) FROM jobs WHERE owner = $1 AND status IN ('queued', 'running')";
        let rows = transaction
            .run(self.database.query(count).bind(owner))
            .await?;
        if rows[0].try_get::<i64, _>(0)? as u64 >= limit {
            return Err(ServiceError::QueueFull(limit));
        }

        let id = new_id();
        let insert = (self
            .database
            .query(&format!("{INSERT} RETURNING {COLUMNS}")))
        .bind(&id)
        .bind(owner)
        .bind(problem.name.as_deref().map(stored_name))
        .bind(to_word(problem.model))
        .bind(submission.idempotency_key.map(str::to_owned))
        .bind(body_digest);
        let rows = transaction.run(insert).await?;
        let input = self.database.query("INSERT INTO inputs VALUES ($1, $2)");
        transaction
            .run(input.bind(&id).bind(&submission.body[..]))
            .await?;
        for upload in &uploads {
            if !self
                .attach_upload(transaction, owner, &upload.id, &id)
                .await?
            {
                return Err(upload.unknown());
            }
        }
        self.read_record(&rows[0])
    }
}

impl NamedUpload {
    fn unknown(&self) -> ServiceError {
        let route = match self.kind {
            UploadKind::Mesh => "meshes",
            UploadKind::Data => "data",
        };
        let detail = format!(
            "there is no uploaded {} with this id; send the file to POST /v1/{route}, and use the \
             id in the reply",
            self.kind.noun()
        );
        let pointer = format!("{}/upload", self.pointer);
        Invalid::new(InvalidKind::Invalid, &pointer, detail).into()
    }
}
