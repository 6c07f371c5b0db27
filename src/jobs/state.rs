//! What one process holds in order to reach all jobs.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use super::cache::LruCache;
use super::custody::Custody;
use super::database::{Database, DatabaseUrl};
use super::error::ServiceError;
use super::memory::MemoryAccount;
use super::metrics::Metrics;
use super::migrate::migrate;
use super::objects::{Objects, StorageUrl};
use super::permit::ConcurrencyLimit;
use super::record::{Status, to_word};
use super::signals::Signals;
use crate::mesh::read::MeshFile;
use crate::solve::{Engine, Layout};

#[derive(Clone)]
pub struct JobsSettings {
    pub database: DatabaseUrl,
    /// The most connections to it for reading, and as many for writing.
    pub connections: u32,
    pub storage: StorageUrl,
    /// Whether this database is known to be the store's own, and no copy of that one.
    pub owns_store: bool,
    /// How long a silent worker keeps its job.
    pub lease: Duration,
    /// `None` keeps finished jobs and unused uploads for ever.
    pub retention: Option<Duration>,
    /// Uploads and exports share its memory budget with the jobs.
    pub engine: Arc<Engine>,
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
    pub(super) settings: JobsSettings,
    pub(super) database: Database,
    pub(super) objects: Objects,
    pub(super) custody: Custody,
    pub(super) signals: Arc<Signals>,
    phase: watch::Sender<Phase>,
    pub(super) layouts: LruCache<Layout>,
    pub(super) meshes: LruCache<MeshFile>,
    /// Each kind of work has its own limit, so that no slow upload or export holds up a new job.
    pub(super) checks: ConcurrencyLimit,
    pub(super) exports: ConcurrencyLimit,
    pub(super) uploads: ConcurrencyLimit,
    pub metrics: Metrics,
}

impl Jobs {
    /// Connects, and migrates the database.
    pub async fn open(settings: JobsSettings) -> Result<Arc<Self>, ServiceError> {
        let database = Database::connect(&settings.database, settings.connections).await?;
        let installation = migrate(&database).await?;
        let objects = Objects::open(&settings.storage, &installation)?;
        let signals = Arc::new(Signals::default());
        if let DatabaseUrl::Postgres(postgres) = &settings.database {
            tokio::spawn(signals.clone().relay(postgres.url.clone()));
        }
        Ok(Arc::new(Self {
            database,
            objects,
            custody: Custody::new(settings.owns_store),
            signals,
            phase: watch::Sender::new(Phase::Running),
            layouts: LruCache::new(settings.cache_bytes / 2),
            meshes: LruCache::new(settings.cache_bytes / 2),
            checks: ConcurrencyLimit::new(settings.concurrency),
            exports: ConcurrencyLimit::new(settings.concurrency),
            uploads: ConcurrencyLimit::new(2),
            metrics: Metrics::new(),
            settings,
        }))
    }

    /// Whether the database takes a write and the store takes an object.
    pub async fn ready(&self) -> Result<(), ServiceError> {
        let nothing = "UPDATE installation SET flushes = flushes WHERE 1 = 0";
        let write = self.database.write(self.database.query(nothing));
        tokio::try_join!(write, self.objects.probe()).map(drop)
    }

    /// An empty account for one request.
    pub fn memory_account(&self) -> MemoryAccount {
        MemoryAccount::new(self.settings.engine.clone())
    }

    /// All metrics as OpenMetrics text.
    pub async fn metrics_text(&self) -> String {
        self.metrics.text(&self.database).await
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
        tokio::join!(self.database.close(), self.objects.close());
    }

    /// Tells everyone of a final status that has just been committed.
    pub(super) fn finished(&self, id: &str, status: Status) {
        self.signals.send(id);
        self.metrics.count_finished(status);
        tracing::info!(job_id = id, status = to_word(status), "finished");
    }
}
