//! Routes for uploaded meshes and measured data.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::{Caller, Path, Query};
use super::form::Received;
use super::jobs::json;
use super::problem::Problem;
use super::{App, State};
use crate::jobs::{DataUpload, MeshUpload, StoredUpload, UploadKind};
use crate::mesh::read::{ReadOptions, parse_voxel_size};

pub fn routes() -> OpenApiRouter<Arc<App>> {
    OpenApiRouter::new()
        .routes(routes!(upload_mesh))
        .routes(routes!(get_mesh, delete_mesh))
        .routes(routes!(upload_data))
        .routes(routes!(get_data, delete_data))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct MeshUploadQuery {
    /// The file's name, if the body is the file itself.
    name: Option<String>,
    /// A label volume's voxel in mm: one number, or three with commas between them.
    voxel_size: Option<String>,
    /// How many of a label volume's voxels along each axis become one.
    #[param(value_type = Option<usize>, minimum = 1)]
    coarsen: Option<String>,
    /// The array of a MATLAB or VTK file to read, if more than one could be meant.
    variable: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct DataUploadQuery {
    /// The file's name, if the body is the file itself.
    name: Option<String>,
}

/// The files. A mesh's options may be parts of the form too.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it is only a schema")]
struct UploadForm {
    #[schema(value_type = Vec<Binary>)]
    files: Vec<Binary>,
}

#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "it is only a schema")]
struct Binary(Vec<u8>);

/// Upload a mesh
///
/// Send one file as the body, or the files of a set as a form.
#[utoipa::path(post, path = "/v1/meshes", tag = "meshes", params(MeshUploadQuery),
    request_body(content((UploadForm = "multipart/form-data"), (Binary = "application/octet-stream"))),
    responses(
        (status = 201, body = MeshUpload, description = "The mesh is stored", headers(("Location" = String))),
        (status = 400, description = "The form is malformed"),
        (status = 413, description = "The body is too large"),
        (status = 422, description = "A file cannot be read, or an option is not valid")))]
async fn upload_mesh(
    app: State,
    owner: Caller,
    query: Result<Query<MeshUploadQuery>, Problem>,
    request: Request,
) -> Result<Response, Problem> {
    let memory = app.jobs.memory_account();
    let limit = app.settings.max_upload_bytes;
    let received = Received::read(request, limit, &MeshUploadQuery::OPTIONS, &memory).await;
    let Query(mut query) = query?;
    let form = received?.into_form(query.name.take().unwrap_or_else(|| "mesh".into()));
    let options = query.options(form.options)?;
    let stored = app.jobs.add_mesh(&owner, form.files, options, memory);
    Ok(created("meshes", stored.await?))
}

/// Get an uploaded mesh's description
#[utoipa::path(get, path = "/v1/meshes/{id}", tag = "meshes", params(("id" = String, Path)),
    responses((status = 200, body = MeshUpload, description = "The same as the upload's reply")))]
async fn get_mesh(app: State, owner: Caller, Path(id): Path<String>) -> Result<Response, Problem> {
    let description = app.jobs.upload_description(&owner, UploadKind::Mesh, &id);
    Ok(json(description.await?))
}

/// Delete an uploaded mesh
///
/// Finished jobs keep their results.
#[utoipa::path(delete, path = "/v1/meshes/{id}", tag = "meshes", params(("id" = String, Path)),
    responses(
        (status = 204, description = "There is no such mesh any more"),
        (status = 409, description = "An unfinished job needs the mesh")))]
async fn delete_mesh(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.jobs
        .delete_upload(&owner, UploadKind::Mesh, &id)
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Upload measured readings
///
/// Send one `.paa`, CSV, NPY or `.mat` file, as the body or in a form.
#[utoipa::path(post, path = "/v1/data", tag = "data", params(DataUploadQuery),
    request_body(content((UploadForm = "multipart/form-data"), (Binary = "application/octet-stream"))),
    responses(
        (status = 201, body = DataUpload, description = "The file is stored", headers(("Location" = String))),
        (status = 400, description = "The form is malformed, or does not have one file"),
        (status = 413, description = "The body is too large"),
        (status = 422, description = "The file cannot be read")))]
async fn upload_data(
    app: State,
    owner: Caller,
    query: Result<Query<DataUploadQuery>, Problem>,
    request: Request,
) -> Result<Response, Problem> {
    let memory = app.jobs.memory_account();
    let received = Received::read(request, app.settings.max_upload_bytes, &[], &memory).await;
    let Query(query) = query?;
    let form = received?.into_form(query.name.unwrap_or_else(|| "data".into()));
    let [file] = form.files.try_into().map_err(|files: Vec<_>| {
        let count = files.len();
        Problem::bad_request(format!("the form has {count} files; upload one at a time"))
    })?;
    Ok(created(
        "data",
        app.jobs.add_data(&owner, file, memory).await?,
    ))
}

/// Get the description of uploaded readings
#[utoipa::path(get, path = "/v1/data/{id}", tag = "data", params(("id" = String, Path)),
    responses((status = 200, body = DataUpload, description = "The same as the upload's reply")))]
async fn get_data(app: State, owner: Caller, Path(id): Path<String>) -> Result<Response, Problem> {
    let description = app.jobs.upload_description(&owner, UploadKind::Data, &id);
    Ok(json(description.await?))
}

/// Delete uploaded readings
///
/// Finished jobs keep their results.
#[utoipa::path(delete, path = "/v1/data/{id}", tag = "data", params(("id" = String, Path)),
    responses(
        (status = 204, description = "There is no such file any more"),
        (status = 409, description = "An unfinished job needs the file")))]
async fn delete_data(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.jobs
        .delete_upload(&owner, UploadKind::Data, &id)
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

fn created(route: &str, stored: StoredUpload) -> Response {
    let location = [(header::LOCATION, format!("/v1/{route}/{}", stored.id))];
    (StatusCode::CREATED, location, json(stored.description)).into_response()
}

impl MeshUploadQuery {
    const OPTIONS: [&str; 3] = ["voxel_size", "coarsen", "variable"];

    /// A form's parts go before the query, and an empty one counts as absent.
    fn options(mut self, parts: Vec<(String, String)>) -> Result<ReadOptions, Problem> {
        for (name, text) in parts {
            *match &*name {
                "voxel_size" => &mut self.voxel_size,
                "coarsen" => &mut self.coarsen,
                _ => &mut self.variable,
            } = Some(text);
        }
        fn given(text: &Option<String>) -> Option<&str> {
            text.as_deref()
                .map(str::trim)
                .filter(|text| !text.is_empty())
        }
        let voxel_size = |text| {
            parse_voxel_size(text)
                .map_err(|fault| Problem::invalid_query(format!("voxel_size: {fault}")))
        };
        let coarsen = |text: &str| {
            let count = text.parse().ok().filter(|count| *count >= 1);
            count.ok_or_else(|| Problem::invalid_query("coarsen: give a whole number, 1 or more"))
        };
        Ok(ReadOptions {
            voxel_size: given(&self.voxel_size).map(voxel_size).transpose()?,
            coarsen: given(&self.coarsen).map(coarsen).transpose()?,
            variable: given(&self.variable).map(String::from),
            smooth: false,
        })
    }
}
