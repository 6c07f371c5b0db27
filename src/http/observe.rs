//! Gives every request an id, a line in the log and a place in the metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;

use super::problem;
use crate::jobs::Jobs;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

const METHODS: [&str; 5] = ["GET", "HEAD", "POST", "DELETE", "OPTIONS"];

pub async fn observe(State(jobs): State<Arc<Jobs>>, request: Request, next: Next) -> Response {
    let start = Instant::now();
    let request_id = request_id(&request);
    let method = METHODS
        .into_iter()
        .find(|name| request.method() == *name)
        .unwrap_or("other");
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map_or("other", MatchedPath::as_str);
    // The query and the headers are never logged: a client may have put a secret there.
    let path = request.uri().path().to_owned();

    // At this level the id shows whatever the level of the log.
    let span = tracing::error_span!("request", request_id);
    let response = next.run(request).instrument(span.clone()).await;
    let mut response = problem::complete(response, &request_id);

    let (status, time) = (response.status().as_u16(), start.elapsed());
    jobs.metrics.observe_request(method, route, status, time);
    let milliseconds = time.as_micros() as f64 / 1e3;
    if path.starts_with("/v1/") || status >= 500 {
        tracing::info!(parent: &span, method, path, status, milliseconds, "answered");
    } else {
        tracing::debug!(parent: &span, method, path, status, milliseconds, "answered");
    }

    response.headers_mut().insert(
        REQUEST_ID,
        HeaderValue::from_str(&request_id).expect("an id is plain ASCII"),
    );
    response
}

/// A proxy's id is kept if it is harmless in a log.
fn request_id(request: &Request) -> String {
    let plain = |id: &&str| {
        (1..=64).contains(&id.len()) && id.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-')
    };
    let given = request
        .headers()
        .get(REQUEST_ID)
        .and_then(|id| id.to_str().ok())
        .filter(plain);
    given.map_or_else(|| uuid::Uuid::new_v4().simple().to_string(), str::to_owned)
}
