//! Routes for uploaded meshes.

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::extract::{Caller, Path, Query};
use super::jobs::json;
use super::problem::Problem;
use super::{State, body};
use crate::jobs::Upload;
use crate::mesh::read::{NamedFile, ReadOptions, parse_voxel_size};
use crate::text::quoted;

/// Far more than any set has.
const MOST_FILES: usize = 64;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct UploadQuery {
    /// The file's name, if the body is the file itself.
    name: Option<String>,
    /// A label volume's voxel in mm: one number, or three with commas between them.
    voxel_size: Option<String>,
    /// How many of a label volume's voxels along each axis become one.
    #[param(value_type = Option<usize>, minimum = 1)]
    coarsen: Option<String>,
}

/// A mesh's files. The query's options may be parts of the form too.
#[derive(ToSchema)]
struct UploadForm {
    #[schema(value_type = Vec<Binary>)]
    files: Vec<NamedFile>,
}

#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "it is only a schema")]
struct Binary(Vec<u8>);

/// Upload a mesh
///
/// Send one file as the body, or the files of a set as a form.
#[utoipa::path(post, path = "/v1/meshes", tag = "meshes", params(UploadQuery),
    request_body(content((UploadForm = "multipart/form-data"), (Binary = "application/octet-stream"))),
    responses(
        (status = 201, body = Upload, description = "The mesh is stored", headers(("Location" = String))),
        (status = 400, description = "The form is malformed"),
        (status = 413, description = "The body is too large"),
        (status = 422, description = "A file cannot be read, or an option is not valid")))]
pub async fn upload_mesh(
    app: State,
    owner: Caller,
    query: Result<Query<UploadQuery>, Problem>,
    request: Request,
) -> Result<Response, Problem> {
    let content_type = request.headers().get(header::CONTENT_TYPE).cloned();
    let limit = app.settings.max_upload_bytes;
    let received = body::read(&app, request, limit, "--max-upload-size").await?;
    let Query(mut query) = query?;
    let is_form = |value: &HeaderValue| {
        value
            .as_bytes()
            .to_ascii_lowercase()
            .starts_with(b"multipart/")
    };
    let files = match content_type.filter(is_form) {
        Some(content_type) => {
            read_form(content_type, received.bytes, &mut query)
                .await?
                .files
        }
        None => {
            let name = query.name.take().unwrap_or_else(|| "mesh".into());
            vec![NamedFile {
                name,
                bytes: received.bytes,
            }]
        }
    };
    let stored = app.jobs.add_mesh(&owner, files, query.options()?).await?;
    let location = [(header::LOCATION, format!("/v1/meshes/{}", stored.id))];
    Ok((StatusCode::CREATED, location, json(stored.description)).into_response())
}

/// Get an uploaded mesh's description
#[utoipa::path(get, path = "/v1/meshes/{id}", tag = "meshes", params(("id" = String, Path)),
    responses((status = 200, body = Upload, description = "The same as the upload's reply")))]
pub async fn get_mesh(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    Ok(json(app.jobs.mesh_description(&owner, &id).await?))
}

/// Delete an uploaded mesh
///
/// Finished jobs keep their results.
#[utoipa::path(delete, path = "/v1/meshes/{id}", tag = "meshes", params(("id" = String, Path)),
    responses(
        (status = 204, description = "There is no such mesh any more"),
        (status = 409, description = "An unfinished job needs the mesh")))]
pub async fn delete_mesh(
    app: State,
    owner: Caller,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.jobs.delete_mesh(&owner, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn read_form(
    content_type: HeaderValue,
    bytes: Vec<u8>,
    query: &mut UploadQuery,
) -> Result<UploadForm, Problem> {
    fn malformed(error: impl ToString) -> Problem {
        Problem::bad_request(format!("the form is malformed: {}", error.to_string()))
    }
    let mut request = Request::new(Body::from(bytes));
    request
        .headers_mut()
        .insert(header::CONTENT_TYPE, content_type);
    // The size has been checked already.
    axum::extract::DefaultBodyLimit::disable().apply(&mut request);
    let mut form = Multipart::from_request(request, &())
        .await
        .map_err(malformed)?;
    let mut files = Vec::new();
    while let Some(part) = form.next_field().await.map_err(malformed)? {
        if files.len() == MOST_FILES {
            return Err(Problem::bad_request(format!(
                "a form holds at most {MOST_FILES} files"
            )));
        }
        match (
            part.file_name().map(str::to_owned),
            part.name().unwrap_or_default(),
        ) {
            (Some(name), _) => files.push(NamedFile {
                name,
                bytes: part.bytes().await.map_err(malformed)?.into(),
            }),
            (None, "voxel_size") => query.voxel_size = Some(part.text().await.map_err(malformed)?),
            (None, "coarsen") => query.coarsen = Some(part.text().await.map_err(malformed)?),
            (None, other) => {
                return Err(Problem::bad_request(format!(
                    "the form's part {} is not `voxel_size` or `coarsen`, and has no file name; \
                     with curl, send a file as -F files=@PATH",
                    quoted(other)
                )));
            }
        }
    }
    Ok(UploadForm { files })
}

impl UploadQuery {
    /// A form's empty box counts as absent.
    fn options(&self) -> Result<ReadOptions, Problem> {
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
        })
    }
}
