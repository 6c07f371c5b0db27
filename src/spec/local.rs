//! Jobs whose files are on this machine. The server uses none of this.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::data_file::{self, DataFile};
use super::{Invalid, InvalidKind, Job, MeshReference, Problem, limits};
use crate::mesh::read::{NamedFile, ReadError, read_paths};

/// Reads a job's text, or only as much of it as shows that it is too long.
pub fn read_text(source: impl Read) -> io::Result<Vec<u8>> {
    read_up_to(source, limits::BODY_BYTES)
}

fn read_up_to(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut limited = source.take(limit as u64 + 1);
    limited.read_to_end(&mut bytes).map(|_| bytes)
}

/// The same from a file. The error names it.
pub fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = File::open(path).and_then(read_text);
    bytes.map_err(|error| format!("cannot read {}: {error}", path.display()))
}

impl Problem {
    /// Like [`Problem::new`], and reads the files of the mesh and of measured data. A relative path
    /// starts from `folder`.
    pub fn with_files(job: &Job, folder: &Path) -> Result<Self, Invalid> {
        let job = with_data(job, folder)?;
        let Some(MeshReference::File { paths, options }) = job.mesh_reference() else {
            return Self::new(&job, None);
        };
        let paths: Vec<_> = paths.iter().map(|path| folder.join(path)).collect();
        let file = read_paths(&paths, &options).map_err(|error| invalid("/mesh", &error))?;
        Self::new(&job, Some(Arc::new(file)))
    }
}

fn with_data<'a>(job: &'a Job, folder: &Path) -> Result<Cow<'a, Job>, Invalid> {
    let mut job = Cow::Borrowed(job);
    if job.reconstruct.is_some() {
        for (pointer, data) in job.to_mut().data_mut() {
            if let Some(path) = &data.file {
                let file = read_data(&folder.join(path));
                data.loaded = Some(Arc::new(file.map_err(|error| invalid(pointer, &error))?));
            }
        }
    }
    Ok(job)
}

fn read_data(path: &Path) -> Result<DataFile, ReadError> {
    let name = path.display().to_string();
    let bytes = File::open(path).and_then(|file| read_up_to(file, data_file::MAX_BYTES));
    let unreadable =
        |error| ReadError::in_file(&name, format!("it cannot be read: {error}; check the path"));
    let bytes = bytes.map_err(unreadable)?;
    DataFile::read(&NamedFile { name, bytes })
}

/// `parent` points to the object that names the file.
fn invalid(parent: &str, error: &ReadError) -> Invalid {
    let kind = match error.too_large {
        true => InvalidKind::TooLarge,
        false => InvalidKind::Invalid,
    };
    Invalid::new(kind, format!("{parent}/file"), error.to_string())
}
