//! Many processes under faults. These need real servers, which .ci/cluster.sh provides, and they
//! run one at a time, since they stop those servers.

use std::process::Command;
use std::sync::{Arc, RwLock};
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::backend::Backend;
use crate::harness::{Client, Reply, Server, assert_quadratic, eventually, quadratic};
use crate::recovery::{assert_outage, slow};

const JOBS: usize = 200;
const API: &[&str] = &["--workers", "0"];
const WORKER: &[&str] = &["--workers", "1", "--threads", "1", "--log-format", "json"];

/// Starts or stops PostgreSQL or S3.
fn control(action: &str, server: &str) {
    let script = std::env::var("WGFT_TEST_CONTROL").expect("this test runs from .ci/cluster.sh");
    assert!(
        Command::new("bash")
            .args([&script, action, server])
            .status()
            .unwrap()
            .success()
    );
}

/// What a careful client does: on a broken connection or a 503, it asks the next API process.
fn insist(
    apis: &RwLock<Vec<Client>>,
    first: usize,
    request: impl Fn(&Client) -> Result<Reply, ureq::Error>,
) -> Reply {
    let mut turn = first;
    eventually("an API process answered", || {
        turn += 1;
        let api = apis.read().unwrap()[turn % 2].clone();
        request(&api).ok().filter(|reply| reply.status != 503)
    })
}

/// Pauses a worker in the middle of a job, and returns that job's path.
fn pause_at_work(worker: &Server, api: &Client) -> String {
    eventually("the worker was caught at work", || {
        worker.signal("STOP");
        sleep(Duration::from_millis(100));
        let log = worker.log();
        let started = log
            .lines()
            .rfind(|line| line.contains(r#""message":"started""#));
        let line = started.map(|line| serde_json::from_str::<Value>(line).unwrap());
        let path =
            line.map(|line| format!("/v1/jobs/{}", line["span"]["job_id"].as_str().unwrap()));
        let path = path.filter(|path| api.get(path).json()["status"] == "running");
        if path.is_none() {
            worker.signal("CONT");
        }
        path
    })
}

#[test]
#[ignore = "needs PostgreSQL and S3"]
fn no_job_is_lost_or_ended_twice() {
    let backend = Arc::new(Backend::new());
    let start = |role, flags| Server::on(&backend, role, flags);
    let (mut servers, mut workers) = scope(|scope| {
        let servers = [(); 2].map(|()| scope.spawn(|| start("serve", API)));
        let workers = [(); 3].map(|()| scope.spawn(|| start("worker", WORKER)));
        (
            servers.map(|thread| thread.join().unwrap()),
            Vec::from(workers.map(|thread| thread.join().unwrap())),
        )
    });
    let apis = RwLock::new(
        servers
            .iter()
            .map(|server| Client::clone(server))
            .collect::<Vec<_>>(),
    );

    let paths = scope(|scope| {
        let submitter = scope.spawn(|| {
            let submit = |n: usize| {
                // No two meshes in a row are alike, so that every job has real work.
                let job = quadratic(n as f64 + 1.0, 24 + n % 50).to_string();
                sleep(Duration::from_millis(60));
                let post = |api: &Client| {
                    api.with(("Idempotency-Key", &n.to_string())).try_send(
                        "POST",
                        "/v1/jobs",
                        job.as_bytes(),
                    )
                };
                insist(&apis, n, post).header("location").to_owned()
            };
            (0..JOBS).map(submit).collect::<Vec<_>>()
        });

        let orphan = pause_at_work(&workers[0], &servers[0]);
        workers[0].signal("KILL");
        let killed = Instant::now();
        workers.push(start("worker", WORKER));
        let stalled = pause_at_work(&workers[1], &servers[0]);
        servers[1].signal("KILL");
        servers[1] = start("serve", API);
        apis.write().unwrap()[1] = servers[1].clone();
        control("stop", "postgres");
        control("start", "postgres");

        let record = |path: &str| insist(&apis, 0, |api| api.try_send("GET", path, &[])).json();
        for path in [&orphan, &stalled] {
            eventually("the job ran again", || {
                (record(path)["attempts"].as_u64() >= Some(2)).then_some(())
            });
        }
        println!(
            "two lost jobs ran again within {:.1?} of the first loss",
            killed.elapsed()
        );
        workers[1].signal("CONT");
        workers[2].signal("KILL");
        workers.push(start("worker", WORKER));
        workers[3].signal("TERM");
        submitter.join().unwrap()
    });

    let endings = || {
        paths
            .iter()
            .map(|path| (servers[0].result(path), servers[1].get(path).json()))
    };
    let first: Vec<_> = endings().collect();
    for (n, (path, (result, _))) in paths.iter().zip(&first).enumerate() {
        assert_quadratic(result, n as f64 + 1.0);
        let grid = servers[n % 2]
            .get(&format!("{path}/fields/0?resolution=5"))
            .expect(200)
            .json();
        assert!((grid["values"][2][1].as_f64().unwrap() / (n as f64 + 1.0) - 1.75).abs() < 1e-4);
    }
    let log: String = workers.iter().map(Server::log).collect();
    for path in &paths {
        let id = path.rsplit('/').next().unwrap();
        let ends = log
            .lines()
            .filter(|line| line.contains(id) && line.contains(r#""message":"finished""#));
        assert!(ends.count() <= 1, "{id} ended twice");
    }
    assert!(endings().eq(first), "a finished job changed");
    let list = servers[0].get(&format!("/v1/jobs?limit={JOBS}")).json();
    assert_eq!(
        (
            list["jobs"].as_array().unwrap().len(),
            list.get("next_cursor")
        ),
        (JOBS, None)
    );
}

#[test]
#[ignore = "needs PostgreSQL and S3"]
fn an_outage_of_either_server_gives_503_and_loses_no_job() {
    let api = Server::start(API);
    let worker = Server::on(&api.backend, "worker", WORKER);
    for (scale, part) in [(1.0, "postgres"), (2.0, "s3")] {
        let path = api.queue(&slow(scale));
        control("stop", part);
        assert_outage(&api, || control("start", part));
        assert_quadratic(&api.result(&path), scale);
    }
    let log = api.log() + &worker.log();
    for secret in ["PGPASSWORD", "AWS_SECRET_ACCESS_KEY"] {
        assert!(
            !log.contains(&std::env::var(secret).unwrap()),
            "{secret} is in the log"
        );
    }
}
