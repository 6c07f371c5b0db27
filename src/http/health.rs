//! Routes for orchestrators and Prometheus. They need no token.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::Query;
use super::problem::Problem;
use crate::jobs::{Jobs, Phase};

#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ReadyQuery {
    /// With `false`, only a process that is shutting down is not ready. A load balancer should ask
    /// that: all processes share the stores, so their outage would leave it none to answer.
    #[param(default = true)]
    stores: Option<bool>,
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
#[utoipa::path(get, path = "/readyz", tag = "operation", params(ReadyQuery),
    responses(
        (status = 200, body = Health, description = "They do"),
        (status = 422, description = "The query is not valid"),
        (status = 503, description = "One of them fails, or the process is shutting down")))]
async fn ready(
    jobs: State<Arc<Jobs>>,
    Query(query): Query<ReadyQuery>,
) -> Result<Json<Health>, Problem> {
    if jobs.phase() != Phase::Running {
        return Err(Problem::unavailable("the process is shutting down"));
    }
    if query.stores.unwrap_or(true) {
        jobs.ready().await?;
    }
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
