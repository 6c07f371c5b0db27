//! One process that is killed, stopped, or loses its store.

use std::process::Command;
use std::sync::Arc;

use serde_json::Value;

use crate::backend::Backend;
use crate::harness::{Client, Server, WAIT, assert_quadratic, eventually, quadratic, tiny};

/// Takes long enough to be caught while it runs.
pub fn slow(scale: f64) -> Value {
    quadratic(scale, 64)
}

/// Takes far longer than any test waits for it.
fn endless() -> Value {
    quadratic(1.0, 300)
}

/// Checks that a server which has lost something says so, and works again once `mend` has run.
pub fn assert_outage(client: &Client, mend: impl FnOnce()) {
    eventually("readiness failed", || {
        Some(client.get("/readyz")).filter(|reply| reply.status != 200)
    })
    .problem(503, "unavailable");
    client.submit(&tiny()).problem(503, "unavailable");
    client.get("/healthz").expect(200);
    client.get("/readyz?stores=false").expect(200);
    mend();
    eventually("readiness came back", || {
        (client.get("/readyz").status == 200).then_some(())
    });
    assert_quadratic(&client.result(&client.queue(&quadratic(7.0, 16))), 7.0);
}

#[test]
fn jobs_accepted_before_a_kill_succeed_after_the_restart() {
    let server = Server::start(&["--lease", "1s", "--workers", "1"]);
    let finished = server.solve(&quadratic(1.0, 16));
    let paths = [
        finished,
        server.queue(&slow(2.0)),
        server.queue(&quadratic(3.0, 2)),
    ];
    eventually("a job ran", || {
        (server.get(&paths[1]).json()["status"] != "queued").then_some(())
    });
    server.signal("KILL");

    let restarted = Server::on(&server.backend, "serve", &["--lease", "5s"]);
    for (scale, path) in (1..).zip(&paths) {
        assert_quadratic(&restarted.result(path), scale.into());
        restarted.get(&format!("{path}/fields/0")).expect(200);
    }
}

#[test]
fn a_job_whose_worker_always_dies_fails_after_three_attempts() {
    let api = Server::start(&["--workers", "0", "--lease", "500ms"]);
    let path = api.queue(&endless());
    for attempts in 1..=3 {
        let _killed_when_dropped = Server::on(&api.backend, "worker", &["--lease", "500ms"]);
        eventually("it ran", || {
            (api.get(&path).json()["attempts"].as_u64() >= Some(attempts)).then_some(())
        });
    }
    let record = api.await_status(&path, "failed");
    assert_eq!(
        (&record["error"]["code"], &record["attempts"]),
        (&"worker_lost".into(), &3.into())
    );
}

#[test]
fn sigterm_lets_a_running_job_finish() {
    let mut server = Server::start(&["--workers", "1", "--shutdown-grace", "100s"]);
    let path = server.queue(&slow(1.0));
    eventually("a job ran", || {
        (server.get(&path).json()["status"] != "queued").then_some(())
    });
    server.signal("TERM");
    assert!(server.exit_status().success());
    let reader = Server::on(&server.backend, "serve", &["--workers", "0"]);
    assert_eq!(reader.get(&path).json()["status"], "succeeded");
}

#[test]
fn sigterm_hands_back_a_job_that_outlasts_the_grace() {
    let mut server = Server::start(&["--shutdown-grace", "0"]);
    let path = server.queue(&endless());
    server.await_status(&path, "running");
    let stream = server.open("GET", &format!("{path}/events"), &[]).unwrap();
    server.signal("TERM");
    assert!(server.exit_status().success());
    stream
        .into_body()
        .read_to_string()
        .expect("the stream ends cleanly");
    let record = Server::on(&server.backend, "serve", &["--workers", "0"])
        .get(&path)
        .json();
    assert_eq!(
        (&record["status"], &record["attempts"]),
        (&"queued".into(), &0.into())
    );
}

#[test]
fn a_job_over_the_time_limit_or_the_memory_budget_fails_with_the_reason() {
    for (flags, word) in [
        (["--time-limit", "5ms"], "time limit"),
        (["--memory", "5MiB"], "MB"),
    ] {
        let record = Server::start(&flags)
            .with(WAIT)
            .submit(&slow(1.0))
            .expect(200)
            .json();
        assert!(
            record["error"]["message"].as_str().unwrap().contains(word),
            "{record}"
        );
    }
}

#[test]
fn a_lost_store_gives_503_until_it_is_back() {
    let server = Server::on(&Arc::new(Backend::local()), "serve", &[]);
    let field = format!("{}/fields/0", server.solve(&quadratic(1.0, 48)));
    let [objects, aside] = ["objects", "aside"].map(|name| server.backend.folder.path().join(name));
    std::fs::rename(&objects, &aside).unwrap();
    std::fs::write(&objects, "in the way").unwrap();
    server.get(&field).problem(503, "unavailable");
    assert_outage(&server, || {
        std::fs::remove_file(&objects).unwrap();
        std::fs::rename(&aside, &objects).unwrap();
    });
    server.get(&field).expect(200);
}

/// A limit of zero on the size of files fails every write, as a full disk does.
#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_gives_503_until_there_is_room() {
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "trap '' XFSZ; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_wgft"),
    ]);
    let server = Server::spawn(shell, &Arc::new(Backend::local()), "serve", &[]);
    let limit = |size: &str| {
        let flags = [
            format!("--pid={}", server.pid()),
            format!("--fsize={size}:"),
        ];
        assert!(
            Command::new("prlimit")
                .args(flags)
                .status()
                .unwrap()
                .success()
        );
    };
    let (finished, running) = (server.solve(&tiny()), server.queue(&slow(2.0)));
    limit("0");
    server.submit(&tiny()).problem(503, "unavailable");
    assert_quadratic(&server.result(&finished), 1.0);
    assert_outage(&server, || limit("unlimited"));
    assert_quadratic(&server.result(&running), 2.0);
}
