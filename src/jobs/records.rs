//! What an owner does with jobs: read, follow, list, cancel and delete them.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::any::AnyRow;
use utoipa::{IntoParams, ToSchema};

use super::database::SqlQuery;
use super::error::ServiceError;
use super::id::is_id;
use super::record::{COLUMNS, RELEASED, Record, Status, stored_name, to_word};
use super::signals::{self, Subscription};
use super::state::{Jobs, Phase};
use crate::spec::Model;

#[derive(Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ListFilter {
    #[param(inline)]
    pub status: Option<Status>,
    #[param(inline)]
    pub model: Option<Model>,
    /// The whole name.
    pub name: Option<String>,
    /// The most records on a page.
    #[param(minimum = 1, maximum = 200, default = 50)]
    pub limit: Option<usize>,
    /// The `next_cursor` of the page before.
    #[param(pattern = "^[0-9a-f-]{36}$")]
    pub cursor: Option<String>,
}

impl ListFilter {
    pub fn fault(&self) -> Option<&'static str> {
        if self.limit.is_some_and(|limit| !(1..=200).contains(&limit)) {
            return Some("limit: give a number from 1 to 200");
        }
        let is_cursor = |text: &String| text.len() == 36 && is_id(text);
        let wrong = self
            .cursor
            .as_ref()
            .is_some_and(|cursor| !is_cursor(cursor));
        wrong.then_some("cursor: give the `next_cursor` of the page before")
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Page {
    /// The newest first.
    pub jobs: Vec<Record>,
    /// Absent on the last page.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub next_cursor: Option<String>,
}

impl Jobs {
    pub async fn record(&self, owner: &str, id: &str) -> Result<Record, ServiceError> {
        let sql = format!("SELECT {COLUMNS} FROM jobs WHERE owner = $1 AND id = $2");
        self.read_record(&self.owned_row(&sql, owner, id).await?)
    }

    /// The job's JSON, as it was submitted.
    pub async fn body(&self, owner: &str, id: &str) -> Result<Bytes, ServiceError> {
        let sql = "SELECT body FROM jobs JOIN inputs ON job_id = id WHERE owner = $1 AND id = $2";
        let body: Vec<u8> = self.owned_row(sql, owner, id).await?.try_get("body")?;
        Ok(body.into())
    }

    pub async fn list(&self, owner: &str, filter: &ListFilter) -> Result<Page, ServiceError> {
        let limit = filter.limit.unwrap_or(50);
        let conditions = [
            ("status =", filter.status.map(to_word)),
            ("model =", filter.model.map(to_word)),
            ("name =", filter.name.as_deref().map(stored_name)),
            ("id <", filter.cursor.clone()),
        ];
        let mut sql = format!("SELECT {COLUMNS} FROM jobs WHERE owner = $1");
        let mut values = vec![owner.to_owned()];
        for (test, value) in conditions {
            if let Some(value) = value {
                values.push(value);
                sql += &format!(" AND {test} ${}", values.len());
            }
        }
        sql += &format!(" ORDER BY id DESC LIMIT ${}", values.len() + 1);
        let query = values
            .into_iter()
            .fold(self.database.query(&sql), SqlQuery::bind);
        let rows = self.database.read(query.bind(limit as i64 + 1)).await?;

        let records = rows.iter().take(limit).map(|row| self.read_record(row));
        let jobs = records.collect::<Result<Vec<_>, _>>()?;
        let last = jobs.last().filter(|_| rows.len() > limit);
        Ok(Page {
            next_cursor: last.map(|record| record.id.clone()),
            jobs,
        })
    }

    /// The status is final at once. A worker that has the job finds its attempt void, and stops.
    pub async fn cancel(&self, owner: &str, id: &str) -> Result<Record, ServiceError> {
        let sql = format!(
            "UPDATE jobs SET status = 'cancelled', finished_at = {{now}}, attempt = NULL, {RELEASED}
             WHERE owner = $1 AND id = $2 AND finished_at IS NULL RETURNING id"
        );
        if !self
            .database
            .write(self.owned(&sql, owner, id)?)
            .await?
            .is_empty()
        {
            self.signals.send(&signals::stop(id));
            self.finished(id, Status::Cancelled);
        }
        self.record(owner, id).await
    }

    /// Deleting what is not there succeeds.
    pub async fn delete(&self, owner: &str, id: &str) -> Result<(), ServiceError> {
        if is_id(id) {
            let query = |sql: &str| self.database.query(sql).bind(owner).bind(id);
            self.remove_jobs("owner = $1 AND id = $2", query).await?;
        }
        Ok(())
    }

    /// Follows a job's record.
    pub fn watch(self: &Arc<Self>, owner: &str, id: &str) -> RecordWatch {
        RecordWatch {
            jobs: self.clone(),
            subscription: self.signals.subscribe(id),
            owner: owner.to_owned(),
            id: id.to_owned(),
        }
    }

    pub(super) fn read_record(&self, row: &AnyRow) -> Result<Record, ServiceError> {
        Ok(Record::from_row(row, self.settings.retention)?)
    }

    pub(super) async fn owned_row(
        &self,
        sql: &str,
        owner: &str,
        id: &str,
    ) -> Result<AnyRow, ServiceError> {
        let mut rows = self.database.read(self.owned(sql, owner, id)?).await?;
        rows.pop().ok_or(ServiceError::NotFound("job"))
    }

    fn owned(&self, sql: &str, owner: &str, id: &str) -> Result<SqlQuery, ServiceError> {
        let query = is_id(id).then(|| self.database.query(sql).bind(owner).bind(id));
        query.ok_or(ServiceError::NotFound("job"))
    }
}

pub struct RecordWatch {
    jobs: Arc<Jobs>,
    subscription: Subscription,
    owner: String,
    id: String,
}

impl RecordWatch {
    pub async fn current(&self) -> Result<Record, ServiceError> {
        self.jobs.record(&self.owner, &self.id).await
    }

    /// The next record that differs from `known`, or `None` when the process closes. It waits out
    /// a failure of the database.
    pub async fn after(&mut self, known: &Record) -> Result<Option<Record>, ServiceError> {
        loop {
            tokio::select! {
                biased;
                () = self.subscription.next() => {}
                () = self.jobs.reached(Phase::Closed) => return Ok(None),
            }
            match self.current().await {
                Ok(record) if record != *known => return Ok(Some(record)),
                Err(error) if !error.is_outage() => return Err(error),
                _ => {}
            }
        }
    }

    /// The final record, or the latest one when `patience` is over.
    pub async fn until_done(
        &mut self,
        mut record: Record,
        patience: Duration,
    ) -> Result<Record, ServiceError> {
        let deadline = tokio::time::Instant::now() + patience;
        while !record.done && !patience.is_zero() {
            match tokio::time::timeout_at(deadline, self.after(&record)).await {
                Ok(Ok(Some(next))) => record = next,
                Ok(Err(error)) => return Err(error),
                Ok(Ok(None)) | Err(_) => break,
            }
        }
        Ok(record)
    }
}
