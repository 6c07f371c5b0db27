//! The HTTP API: a thin edge over `jobs` and `export`.

mod access;
mod body;
mod events;
mod extract;
mod health;
mod jobs;
mod meshes;
mod observe;
mod openapi;
mod origin;
mod problem;
mod rate;
mod results;
mod workbench;

use std::sync::Arc;

use axum::Router;
use axum::middleware::from_fn_with_state;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

pub use access::Tokens;
pub use origin::Sites;

use crate::jobs::{Gate, Jobs};
use rate::RateLimit;

pub struct Settings {
    pub tokens: Tokens,
    pub sites: Sites,
    /// The most unfinished jobs of one token.
    pub max_queued: u64,
    /// Requests a second for one token. Zero is no limit.
    pub rate_limit: u32,
    pub max_job_bytes: usize,
    pub max_upload_bytes: usize,
}

pub struct App {
    jobs: Arc<Jobs>,
    settings: Settings,
    rates: RateLimit,
    large_bodies: Gate,
}

type State = axum::extract::State<Arc<App>>;

/// Everything that `wgft serve` answers.
pub fn router(jobs: Arc<Jobs>, settings: Settings) -> Router {
    let cors = settings.sites.cors();
    let app = Arc::new(App {
        jobs: jobs.clone(),
        rates: RateLimit::new(settings.rate_limit),
        large_bodies: Gate::new(4),
        settings,
    });
    let api = Router::from(api())
        .route_layer(from_fn_with_state(app.clone(), access::admit))
        .with_state(app);
    let pages = api
        .merge(Router::from(health::routes()).with_state(jobs.clone()))
        .merge(workbench::router())
        .merge(openapi::routes());
    // CORS goes outside, so that a listed origin can read errors too.
    let router = observed(pages, jobs);
    cors.into_iter().fold(router, Router::layer)
}

/// Probes and metrics alone, for `wgft worker`.
pub fn worker_router(jobs: Arc<Jobs>) -> Router {
    observed(
        Router::from(health::routes()).with_state(jobs.clone()),
        jobs,
    )
}

fn api() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new()
        .routes(routes!(jobs::submit_job, jobs::list_jobs))
        .routes(routes!(jobs::get_record, jobs::delete_job))
        .routes(routes!(jobs::get_job))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(events::follow_job))
        .routes(routes!(results::get_result))
        .routes(routes!(results::get_field))
        .routes(routes!(results::get_readings))
        .routes(routes!(results::get_sensitivity))
        .routes(routes!(results::get_outlines))
        .routes(routes!(meshes::upload_mesh))
        .routes(routes!(meshes::get_mesh, meshes::delete_mesh))
}

fn observed(router: Router, jobs: Arc<Jobs>) -> Router {
    router
        .layer(CatchPanicLayer::custom(problem::from_panic))
        .layer(from_fn_with_state(jobs, observe::observe))
}
