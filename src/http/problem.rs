//! Every error as `application/problem+json` (RFC 9457).

use std::any::Any;

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::jobs::{Record, ServiceError, Status, UploadKind, panic_message};
use crate::spec::{FieldError, Invalid, InvalidKind};

pub const CONTENT_TYPE: &str = "application/problem+json";

/// An error.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: `code` tells errors apart.
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// The kind of error, for programs.
    code: &'static str,
    /// What is wrong, and the remedy.
    detail: String,
    /// The faults of a job.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    errors: Vec<FieldError>,
    /// The same as the `X-Request-Id` header, and in the server's log.
    request_id: Box<str>,
    #[serde(skip)]
    retry_after: Option<u16>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<String>) -> Self {
        Self {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            code,
            detail: detail.into(),
            errors: Vec::new(),
            request_id: Box::default(),
            retry_after: None,
        }
    }

    pub fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_request", detail)
    }

    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", detail)
    }

    pub fn invalid_query(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_query", detail)
    }

    pub fn unavailable(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", detail).retry_after(2)
    }

    pub fn retry_after(self, seconds: u16) -> Self {
        Self {
            retry_after: Some(seconds),
            ..self
        }
    }
}

/// The body is left to [`complete`], which knows the request's id.
impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).expect("it was made from a status");
        let retry = self
            .retry_after
            .map(|seconds| [(header::RETRY_AFTER, seconds)]);
        (status, retry, axum::Extension(self)).into_response()
    }
}

/// Gives an error its body. The errors of routers and libraries become problems here too.
pub fn complete(mut response: Response, request_id: &str) -> Response {
    let status = response.status();
    if !status.is_client_error() && !status.is_server_error() {
        return response;
    }
    let mut problem = response
        .extensions_mut()
        .remove()
        .unwrap_or_else(|| match status {
            StatusCode::NOT_FOUND => Problem::not_found("there is no such route; /docs lists them"),
            StatusCode::METHOD_NOT_ALLOWED => {
                let detail = "this route does not take this method; the Allow header lists its own";
                Problem::new(status, "method_not_allowed", detail)
            }
            _ if status.is_client_error() => {
                Problem::new(status, "bad_request", "the request is malformed")
            }
            _ => Problem::new(status, "internal", "the server failed"),
        });
    problem.request_id = request_id.into();
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(CONTENT_TYPE));
    headers.remove(header::CONTENT_LENGTH);
    *response.body_mut() = Body::from(serde_json::to_vec(&problem).expect("every key is a string"));
    response
}

pub fn from_panic(panic: Box<dyn Any + Send>) -> Response {
    Problem::from(ServiceError::Panic(panic_message(&*panic))).into_response()
}

impl From<ServiceError> for Problem {
    fn from(error: ServiceError) -> Self {
        let detail = error.to_string();
        let unprocessable = StatusCode::UNPROCESSABLE_ENTITY;
        match error {
            ServiceError::NotFound(_) => Self::not_found(detail),
            ServiceError::Invalid(invalid) => refused(invalid),
            ServiceError::Unreadable(kind, error) => {
                let code = match kind {
                    _ if error.too_large => "too_large",
                    UploadKind::Mesh => "unreadable_mesh",
                    UploadKind::Data => "unreadable_data",
                };
                Self::new(unprocessable, code, detail)
            }
            ServiceError::OverBudget { .. } => Self::new(unprocessable, "too_large", detail),
            ServiceError::MemoryTaken => Self::unavailable(detail),
            ServiceError::KeyReused => Self::new(unprocessable, "idempotency_key_reused", detail),
            ServiceError::QueueFull(_) => {
                Self::new(StatusCode::TOO_MANY_REQUESTS, "queue_full", detail).retry_after(2)
            }
            ServiceError::InUse(kind) => {
                let code = match kind {
                    UploadKind::Mesh => "mesh_in_use",
                    UploadKind::Data => "data_in_use",
                };
                Self::new(StatusCode::CONFLICT, code, detail)
            }
            ServiceError::NoResult(record) => no_result(*record),
            // The cause names addresses and paths, which are for the operator alone.
            ServiceError::Database(_)
            | ServiceError::UnusableDatabase(_)
            | ServiceError::Store(_) => {
                tracing::error!(error = detail, "unavailable");
                let part = if matches!(error, ServiceError::Store(_)) {
                    "result store"
                } else {
                    "database"
                };
                Self::unavailable(format!(
                    "the server's {part} is down or full; accepted jobs are safe, so try again shortly"
                ))
            }
            ServiceError::Damaged(_) | ServiceError::Panic(_) => {
                tracing::error!(error = detail, "internal error");
                Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", detail)
            }
        }
    }
}

fn refused(Invalid { kind, errors }: Invalid) -> Problem {
    let (status, code) = match kind {
        InvalidKind::NotJson => (StatusCode::BAD_REQUEST, "not_json"),
        InvalidKind::Invalid => (StatusCode::UNPROCESSABLE_ENTITY, "invalid_job"),
        InvalidKind::TooLarge => (StatusCode::UNPROCESSABLE_ENTITY, "too_large"),
    };
    let first = errors
        .first()
        .map(FieldError::to_string)
        .unwrap_or_default();
    let detail = match errors.len() {
        0 | 1 => first,
        count => format!("{first} (and {} more in `errors`)", count - 1),
    };
    Problem {
        errors,
        ..Problem::new(status, code, detail)
    }
}

fn no_result(record: Record) -> Problem {
    let (code, detail) = match (record.status, record.error) {
        (_, Some(error)) => ("job_failed", format!("the job failed: {}", error.message)),
        (Status::Cancelled, _) => ("job_cancelled", "the job was cancelled".into()),
        _ => {
            let link = record.links.record;
            let remedy = format!("GET {link} with the header `Prefer: wait=60` waits for it");
            (
                "not_finished",
                format!("the job has not finished; {remedy}"),
            )
        }
    };
    Problem::new(StatusCode::CONFLICT, code, detail)
}
