//! The life that a server and a worker have in common: connect, listen, work, and shut down.

use std::io::Write;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::Budget;
use super::engine::start_threads;
use super::logging::Logging;
use super::values::{parse_duration, parse_positive};
use crate::http;
use crate::jobs::{DatabaseUrl, Jobs, JobsSettings, Phase, StorageUrl, Workers};
use crate::solve::Engine;

/// The names in the data folder.
const DATABASE: &str = "jobs.sqlite";
const OBJECTS: &str = "objects";

/// How long a starting process waits for its database.
const STARTUP_PATIENCE: Duration = Duration::from_secs(60);
/// How long each step of a shutdown may take once the grace is over.
const SHUTDOWN_STEP: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Options {
    /// The folder for the database and the results, unless URLs name other places
    #[arg(
        long,
        env = "WGFT_DATA",
        value_name = "DIR",
        default_value = "wgft-data"
    )]
    data: PathBuf,
    /// postgres://USER:PASSWORD@HOST/DATABASE, or sqlite://PATH
    #[arg(
        long,
        env = "WGFT_DATABASE_URL",
        value_name = "URL",
        hide_env_values = true
    )]
    database_url: Option<String>,
    /// s3://BUCKET/PREFIX, or file:///PATH
    #[arg(
        long,
        env = "WGFT_STORAGE_URL",
        value_name = "URL",
        hide_env_values = true
    )]
    storage_url: Option<String>,
    /// Declare that no other copy of the database uses the store, so that old objects are deleted
    #[arg(long, env = "WGFT_ADOPT_STORE", value_parser = clap::builder::BoolishValueParser::new())]
    adopt_store: bool,
    /// How many jobs this process runs at once
    #[arg(long, env = "WGFT_WORKERS", value_name = "COUNT", default_value_t = 2)]
    pub workers: u16,
    #[command(flatten)]
    budget: Budget,
    /// The longest that a job may run
    #[arg(long, env = "WGFT_TIME_LIMIT", value_name = "TIME", default_value = "1h", value_parser = parse_positive)]
    time_limit: Duration,
    /// How long a silent worker keeps its job
    #[arg(long, env = "WGFT_LEASE", value_name = "TIME", default_value = "15s", value_parser = parse_positive)]
    lease: Duration,
    /// How long running jobs may go on after SIGTERM, before they are handed back
    #[arg(long, env = "WGFT_SHUTDOWN_GRACE", value_name = "TIME", default_value = "20s", value_parser = parse_duration)]
    shutdown_grace: Duration,
    /// How long a connection may take to send a request's header, or stay idle
    #[arg(long, env = "WGFT_HEADER_TIMEOUT", value_name = "TIME", default_value = "30s", value_parser = parse_positive)]
    header_timeout: Duration,
    #[command(flatten)]
    logging: Logging,
}

/// What differs between a server and a worker.
pub struct Role {
    /// The first that is free is taken.
    pub addresses: Vec<SocketAddr>,
    /// The most connections to the database for reading, and as many for writing.
    pub connections: u32,
    /// `None` removes nothing.
    pub retention: Option<Duration>,
}

pub fn run(
    options: Options,
    role: Role,
    routes: impl FnOnce(Arc<Jobs>) -> Router,
) -> Result<(), String> {
    options.logging.start();
    start_threads(&options.budget)?;

    let runtime =
        tokio::runtime::Runtime::new().map_err(|error| format!("cannot start: {error}"))?;
    let outcome = runtime.block_on(live(&options, &role, routes));
    // A solver may still be in a step that cannot be interrupted. Its job has been handed back.
    runtime.shutdown_background();
    outcome
}

async fn live(
    options: &Options,
    role: &Role,
    routes: impl FnOnce(Arc<Jobs>) -> Router,
) -> Result<(), String> {
    let settings = options.settings(role)?;
    let workers = options.workers(settings.engine.clone());
    let address = role.addresses[0];
    let mut stops = stop_signals().map_err(|error| format!("cannot watch for signals: {error}"))?;
    let unavailable =
        |error| format!("cannot listen on {address}: {error}; choose another with --listen");
    let listener = TcpListener::bind(&role.addresses[..])
        .await
        .map_err(unavailable)?;
    let address = listener.local_addr().map_err(unavailable)?;
    let jobs = tokio::select! {
        jobs = open(settings) => jobs?,
        _ = stops.recv() => return Ok(()),
    };

    tokio::spawn(jobs.clone().upkeep());
    let workers = tokio::spawn(workers.run(jobs.clone()));
    let closed = {
        let jobs = jobs.clone();
        async move { jobs.reached(Phase::Closed).await }
    };
    let server = http::serve(
        listener,
        routes(jobs.clone()),
        options.header_timeout,
        closed,
    );
    let server = tokio::spawn(server);
    let (threads, memory) = (options.budget.threads(), options.budget.memory());
    tracing::info!(%address, workers = options.workers, threads, memory, "ready");
    let _ = writeln!(std::io::stdout(), "listening on http://{address}");

    stops.recv().await;
    drain(&jobs, workers, options.shutdown_grace, stops).await;
    jobs.enter(Phase::Closed);
    let _ = timeout(SHUTDOWN_STEP, server).await;
    let _ = timeout(SHUTDOWN_STEP, jobs.close()).await;
    Ok(())
}

async fn open(settings: JobsSettings) -> Result<Arc<Jobs>, String> {
    let start = Instant::now();
    loop {
        match Jobs::open(settings.clone()).await {
            Err(error) if error.is_unreachable_database() && start.elapsed() < STARTUP_PATIENCE => {
                tracing::warn!(%error, "waiting for the database");
                sleep(Duration::from_millis(500)).await;
            }
            outcome => return outcome.map_err(|error| error.to_string()),
        }
    }
}

/// Lets running jobs end until the grace is over or a second signal comes, then hands them back.
/// The API answers meanwhile, so whoever waits for such a job gets it.
async fn drain(
    jobs: &Jobs,
    mut workers: JoinHandle<()>,
    grace: Duration,
    mut stops: mpsc::Receiver<()>,
) {
    tracing::info!(
        grace_seconds = grace.as_secs_f64(),
        "shutting down; a second signal hands running jobs back at once"
    );
    jobs.enter(Phase::Draining);
    tokio::select! {
        _ = &mut workers => return,
        () = sleep(grace) => {}
        _ = stops.recv() => {}
    }
    jobs.enter(Phase::HandingBack);
    if timeout(SHUTDOWN_STEP, workers).await.is_err() {
        tracing::warn!("some jobs were not handed back, and will run again when their leases end");
    }
}

/// One message for each SIGTERM or Ctrl-C.
fn stop_signals() -> std::io::Result<mpsc::Receiver<()>> {
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        ]
    };
    #[cfg(windows)]
    let signals = [tokio::signal::windows::ctrl_c()?];

    let (sender, receiver) = mpsc::channel(2);
    for mut signal in signals {
        let sender = sender.clone();
        tokio::spawn(async move {
            while signal.recv().await.is_some() && sender.send(()).await.is_ok() {}
        });
    }
    Ok(receiver)
}

impl Options {
    fn settings(&self, role: &Role) -> Result<JobsSettings, String> {
        let storage = match &self.storage_url {
            Some(url) => StorageUrl::parse(url)?,
            None => StorageUrl::Folder(self.data.join(OBJECTS)),
        };
        let database = match &self.database_url {
            Some(url) => DatabaseUrl::parse(url)?,
            None => DatabaseUrl::file(&self.data.join(DATABASE))?,
        };
        if matches!(database, DatabaseUrl::Postgres(_)) && self.storage_url.is_none() {
            tracing::warn!(
                "results go to a local folder, which other machines cannot read; see --storage-url"
            );
        }
        // A copy of the database lies elsewhere, or has a copy of the objects beside it.
        let is_together = match &storage {
            StorageUrl::Folder(objects) if objects.ends_with(OBJECTS) => {
                database.is_file(&objects.with_file_name(DATABASE))
            }
            _ => false,
        };
        Ok(JobsSettings {
            owns_store: self.adopt_store || is_together,
            engine: Arc::new(Engine::new(self.budget.memory())),
            database,
            connections: role.connections,
            storage,
            lease: self.lease,
            retention: role.retention,
            cache_bytes: (self.budget.memory() / 8).min(2 << 30),
            concurrency: self.budget.threads().clamp(2, 8),
        })
    }

    fn workers(&self, engine: Arc<Engine>) -> Workers {
        Workers {
            count: self.workers.into(),
            threads: self.budget.threads(),
            time_limit: self.time_limit,
            solve: Box::new(move |problem, observer| engine.run(problem, observer)),
        }
    }
}
