//! Submitting, waiting for, listing, following, cancelling and deleting jobs.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::harness::{Client, Server, WAIT, assert_quadratic, quadratic, tiny};

const NO_WORKERS: &[&str] = &["--workers", "0"];

fn named(name: &str) -> Value {
    let mut job = tiny();
    job["name"] = name.into();
    job
}

/// The names and data of a job's events, as they come.
fn events(client: &Client, path: &str) -> impl Iterator<Item = (String, Value)> + use<> {
    let reply = client.open("GET", &format!("{path}/events"), &[]).unwrap();
    assert_eq!(reply.headers()["content-type"], "text/event-stream");
    let mut lines = BufReader::new(reply.into_body().into_reader())
        .lines()
        .map(Result::unwrap);
    std::iter::from_fn(move || {
        let mut next = |field| lines.find_map(|line| Some(line.strip_prefix(field)?.to_owned()));
        Some((
            next("event: ")?,
            serde_json::from_str(&next("data: ")?).unwrap(),
        ))
    })
}

#[test]
fn a_job_goes_from_post_to_result() {
    let server = Server::start(&[]);
    let reply = server.submit(&quadratic(3.0, 4)).expect(202);
    let (record, path) = (reply.json(), reply.header("location"));
    assert_eq!(path, format!("/v1/jobs/{}", record["id"].as_str().unwrap()));
    assert_eq!(
        (&record["status"], &record["done"]),
        (&json!("queued"), &json!(false))
    );

    let record = server.with(WAIT).get(path).expect(200).json();
    assert_eq!(
        (&record["status"], &record["done"]),
        (&json!("succeeded"), &json!(true))
    );
    let times = ["created_at", "started_at", "finished_at", "expires_at"];
    assert!(
        times.map(|key| record[key].as_str().unwrap()).is_sorted(),
        "{record}"
    );
    let follow = |link: &str| {
        server
            .get(record["links"][link].as_str().unwrap())
            .expect(200)
            .json()
    };
    assert_quadratic(&follow("result"), 3.0);
    assert_eq!(follow("job"), quadratic(3.0, 4));
}

#[test]
fn a_wait_that_runs_out_gives_the_record_so_far() {
    let server = Server::start(NO_WORKERS);
    let impatient = server.with(("Prefer", "wait=0.1"));
    let reply = impatient.submit(&tiny()).expect(202);
    assert_eq!(
        impatient.get(reply.header("location")).expect(200).json()["status"],
        "queued"
    );
    server
        .get(&format!("{}/result", reply.header("location")))
        .problem(409, "not_finished");
}

#[test]
fn a_failed_job_tells_its_cause_and_the_server_goes_on() {
    let server = Server::start(&[]);
    let mut job = tiny();
    job["exact"] = "sqrt(abs(x - 0.52) - 0.02)".into();
    job["mesh"]["grid"]["divisions"] = json!([16, 16]);
    let reply = server.with(WAIT).submit(&job).expect(200);
    let record = reply.json();
    assert_eq!(record["status"], "failed", "{record}");
    let problem = server
        .get(&format!("{}/result", reply.header("location")))
        .problem(409, "job_failed");
    assert!(
        problem["detail"]
            .as_str()
            .unwrap()
            .contains(record["error"]["message"].as_str().unwrap())
    );
    server.solve(&tiny());
}

#[test]
fn a_bad_job_is_refused_before_it_is_queued() {
    let server = Server::start(&["--max-job-size", "1MiB"]);
    let pointer = |key: &str, value: Value| {
        let mut job = tiny();
        job[key] = value;
        server.submit(&job).problem(422, "invalid_job")["errors"][0]["pointer"].take()
    };
    assert_eq!(
        pointer("medium", json!({"kappa": 1, "mu": -1})),
        "/medium/mu"
    );
    assert_eq!(pointer("probes", json!([[5, 5]])), "/probes/0");
    assert_eq!(pointer("porbes", json!([])), "/porbes");
    for body in [&b""[..], b"{", b"\xff\xfe\x00"] {
        server
            .send("POST", "/v1/jobs", body)
            .problem(400, "not_json");
    }
    server
        .send("POST", "/v1/jobs", &vec![b' '; 20 << 20])
        .problem(413, "too_large");
    assert_eq!(server.get("/v1/jobs").json(), json!({"jobs": []}));
}

#[test]
fn a_byte_order_mark_or_crlf_changes_nothing() {
    let server = Server::start(&[]);
    let text = format!("\u{feff}{:#}", named("µ")).replace('\n', "\r\n");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for body in [text.as_bytes(), &wide] {
        let reply = server.send("POST", "/v1/jobs", body).expect(202);
        assert_quadratic(&server.result(reply.header("location")), 1.0);
        assert_eq!(
            server
                .get(&format!("{}/job", reply.header("location")))
                .json(),
            named("µ")
        );
    }
}

#[test]
fn every_error_is_a_problem_document() {
    let server = Server::start(NO_WORKERS);
    let unknown = "/v1/jobs/00000000-0000-0000-0000-000000000000";
    for path in [
        "/nowhere",
        "/v1/jobs/%00",
        "/v1/jobs/%ff",
        "/v1/meshes/'",
        "/docs/x",
        unknown,
    ] {
        server.get(path).problem(404, "not_found");
    }
    for rest in [
        "job",
        "events",
        "result",
        "fields/0",
        "fields/-1",
        "readings",
        "mesh",
    ] {
        server
            .get(&format!("{unknown}/{rest}"))
            .problem(404, "not_found");
    }
    let reply = server.send("PUT", "/v1/jobs", b"{}");
    assert!(reply.header("allow").contains("POST"));
    reply.problem(405, "method_not_allowed");
    for query in [
        "status=lost",
        "limit=0",
        "limit=x",
        "cursor=%00",
        "stauts=queued",
    ] {
        server
            .get(&format!("/v1/jobs?{query}"))
            .problem(422, "invalid_query");
    }
}

#[test]
fn an_idempotency_key_gives_one_job() {
    let server = Server::start(NO_WORKERS);
    let keyed = server.with(("Idempotency-Key", "sweep 1"));
    let replies: Vec<_> = std::thread::scope(|scope| {
        let posts: Vec<_> = (0..8)
            .map(|_| scope.spawn(|| keyed.submit(&tiny()).expect(202)))
            .collect();
        posts.into_iter().map(|post| post.join().unwrap()).collect()
    });
    assert!(
        replies
            .iter()
            .all(|reply| reply.json()["id"] == replies[0].json()["id"])
    );
    assert_eq!(
        replies
            .iter()
            .filter(|reply| reply.header("idempotent-replayed") == "true")
            .count(),
        7
    );
    keyed
        .submit(&named("other"))
        .problem(422, "idempotency_key_reused");
    server
        .with(("Idempotency-Key", &"k".repeat(256)))
        .submit(&tiny())
        .problem(400, "bad_request");
    assert_eq!(server.metric("wgft_jobs_queued"), 1.0);
}

#[test]
fn the_list_is_filtered_and_paged() {
    let server = Server::start(NO_WORKERS);
    let odd = "' OR 1=1 --<b>{now}";
    let paths = ["a", "b", odd, "d", "e"].map(|name| server.queue(&named(name)));
    server
        .send("POST", &format!("{}/cancel", paths[1]), &[])
        .expect(200);
    let names = |query: &str| {
        let (mut names, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = server
                .get(&format!("/v1/jobs?limit=2&{query}{cursor}"))
                .expect(200)
                .json();
            names.extend(
                page["jobs"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|job| job["name"].clone()),
            );
            let Some(next) = page["next_cursor"].as_str() else {
                return names;
            };
            cursor = format!("&cursor={next}");
        }
    };
    assert_eq!(names("model=fourth_order"), ["e", "d", odd, "b", "a"]);
    assert_eq!(names("status=queued"), ["e", "d", odd, "a"]);
    assert_eq!(names("name='%20OR%201%3D1%20--%3Cb%3E%7Bnow%7D"), [odd]);
    assert_eq!(names("model=diffusion"), [""; 0]);
    assert_eq!(names("name=%00"), [""; 0]);
}

#[test]
fn cancel_and_delete_can_be_repeated() {
    let server = Server::start(NO_WORKERS);
    let path = server.queue(&tiny());
    let cancel = || server.send("POST", &format!("{path}/cancel"), &[]);
    let record = cancel().expect(200).json();
    assert_eq!(
        (&record["status"], &record["done"]),
        (&json!("cancelled"), &json!(true))
    );
    assert_eq!(cancel().expect(200).json(), record);
    server
        .get(&format!("{path}/result"))
        .problem(409, "job_cancelled");
    for _ in 0..2 {
        server.send("DELETE", &path, &[]).expect(204);
    }
    server.get(&path).problem(404, "not_found");
    cancel().problem(404, "not_found");
}

#[test]
fn events_come_from_a_worker_in_another_process() {
    let server = Server::start(NO_WORKERS);
    let (path, doomed) = (server.queue(&tiny()), server.queue(&tiny()));
    let (mut stream, mut doomed_stream) = (events(&server, &path), events(&server, &doomed));
    let (name, record) = stream.next().unwrap();
    assert_eq!((&*name, &record["status"]), ("progress", &json!("queued")));
    server.send("DELETE", &doomed, &[]).expect(204);
    assert_eq!(
        doomed_stream
            .by_ref()
            .map(|event| event.0)
            .collect::<Vec<_>>(),
        ["progress", "deleted"]
    );

    let _worker = Server::on(&server.backend, "worker", &[]);
    let (name, record) = stream.last().unwrap();
    assert_eq!((&*name, &record["status"]), ("done", &json!("succeeded")));
    assert_eq!(
        events(&server, &path).collect::<Vec<_>>(),
        [(name, record.clone())]
    );
    assert_eq!(
        server.send("POST", &format!("{path}/cancel"), &[]).json(),
        record
    );
}
