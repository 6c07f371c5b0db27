//! The body, and how a job wants it meshed.

use std::sync::Arc;

use crate::geometry::{Bounds, Shape};
use crate::mesh::generate::GridCells;
use crate::mesh::read::MeshFile;
use crate::mesh::voxels::{Anatomy, LabelVolume};

#[derive(Debug, Clone)]
pub enum Geometry {
    Shaped {
        domain: Shape,
        mesher: Mesher,
    },
    /// A file, an upload or an inline mesh.
    Given(Arc<MeshFile>),
    /// A label volume or a closed surface, meshed smoothly. With no `size`, wgft chooses it.
    Anatomy {
        file: Arc<MeshFile>,
        size: Option<f64>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mesher {
    Automatic,
    /// In 2-D the third division is 1.
    Grid {
        divisions: [usize; 3],
        cells: GridCells,
    },
    Fitted {
        size: f64,
        optode_size: Option<f64>,
        /// The angle that a facet spans, in radians.
        arc: Option<f64>,
    },
    Voronoi {
        cells: usize,
        seed: u64,
    },
}

impl Geometry {
    pub fn bounds(&self, dimension: usize) -> Bounds {
        match self {
            Self::Shaped { domain, .. } => domain.bounds(dimension),
            Self::Given(file) | Self::Anatomy { file, .. } => {
                (self.remeshed()).map_or(file.mesh.bounds(), LabelVolume::bounds)
            }
        }
    }

    /// The domain, if it is a ball or a cylinder.
    pub fn curved_domain(&self) -> Option<&Shape> {
        match self {
            Self::Shaped { domain, .. } if domain.is_curved() => Some(domain),
            _ => None,
        }
    }

    /// The voxels, if a smooth mesh is made of them.
    pub fn remeshed(&self) -> Option<&LabelVolume> {
        match self {
            Self::Anatomy { file, .. } => file.volume.as_deref(),
            _ => None,
        }
    }

    /// The smooth body that they sample.
    pub fn anatomy(&self) -> Option<&Anatomy> {
        self.remeshed().map(|volume| &**volume.anatomy())
    }

    /// The user's own mesh, with all that came with it.
    pub fn file(&self) -> Option<&Arc<MeshFile>> {
        match self {
            Self::Shaped { .. } => None,
            Self::Given(file) | Self::Anatomy { file, .. } => Some(file),
        }
    }

    /// Whether the job leaves the size of the cells to wgft.
    pub fn is_automatic(&self) -> bool {
        matches!(
            self,
            Self::Shaped {
                mesher: Mesher::Automatic,
                ..
            } | Self::Anatomy { size: None, .. }
        )
    }
}
