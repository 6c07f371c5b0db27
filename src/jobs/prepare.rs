//! Reads an upload's files into what is stored, and what the client is told.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::error::{ServiceError, UploadKind};
use super::id::digest;
use crate::blob::{Reader, Writer};
use crate::mesh::read::{self, MAX_CELLS, MeshFile, NamedFile, ReadOptions};
use crate::mesh::summary::Summary;
use crate::mesh::{GridCells, pieces};
use crate::spec::data_file::{self, DataFile};
use crate::spec::import;

/// Measured data is stored as it came, since its meaning depends on the job that uses it.
const DATA_TAG: &[u8; 8] = b"WGFTDATA";
const DATA_VERSION: u32 = 1;

/// The peak memory of reading and storing a mesh. A server's resident size rose by 490 bytes for
/// each of a volume's 750,000 cells, and by 22 for each byte of a compact Gmsh file.
const BYTES_PER_CELL: usize = 500;
const MESH_GROWTH: usize = 24;
/// By about how much compression shrinks a mesh.
const PACKING: usize = 4;
/// A digit and a comma become a number of eight bytes, and the file is copied to be stored.
const DATA_GROWTH: usize = 6;

/// An uploaded mesh.
#[derive(Serialize, ToSchema)]
#[schema(as = Upload)]
pub struct MeshUpload {
    /// The hash of the files' content and the options. A job names it as `{"upload": id}`.
    id: String,
    #[serde(flatten)]
    summary: Summary,
    /// A job on this mesh, with the sources, detectors and settings that the files hold.
    #[schema(value_type = Object)]
    job: Value,
}

/// An uploaded file of measured readings.
#[derive(Serialize, ToSchema)]
pub struct DataUpload {
    /// The hash of the file's name and content. A job names it as `{"upload": id}`, in
    /// `reconstruct.data` or `reconstruct.reference`.
    id: String,
    #[serde(flatten)]
    #[schema(inline)]
    summary: data_file::Summary,
}

pub struct PreparedUpload {
    pub id: String,
    /// The object to store.
    pub bytes: Vec<u8>,
    /// The JSON of a [`MeshUpload`] or a [`DataUpload`].
    pub description: Vec<u8>,
    pub mesh: Option<MeshFile>,
}

pub fn read_mesh(files: &[NamedFile], options: &ReadOptions) -> Result<MeshFile, ServiceError> {
    read::read(files, options).map_err(|error| ServiceError::Unreadable(UploadKind::Mesh, error))
}

pub fn mesh(file: MeshFile) -> Result<PreparedUpload, ServiceError> {
    let description = MeshUpload {
        id: file.id.clone(),
        summary: file.summary(),
        job: import::job(&file, json!({"upload": file.id})),
    };
    Ok(PreparedUpload {
        id: file.id.clone(),
        bytes: file.to_bytes(),
        description: serde_json::to_vec(&description)?,
        mesh: Some(file),
    })
}

pub fn data(file: &NamedFile) -> Result<PreparedUpload, ServiceError> {
    let summary = read_data(file)?.summary();
    let mut writer = Writer::new(DATA_TAG, DATA_VERSION);
    writer.slice(file.name.as_bytes());
    writer.slice(&file.bytes);
    let bytes = writer.finish();
    let id = digest(&bytes);
    Ok(PreparedUpload {
        id: id.clone(),
        bytes,
        description: serde_json::to_vec(&DataUpload { id, summary })?,
        mesh: None,
    })
}

/// Reads the object that [`data`] made.
pub fn stored_data(bytes: &[u8]) -> Result<DataFile, ServiceError> {
    let (mut reader, _) = Reader::new(bytes, DATA_TAG, DATA_VERSION)?;
    let name = String::from_utf8_lossy(&reader.vec()?).into_owned();
    let bytes = reader.vec()?;
    read_data(&NamedFile { name, bytes })
}

fn read_data(file: &NamedFile) -> Result<DataFile, ServiceError> {
    DataFile::read(file).map_err(|error| ServiceError::Unreadable(UploadKind::Data, error))
}

/// An estimate of what reading these files needs beyond themselves, if no voxels become cells.
pub fn mesh_memory(files: &[NamedFile]) -> usize {
    let of_file = |file: &NamedFile| {
        let start = &file.bytes[..file.bytes.len().min(256)];
        let may_be_packed = start.contains(&0) || start.starts_with(b"<");
        let growth = MESH_GROWTH * if may_be_packed { PACKING } else { 1 };
        file.bytes.len().saturating_mul(growth)
    };
    (files.iter().map(of_file).sum::<usize>()).min(MAX_CELLS * BYTES_PER_CELL)
}

/// What a label volume's voxels need as cells. Nothing if they will not become cells.
pub fn voxel_memory(file: &MeshFile, options: &ReadOptions) -> Option<usize> {
    let volume = file.volume.as_ref().filter(|one| !one.is_from_surfaces)?;
    let dimension = volume.layout.dimension;
    let block = options
        .coarsen
        .unwrap_or(1)
        .saturating_pow(dimension as u32);
    let cells = volume.filled().div_ceil(block) * pieces(dimension, GridCells::Simplex).len();
    (cells <= MAX_CELLS || block > 1).then(|| cells.min(MAX_CELLS) * BYTES_PER_CELL)
}

/// An upper estimate of what [`data`] needs beyond the file itself.
pub fn data_memory(file: &NamedFile) -> usize {
    inflated_size(&file.bytes).saturating_mul(DATA_GROWTH)
}

/// A gzip file ends with the size of its content.
fn inflated_size(bytes: &[u8]) -> usize {
    match *bytes {
        [0x1f, 0x8b, .., a, b, c, d] => bytes.len().max(u32::from_le_bytes([a, b, c, d]) as usize),
        _ => bytes.len(),
    }
}
