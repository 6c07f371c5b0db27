//! Sessions with PostgreSQL: how they are set up, kept healthy, and tried at the start.

use std::io::ErrorKind;
use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, Executor, PgConnection, Row};
use tokio::time::timeout;

use super::super::error::ServiceError;
use super::libpq::PostgresUrl;

/// The time limit frees the locks of a process that was frozen in the middle of a transaction.
pub const SETTINGS: &str = "
    SET idle_in_transaction_session_timeout = '10s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';";

/// A connection that went silent, as after a failover, must not keep its place in the pool.
pub fn pool_options(server: &PostgresUrl, patience: Duration) -> AnyPoolOptions {
    AnyPoolOptions::new()
        .acquire_timeout(server.connect_timeout.unwrap_or(Duration::from_secs(3)))
        .test_before_acquire(false)
        .before_acquire(|connection, history| {
            Box::pin(async move {
                if history.idle_for > Duration::from_millis(100) {
                    connection.ping().await?;
                }
                Ok(true)
            })
        })
        .after_release(move |connection, _| {
            Box::pin(async move { within(patience, connection.ping()).await.map(|()| true) })
        })
}

/// A session that began read-only stays so when the database no longer is, or stays on the
/// standby that it reached. It is closed after each use, so that the next one starts afresh.
pub fn only_writable(options: AnyPoolOptions, patience: Duration) -> AnyPoolOptions {
    options.after_release(move |connection, _| {
        Box::pin(async move {
            let row = connection.fetch_one("SHOW transaction_read_only");
            Ok(within(patience, row).await?.try_get::<String, _>(0)? == "off")
        })
    })
}

/// Connects without a pool, which would hide the cause of a failure, and refuses a server that
/// waiting would not mend.
pub async fn try_out(server: &PostgresUrl, patience: Duration) -> Result<(), ServiceError> {
    let options = PgConnectOptions::from_url(&server.url)?.disable_statement_logging();
    let patience = server.connect_timeout.unwrap_or(patience);
    let has_sessions = within(patience, has_own_sessions(&options)).await;
    if !has_sessions.map_err(explain)? {
        return Err(ServiceError::UnusableDatabase(
            "the database is behind a pooler that shares sessions between clients, and wgft needs \
             its own for prepared statements and LISTEN; set pool_mode = session for this \
             database in PgBouncer, or connect to PostgreSQL itself"
                .into(),
        ));
    }
    Ok(())
}

/// Whether two connections each keep one process of the server to themselves. A pooler that hands
/// out the last used process, or each in turn, cannot give that appearance for this order of turns.
async fn has_own_sessions(options: &PgConnectOptions) -> sqlx::Result<bool> {
    const TURNS: [usize; 6] = [0, 1, 1, 0, 0, 1];
    let mut connections: [PgConnection; 2] = [options.connect().await?, options.connect().await?];
    let mut processes = Vec::new();
    for turn in TURNS {
        let row = connections[turn]
            .fetch_one("SELECT pg_backend_pid()")
            .await?;
        processes.push(row.try_get::<i32, _>(0)?);
    }
    for connection in connections {
        connection.close().await?;
    }
    Ok(processes[0] != processes[1] && processes == TURNS.map(|turn| processes[turn]))
}

fn explain(error: sqlx::Error) -> ServiceError {
    let tls = |cause: &dyn std::fmt::Display| {
        ServiceError::UnusableDatabase(format!(
            "TLS to the database failed: {cause}; check sslmode, that sslrootcert holds the \
             authority that signed the server's certificate, and that this certificate is current \
             and lists the host as a subject alternative name"
        ))
    };
    match &error {
        // The TLS library reports every refusal in this way.
        sqlx::Error::Io(cause) if cause.kind() == ErrorKind::InvalidData => tls(cause),
        sqlx::Error::Tls(cause) => tls(cause),
        sqlx::Error::Database(cause) if cause.message().contains("extra_float_digits") => {
            ServiceError::UnusableDatabase(format!(
                "the database's pooler refused the connection: {}; in PgBouncer, set \
                 ignore_startup_parameters = extra_float_digits and pool_mode = session",
                cause.message()
            ))
        }
        _ => error.into(),
    }
}

async fn within<T>(
    patience: Duration,
    work: impl Future<Output = sqlx::Result<T>>,
) -> sqlx::Result<T> {
    let outcome = timeout(patience, work).await;
    outcome.unwrap_or(Err(sqlx::Error::PoolTimedOut))
}
