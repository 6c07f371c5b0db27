//! An empty database and store for one test. The tests of the whole service use this file too.
//!
//! They are SQLite and a folder, unless `WGFT_TEST_POSTGRES_URL` and `WGFT_TEST_S3_URL` name
//! servers, as .ci/cluster.sh does.

use std::env::var;

use sqlx::{AnyConnection, AssertSqlSafe, Connection};
use tempfile::TempDir;
use url::Url;

pub struct Backend {
    pub folder: TempDir,
    pub database_url: String,
    pub storage_url: String,
}

impl Backend {
    pub fn new() -> Self {
        let mut backend = Self::local();
        if let Ok(url) = var("WGFT_TEST_POSTGRES_URL") {
            backend.database_url = new_schema(&url);
        }
        if let Ok(url) = var("WGFT_TEST_S3_URL") {
            let endpoint = var("AWS_ENDPOINT").unwrap_or_default();
            let is_explicit = var("AWS_ACCESS_KEY_ID").is_ok();
            let is_loopback = endpoint.starts_with("http://127.0.0.1:");
            assert!(
                is_loopback && is_explicit,
                "tests take only an S3 server on loopback, with keys"
            );
            backend.storage_url = url;
        }
        backend
    }

    /// A restored backup of the local database, on the same store.
    pub fn copy(&self) -> Self {
        let copy = Self {
            storage_url: self.storage_url.clone(),
            ..Self::local()
        };
        let file = copy.folder.path().join("jobs.sqlite");
        execute(
            &self.sqlite_url(),
            &format!("VACUUM INTO '{}'", file.display()),
        );
        copy
    }

    /// The local database, as the driver names it.
    pub fn sqlite_url(&self) -> String {
        let file = Url::from_file_path(self.folder.path().join("jobs.sqlite")).unwrap();
        format!("sqlite://{}", file.path())
    }

    /// The places that `--data` stands for.
    pub fn local() -> Self {
        let folder = tempfile::Builder::new()
            .prefix("wgft test é%20?")
            .tempdir()
            .unwrap();
        Self {
            database_url: format!("sqlite://{}", folder.path().join("jobs.sqlite").display()),
            storage_url: Url::from_file_path(folder.path().join("objects"))
                .unwrap()
                .into(),
            folder,
        }
    }
}

/// Runs a statement on a connection of its own.
pub fn execute(url: &str, sql: &str) {
    sqlx::any::install_default_drivers();
    let run = async {
        let mut connection = AnyConnection::connect(url).await.unwrap();
        let statement = sqlx::raw_sql(AssertSqlSafe(sql));
        statement.execute(&mut connection).await.unwrap();
        connection.close().await.unwrap();
    };
    // On another thread, since the caller's may be inside a runtime.
    std::thread::scope(|scope| {
        scope.spawn(|| tokio::runtime::Runtime::new().unwrap().block_on(run));
    });
}

/// A URL whose connections see a new, empty schema.
fn new_schema(url: &str) -> String {
    let schema = format!("test_{}", uuid::Uuid::new_v4().simple());
    execute(url, &format!("CREATE SCHEMA {schema}"));
    let mut url = Url::parse(url).unwrap();
    url.query_pairs_mut()
        .append_pair("options[search_path]", &schema);
    url.into()
}
