//! Checks a job and puts it in the queue.
//!
//! The queue is served in the order of `turn`. An owner's jobs take consecutive turns, starting no
//! earlier than the front of the queue. So owners alternate, and a new owner's job comes after at
//! most one job of each other owner, however many they have queued.

use bytes::Bytes;
use sqlx::Row;
use sqlx::any::AnyRow;

use super::database::{Query, Transaction};
use super::gate::Pass;
use super::record::{COLUMNS, stored_name, to_word};
use super::{Error, Jobs, Record, digest, new_id, signals};
use crate::spec::{Invalid, InvalidKind, Job, MeshReference, Problem};
use crate::text;

pub struct Submission<'a> {
    pub owner: &'a str,
    pub body: Bytes,
    pub idempotency_key: Option<&'a str>,
    /// The most unfinished jobs that the owner may have.
    pub limit: u64,
}

pub struct Accepted {
    pub record: Record,
    /// Whether the record is that of an earlier request with the same key.
    pub replayed: bool,
}

/// A valid job, and the upload that it needs.
pub struct Checked {
    pub problem: Problem,
    mesh_id: Option<String>,
}

const INSERT: &str = "
    INSERT INTO jobs (id, owner, name, model, mesh_id, idempotency_key, body_digest,
        status, progress, attempts, created_at, turn)
    SELECT $1, $2, $3, $4, $5, $6, $7, 'queued', 0, 0, {now},
        CASE WHEN own > front THEN own ELSE front END
    FROM (SELECT
        (SELECT max(turn) + 1 FROM jobs WHERE owner = $2 AND status = 'queued') AS own,
        coalesce(
            (SELECT min(turn) FROM jobs WHERE status = 'queued'),
            (SELECT max(turn) FROM jobs WHERE status = 'running'),
            0) AS front) AS turns";

impl Jobs {
    /// The job is durable once this returns.
    pub async fn submit(&self, mut submission: Submission<'_>) -> Result<Accepted, Error> {
        let pass = self.checks.enter().await;
        let sent = std::mem::take(&mut submission.body);
        let decode = move || {
            let body = Bytes::from(text::decode(&sent).into_owned());
            (digest(&body), body)
        };
        let (body_digest, body) = pass.run(decode).await?;
        submission.body = body;
        let checked = self
            .check(&pass, submission.owner, submission.body.clone())
            .await;
        drop(pass);
        // A retry gets its job even if the mesh is gone by now, so with a key the verdict waits.
        let checked = match submission.idempotency_key {
            Some(_) => checked,
            None => Ok(checked?),
        };
        // While no result can be kept, the client is better told than left waiting.
        self.objects.check().await?;

        let mut transaction = self.database.begin().await?;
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
        Ok(Accepted {
            record,
            replayed: false,
        })
    }

    pub(super) async fn check(
        &self,
        pass: &Pass,
        owner: &str,
        body: Bytes,
    ) -> Result<Checked, Error> {
        let job = pass.run(move || Job::from_json(&body)).await??;
        // A job that names a path gets no file, and `Problem::new` then refuses it.
        let (file, mesh_id) = match job.mesh_reference() {
            Some(MeshReference::Upload(id)) => {
                let file = self
                    .mesh(pass, owner, &id)
                    .await?
                    .ok_or_else(unknown_mesh)?;
                (Some(file), Some(id))
            }
            _ => (None, None),
        };
        let problem = pass.run(move || Problem::new(&job, file)).await??;
        Ok(Checked { problem, mesh_id })
    }

    fn earlier(&self, submission: &Submission) -> Option<Query> {
        let key = submission.idempotency_key?;
        let sql = format!(
            "SELECT {COLUMNS}, body_digest FROM jobs WHERE owner = $1 AND idempotency_key = $2"
        );
        Some(self.database.query(&sql).bind(submission.owner).bind(key))
    }

    fn replay(&self, row: &AnyRow, body_digest: &str) -> Result<Accepted, Error> {
        if row.try_get::<String, _>("body_digest")? != body_digest {
            return Err(Error::KeyReused);
        }
        Ok(Accepted {
            record: self.read_record(row)?,
            replayed: true,
        })
    }

    async fn insert(
        &self,
        transaction: &mut Transaction<'_>,
        submission: &Submission<'_>,
        body_digest: &str,
        Checked { problem, mesh_id }: Checked,
    ) -> Result<Record, Error> {
        let Submission { owner, limit, .. } = *submission;
        let count =
            "SELECT count(*) FROM jobs WHERE owner = $1 AND status IN ('queued', 'running')";
        let rows = transaction
            .run(self.database.query(count).bind(owner))
            .await?;
        if rows[0].try_get::<i64, _>(0)? as u64 >= limit {
            return Err(Error::QueueFull(limit));
        }
        if let Some(id) = &mesh_id
            && !self.touch_mesh(transaction, owner, id).await?
        {
            return Err(unknown_mesh());
        }

        let id = new_id();
        let insert = (self
            .database
            .query(&format!("{INSERT} RETURNING {COLUMNS}")))
        .bind(&id)
        .bind(owner)
        .bind(problem.name.as_deref().map(stored_name))
        .bind(to_word(problem.model))
        .bind(mesh_id)
        .bind(submission.idempotency_key.map(str::to_owned))
        .bind(body_digest);
        let rows = transaction.run(insert).await?;
        let input = self.database.query("INSERT INTO inputs VALUES ($1, $2)");
        transaction
            .run(input.bind(&id).bind(&submission.body[..]))
            .await?;
        self.read_record(&rows[0])
    }
}

fn unknown_mesh() -> Error {
    let detail = "there is no uploaded mesh with this id; send the file to POST /v1/meshes, and \
                  use the id in the reply";
    Invalid::new(InvalidKind::Invalid, "/mesh/upload", detail).into()
}
