//! Routes that submit jobs and manage their records.

use std::sync::Arc;

use axum::Json;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::body::{self, BodyLimit};
use super::extract::{Caller, Path, Query, idempotency_key, patience};
use super::problem::Problem;
use super::{App, State};
use crate::jobs::{ListFilter, Page, Record, Submission};
use crate::spec::Job;

pub const REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");

pub fn routes() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new()
        .routes(routes!(submit_job, list_jobs))
        .routes(routes!(get_record, delete_job))
        .routes(routes!(get_job))
        .routes(routes!(cancel_job))
}

/// Submit a job
///
/// The job is checked, and is durable by the time of the reply.
#[utoipa::path(post, path = "/v1/jobs", tag = "jobs", request_body = Job,
    params(
        ("Prefer" = Option<String>, Header, nullable = false, example = "wait=60",
            description = "`wait=N` holds the reply until the job ends, for up to N ≤ 300 seconds"),
        ("Idempotency-Key" = Option<String>, Header, nullable = false, min_length = 1, max_length = 255,
            description = "A repeat with the same key and body gets the first job's record")),
    responses(
        (status = 200, body = Record, description = "The job has ended, with any final status",
            headers(("Location" = String))),
        (status = 202, body = Record, description = "The job is queued or running",
            headers(("Location" = String))),
        (status = 400, description = "The body is not JSON"),
        (status = 404, description = "The job was deleted during the wait"),
        (status = 413, description = "The body is too large"),
        (status = 422, description = "The job is not valid, or its key belongs to another")))]
async fn submit_job(app: State, owner: Caller, request: Request) -> Result<Response, Problem> {
    let (key, patience) = (
        idempotency_key(request.headers()),
        patience(request.headers()),
    );
    let memory = app.jobs.memory_account();
    let limit = BodyLimit::new(app.settings.max_job_bytes, "--max-job-size", &memory);
    let body = body::read(request, limit, &memory).await?;
    let key = key?;
    let submission = Submission {
        owner: &owner,
        body: body.into(),
        idempotency_key: key.as_deref(),
        limit: app.settings.max_queued,
    };
    let accepted = app.jobs.submit(submission).await?;
    drop(memory);
    let replayed = accepted.replayed.then_some([(REPLAYED, "true")]);
    let record = app.jobs.confirm(&owner, accepted, patience).await?;
    let status = if record.done {
        StatusCode::OK
    } else {
        StatusCode::ACCEPTED
    };
    let location = [(header::LOCATION, record.links.record.clone())];
    Ok((status, location, replayed, Json(record)).into_response())
}

/// List jobs
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(ListFilter),
    responses(
        (status = 200, body = Page, description = "A page of records"),
        (status = 422, description = "The query is not valid")))]
async fn list_jobs(
    app: State,
    owner: Caller,
    Query(filter): Query<ListFilter>,
) -> Result<Json<Page>, Problem> {
    if let Some(fault) = filter.fault() {
        return Err(Problem::invalid_query(fault));
    }
    Ok(Json(app.jobs.list(&owner, &filter).await?))
}

/// Get a job's record
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs",
    params(
        ("id" = String, Path),
        ("Prefer" = Option<String>, Header, nullable = false, example = "wait=60",
            description = "`wait=N` holds the reply until the job ends, for up to N ≤ 300 seconds")),
    responses((status = 200, body = Record, description = "The record")))]
async fn get_record(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Result<Json<Record>, Problem> {
    let mut watch = app.jobs.watch(&owner, &id);
    let record = watch.current().await?;
    Ok(Json(watch.until_done(record, patience(&headers)).await?))
}

/// Get a job as it was submitted
#[utoipa::path(get, path = "/v1/jobs/{id}/job", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, body = Job, description = "The job")))]
async fn get_job(app: State, owner: Caller, Path(id): Path<String>) -> Result<Response, Problem> {
    Ok(json(app.jobs.body(&owner, &id).await?))
}

/// Cancel a job
///
/// A job that has ended is left as it is.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, body = Record, description = "The final record")))]
async fn cancel_job(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<Json<Record>, Problem> {
    Ok(Json(app.jobs.cancel(&owner, &id).await?))
}

/// Delete a job and its result
///
/// A running job is stopped.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path)),
    responses((status = 204, description = "There is no such job any more")))]
async fn delete_job(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.jobs.delete(&owner, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// A reply whose JSON is already written.
pub fn json(bytes: Bytes) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], bytes).into_response()
}
