//! Receives an upload: one file as the body, or several files and some options as a form.

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::{HeaderValue, header};

use super::body::{self, BodyLimit};
use super::problem::Problem;
use crate::jobs::MemoryAccount;
use crate::mesh::read::NamedFile;
use crate::text::quoted;

/// A stack of slices may have a file for each.
const MOST_PARTS: usize = 4096;

pub enum Received {
    File(Vec<u8>),
    Form(Form),
}

#[derive(Default)]
pub struct Form {
    pub files: Vec<NamedFile>,
    /// The name and the text of each part that is no file.
    pub options: Vec<(String, String)>,
}

impl Received {
    /// `options` are the names that a form's parts may have without being files.
    pub async fn read(
        request: Request,
        limit: usize,
        options: &[&str],
        memory: &MemoryAccount,
    ) -> Result<Self, Problem> {
        let is_form = |value: &&HeaderValue| {
            (value.as_bytes().to_ascii_lowercase()).starts_with(b"multipart/")
        };
        let form_type = request.headers().get(header::CONTENT_TYPE);
        let form_type = form_type.filter(is_form).cloned();
        let limit = BodyLimit::new(limit, "--max-upload-size", memory);
        let bytes = body::read(request, limit, memory).await?;
        let Some(form_type) = form_type else {
            return Ok(Self::File(bytes));
        };
        // The parser copies the body, and then each part.
        memory.reserve(2 * bytes.len()).await?;
        parse(form_type, bytes, options).await.map(Self::Form)
    }

    /// A body that is the file itself gets `name`.
    pub fn into_form(self, name: String) -> Form {
        match self {
            Self::Form(form) => form,
            Self::File(bytes) => Form {
                files: vec![NamedFile { name, bytes }],
                options: Vec::new(),
            },
        }
    }
}

async fn parse(form_type: HeaderValue, bytes: Vec<u8>, options: &[&str]) -> Result<Form, Problem> {
    fn malformed(error: impl ToString) -> Problem {
        Problem::bad_request(format!("the form is malformed: {}", error.to_string()))
    }
    let mut request = Request::new(Body::from(bytes));
    request
        .headers_mut()
        .insert(header::CONTENT_TYPE, form_type);
    // The size has been checked already.
    axum::extract::DefaultBodyLimit::disable().apply(&mut request);
    let mut parts = Multipart::from_request(request, &())
        .await
        .map_err(malformed)?;
    let mut form = Form::default();
    while let Some(part) = parts.next_field().await.map_err(malformed)? {
        if form.files.len() + form.options.len() == MOST_PARTS {
            let detail = format!("a form holds at most {MOST_PARTS} parts");
            return Err(Problem::bad_request(detail));
        }
        let option = part.name().unwrap_or_default().to_owned();
        if let Some(name) = part.file_name().map(str::to_owned) {
            let bytes = part.bytes().await.map_err(malformed)?.into();
            form.files.push(NamedFile { name, bytes });
        } else if options.contains(&&*option) {
            let text = part.text().await.map_err(malformed)?;
            form.options.push((option, text));
        } else {
            let known = match options {
                [] => String::new(),
                _ => format!(" is none of the options {}, and", options.join(", ")),
            };
            return Err(Problem::bad_request(format!(
                "the form's part {}{known} has no file name; with curl, send a file as \
                 -F files=@PATH",
                quoted(&option)
            )));
        }
    }
    Ok(form)
}
