//! Tests of the queue and the workers, with a solver that does what a job's name says.

#[allow(dead_code, reason = "the tests of the whole service use the rest")]
mod backend;
mod copies;
mod queue;
mod workers;

use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use futures_util::TryStreamExt;
use serde_json::json;
use tokio::task::JoinHandle;

use super::*;
use crate::solve::{Engine, Failure, Observer, Progress, Report};
use crate::spec::Problem;
use crate::sync::locked;
use backend::Backend;

const PATIENCE: Duration = Duration::from_secs(60);
/// Too many bytes to stay in the database.
const LARGE: usize = 1_100_000;
const OWNER: &str = "ann";

/// A job named `deaf` waits for this, and does not look whether it is cancelled.
static LONG_STEP: Mutex<()> = Mutex::new(());

async fn open(backend: &Backend, lease: Duration) -> Arc<Jobs> {
    let settings = JobsSettings {
        database: DatabaseUrl::parse(&backend.database_url).unwrap(),
        storage: StorageUrl::parse(&backend.storage_url).unwrap(),
        owns_store: false,
        engine: Arc::new(Engine::new(1 << 30)),
        lease,
        connections: 4,
        retention: None,
        cache_bytes: 0,
        concurrency: 2,
    };
    let start = std::time::Instant::now();
    loop {
        match Jobs::open(settings.clone()).await {
            // SQLite is busy for a moment while another connection turns its log on.
            Err(error) if error.is_unreachable_database() && start.elapsed() < PATIENCE => {}
            outcome => return outcome.unwrap(),
        }
    }
}

async fn submit(jobs: &Jobs, owner: &str, name: &str) -> String {
    accept(jobs, owner, name).await.record.id
}

async fn accept(jobs: &Jobs, owner: &str, name: &str) -> submit::AcceptedJob {
    let job = json!({
        "name": name,
        "domain": {"box": {"min": [0, 0], "max": [1, 1]}},
        "medium": {"kappa": 1, "mu": 0},
        "load": "1",
    });
    let body = job.to_string().into();
    let submission = Submission {
        owner,
        body,
        idempotency_key: None,
        limit: 1000,
    };
    jobs.submit(submission).await.unwrap()
}

async fn wait_for(jobs: &Arc<Jobs>, id: &str, reached: impl Fn(&Record) -> bool) -> Record {
    let mut watch = jobs.watch(OWNER, id);
    let wait = async {
        let mut record = watch.current().await.unwrap();
        while !reached(&record) {
            record = watch.after(&record).await.unwrap().unwrap();
        }
        record
    };
    tokio::time::timeout(PATIENCE, wait)
        .await
        .expect("the job never got there")
}

async fn finished(jobs: &Arc<Jobs>, id: &str) -> Record {
    wait_for(jobs, id, |record| record.done).await
}

/// The endings of the stored objects' keys, sorted.
async fn objects(jobs: &Jobs) -> Vec<String> {
    let keys: Vec<String> = jobs
        .objects
        .older_than(later())
        .try_collect()
        .await
        .unwrap();
    let mut endings: Vec<_> = keys
        .iter()
        .filter_map(|key| Some(key.split_once('.')?.1.to_owned()))
        .collect();
    endings.sort();
    endings
}

fn later() -> SystemTime {
    SystemTime::now() + Duration::from_secs(3600)
}

fn start_workers(jobs: &Arc<Jobs>, count: usize, time_limit: Duration) -> JoinHandle<()> {
    tokio::spawn(
        Workers {
            count,
            threads: 1,
            time_limit,
            solve: Box::new(obey),
        }
        .run(jobs.clone()),
    )
}

fn obey(problem: &Problem, observer: &dyn Observer) -> Result<Report, Failure> {
    let store = |name: &str, byte, size| {
        observer
            .store(name, Arc::new(vec![byte; size]))
            .map_err(Failure::Store)
    };
    match problem.name.as_deref().unwrap_or_default() {
        "panic" => panic!("as ordered"),
        "fail" => {
            return Err(Failure::Failed {
                code: "ordered",
                message: "a\0b".into(),
            });
        }
        "large" => {
            store("layout", 1, 100_000)?;
            store("fields/0", 2, LARGE)?;
        }
        "endless" => {
            store("fields/0", 3, 9 << 20)?;
            observer.progress(Progress {
                stage: "solve",
                fraction: 0.5,
                sources_done: 1,
                sources: 2,
            });
            while !observer.cancelled() {
                std::thread::sleep(Duration::from_millis(5));
            }
            return Err(Failure::Cancelled);
        }
        "deaf" => {
            observer.progress(Progress {
                stage: "solve",
                fraction: 0.0,
                sources_done: 0,
                sources: 1,
            });
            drop(locked(&LONG_STEP));
        }
        _ => {}
    }
    let report = json!({
        "model": "fourth_order", "dimension": 2, "cells": 1, "unknowns": 1, "degree": 2,
        "cached": false, "memory_bytes": 0, "warnings": [], "solutions": [],
        "seconds": {"mesh": 0, "assemble": 0, "factor": 0, "solve": 0, "total": 0},
    });
    Ok(serde_json::from_value(report).unwrap())
}
