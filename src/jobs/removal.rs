//! Removes jobs, and the objects that no row names.
//!
//! That no row names an object is not enough to delete it, since a copy of the database may share
//! the store. So each attempt and upload is entered in the table `writers` before it writes, and
//! the sweep passes over all other objects. `custody` protects those that both copies name.

use std::collections::HashSet;
use std::pin::pin;
use std::time::{Duration, SystemTime};

use futures_util::TryStreamExt;
use sqlx::Row;

use super::database::{Durability, SqlQuery, milliseconds, texts};
use super::error::ServiceError;
use super::objects::is_probe;
use super::pack::{object_key, writer_of};
use super::signals;
use super::state::Jobs;

/// Jobs are removed in batches, which keep other writers waiting only briefly.
const BATCH: usize = 100;

/// A writer of this age that has no objects will write none.
const WRITER_LIFE: Duration = Duration::from_secs(24 * 3600);

impl Jobs {
    /// Must come before the first object whose key starts with `id`.
    pub(super) async fn register_writer(&self, id: &str) -> Result<(), ServiceError> {
        let insert = "INSERT INTO writers VALUES ($1, {now}) ON CONFLICT DO NOTHING";
        let insert = self.database.query(insert).bind(id);
        // Were the row lost, an unused object would merely stay.
        let written = self.database.write_with(Durability::Deferred, insert);
        written.await.map(drop)
    }

    pub(super) async fn expire(&self, retention: Duration) -> Result<(), ServiceError> {
        let query = |sql: &str| self.database.query(sql).bind(milliseconds(retention));
        let old =
            format!("id IN (SELECT id FROM jobs WHERE finished_at < {{now}} - $1 LIMIT {BATCH})");
        while self.remove_jobs(&old, query).await? == BATCH {}

        let uploads = "DELETE FROM meshes WHERE used_at < {now} - $1 AND NOT EXISTS (
                SELECT 1 FROM jobs JOIN job_uploads ON job_id = jobs.id
                WHERE jobs.owner = meshes.owner AND status IN ('queued', 'running')
                AND upload_id = meshes.id)
            RETURNING object_key";
        let keys = texts(&self.database.write(query(uploads)).await?)?;
        self.discard_unused(keys).await;
        Ok(())
    }

    /// Removes this database's objects that no row names, such as those of a worker that died.
    pub(super) async fn sweep(&self, before: SystemTime) -> Result<(), ServiceError> {
        let select = "SELECT id FROM writers WHERE begun_at < {now} - $1";
        let older_than = async |age| {
            let select = self.database.query(select).bind(age);
            let ids = texts(&self.database.read(select).await?)?;
            Ok::<HashSet<_>, ServiceError>(ids.into_iter().collect())
        };
        let writers = older_than(-1).await?;
        let mut spent = older_than(milliseconds(WRITER_LIFE)).await?;
        let mut keys = pin!(self.objects.older_than(before));
        while let Some(key) = keys.try_next().await? {
            if is_probe(&key) {
                self.objects.delete(&key).await?;
            } else if writers.contains(writer_of(&key)) {
                spent.remove(writer_of(&key));
                self.discard_if_unused(&key).await?;
            }
        }
        for id in spent {
            let delete = self.database.query("DELETE FROM writers WHERE id = $1");
            let delete = delete.bind(id);
            self.database
                .write_with(Durability::Deferred, delete)
                .await?;
        }
        let unfinished = self.objects.remove_unfinished(before).await;
        unfinished.map_err(|error| ServiceError::Store(error.to_string()))
    }

    /// Removes the jobs that meet `condition`, then their objects, and returns their number.
    /// `query` binds the condition's values.
    pub(super) async fn remove_jobs(
        &self,
        condition: &str,
        query: impl Fn(&str) -> SqlQuery,
    ) -> Result<usize, ServiceError> {
        let select = format!(
            "SELECT attempt, packs FROM jobs JOIN outputs ON job_id = id WHERE {condition}"
        );
        let mut keys = Vec::new();
        for row in self.database.read(query(&select)).await? {
            let attempt: String = row.try_get("attempt")?;
            keys.extend(
                (0..row.try_get::<i64, _>("packs")?).map(|pack| object_key(&attempt, pack)),
            );
        }
        let delete = format!("DELETE FROM jobs WHERE {condition} RETURNING id, layout_key");
        let rows = self.database.write(query(&delete)).await?;
        for row in &rows {
            let id: String = row.try_get("id")?;
            self.signals.send(&id);
            self.signals.send(&signals::stop(&id));
            keys.extend(row.try_get::<Option<String>, _>("layout_key")?);
        }
        self.discard_unused(keys).await;
        Ok(rows.len())
    }

    /// What cannot be removed now is left to the sweep.
    pub(super) async fn discard_unused(&self, keys: Vec<String>) {
        for key in keys {
            if let Err(error) = self.discard_if_unused(&key).await {
                return tracing::warn!(%error, "an object will be removed later");
            }
        }
    }

    /// No row ever names an object again once none does, so the answer cannot go stale.
    async fn discard_if_unused(&self, key: &str) -> Result<(), ServiceError> {
        if !self.custody.may_delete(key) {
            return Ok(());
        }
        let users = "SELECT 1 FROM jobs WHERE attempt = $1
            UNION ALL SELECT 1 FROM jobs WHERE layout_key = $2
            UNION ALL SELECT 1 FROM meshes WHERE object_key = $2 LIMIT 1";
        if self
            .database
            .read(self.database.query(users).bind(writer_of(key)).bind(key))
            .await?
            .is_empty()
        {
            self.objects.delete(key).await?;
        }
        Ok(())
    }
}
