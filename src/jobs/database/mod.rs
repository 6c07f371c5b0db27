//! One connection to SQLite or PostgreSQL, and the few words in which their SQL differs.

mod libpq;
mod postgres;
mod url;

use std::time::Duration;

use sqlx::any::{AnyArguments, AnyConnectOptions, AnyPoolOptions, AnyRow};
use sqlx::{Any, AnyPool, AssertSqlSafe, ConnectOptions, Executor, Row};

pub use self::url::DatabaseUrl;
use super::error::ServiceError;

pub type SqlQuery = sqlx::query::Query<'static, Any, AnyArguments>;

/// A database that says nothing for this long counts as down.
const PATIENCE: Duration = Duration::from_secs(15);

/// Each placeholder, with its SQLite and its PostgreSQL spelling. SQLite needs no row locks,
/// because it has one writer at a time.
const WORDS: [(&str, &str, &str); 5] = [
    (
        "{now}",
        "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
        "CAST(extract(epoch FROM statement_timestamp()) * 1000 AS BIGINT)",
    ),
    ("{skip_locked}", "", "FOR NO KEY UPDATE SKIP LOCKED"),
    ("{keep_row}", "", "FOR KEY SHARE SKIP LOCKED"),
    ("{key}", "TEXT", "TEXT COLLATE \"C\""),
    ("{bytes}", "BLOB", "BYTEA"),
];

const SQLITE_SETTINGS: &str = "
    PRAGMA busy_timeout = 10000;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA foreign_keys = ON;
    PRAGMA journal_size_limit = 16777216;";

/// When a commit reaches the disk. On PostgreSQL it always does before it returns.
#[derive(Clone, Copy)]
pub enum Durability {
    Immediate,
    /// With the next immediate commit. Until then it outlasts a crash of the process, but not one
    /// of the machine.
    Deferred,
}

impl Durability {
    /// Every write on SQLite begins with this, so none depends on what another left behind.
    fn pragma(self) -> &'static str {
        match self {
            Self::Immediate => "PRAGMA synchronous = FULL",
            Self::Deferred => "PRAGMA synchronous = NORMAL",
        }
    }
}

pub struct Database {
    readers: AnyPool,
    /// For SQLite a single connection, so that writers queue here and do not poll for its lock.
    writers: AnyPool,
    postgres: bool,
}

impl Database {
    /// Makes at most `connections` each for reading and writing.
    pub async fn connect(url: &DatabaseUrl, connections: u32) -> Result<Self, ServiceError> {
        sqlx::any::install_default_drivers();
        let (readers, writers) = match url {
            DatabaseUrl::Sqlite(url) => {
                let options = |size| {
                    let options = AnyPoolOptions::new().test_before_acquire(false);
                    options.max_connections(size).acquire_timeout(PATIENCE)
                };
                let readers = pool(url, options(connections), SQLITE_SETTINGS)?;
                (readers, pool(url, options(1), SQLITE_SETTINGS)?)
            }
            DatabaseUrl::Postgres(server) => {
                postgres::try_out(server, PATIENCE).await?;
                let options = postgres::pool_options(server, PATIENCE).max_connections(connections);
                let readers = pool(&server.url, options.clone(), postgres::SETTINGS)?;
                let options = postgres::only_writable(options, PATIENCE);
                (readers, pool(&server.url, options, postgres::SETTINGS)?)
            }
        };
        Ok(Self {
            readers,
            writers,
            postgres: matches!(url, DatabaseUrl::Postgres(_)),
        })
    }

    /// The largest result that is kept in a row. SQLite is on the same disk as an object would be,
    /// and needs one flush where an object needs two more. A shared server is spared the load.
    pub fn inline_bytes(&self) -> u64 {
        if self.postgres { 64 << 10 } else { 1 << 20 }
    }

    /// `sql` is text of this program alone: values are always bound.
    pub fn query(&self, sql: &str) -> SqlQuery {
        sqlx::query(self.translate(sql))
    }

    fn translate(&self, sql: &str) -> AssertSqlSafe<String> {
        let replace = |sql: String, (word, sqlite, postgres): &(&str, &str, &str)| {
            sql.replace(word, if self.postgres { postgres } else { sqlite })
        };
        AssertSqlSafe(WORDS.iter().fold(sql.to_owned(), replace))
    }

    pub async fn read(&self, query: SqlQuery) -> Result<Vec<AnyRow>, ServiceError> {
        patiently(query.fetch_all(&self.readers)).await
    }

    pub async fn write(&self, query: SqlQuery) -> Result<Vec<AnyRow>, ServiceError> {
        self.write_with(Durability::Immediate, query).await
    }

    /// Runs one statement to its end, since SQLite commits only after the last returned row.
    pub async fn write_with(
        &self,
        durability: Durability,
        query: SqlQuery,
    ) -> Result<Vec<AnyRow>, ServiceError> {
        patiently(async {
            let mut connection = self.writers.acquire().await?;
            if !self.postgres {
                connection.execute(durability.pragma()).await?;
            }
            query.fetch_all(&mut *connection).await
        })
        .await
    }

    /// Takes every deferred commit to the disk.
    pub async fn flush(&self) -> Result<(), ServiceError> {
        if !self.postgres {
            let change = self.query("UPDATE installation SET flushes = flushes + 1");
            self.write(change).await?;
        }
        Ok(())
    }

    pub async fn begin(&self) -> Result<Transaction<'_>, ServiceError> {
        self.begin_with(Durability::Immediate).await
    }

    pub async fn begin_with(
        &self,
        durability: Durability,
    ) -> Result<Transaction<'_>, ServiceError> {
        let statement = AssertSqlSafe(if self.postgres {
            "BEGIN".to_owned()
        } else {
            format!("{}; BEGIN IMMEDIATE", durability.pragma())
        });
        let writers = self.writers.clone();
        // In a task of its own: dropped half-way, it would leave a pooled connection inside a
        // transaction that nobody commits.
        let begun = tokio::spawn(async move { writers.begin_with(statement).await });
        let inner =
            patiently(async { begun.await.unwrap_or(Err(sqlx::Error::PoolClosed)) }).await?;
        Ok(Transaction {
            database: self,
            inner,
        })
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }
}

/// Rolls back unless it is committed.
pub struct Transaction<'a> {
    database: &'a Database,
    inner: sqlx::Transaction<'static, Any>,
}

impl Transaction<'_> {
    pub async fn run(&mut self, query: SqlQuery) -> Result<Vec<AnyRow>, ServiceError> {
        patiently(query.fetch_all(&mut *self.inner)).await
    }

    /// Runs several statements, with no limit on their time.
    pub async fn script(&mut self, sql: &str) -> Result<(), ServiceError> {
        let script = sqlx::raw_sql(self.database.translate(sql));
        script.execute(&mut *self.inner).await?;
        Ok(())
    }

    /// Waits for every other transaction that has locked the same name.
    pub async fn lock(&mut self, name: &str) -> Result<(), ServiceError> {
        if self.database.postgres {
            let sql = "SELECT 1 FROM pg_advisory_xact_lock(hashtext($1))";
            self.run(self.database.query(sql).bind(format!("wgft {name}")))
                .await?;
        }
        Ok(())
    }

    pub async fn commit(self) -> Result<(), ServiceError> {
        patiently(self.inner.commit()).await
    }
}

fn pool(
    url: &::url::Url,
    options: AnyPoolOptions,
    settings: &'static str,
) -> Result<AnyPool, ServiceError> {
    let connection = AnyConnectOptions::from_url(url)?.disable_statement_logging();
    let options = options.after_connect(move |connection, _| {
        Box::pin(async move { connection.execute(settings).await.map(drop) })
    });
    Ok(options.connect_lazy_with(connection))
}

async fn patiently<T>(work: impl Future<Output = sqlx::Result<T>>) -> Result<T, ServiceError> {
    let outcome = tokio::time::timeout(PATIENCE, work).await;
    Ok(outcome.unwrap_or(Err(sqlx::Error::PoolTimedOut))?)
}

/// The first column of each row.
pub fn texts(rows: &[AnyRow]) -> Result<Vec<String>, ServiceError> {
    rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
}

/// A duration in the unit of the database's times.
pub fn milliseconds(duration: Duration) -> i64 {
    i64::try_from(duration.as_millis()).unwrap_or(i64::MAX / 2)
}
