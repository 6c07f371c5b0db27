//! Reads users' meshes.

mod error;
mod file;

use std::path::PathBuf;

pub use error::{Place, ReadError};
pub use file::{FileOptode, Format, Instrument, MeshFile, Properties};

/// A file's content, and the name by which messages call it.
#[derive(Debug, Clone)]
pub struct NamedFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Settings for label volumes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ReadOptions {
    /// A voxel's edges in mm, along the array's axes.
    pub voxel_size: Option<[f64; 3]>,
    /// How many voxels along each axis become one.
    pub coarsen: Option<usize>,
}

pub fn read(_files: &[NamedFile], _options: &ReadOptions) -> Result<MeshFile, ReadError> {
    todo!()
}

pub fn read_paths(_paths: &[PathBuf], _options: &ReadOptions) -> Result<MeshFile, ReadError> {
    todo!()
}
