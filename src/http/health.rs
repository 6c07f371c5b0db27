//! Routes for orchestrators and Prometheus. They need no token.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::problem::Problem;
use crate::jobs::{Jobs, Phase};

#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
}

const OK: Json<Health> = Json(Health { status: "ok" });

pub fn routes() -> OpenApiRouter<Arc<Jobs>> {
    OpenApiRouter::new()
        .routes(routes!(live))
        .routes(routes!(ready))
        .routes(routes!(metrics))
}

/// Whether the process is alive
#[utoipa::path(get, path = "/healthz", tag = "operation",
    responses((status = 200, body = Health, description = "It is")))]
async fn live() -> Json<Health> {
    OK
}

/// Whether the database and the store work
#[utoipa::path(get, path = "/readyz", tag = "operation",
    responses(
        (status = 200, body = Health, description = "They do"),
        (status = 503, description = "One of them fails, or the process is shutting down")))]
async fn ready(jobs: State<Arc<Jobs>>) -> Result<Json<Health>, Problem> {
    if jobs.phase() != Phase::Running {
        return Err(Problem::unavailable("the process is shutting down"));
    }
    jobs.ready().await?;
    Ok(OK)
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "operation",
    responses((status = 200, description = "OpenMetrics text", content_type = "application/openmetrics-text")))]
async fn metrics(jobs: State<Arc<Jobs>>) -> impl IntoResponse {
    let content_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    (
        [(header::CONTENT_TYPE, content_type)],
        jobs.metrics_text().await,
    )
}
