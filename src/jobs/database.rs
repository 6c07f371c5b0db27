//! One connection to SQLite or PostgreSQL, and the few words in which their SQL differs.

use std::path::Path;
use std::time::Duration;

use sqlx::any::{AnyArguments, AnyConnectOptions, AnyPoolOptions, AnyRow};
use sqlx::{Any, AnyPool, AssertSqlSafe, ConnectOptions, Connection};
use url::Url;

use super::Error;

pub type Query = sqlx::query::Query<'static, Any, AnyArguments>;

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

/// The time limit frees the locks of a process that was frozen in the middle of a transaction.
const POSTGRES_SETTINGS: &str = "
    SET idle_in_transaction_session_timeout = '10s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';";

/// Where the records are. It may hold a password, so it cannot be printed.
#[derive(Clone)]
pub enum DatabaseUrl {
    Sqlite(Url),
    Postgres(Url),
}

impl DatabaseUrl {
    pub fn parse(text: &str) -> Result<Self, String> {
        if let Some(path) = text.strip_prefix("sqlite:") {
            return Self::file(Path::new(path.strip_prefix("//").unwrap_or(path)));
        }
        match Url::parse(text) {
            Ok(url) if matches!(url.scheme(), "postgres" | "postgresql") => Ok(Self::Postgres(url)),
            _ => Err(
                "the database URL must be postgres://USER:PASSWORD@HOST/DATABASE, with \
                      special characters percent-encoded, or sqlite://PATH"
                    .into(),
            ),
        }
    }

    /// A SQLite file, whose folder is made if need be.
    pub fn file(path: &Path) -> Result<Self, String> {
        let refuse = |error| format!("cannot keep a database at {}: {error}", path.display());
        let absolute = std::path::absolute(path).map_err(refuse)?;
        if let Some(folder) = absolute.parent() {
            std::fs::create_dir_all(folder).map_err(refuse)?;
        }
        let url = Url::from_file_path(&absolute)
            .ok()
            .and_then(|file| Url::parse(&format!("sqlite://{}?mode=rwc", file.path())).ok());
        url.map(Self::Sqlite)
            .ok_or_else(|| format!("{} is not the path of a file", path.display()))
    }
}

pub struct Database {
    readers: AnyPool,
    /// For SQLite a single connection, so that writers queue here and do not poll for its lock.
    writers: AnyPool,
    postgres: bool,
}

impl Database {
    /// Makes no connection yet, and later at most `connections` each for reading and writing.
    pub fn new(url: &DatabaseUrl, connections: u32) -> Result<Self, Error> {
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
            DatabaseUrl::Postgres(url) => {
                let options = postgres_options().max_connections(connections);
                let readers = pool(url, options.clone(), POSTGRES_SETTINGS)?;
                (readers, pool(url, options, POSTGRES_SETTINGS)?)
            }
        };
        Ok(Self {
            readers,
            writers,
            postgres: matches!(url, DatabaseUrl::Postgres(_)),
        })
    }

    /// `sql` is text of this program alone: values are always bound.
    pub fn query(&self, sql: &str) -> Query {
        sqlx::query(self.translate(sql))
    }

    fn translate(&self, sql: &str) -> AssertSqlSafe<String> {
        let replace = |sql: String, (word, sqlite, postgres): &(&str, &str, &str)| {
            sql.replace(word, if self.postgres { postgres } else { sqlite })
        };
        AssertSqlSafe(WORDS.iter().fold(sql.to_owned(), replace))
    }

    pub async fn read(&self, query: Query) -> Result<Vec<AnyRow>, Error> {
        patiently(query.fetch_all(&self.readers)).await
    }

    /// Runs one statement to its end, since SQLite commits only after the last returned row.
    pub async fn write(&self, query: Query) -> Result<Vec<AnyRow>, Error> {
        patiently(query.fetch_all(&self.writers)).await
    }

    pub async fn begin(&self) -> Result<Transaction<'_>, Error> {
        let statement = if self.postgres {
            "BEGIN"
        } else {
            "BEGIN IMMEDIATE"
        };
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
    pub async fn run(&mut self, query: Query) -> Result<Vec<AnyRow>, Error> {
        patiently(query.fetch_all(&mut *self.inner)).await
    }

    /// Runs several statements, with no limit on their time.
    pub async fn script(&mut self, sql: &str) -> Result<(), Error> {
        let script = sqlx::raw_sql(self.database.translate(sql));
        script.execute(&mut *self.inner).await?;
        Ok(())
    }

    /// Waits for every other transaction that has locked the same name.
    pub async fn lock(&mut self, name: &str) -> Result<(), Error> {
        if self.database.postgres {
            let sql = "SELECT 1 FROM pg_advisory_xact_lock(hashtext($1))";
            self.run(self.database.query(sql).bind(format!("wgft {name}")))
                .await?;
        }
        Ok(())
    }

    pub async fn commit(self) -> Result<(), Error> {
        patiently(self.inner.commit()).await
    }
}

/// A connection that went silent, as after a failover, must not keep its place in the pool.
fn postgres_options() -> AnyPoolOptions {
    let options = AnyPoolOptions::new().acquire_timeout(Duration::from_secs(3));
    options
        .test_before_acquire(false)
        .before_acquire(|connection, history| {
            Box::pin(async move {
                if history.idle_for > Duration::from_millis(100) {
                    connection.ping().await?;
                }
                Ok(true)
            })
        })
        .after_release(|connection, _| {
            Box::pin(async move {
                let answer = tokio::time::timeout(PATIENCE, connection.ping()).await;
                answer
                    .map_err(|_| sqlx::Error::PoolTimedOut)?
                    .map(|()| true)
            })
        })
}

fn pool(url: &Url, options: AnyPoolOptions, settings: &'static str) -> Result<AnyPool, Error> {
    let connection = AnyConnectOptions::from_url(url)?.disable_statement_logging();
    let options = options.after_connect(move |connection, _| {
        Box::pin(async move {
            sqlx::Executor::execute(connection, settings)
                .await
                .map(drop)
        })
    });
    Ok(options.connect_lazy_with(connection))
}

async fn patiently<T>(work: impl Future<Output = sqlx::Result<T>>) -> Result<T, Error> {
    let outcome = tokio::time::timeout(PATIENCE, work).await;
    Ok(outcome.unwrap_or(Err(sqlx::Error::PoolTimedOut))?)
}

/// A duration in the unit of the database's times.
pub fn milliseconds(duration: Duration) -> i64 {
    i64::try_from(duration.as_millis()).unwrap_or(i64::MAX / 2)
}
