//! The setting that says where the records are.

use std::path::Path;

use url::Url;

use super::libpq::PostgresUrl;

/// It may hold a password, so it cannot be printed.
#[derive(Clone)]
pub enum DatabaseUrl {
    Sqlite(Url),
    Postgres(PostgresUrl),
}

impl DatabaseUrl {
    pub fn parse(text: &str) -> Result<Self, String> {
        if let Some(path) = text.strip_prefix("sqlite:") {
            return Self::file(Path::new(path.strip_prefix("//").unwrap_or(path)));
        }
        match Url::parse(text) {
            Ok(url) if matches!(url.scheme(), "postgres" | "postgresql") => {
                PostgresUrl::new(url, &|name| std::env::var(name).ok()).map(Self::Postgres)
            }
            _ => Err(
                "the database URL must be postgres://USER:PASSWORD@HOST/DATABASE, with one \
                 host and special characters percent-encoded, or sqlite://PATH"
                    .into(),
            ),
        }
    }

    /// Whether this is the SQLite file at `path`.
    pub fn is_file(&self, path: &Path) -> bool {
        matches!(self, Self::Sqlite(url) if Some(url) == sqlite_url(path).as_ref())
    }

    /// A SQLite file, whose folder is made if need be.
    pub fn file(path: &Path) -> Result<Self, String> {
        let refuse = |error| format!("cannot keep a database at {}: {error}", path.display());
        let absolute = std::path::absolute(path).map_err(refuse)?;
        if let Some(folder) = absolute.parent() {
            std::fs::create_dir_all(folder).map_err(refuse)?;
        }
        sqlite_url(&absolute)
            .map(Self::Sqlite)
            .ok_or_else(|| format!("{} is not the path of a file", path.display()))
    }
}

fn sqlite_url(path: &Path) -> Option<Url> {
    let file = Url::from_file_path(std::path::absolute(path).ok()?).ok()?;
    Url::parse(&format!("sqlite://{}?mode=rwc", file.path())).ok()
}
