//! Jobs whose files are on this machine. The server uses none of this.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Invalid, InvalidKind, Job, MeshReference, Problem, limits};
use crate::mesh::read::read_paths;

/// Reads a job's text, or only as much of it as shows that it is too long.
pub fn read_text(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut limited = source.take(limits::BODY_BYTES as u64 + 1);
    limited.read_to_end(&mut bytes).map(|_| bytes)
}

/// The same from a file. The error names it.
pub fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = File::open(path).and_then(read_text);
    bytes.map_err(|error| format!("cannot read {}: {error}", path.display()))
}

impl Problem {
    /// Like [`Problem::new`], and reads `mesh.file`. A relative path starts from `folder`.
    pub fn with_files(job: &Job, folder: &Path) -> Result<Self, Invalid> {
        let Some(MeshReference::File { paths, options }) = job.mesh_reference() else {
            return Self::new(job, None);
        };
        let paths: Vec<_> = paths.iter().map(|path| folder.join(path)).collect();
        let file = read_paths(&paths, &options).map_err(|error| {
            let kind = match error.too_large {
                true => InvalidKind::TooLarge,
                false => InvalidKind::Invalid,
            };
            Invalid::new(kind, "/mesh/file", error.to_string())
        })?;
        Self::new(job, Some(Arc::new(file)))
    }
}
