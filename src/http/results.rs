//! Routes that serve a finished job's result, and export its parts as files.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use super::State;
use super::extract::{Caller, Path, Query};
use super::jobs::json;
use super::problem::Problem;
use crate::export::{self, FieldQuery, File, MeshQuery, ReadingsQuery, SensitivityQuery};
use crate::jobs::{Error, Jobs, REPORT};
use crate::solve::{Fields, Layout, Report, Sensitivity, Setup};

/// Get a job's result
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "results", params(("id" = String, Path)),
    responses((status = 200, body = Report, description = "The result")))]
pub async fn get_result(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    Ok(json(
        app.jobs
            .results(&owner, &id)
            .await?
            .required(REPORT)
            .await?,
    ))
}

/// Get one solution's field
///
/// JSON, NPY and PNG are sampled on a grid or a slice. VTU is on the mesh.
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
    let part = Part {
        name: Fields::name(n),
        absent: "there is no such field: solutions count from 0, one for each source, and \
                 \"store\": \"readings\" keeps no fields",
    };
    send(
        &app.jobs,
        &owner,
        &id,
        Some(part),
        move |layout, setup, bytes| {
            let fields = Fields::from_bytes(&bytes, layout).map_err(Error::from)?;
            Ok(export::field(layout, setup, &fields, n, &query)?)
        },
    )
    .await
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
    let part = Part {
        name: REPORT.into(),
        absent: "the job has no readings",
    };
    send(
        &app.jobs,
        &owner,
        &id,
        Some(part),
        move |layout, setup, bytes| {
            let report: Report = serde_json::from_slice(&bytes).map_err(Error::from)?;
            Ok(export::readings(layout, setup, &report, &query)?)
        },
    )
    .await
}

/// Get the derivatives of one source's readings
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
    let part = Part {
        name: Sensitivity::name(source),
        absent: "there is no such sensitivity: the job must ask for it with \"sensitivity\", and \
                 sources count from 0",
    };
    send(
        &app.jobs,
        &owner,
        &id,
        Some(part),
        move |layout, setup, bytes| {
            let sensitivity = Sensitivity::from_bytes(&bytes, layout).map_err(Error::from)?;
            Ok(export::sensitivity(
                layout,
                setup,
                &sensitivity,
                source,
                &query,
            )?)
        },
    )
    .await
}

/// Get the outlines or the nodes of a job's mesh
#[utoipa::path(get, path = "/v1/jobs/{id}/mesh", tag = "results",
    params(("id" = String, Path), MeshQuery),
    responses((status = 200, body = Object, description = "The mesh, and the optodes as placed")))]
pub async fn get_outlines(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
    Query(query): Query<MeshQuery>,
) -> Result<Response, Problem> {
    send(&app.jobs, &owner, &id, None, move |layout, setup, _| {
        Ok(export::mesh(layout, setup, &query)?)
    })
    .await
}

/// A blob that an export needs, and what to say if the job has none.
struct Part {
    name: String,
    absent: &'static str,
}

async fn send(
    jobs: &Jobs,
    owner: &str,
    id: &str,
    part: Option<Part>,
    export: impl FnOnce(&Layout, &Setup, Bytes) -> Result<File, Problem> + Send + 'static,
) -> Result<Response, Problem> {
    let results = jobs.results(owner, id).await?;
    let pass = jobs.export_pass().await;
    let bytes = match part {
        Some(Part { name, absent }) => results
            .blob(&name)
            .await?
            .ok_or_else(|| Problem::not_found(absent))?,
        None => Bytes::new(),
    };
    let (layout, setup) = tokio::try_join!(results.layout(&pass), results.required(Setup::NAME))?;
    let work = move || {
        export(
            &layout,
            &Setup::from_bytes(&setup).map_err(Error::from)?,
            bytes,
        )
    };
    let file = pass.run(work).await??;
    let headers = [
        (header::CONTENT_TYPE, file.content_type.to_owned()),
        (
            header::CONTENT_DISPOSITION,
            format!("inline; filename=\"{}\"", file.name),
        ),
    ];
    Ok((headers, file.bytes).into_response())
}
