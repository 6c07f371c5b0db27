//! Probes, metrics, logs, the contract and retention.

use std::sync::Arc;

use serde_json::Value;

use crate::backend::Backend;
use crate::harness::{Server, eventually, tiny, wgft};
use crate::meshes::upload;

#[test]
fn a_worker_answers_probes_and_nothing_else() {
    let server = Server::start(&["--workers", "0"]);
    let path = server.queue(&tiny());
    assert_eq!(server.metric("wgft_jobs_queued"), 1.0);
    let worker = Server::on(&server.backend, "worker", &[]);
    server.result(&path);
    worker.get("/v1/jobs").problem(404, "not_found");
    for series in [
        r#"wgft_jobs_finished_total{status="succeeded"}"#,
        r#"wgft_job_stage_seconds_count{stage="factor"}"#,
        "wgft_job_wait_seconds_count",
        "wgft_factor_cache_misses_total",
    ] {
        eventually(series, || (worker.metric(series) == 1.0).then_some(()));
    }
    assert_eq!(
        server
            .metric(r#"wgft_http_requests_total{method="GET",route="/v1/jobs/{id}",status="200"}"#),
        1.0
    );

    let address = worker.url.replace("http://", "");
    let healthy = || {
        wgft()
            .args(["health", "--ready"])
            .env("WGFT_LISTEN", &address)
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!(healthy());
    drop(worker);
    assert!(!healthy());
}

#[test]
fn json_logs_tie_a_request_to_its_job() {
    let server = Server::start(&["--log-format", "json"]);
    let path = server.with(("X-Request-Id", "from-a-proxy")).solve(&tiny());
    let log = eventually("the job's end was logged", || {
        Some(server.log()).filter(|log| log.contains("finished"))
    });
    let lines: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let line = |message: &str| {
        lines
            .iter()
            .find(|line| line["message"] == message)
            .unwrap()
    };
    let id = path.rsplit('/').next().unwrap();
    assert_eq!(line("queued")["span"]["request_id"], "from-a-proxy");
    assert_eq!(line("queued")["job_id"], id);
    assert_eq!(line("started")["span"]["job_id"], id);
}

#[test]
fn the_contract_is_served_and_its_page_calls_no_other_site() {
    let server = Server::start(&[]);
    let published: Value =
        serde_json::from_slice(&std::fs::read("api/openapi.json").unwrap()).unwrap();
    assert!(server.get("/openapi.json").expect(200).json() == published);
    assert!(
        server
            .get("/docs")
            .expect(200)
            .text()
            .contains("swagger-ui")
    );
    assert!(
        server
            .get("/docs/swagger-initializer.js")
            .text()
            .contains(r#""validatorUrl": "none""#)
    );
}

#[test]
fn finished_jobs_and_unused_meshes_expire() {
    let server = Server::start(&["--retention", "300ms", "--workers", "0"]);
    let (waiting, cancelled) = (server.queue(&tiny()), server.queue(&tiny()));
    server.send("POST", &format!("{cancelled}/cancel"), &[]);
    let mesh = format!("/v1/meshes/{}", upload(&server)["id"].as_str().unwrap());
    for path in [cancelled, mesh] {
        eventually("it expired", || {
            (server.get(&path).status == 404).then_some(())
        });
    }
    server.get(&waiting).expect(200);
}

#[test]
fn each_process_probes_the_store_with_a_key_of_its_own() {
    let first = Server::on(&Arc::new(Backend::local()), "serve", &[]);
    let second = Server::on(&first.backend, "worker", &[]);
    for process in [&first, &second] {
        process.get("/readyz").expect(200);
    }
    let list = |folder| {
        std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let objects = list(first.backend.folder.path().join("objects")).flat_map(list);
    let names = objects.map(|path| path.file_name().unwrap().to_string_lossy().into_owned());
    let probes = names.filter(|name| name.starts_with("probe") && !name.contains('#'));
    assert_eq!(probes.count(), 2);
}
