//! A job's progress as server-sent events.

use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde_json::json;

use super::State;
use super::extract::{Caller, Path};
use super::problem::Problem;
use crate::jobs::{Record, RecordWatch, ServiceError};

/// Follow a job
///
/// A `progress` event carries the record, at once and after each change. The last event is `done`,
/// with the final record, or `deleted`. If the stream ends without one, connect again.
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = String, Path)),
    responses((status = 200, description = "Server-sent events", content_type = "text/event-stream")))]
pub async fn follow_job(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    let watch = app.jobs.watch(&owner, &id);
    let record = watch.current().await?;
    let events = stream::iter([event(&record)]).chain(stream::unfold(Some((watch, record)), next));
    // The header asks nginx not to hold events back.
    Ok((
        [("x-accel-buffering", "no")],
        Sse::new(events).keep_alive(KeepAlive::default()),
    )
        .into_response())
}

type Sent = Result<Event, axum::Error>;
type Following = Option<(RecordWatch, Record)>;

async fn next(following: Following) -> Option<(Sent, Following)> {
    let (mut watch, known) = following.filter(|(_, record)| !record.done)?;
    match watch.after(&known).await {
        Ok(Some(record)) => Some((event(&record), Some((watch, record)))),
        Err(ServiceError::NotFound(_)) => Some((
            Event::default()
                .event("deleted")
                .json_data(json!({"id": known.id})),
            None,
        )),
        Ok(None) | Err(_) => None,
    }
}

fn event(record: &Record) -> Sent {
    Event::default()
        .event(if record.done { "done" } else { "progress" })
        .json_data(record)
}
