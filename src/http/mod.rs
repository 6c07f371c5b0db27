//! The HTTP API: a thin edge over `jobs` and `export`.

mod access;
mod body;
mod connections;
mod events;
mod extract;
mod form;
mod health;
mod jobs;
mod observe;
mod openapi;
mod origin;
mod problem;
mod rate;
mod results;
mod tables;
mod uploads;
mod workbench;

use std::sync::Arc;

use axum::Router;
use axum::http::{HeaderValue, header};
use axum::middleware::from_fn_with_state;
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::cors::CorsLayer;
use tower_http::set_header::SetResponseHeaderLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

pub use access::Tokens;
pub use connections::serve;
pub use origin::Sites;

use crate::jobs::Jobs;
use rate::RateLimit;

pub struct ApiSettings {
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
    settings: ApiSettings,
    rates: RateLimit,
}

type State = axum::extract::State<Arc<App>>;

/// Everything that `wgft serve` answers.
pub fn router(jobs: Arc<Jobs>, settings: ApiSettings) -> Router {
    let cors = settings.sites.cors();
    let app = Arc::new(App {
        jobs: jobs.clone(),
        rates: RateLimit::new(settings.rate_limit),
        settings,
    });
    let api = Router::from(api())
        .route_layer(from_fn_with_state(app.clone(), access::admit))
        .with_state(app);
    let pages = api
        .merge(Router::from(health::routes()).with_state(jobs.clone()))
        .merge(workbench::router())
        .merge(openapi::routes());
    with_middleware(pages, jobs, cors)
}

/// Probes and metrics alone, for `wgft worker`.
pub fn worker_router(jobs: Arc<Jobs>) -> Router {
    let probes = Router::from(health::routes()).with_state(jobs.clone());
    with_middleware(probes, jobs, None)
}

fn api() -> OpenApiRouter<Arc<App>> {
    jobs::routes()
        .routes(routes!(events::follow_job))
        .merge(results::routes())
        .merge(uploads::routes())
        .merge(tables::routes())
}

/// A request passes the layers from the first to the last.
fn with_middleware(router: Router, jobs: Arc<Jobs>, cors: Option<CorsLayer>) -> Router {
    let layers = ServiceBuilder::new()
        // CORS goes outside, so that a listed origin can read errors too.
        .option_layer(cors)
        .layer(SetResponseHeaderLayer::overriding(
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        ))
        .layer(from_fn_with_state(jobs, observe::observe))
        .layer(CatchPanicLayer::custom(problem::from_panic));
    router.layer(layers)
}
