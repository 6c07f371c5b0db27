//! What a user's files hold, and its stored form.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::media::MediaTable;
use crate::blob::{DecodeError, Reader, Writer};
use crate::geometry::Point;
use crate::mesh::Mesh;
use crate::mesh::conform::AddedNode;
use crate::mesh::voxels::LabelVolume;

const TAG: &[u8; 8] = b"WGFTMESH";
/// Version 2 adds the volume. A file that needs nothing of it is written as version 1.
const VERSION: u32 = 2;

/// A user's mesh, with all that came with it.
#[derive(Debug, Clone)]
pub struct MeshFile {
    /// The hash of the mesh and of all that came with it, in hexadecimal. Empty for a bare mesh.
    pub id: String,
    /// Absent for a bare mesh.
    pub format: Option<Format>,
    pub mesh: Arc<Mesh>,
    /// The voxels of a label volume, or of what closed surfaces enclose.
    pub volume: Option<Arc<LabelVolume>>,
    /// Whether `mesh` is only a coarse outline of `volume`, which a job must mesh for itself.
    pub is_stand_in: bool,
    /// The last nodes of `mesh`, which mending or splitting it has added to the user's.
    pub added: Vec<AddedNode>,
    /// One for each node, or none.
    pub node_labels: Vec<i32>,
    pub label_names: BTreeMap<i32, String>,
    pub properties: Properties,
    pub media: MediaTable,
    pub instrument: Instrument,
    pub warnings: Vec<String>,
}

/// The kind of file that a mesh came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MeshFormat)]
pub enum Format {
    Gmsh,
    Tetgen,
    Triangle,
    Nifti,
    Npy,
    Nirfast,
    Toast,
    Mat,
    Mcx,
    Jnifti,
    #[serde(rename = "metaimage")]
    MetaImage,
    Analyze,
    Tiff,
    Vtk,
    Vtu,
    Medit,
    Stl,
}

/// Optical properties by node. An empty list is a property that the file does not give.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Properties {
    pub mua: Vec<f64>,
    pub kappa: Vec<f64>,
    pub refractive_index: Vec<f64>,
    pub emission_mua: Vec<f64>,
    pub emission_kappa: Vec<f64>,
    pub fluorescence_yield: Vec<f64>,
    pub lifetime_ns: Vec<f64>,
}

/// The sources and detectors that came with a mesh.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Instrument {
    pub sources: Vec<FileOptode>,
    pub detectors: Vec<FileOptode>,
    /// The measured pairs of source and detector, counted from 0. Absent: all of them.
    pub links: Option<Vec<[usize; 2]>>,
    /// The number of each in its file. Empty: 1, 2, 3 and so on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub source_numbers: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub detector_numbers: Vec<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FileOptode {
    pub position: Point,
    /// The Gaussian's standard deviation; 0 for a point.
    pub sigma: f64,
    /// Whether it stays where it is. Otherwise it belongs on the surface.
    pub fixed: bool,
}

/// The small parts of a [`MeshFile`], which are stored as JSON.
#[derive(Serialize, Deserialize)]
struct Notes {
    id: String,
    format: Option<Format>,
    label_names: BTreeMap<i32, String>,
    #[serde(default, skip_serializing_if = "MediaTable::is_empty")]
    media: MediaTable,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    added: Vec<AddedNode>,
    instrument: Instrument,
    warnings: Vec<String>,
}

impl MeshFile {
    /// A mesh that came with nothing else, such as an inline one.
    pub fn bare(mesh: Mesh) -> Self {
        Self {
            id: String::new(),
            format: None,
            mesh: Arc::new(mesh),
            volume: None,
            is_stand_in: false,
            added: Vec::new(),
            node_labels: Vec::new(),
            label_names: BTreeMap::new(),
            properties: Properties::default(),
            media: MediaTable::default(),
            instrument: Instrument::default(),
            warnings: Vec::new(),
        }
    }

    /// Every label of the body, even one that is too small to have a cell.
    pub fn labels(&self) -> BTreeSet<i32> {
        match &self.volume {
            Some(volume) => volume.counts().into_keys().collect(),
            None => self.mesh.labels().iter().copied().collect(),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let notes = Notes {
            id: self.id.clone(),
            format: self.format,
            label_names: self.label_names.clone(),
            media: self.media.clone(),
            added: self.added.clone(),
            instrument: self.instrument.clone(),
            warnings: self.warnings.clone(),
        };
        let version = if self.volume.is_some() { VERSION } else { 1 };
        let mut writer = Writer::new(TAG, version);
        writer.slice(&serde_json::to_vec(&notes).expect("plain data can be written as JSON"));
        self.mesh.write(&mut writer);
        writer.slice(&self.node_labels);
        let properties = &self.properties;
        for values in [
            &properties.mua,
            &properties.kappa,
            &properties.refractive_index,
            &properties.emission_mua,
            &properties.emission_kappa,
            &properties.fluorescence_yield,
            &properties.lifetime_ns,
        ] {
            writer.slice(values);
        }
        if version > 1 {
            writer.value([self.volume.is_some(), self.is_stand_in].map(u8::from));
            if let Some(volume) = &self.volume {
                volume.write(&mut writer);
            }
        }
        writer.finish()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, version) = Reader::new(bytes, TAG, VERSION)?;
        let notes: Notes = serde_json::from_slice(&reader.vec::<u8>()?)
            .map_err(|_| DecodeError::Damaged("its description is unreadable"))?;
        let mesh = Mesh::read(&mut reader)?;
        let mut file = Self {
            id: notes.id,
            format: notes.format,
            node_labels: by_node(&mut reader, &mesh)?,
            label_names: notes.label_names,
            properties: Properties {
                mua: by_node(&mut reader, &mesh)?,
                kappa: by_node(&mut reader, &mesh)?,
                refractive_index: by_node(&mut reader, &mesh)?,
                emission_mua: by_node(&mut reader, &mesh)?,
                emission_kappa: by_node(&mut reader, &mesh)?,
                fluorescence_yield: by_node(&mut reader, &mesh)?,
                lifetime_ns: by_node(&mut reader, &mesh)?,
            },
            media: notes.media,
            added: notes.added,
            instrument: notes.instrument,
            warnings: notes.warnings,
            ..Self::bare(mesh)
        };
        if version > 1 {
            let [has_volume, is_stand_in] = reader.value::<[u8; 2]>()?;
            if has_volume == 1 {
                file.volume = Some(Arc::new(LabelVolume::read(&mut reader)?));
                file.is_stand_in = is_stand_in == 1;
            }
        }
        Ok(file)
    }
}

/// Reads a list that has one value for each node, or none.
fn by_node<T: bytemuck::Pod>(reader: &mut Reader, mesh: &Mesh) -> Result<Vec<T>, DecodeError> {
    let values = reader.vec()?;
    if values.is_empty() || values.len() == mesh.nodes().len() {
        Ok(values)
    } else {
        Err(DecodeError::Damaged("a list does not match its nodes"))
    }
}
