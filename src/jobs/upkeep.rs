//! What every process does in the background: take back lost jobs, and remove what has expired.

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures_util::TryStreamExt;
use sqlx::Row;
use tokio::time::sleep;

use super::database::{Query, milliseconds};
use super::pack::object_key;
use super::{Error, Jobs, signals};

/// The time between searches for objects that no row names. It is also the age from which such an
/// object counts as abandoned, since a mesh's object is written before its row.
const SWEEP_INTERVAL: Duration = Duration::from_secs(3600);

/// Jobs are removed in batches, which keep other writers waiting only briefly.
const BATCH: usize = 100;

impl Jobs {
    /// Runs for ever.
    pub async fn upkeep(self: Arc<Self>) {
        let first_probe = async {
            if let Err(error) = self.objects.probe().await {
                tracing::error!(%error, "no job is taken until the store works");
            }
        };
        tokio::join!(first_probe, self.keep_reclaiming(), self.keep_tidying());
    }

    async fn keep_reclaiming(&self) {
        let step = (self.settings.lease / 5).min(Duration::from_secs(1));
        let mut healthy_steps = 0;
        loop {
            sleep(step).await;
            // While the database was down no lease could be renewed, so live workers first get a
            // few steps in which to renew theirs.
            let outcome = match healthy_steps {
                ..4 => self
                    .database
                    .read(self.database.query("SELECT 1"))
                    .await
                    .map(drop),
                _ => self.reclaim().await,
            };
            healthy_steps = if outcome.is_ok() {
                4.min(healthy_steps + 1)
            } else {
                0
            };
        }
    }

    async fn keep_tidying(&self) {
        let minute = Duration::from_secs(60);
        let step = self
            .settings
            .retention
            .map_or(minute, |retention| minute.min(retention / 2));
        loop {
            if let Err(error) = self.tidy().await {
                tracing::warn!(%error, "old results could not be removed");
            }
            sleep(step).await;
        }
    }

    async fn tidy(&self) -> Result<(), Error> {
        if let Some(retention) = self.settings.retention {
            self.expire(retention).await?;
        }
        // One process sweeps for all.
        let due = "UPDATE installation SET next_sweep_at = {now} + $1
            WHERE next_sweep_at <= {now} RETURNING id";
        let query = self.database.query(due).bind(milliseconds(SWEEP_INTERVAL));
        if !self.database.write(query).await?.is_empty() {
            self.sweep(SystemTime::now() - SWEEP_INTERVAL).await?;
        }
        Ok(())
    }

    pub(super) async fn expire(&self, retention: Duration) -> Result<(), Error> {
        let query = |sql: &str| self.database.query(sql).bind(milliseconds(retention));
        let old =
            format!("id IN (SELECT id FROM jobs WHERE finished_at < {{now}} - $1 LIMIT {BATCH})");
        while self.remove_jobs(&old, query).await? == BATCH {}

        let meshes = "DELETE FROM meshes WHERE used_at < {now} - $1 AND NOT EXISTS (
                SELECT 1 FROM jobs WHERE jobs.owner = meshes.owner
                AND status IN ('queued', 'running') AND mesh_id = meshes.id)
            RETURNING object_key";
        let rows = self.database.write(query(meshes)).await?;
        let keys = rows
            .iter()
            .map(|row| row.try_get(0))
            .collect::<Result<_, _>>()?;
        self.discard_unused(keys).await;
        Ok(())
    }

    /// Removes the objects that no row names, such as those of a worker that died.
    pub(super) async fn sweep(&self, before: SystemTime) -> Result<(), Error> {
        let mut keys = pin!(self.objects.older_than(before));
        while let Some(key) = keys.try_next().await? {
            self.discard_if_unused(&key).await?;
        }
        let unfinished = self.objects.remove_unfinished(before).await;
        unfinished.map_err(|error| Error::Store(error.to_string()))
    }

    /// Removes the jobs that meet `condition`, then their objects, and returns their number.
    /// `query` binds the condition's values.
    pub(super) async fn remove_jobs(
        &self,
        condition: &str,
        query: impl Fn(&str) -> Query,
    ) -> Result<usize, Error> {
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
    async fn discard_if_unused(&self, key: &str) -> Result<(), Error> {
        let Some((attempt, _)) = key.split_once('.') else {
            return Ok(());
        };
        let users = "SELECT 1 FROM jobs WHERE attempt = $1
            UNION ALL SELECT 1 FROM jobs WHERE layout_key = $2
            UNION ALL SELECT 1 FROM meshes WHERE object_key = $2 LIMIT 1";
        if self
            .database
            .read(self.database.query(users).bind(attempt).bind(key))
            .await?
            .is_empty()
        {
            self.objects.delete(key).await?;
        }
        Ok(())
    }
}
