//! Finds out whether another copy of the database uses the same store.
//!
//! A restored backup names the same objects as its original, and must not delete them. No id can
//! tell the two apart, since it is copied too. So once a minute a new token is written to the
//! database, and then to a marker object in the store. A database that finds a token there which
//! it never issued has fallen behind another. From then on it deletes only what it wrote itself,
//! and keeps a marker of its own.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use sqlx::Row;

use super::database::{Database, milliseconds};
use super::error::ServiceError;
use super::id::new_id;
use super::objects::Objects;
use crate::sync::locked;

/// The longest time between two checks.
pub const CHECK_INTERVAL: Duration = Duration::from_secs(60);
/// A token is renewed at the first check after it has reached this age.
const TOKEN_LIFE: Duration = Duration::from_secs(50);
/// How long a new process only watches. A live original renews its token meanwhile, so even a
/// copy that was made a moment ago falls behind.
const PROBATION: Duration = Duration::from_secs(170);

pub struct Custody {
    /// Whether the database is known to be no copy.
    certain: bool,
    started: Instant,
    /// Objects whose ids are older than this id may belong to another database too.
    own_from: Mutex<String>,
}

/// The row of the table `custody`.
#[derive(PartialEq)]
struct CustodyRow {
    marker: String,
    token: String,
    /// What the marker holds until the new token has reached it.
    previous_token: String,
    own_from: String,
}

impl Custody {
    pub fn new(certain: bool) -> Self {
        // No earlier copy can name an object that is written from now on.
        let own_from = if certain { String::new() } else { new_id() };
        Self {
            certain,
            started: Instant::now(),
            own_from: Mutex::new(own_from),
        }
    }

    /// The keys from this one on are this database's alone.
    pub fn own_from(&self) -> String {
        locked(&self.own_from).clone()
    }

    pub fn may_delete(&self, key: &str) -> bool {
        key >= locked(&self.own_from).as_str()
    }

    pub fn is_on_probation(&self) -> bool {
        !self.certain && self.started.elapsed() < PROBATION
    }

    /// Compares the tokens, and renews them if that is due. A process on `probation` renews
    /// nothing, and goes on sparing the objects from before its start.
    pub async fn check(
        &self,
        database: &Database,
        objects: &Objects,
        probation: bool,
    ) -> Result<(), ServiceError> {
        let row = read(database).await?;
        let marked = objects.get(&row.marker, None).await?;
        let marked = marked.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if read(database).await? != row {
            // Another process of this database is renewing the token.
            return Ok(());
        }
        let is_foreign = |token: &String| ![&row.token, &row.previous_token].contains(&token);
        let is_behind = marked.as_ref().is_some_and(is_foreign);
        if is_behind && !self.certain {
            return self.step_aside(database, &row).await;
        }
        if probation {
            return Ok(());
        }
        let own_from = if self.certain { "" } else { &row.own_from };
        *locked(&self.own_from) = own_from.to_owned();

        let token = new_id();
        let is_urgent = is_behind || own_from != row.own_from;
        let life = if is_urgent {
            Duration::ZERO
        } else {
            TOKEN_LIFE
        };
        let renew = "UPDATE custody SET token = $1, previous_token = $2, own_from = $3,
                renewed_at = {now}
            WHERE marker = $4 AND token = $5 AND renewed_at <= {now} - $6 RETURNING token";
        let renew = (database.query(renew))
            .bind(&token)
            .bind(marked.unwrap_or_default())
            .bind(own_from)
            .bind(&row.marker)
            .bind(&row.token)
            .bind(milliseconds(life));
        if !database.write(renew).await?.is_empty() {
            objects.put(&row.marker, token.into()).await?;
        }
        Ok(())
    }

    async fn step_aside(&self, database: &Database, row: &CustodyRow) -> Result<(), ServiceError> {
        let now = new_id();
        locked(&self.own_from).clone_from(&now);
        let leave = "UPDATE custody SET marker = $1, own_from = $2, token = '', previous_token = ''
            WHERE marker = $3";
        let leave = (database.query(leave))
            .bind(format!("custody-{now}"))
            .bind(now)
            .bind(&row.marker);
        database.write(leave).await?;
        tracing::warn!(
            "another copy of this database has used the same store, so the objects stored until \
             now will never be deleted from here; if that copy is gone for good, start once with \
             --adopt-store"
        );
        Ok(())
    }
}

async fn read(database: &Database) -> Result<CustodyRow, ServiceError> {
    let select = "SELECT marker, token, previous_token, own_from FROM custody";
    let rows = database.read(database.query(select)).await?;
    let row = rows.first().ok_or(sqlx::Error::RowNotFound)?;
    Ok(CustodyRow {
        marker: row.try_get("marker")?,
        token: row.try_get("token")?,
        previous_token: row.try_get("previous_token")?,
        own_from: row.try_get("own_from")?,
    })
}
