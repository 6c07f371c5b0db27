//! Routes that serve a finished job's result, and export its parts as files.

mod send;

use std::sync::Arc;

use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::{Caller, Path, Query};
use super::jobs::json;
use super::problem::Problem;
use super::{App, State};
use crate::export;
use crate::export::catalogue::{self, FileList, Selection};
use crate::export::query::{
    CurvesQuery, FieldQuery, FitQuery, ImagesQuery, JacobianQuery, LabelsQuery, MeshQuery,
    ReadingsQuery, ReconstructionQuery, SensitivityQuery,
};
use crate::jobs::REPORT;
use crate::solve::Report;
use send::send;

pub fn routes() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new()
        .routes(routes!(get_result))
        .routes(routes!(list_files))
        .routes(routes!(get_field))
        .routes(routes!(get_readings))
        .routes(routes!(get_images))
        .routes(routes!(get_curves))
        .routes(routes!(get_sensitivity))
        .routes(routes!(get_jacobian))
        .routes(routes!(get_reconstruction))
        .routes(routes!(get_fit))
        .routes(routes!(get_outlines))
        .routes(routes!(get_labels))
}

/// Get a job's result
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "results", params(("id" = String, Path)),
    responses((status = 200, body = Report, description = "The result")))]
pub async fn get_result(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    let results = app.jobs.results(&owner, &id).await?;
    Ok(json(results.required(REPORT).await?))
}

/// List a result's files
///
/// They are those that `wgft solve --out` writes.
#[utoipa::path(get, path = "/v1/jobs/{id}/files", tag = "results",
    params(("id" = String, Path), Selection),
    responses((status = 200, body = FileList, description = "Each file's name and address")))]
pub async fn list_files(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<Selection>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| catalogue::files(job, &query)).await
}

/// Get one solution's field
///
/// VTU is on the mesh. The other formats are sampled on a grid or a slice.
#[utoipa::path(get, path = "/v1/jobs/{id}/fields/{n}", tag = "results",
    params(("id" = String, Path), ("n" = usize, Path, description = "The solution, from 0"), FieldQuery),
    responses((status = 200, description = "The field",
        content((Object = "application/json"), ("image/png"), ("application/octet-stream")))))]
pub async fn get_field(
    app: State,
    owner: Caller,
    Path((id, n)): Path<(String, usize)>,
    Query(query): Query<FieldQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::field(job, n, &query)).await
}

/// Get the table of sources by probes or detectors
#[utoipa::path(get, path = "/v1/jobs/{id}/readings", tag = "results",
    params(("id" = String, Path), ReadingsQuery),
    responses((status = 200, description = "The table",
        content(("text/csv"), ("text/plain"), ("application/octet-stream")))))]
pub async fn get_readings(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<ReadingsQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::readings(job, &query)).await
}

/// Get one camera's images
#[utoipa::path(get, path = "/v1/jobs/{id}/images/{camera}", tag = "results",
    params(("id" = String, Path), ("camera" = usize, Path, description = "Among the cameras with pixels, from 0"), ImagesQuery),
    responses((status = 200, description = "The images",
        content(("application/octet-stream"), ("image/png"), ("image/tiff"), (Object = "application/json")))))]
pub async fn get_images(
    app: State,
    owner: Caller,
    Path((id, camera)): Path<(String, usize)>,
    Query(query): Query<ImagesQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| {
        export::images(job, camera, &query)
    })
    .await
}

/// Get the readings against time
#[utoipa::path(get, path = "/v1/jobs/{id}/curves", tag = "results",
    params(("id" = String, Path), CurvesQuery),
    responses((status = 200, description = "The curves or the gates",
        content(("text/csv"), ("application/octet-stream"), ("image/png"), (Object = "application/json")))))]
pub async fn get_curves(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<CurvesQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::curves(job, &query)).await
}

/// Get the derivatives of one source's readings, by node
#[utoipa::path(get, path = "/v1/jobs/{id}/sensitivity/{source}", tag = "results",
    params(("id" = String, Path), ("source" = usize, Path, description = "From 0"), SensitivityQuery),
    responses((status = 200, description = "The derivatives",
        content(("application/octet-stream"), (Object = "application/json"), ("image/png")))))]
pub async fn get_sensitivity(
    app: State,
    owner: Caller,
    Path((id, source)): Path<(String, usize)>,
    Query(query): Query<SensitivityQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| {
        export::sensitivity(job, source, &query)
    })
    .await
}

/// Get the derivatives of all readings, by voxel
#[utoipa::path(get, path = "/v1/jobs/{id}/jacobian", tag = "results",
    params(("id" = String, Path), JacobianQuery),
    responses((status = 200, description = "The matrix, or one row of it",
        content(("application/octet-stream"), (Object = "application/json"), ("image/png")))))]
pub async fn get_jacobian(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<JacobianQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::jacobian(job, &query)).await
}

/// Get the reconstructed image
#[utoipa::path(get, path = "/v1/jobs/{id}/reconstruction", tag = "results",
    params(("id" = String, Path), ReconstructionQuery),
    responses((status = 200, description = "The image",
        content((Object = "application/json"), ("image/png"), ("application/octet-stream")))))]
pub async fn get_reconstruction(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<ReconstructionQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| {
        export::reconstruction(job, &query)
    })
    .await
}

/// Get a reconstruction's measured and fitted readings
#[utoipa::path(get, path = "/v1/jobs/{id}/fit", tag = "results",
    params(("id" = String, Path), FitQuery),
    responses((status = 200, description = "The readings",
        content(("text/csv"), ("image/png"), (Object = "application/json"), ("application/octet-stream")))))]
pub async fn get_fit(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<FitQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::fit(job, &query)).await
}

/// Get the outlines, the surface or the nodes of a job's mesh
#[utoipa::path(get, path = "/v1/jobs/{id}/mesh", tag = "results",
    params(("id" = String, Path), MeshQuery),
    responses((status = 200, body = Object, description = "The mesh, and the optodes as placed")))]
pub async fn get_outlines(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<MeshQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::mesh(job, &query)).await
}

/// Get the labels of a job's cells, sampled as a field is
#[utoipa::path(get, path = "/v1/jobs/{id}/labels", tag = "results",
    params(("id" = String, Path), LabelsQuery),
    responses((status = 200, description = "The labels",
        content(("application/octet-stream"), (Object = "application/json"), ("image/png")))))]
pub async fn get_labels(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<LabelsQuery>,
) -> Result<Response, Problem> {
    send(&app, &owner, &id, move |job| export::labels(job, &query)).await
}
