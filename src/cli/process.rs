//! The life that a server and a worker have in common: connect, listen, work, and shut down.

use std::io::Write;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::Budget;
use super::engine::start_threads;
use super::logging::Logging;
use crate::jobs::{self, DatabaseUrl, Jobs, Phase, StorageUrl, Workers};
use crate::solve::Engine;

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
    /// How many jobs this process runs at once
    #[arg(long, env = "WGFT_WORKERS", value_name = "COUNT", default_value_t = 2)]
    pub workers: u16,
    #[command(flatten)]
    budget: Budget,
    /// The longest that a job may run
    #[arg(long, env = "WGFT_TIME_LIMIT", value_name = "TIME", default_value = "1h", value_parser = parse_positive)]
    time_limit: Duration,
    /// How long finished jobs and unused meshes are kept; 0 is for ever
    #[arg(long, env = "WGFT_RETENTION", value_name = "TIME", default_value = "7d", value_parser = parse_duration)]
    retention: Duration,
    /// How long a silent worker keeps its job
    #[arg(long, env = "WGFT_LEASE", value_name = "TIME", default_value = "15s", value_parser = parse_positive)]
    lease: Duration,
    /// How long running jobs may go on after SIGTERM, before they are handed back
    #[arg(long, env = "WGFT_SHUTDOWN_GRACE", value_name = "TIME", default_value = "20s", value_parser = parse_duration)]
    shutdown_grace: Duration,
    #[command(flatten)]
    logging: Logging,
}

/// `connections` bounds those to the database, for reading and for writing each.
pub fn run(
    options: Options,
    address: SocketAddr,
    connections: u32,
    routes: impl FnOnce(Arc<Jobs>) -> Router,
) -> Result<(), String> {
    options.logging.start();
    start_threads(&options.budget)?;
    let settings = options.settings(connections)?;
    let runtime =
        tokio::runtime::Runtime::new().map_err(|error| format!("cannot start: {error}"))?;
    let outcome = runtime.block_on(live(&options, settings, address, routes));
    // A solver may still be in a step that cannot be interrupted. Its job has been handed back.
    runtime.shutdown_background();
    outcome
}

async fn live(
    options: &Options,
    settings: jobs::Settings,
    address: SocketAddr,
    routes: impl FnOnce(Arc<Jobs>) -> Router,
) -> Result<(), String> {
    let mut stops = stop_signals().map_err(|error| format!("cannot watch for signals: {error}"))?;
    let unavailable =
        |error| format!("cannot listen on {address}: {error}; choose another with --listen");
    let listener = TcpListener::bind(address).await.map_err(unavailable)?;
    let address = listener.local_addr().map_err(unavailable)?;
    let jobs = tokio::select! {
        jobs = open(settings) => jobs?,
        _ = stops.recv() => return Ok(()),
    };

    tokio::spawn(jobs.clone().upkeep());
    let workers = tokio::spawn(options.workers().run(jobs.clone()));
    let server = tokio::spawn(serve(listener, routes(jobs.clone()), jobs.clone()));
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

async fn open(settings: jobs::Settings) -> Result<Arc<Jobs>, String> {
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

async fn serve(listener: TcpListener, router: Router, jobs: Arc<Jobs>) -> std::io::Result<()> {
    // Otherwise a reply's second write can wait 40 ms for the client's acknowledgement.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    let closed = async move { jobs.reached(Phase::Closed).await };
    axum::serve(listener, router)
        .with_graceful_shutdown(closed)
        .await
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
    fn settings(&self, connections: u32) -> Result<jobs::Settings, String> {
        let storage = match &self.storage_url {
            Some(url) => StorageUrl::parse(url)?,
            None => StorageUrl::Folder(self.data.join("objects")),
        };
        let database = match &self.database_url {
            Some(url) => DatabaseUrl::parse(url)?,
            None => DatabaseUrl::file(&self.data.join("jobs.sqlite"))?,
        };
        if matches!(database, DatabaseUrl::Postgres(_)) && self.storage_url.is_none() {
            tracing::warn!(
                "results go to a local folder, which other machines cannot read; see --storage-url"
            );
        }
        Ok(jobs::Settings {
            database,
            connections,
            storage,
            lease: self.lease,
            retention: Some(self.retention).filter(|time| !time.is_zero()),
            cache_bytes: (self.budget.memory() / 8).min(2 << 30),
            concurrency: self.budget.threads().clamp(2, 8),
        })
    }

    fn workers(&self) -> Workers {
        let engine = Engine::new(self.budget.memory());
        Workers {
            count: self.workers.into(),
            threads: self.budget.threads(),
            time_limit: self.time_limit,
            solver: Box::new(move |problem, observer| engine.run(problem, observer)),
        }
    }
}

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let address = text
        .to_socket_addrs()
        .ok()
        .and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    address.ok_or_else(|| "give an address and a port, like 127.0.0.1:8080".into())
}

fn parse_duration(text: &str) -> Result<Duration, String> {
    const CENTURY: f64 = 3.2e9;
    let units = [
        ("ms", 0.001),
        ("s", 1.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
        ("", 1.0),
    ];
    let seconds = units.into_iter().find_map(|(unit, seconds)| {
        Some(
            text.trim()
                .strip_suffix(unit)?
                .trim_end()
                .parse::<f64>()
                .ok()?
                * seconds,
        )
    });
    let seconds = seconds.filter(|seconds| (0.0..CENTURY).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "give a time like 90s, 30m, 12h or 7d".into())
}

fn parse_positive(text: &str) -> Result<Duration, String> {
    let time = Some(parse_duration(text)?).filter(|time| *time >= Duration::from_millis(1));
    time.ok_or_else(|| "give a time above 0".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_take_a_unit_or_are_seconds() {
        for (text, seconds) in [
            ("90", 90.0),
            ("250ms", 0.25),
            ("1.5 h", 5400.0),
            ("7d", 604_800.0),
        ] {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs_f64(seconds)));
        }
        for text in ["", "-1s", "nan", "1e30d", "3w"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
