//! The route that reads a table of optodes for a client, as `--sources` and `--detectors` do.

use std::sync::Arc;

use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::body::{self, BodyLimit};
use super::extract::Query;
use super::problem::Problem;
use super::{App, State};
use crate::spec::source_table::{self, Role};

/// Some 30,000 rows.
const MOST_BYTES: usize = 1 << 20;
/// A row of four bytes becomes an object and a list.
const BYTES_PER_BYTE: usize = 200;

pub fn routes() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new().routes(routes!(read_optodes))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Wanted {
    Source,
    Detector,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct OptodeQuery {
    /// Which of a job's lists the rows are for.
    #[param(inline)]
    role: Wanted,
}

#[derive(Serialize, ToSchema)]
struct OptodeTable {
    /// The job's `sources` or `detectors`.
    #[schema(value_type = Vec<Object>)]
    entries: Vec<Value>,
    /// How many rows were read, and which rows and columns were passed over.
    note: String,
}

/// Read a table of sources or detectors
///
/// Nothing is stored. Put the reply's `entries` into a job.
#[utoipa::path(post, path = "/v1/optodes", tag = "data", params(OptodeQuery),
    request_body(content = String, content_type = "text/csv"),
    responses(
        (status = 200, body = OptodeTable, description = "The table's rows"),
        (status = 413, description = "The table has more than 1 MiB"),
        (status = 422, description = "The table cannot be read, or the query is not valid")))]
async fn read_optodes(
    app: State,
    query: Result<Query<OptodeQuery>, Problem>,
    request: Request,
) -> Result<Json<OptodeTable>, Problem> {
    let memory = app.jobs.memory_account();
    let limit = BodyLimit::new(MOST_BYTES, "list more optodes in the job itself", &memory);
    let bytes = body::read(request, limit, &memory).await?;
    let role = match query?.0.role {
        Wanted::Source => Role::Source,
        Wanted::Detector => Role::Detector,
    };
    memory.reserve(BYTES_PER_BYTE * bytes.len()).await?;
    let table = tokio::task::block_in_place(|| source_table::parse(&bytes, role));
    let table = table.map_err(|detail| {
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "unreadable_table", detail)
    })?;
    Ok(Json(OptodeTable {
        entries: table.entries,
        note: table.report,
    }))
}
