//! Brings a database's tables up to date.

use sqlx::Row;

use super::database::Database;
use super::error::ServiceError;
use super::id::new_id;

/// Entry `n` takes the schema from version `n` to version `n + 1`.
const MIGRATIONS: [&str; 2] = [
    include_str!("migrations/1.sql"),
    include_str!("migrations/2.sql"),
];

/// Applies the missing migrations, and returns the installation's id. It is all one transaction
/// under one lock, so processes that start together take turns, and a crash changes nothing.
pub async fn migrate(database: &Database) -> Result<String, ServiceError> {
    let mut transaction = database.begin().await?;
    transaction.lock("migrations").await?;
    let table = "CREATE TABLE IF NOT EXISTS migrations (
        version BIGINT PRIMARY KEY, applied_at BIGINT NOT NULL)";
    transaction.script(table).await?;

    let applied = transaction
        .run(database.query("SELECT version FROM migrations"))
        .await?
        .len();
    if applied > MIGRATIONS.len() {
        return Err(ServiceError::Damaged(format!(
            "the database has schema version {applied}, which needs a newer wgft"
        )));
    }
    for (version, script) in (1i64..).zip(MIGRATIONS).skip(applied) {
        transaction.script(script).await?;
        let note = database.query("INSERT INTO migrations VALUES ($1, {now})");
        transaction.run(note.bind(version)).await?;
    }

    let rows = transaction
        .run(database.query("SELECT id FROM installation"))
        .await?;
    let id = match rows.first() {
        Some(row) => row.try_get("id")?,
        None => {
            let id = new_id();
            let insert =
                database.query("INSERT INTO installation (id, next_sweep_at) VALUES ($1, 0)");
            transaction.run(insert.bind(&id)).await?;
            id
        }
    };
    transaction.commit().await?;
    Ok(id)
}
