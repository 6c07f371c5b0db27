//! A job's record, as clients see it.

use std::time::Duration;

use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::any::AnyRow;
use utoipa::ToSchema;

use crate::spec::Model;

/// The columns that [`Record::from_row`] reads.
pub const COLUMNS: &str = "id, name, model, status, stage, progress, sources_done, sources, \
    attempts, created_at, started_at, finished_at, error_code, error_message";

/// What every statement that takes a job out of `running` sets.
pub const RELEASED: &str = "lease_until = NULL, stage = NULL, sources_done = NULL, sources = NULL";

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

/// Where a job stands. Keys that do not apply are left out.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Record {
    pub id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub name: Option<String>,
    pub model: Model,
    pub status: Status,
    /// Whether the status is final.
    pub done: bool,
    /// What a running job is doing, such as `mesh`, `assemble`, `factor`, `solve` or `store`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub stage: Option<String>,
    /// Of the whole job, from 0 to 1.
    pub progress: f64,
    /// How many of a running job's `sources` are solved.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub sources_done: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub sources: Option<i64>,
    /// How often a worker has begun the job, less the times that it was handed back.
    pub attempts: i64,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false, format = DateTime)]
    pub started_at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false, format = DateTime)]
    pub finished_at: Option<String>,
    /// When the job and its result will be removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false, format = DateTime)]
    pub expires_at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub error: Option<JobError>,
    pub links: Links,
}

/// Why a job failed.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct JobError {
    pub code: String,
    pub message: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Links {
    #[serde(rename = "self")]
    pub record: String,
    pub job: String,
    pub events: String,
    pub cancel: String,
    /// Present once the job has succeeded.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub result: Option<String>,
}

impl Record {
    pub(super) fn from_row(row: &AnyRow, retention: Option<Duration>) -> sqlx::Result<Self> {
        let id: String = row.try_get("id")?;
        let status = from_word(row.try_get("status")?)?;
        let name: Option<String> = row.try_get("name")?;
        let finished_at: Option<i64> = row.try_get("finished_at")?;
        let expires_at = finished_at
            .zip(retention)
            .map(|(at, life)| at.saturating_add(life.as_millis() as i64));
        let code: Option<String> = row.try_get("error_code")?;
        let error = code.zip(row.try_get("error_message")?);
        Ok(Self {
            name: name
                .as_deref()
                .map(serde_json::from_str)
                .transpose()
                .map_err(undecodable)?,
            model: from_word(row.try_get("model")?)?,
            status,
            done: finished_at.is_some(),
            stage: row.try_get("stage")?,
            progress: row.try_get("progress")?,
            sources_done: row.try_get("sources_done")?,
            sources: row.try_get("sources")?,
            attempts: row.try_get("attempts")?,
            created_at: timestamp(row.try_get("created_at")?),
            started_at: row.try_get::<Option<i64>, _>("started_at")?.map(timestamp),
            finished_at: finished_at.map(timestamp),
            expires_at: expires_at.map(timestamp),
            error: error.map(|(code, message)| JobError { code, message }),
            links: Links::new(&id, status),
            id,
        })
    }
}

impl Links {
    fn new(id: &str, status: Status) -> Self {
        let link = |rest| format!("/v1/jobs/{id}{rest}");
        Self {
            record: link(""),
            job: link("/job"),
            events: link("/events"),
            cancel: link("/cancel"),
            result: (status == Status::Succeeded).then(|| link("/result")),
        }
    }
}

/// A status or a model is stored as the word that JSON has for it.
pub fn to_word(value: impl Serialize) -> String {
    let value = serde_json::to_value(value).unwrap_or_default();
    value
        .as_str()
        .expect("a variant without fields is a string")
        .to_owned()
}

fn from_word<T: serde::de::DeserializeOwned>(word: String) -> sqlx::Result<T> {
    serde_json::from_value(word.into()).map_err(undecodable)
}

fn undecodable(error: serde_json::Error) -> sqlx::Error {
    sqlx::Error::Decode(error.into())
}

/// A name is stored as a JSON string.
pub fn stored_name(name: &str) -> String {
    serde_json::Value::from(name).to_string()
}

fn timestamp(milliseconds: i64) -> String {
    let time = DateTime::from_timestamp_millis(milliseconds).unwrap_or_default();
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}
