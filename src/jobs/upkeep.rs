//! What every process does in the background: take back lost jobs, and remove what has expired.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::time::sleep;

use super::custody::CHECK_INTERVAL;
use super::database::milliseconds;
use super::error::ServiceError;
use super::state::Jobs;

/// The time between searches for objects that no row names. It is also the age from which such an
/// object counts as abandoned, since an upload's object is written before its row.
const SWEEP_INTERVAL: Duration = Duration::from_secs(3600);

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
        let step = (self.settings.retention).map_or(CHECK_INTERVAL, |retention| {
            CHECK_INTERVAL.min(retention / 2)
        });
        loop {
            if let Err(error) = self.tidy().await {
                tracing::warn!(%error, "old results could not be removed");
            }
            sleep(step).await;
        }
    }

    async fn tidy(&self) -> Result<(), ServiceError> {
        let probation = self.custody.is_on_probation();
        let custody = self.custody.check(&self.database, &self.objects, probation);
        // Expiry goes on while the store fails, since it may be what makes room there.
        let custody = custody.await;
        if let Some(retention) = self.settings.retention {
            self.expire(retention).await?;
        }
        if custody.is_err() || probation {
            return custody;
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
}
