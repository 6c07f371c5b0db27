//! Tokens, origins, hosts and limits.

use serde_json::json;

use crate::harness::{Client, Server, eventually, tiny, wgft};
use crate::meshes::{job_on, upload};

const ANN: &str = "secret-of-ann-0123456789";
const BO: &str = "secret-of-bo-0123456789";

fn with_tokens(flags: &[&str]) -> (Server, Client, Client) {
    let tokens = format!("ann:{ANN},bo:{BO}");
    let server = Server::start(&[&["--tokens", &tokens], flags].concat());
    let [ann, bo] =
        [ANN, BO].map(|secret| server.with(("Authorization", &format!("Bearer {secret}"))));
    (server, ann, bo)
}

#[test]
fn the_api_needs_a_token_and_the_probes_do_not() {
    let (server, ann, _) = with_tokens(&["--log-level", "debug"]);
    assert_eq!(server.get("/v1/jobs").header("www-authenticate"), "Bearer");
    server
        .send("POST", "/v1/meshes", &vec![0; 20 << 20])
        .problem(401, "unauthorized");
    server
        .get(&format!("/v1/jobs?token={ANN}"))
        .problem(401, "unauthorized");
    for value in [
        "Bearer ann",
        "Bearer",
        &format!("Basic {ANN}"),
        &format!("Bearer {ANN}0"),
    ] {
        server
            .with(("Authorization", value))
            .get("/v1/jobs")
            .problem(401, "unauthorized");
    }
    for path in ["/healthz", "/readyz", "/metrics", "/openapi.json", "/docs/"] {
        server.get(path).expect(200);
    }
    ann.solve(&tiny());
    eventually("the job's end was logged", || {
        server.log().contains("succeeded").then_some(())
    });
    assert!(!server.log().contains("secret-of"), "{}", server.log());
}

#[test]
fn a_token_sees_only_its_own_jobs_and_meshes() {
    let (_server, ann, bo) = with_tokens(&[]);
    let [ann, bo] = [ann, bo].map(|client| client.with(("Idempotency-Key", "same")));
    let mesh = upload(&ann);
    let (job, location) = (
        job_on(json!({"upload": mesh["id"]})),
        format!("/v1/meshes/{}", mesh["id"].as_str().unwrap()),
    );
    let path = ann.solve(&job);

    for rest in [
        "",
        "/job",
        "/events",
        "/result",
        "/fields/0",
        "/readings",
        "/mesh",
        "/sensitivity/0",
    ] {
        bo.get(&format!("{path}{rest}")).problem(404, "not_found");
    }
    bo.send("POST", &format!("{path}/cancel"), &[])
        .problem(404, "not_found");
    assert_eq!(bo.get("/v1/jobs").json(), json!({"jobs": []}));
    bo.get(&location).problem(404, "not_found");
    bo.submit(&job).problem(422, "invalid_job");

    upload(&bo);
    assert_ne!(bo.solve(&job), path);
    for owned in [&path, &location] {
        bo.send("DELETE", owned, &[]).expect(204);
        ann.get(owned).expect(200);
    }
}

#[test]
fn each_token_has_its_own_queue_limit() {
    let (_server, ann, bo) = with_tokens(&["--workers", "0", "--max-queued", "2"]);
    let keyed = ann.with(("Idempotency-Key", "k"));
    let path = keyed.queue(&tiny());
    ann.queue(&tiny());
    ann.submit(&tiny()).problem(429, "queue_full");
    assert_eq!(keyed.queue(&tiny()), path);
    bo.queue(&tiny());
    ann.send("POST", &format!("{path}/cancel"), &[]).expect(200);
    ann.queue(&tiny());
}

#[test]
fn each_token_has_its_own_rate_limit() {
    let (_server, ann, bo) = with_tokens(&["--rate-limit", "2"]);
    let refusal = (0..200)
        .map(|_| ann.get("/v1/jobs"))
        .find(|reply| reply.status != 200);
    refusal.unwrap().problem(429, "rate_limited");
    bo.get("/v1/jobs").expect(200);
    eventually("the limit let go", || {
        (ann.get("/v1/jobs").status == 200).then_some(())
    });
}

#[test]
fn a_foreign_page_can_neither_submit_nor_read() {
    let server = Server::start(&[
        "--cors-origins",
        "https://lab.example",
        "--allowed-hosts",
        "wgft.example",
    ]);
    let foreign = server.with(("Origin", "https://other.example"));
    foreign.submit(&tiny()).problem(403, "forbidden_origin");
    foreign.get("/v1/jobs").problem(403, "forbidden_origin");
    let preflight = |client: &Client| {
        client
            .with(("Access-Control-Request-Method", "POST"))
            .send("OPTIONS", "/v1/jobs", &[])
    };
    assert_eq!(
        preflight(&foreign).header("access-control-allow-origin"),
        ""
    );

    let rebound = server
        .with(("Host", "other.example"))
        .with(("Origin", "http://other.example"));
    rebound.submit(&tiny()).problem(403, "forbidden_host");
    assert_eq!(
        server.with(("Host", "wgft.example")).get("/v1/jobs").json(),
        json!({"jobs": []})
    );
    server.with(("Origin", &server.url)).queue(&tiny());

    let listed = server.with(("Origin", "https://lab.example"));
    assert!(
        preflight(&listed)
            .header("access-control-allow-headers")
            .contains("idempotency-key")
    );
    for reply in [
        listed.submit(&tiny()).expect(202),
        listed.submit(&json!({})).expect(422),
    ] {
        assert_eq!(
            reply.header("access-control-allow-origin"),
            "https://lab.example"
        );
    }
}

#[test]
fn unsafe_or_wrong_settings_stop_the_start_and_show_no_secret() {
    let folder = tempfile::tempdir().unwrap();
    // If a check lets a setting through, the process ends on this and listens nowhere.
    let backstop = ("WGFT_DATABASE_URL", "none");
    for (flags, remedy) in [
        (["--listen", "0.0.0.0:0"], "--allow-anonymous"),
        (["--tokens", "hunter2hunter2hunter2"], "NAME:SECRET"),
        (["--tokens", ""], "empty"),
        (
            ["--database-url", "mysql://me:hunter2@localhost/db"],
            "postgres://",
        ),
        (
            ["--storage-url", "s3://key:hunter2@bucket"],
            "AWS_ACCESS_KEY_ID",
        ),
    ] {
        let output = wgft()
            .current_dir(&folder)
            .arg("serve")
            .args(flags)
            .envs([backstop])
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            !output.status.success() && message.contains(remedy),
            "{message}"
        );
        assert!(!message.contains("hunter2"), "{message}");
    }
    let help = wgft()
        .args(["serve", "--help"])
        .env("WGFT_TOKENS", "a:hunter2")
        .output()
        .unwrap();
    assert!(!String::from_utf8_lossy(&help.stdout).contains("hunter2"));
}
