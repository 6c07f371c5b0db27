//! Jobs as they wait, run and are kept: records and a queue in SQL, results as objects.
//!
//! A job's row is the only truth about it, so any number of processes can share the work:
//!
//! - A worker claims a row with one statement, and writes a new attempt id and a lease into it.
//! - Each later write is conditional on that id. Cancelling, deleting or taking back a job removes
//!   the id, after which the attempt can change nothing.
//! - Objects are written first, under the attempt's id, and one commit then makes them the result.

mod attempt;
mod cache;
mod claim;
mod collect;
mod database;
mod error;
mod gate;
mod meshes;
mod metrics;
mod migrate;
mod objects;
mod pack;
mod record;
mod records;
mod results;
mod signals;
mod submit;
#[cfg(test)]
mod tests;
mod upkeep;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use sha2::{Digest, Sha256};
use tokio::sync::watch;

pub use collect::REPORT;
pub use database::DatabaseUrl;
pub use error::Error;
pub use gate::{Gate, Pass, panic_message};
pub use meshes::Upload;
pub use objects::StorageUrl;
pub use record::{Record, Status};
pub use records::{Filter, Page, Watch};
pub use submit::Submission;
pub use worker::Workers;

use crate::mesh::read::MeshFile;
use crate::solve::Layout;
pub use crate::sync::locked;
use cache::Cache;
use database::Database;
use metrics::Metrics;
use objects::Objects;
use signals::Signals;

#[derive(Clone)]
pub struct Settings {
    pub database: DatabaseUrl,
    /// The most connections to it for reading, and as many for writing.
    pub connections: u32,
    pub storage: StorageUrl,
    /// How long a silent worker keeps its job.
    pub lease: Duration,
    /// `None` keeps finished jobs and unused meshes for ever.
    pub retention: Option<Duration>,
    /// The memory for decoded layouts and meshes.
    pub cache_bytes: usize,
    /// How many checks, and how many exports, run at once.
    pub concurrency: usize,
}

/// How far a process is on its way out.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Phase {
    Running,
    /// No job is claimed any more.
    Draining,
    /// Running jobs go back to the queue.
    HandingBack,
    /// Waiting clients are sent away.
    Closed,
}

/// One process's access to all jobs.
pub struct Jobs {
    settings: Settings,
    database: Database,
    objects: Objects,
    signals: Arc<Signals>,
    phase: watch::Sender<Phase>,
    layouts: Cache<Layout>,
    meshes: Cache<MeshFile>,
    /// Each kind of work has its own gate, so that no slow upload or export holds up a new job.
    checks: Gate,
    exports: Gate,
    uploads: Gate,
    pub metrics: Metrics,
}

impl Jobs {
    /// Connects, and migrates the database.
    pub async fn open(settings: Settings) -> Result<Arc<Self>, Error> {
        let database = Database::new(&settings.database, settings.connections)?;
        let installation = migrate::migrate(&database).await?;
        let objects = Objects::open(&settings.storage, &installation)?;
        let signals = Arc::new(Signals::default());
        if let DatabaseUrl::Postgres(url) = &settings.database {
            tokio::spawn(signals.clone().relay(url.clone()));
        }
        Ok(Arc::new(Self {
            database,
            objects,
            signals,
            phase: watch::Sender::new(Phase::Running),
            layouts: Cache::new(settings.cache_bytes / 2),
            meshes: Cache::new(settings.cache_bytes / 2),
            checks: Gate::new(settings.concurrency),
            exports: Gate::new(settings.concurrency),
            uploads: Gate::new(2),
            metrics: Metrics::new(),
            settings,
        }))
    }

    /// Whether the database answers and the store takes an object.
    pub async fn ready(&self) -> Result<(), Error> {
        let query = self.database.query("SELECT id FROM installation");
        tokio::try_join!(self.database.read(query), self.objects.probe()).map(drop)
    }

    pub fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    pub fn enter(&self, phase: Phase) {
        self.phase.send_replace(phase);
    }

    pub async fn reached(&self, phase: Phase) {
        let _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub async fn close(&self) {
        self.database.close().await;
    }
}

/// Unique, and ascending with time.
fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// Whether a client's text can be an id of ours. Nothing else is sent to the database.
fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_hexdigit() || b == b'-')
}

fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
