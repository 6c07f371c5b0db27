//! TLS, PgBouncer and a read-only database, on the real servers that .ci/cluster.sh provides.

use std::env::var;
use std::sync::Arc;

use url::Url;

use crate::backend::{Backend, execute};
use crate::harness::{Server, assert_quadratic, quadratic, refusal, tiny, wgft};
use crate::recovery::assert_outage;

fn on(database_url: impl Into<String>) -> Arc<Backend> {
    Arc::new(Backend {
        database_url: database_url.into(),
        ..Backend::local()
    })
}

fn setting(name: &str) -> String {
    var(format!("WGFT_TEST_{name}")).expect("this test runs from .ci/cluster.sh")
}

/// A new schema, with more options. `@` stands for the folder of certificates.
fn with(options: &str) -> Arc<Backend> {
    let options = options.replace('@', &format!("{}/", setting("CERTIFICATES")));
    on(format!("{}&{options}", Backend::new().database_url))
}

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_is_used_and_the_certificate_checked() {
    // The server takes this user only over TLS, and only with its certificate.
    let certified = "user=certified&sslcert=@client.crt&sslkey=@client.key";
    for options in [
        "sslmode=allow",
        "sslmode=require",
        "sslmode=require&sslrootcert=@authority.crt&host=localhost&hostaddr=127.0.0.1",
        "sslmode=verify-full&sslrootcert=@authority.crt&connect_timeout=10",
    ] {
        Server::on(&with(&format!("{options}&{certified}")), "serve", &[]).solve(&tiny());
    }
}

fn assert_refused(options: &str, cause: &str) {
    let message = refusal(wgft(), &with(options));
    assert!(
        message.contains(cause) && !message.contains("waiting"),
        "{options}: {message}"
    );
    assert!(!message.contains(&var("PGPASSWORD").unwrap()));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_wrong_authority_is_refused_though_the_mode_is_only_require() {
    assert_refused("sslmode=require&sslrootcert=@stranger.crt", "UnknownIssuer");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn channel_binding_is_not_pretended() {
    assert_refused("sslmode=disable&channel_binding=require", "channel_binding");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_certificate_that_can_never_work_stops_the_start_with_its_cause() {
    let other_name = "sslrootcert=@authority.crt&host=localhost&hostaddr=127.0.0.1";
    for (options, cause) in [
        ("sslrootcert=@stranger.crt", "UnknownIssuer"),
        (other_name, "not valid for name"),
        ("sslrootcert=@absent.crt", "absent.crt"),
        (
            "sslrootcert=@authority.crt&user=certified",
            "client certificate",
        ),
    ] {
        assert_refused(&format!("sslmode=verify-full&{options}"), cause);
    }
}

#[test]
#[ignore = "needs PgBouncer"]
fn pgbouncer_works_by_sessions() {
    let pooled = on(setting("POOLER_URL") + "/by_session");
    let api = Server::on(&pooled, "serve", &["--workers", "0"]);
    let _worker = Server::on(&pooled, "worker", &[]);
    for scale in [1.0, 2.0, 3.0] {
        assert_quadratic(&api.result(&api.queue(&quadratic(scale, 16))), scale);
    }
}

#[test]
#[ignore = "needs PgBouncer"]
fn pgbouncer_in_any_other_way_is_refused_with_the_remedy() {
    for (url, remedy) in [
        (
            setting("POOLER_URL") + "/by_transaction",
            "pool_mode = session",
        ),
        (
            setting("POOLER_URL") + "/by_statement",
            "pool_mode = session",
        ),
        (
            setting("STRICT_POOLER_URL") + "/by_session",
            "ignore_startup_parameters",
        ),
    ] {
        let message = refusal(wgft(), &on(url));
        assert!(message.contains(remedy), "{message}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_read_only_spell_shows_in_readiness_and_leaves_no_trace() {
    let administer = |sql: &str| execute(&setting("POSTGRES_URL"), sql);
    administer("CREATE DATABASE spell");
    let mut url = Url::parse(&setting("POSTGRES_URL")).unwrap();
    url.set_path("spell");
    let server = Server::on(&on(url), "serve", &[]);
    server.solve(&tiny());

    administer("ALTER DATABASE spell SET default_transaction_read_only = on");
    administer("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'spell'");
    // These replace the lost connections by read-only ones.
    for _ in 0..10 {
        server.submit(&tiny()).problem(503, "unavailable");
        server.get("/readyz");
    }
    server.get("/readyz").problem(503, "unavailable");
    assert_outage(&server, || administer("ALTER DATABASE spell RESET ALL"));
    for _ in 0..10 {
        server.solve(&tiny());
    }
}
