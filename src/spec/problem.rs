//! A job that has passed every check, in the terms that the solver needs.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::medium::Layer;
use super::{Boundary, Geometry, Medium, Optode, Reconstruct, Scanner, Spectral, Time, Warning};
use crate::formula::Formula;
use crate::geometry::{Bounds, Point, Shape};
pub use crate::wg::Form;

#[derive(Debug, Clone)]
pub struct Problem {
    pub name: Option<String>,
    pub model: Model,
    pub dimension: usize,
    pub geometry: Geometry,
    /// The medium outside every region; see [`Self::medium_in`].
    pub base: Layer,
    pub regions: Vec<Region>,
    /// With patterns expanded, as are the detectors and probes.
    pub sources: Vec<Optode>,
    pub detectors: Vec<Optode>,
    pub probes: Vec<Point>,
    /// The measured pairs of source and detector. They only select the rows of tables.
    pub links: Option<Vec<[usize; 2]>>,
    pub scanner: Scanner,
    pub load: Option<Formula>,
    pub exact: Option<Formula>,
    pub boundary: Boundary,
    pub scheme: SchemeChoice,
    /// Also set by a tolerance.
    pub estimate: bool,
    /// Whether the job checks its own answer and refines: it leaves the mesh to wgft, does not
    /// say `estimate: false`, and is no study or reconstruction.
    pub is_checked: bool,
    pub tolerance: Option<f64>,
    /// The number of meshes in a convergence study.
    pub study: Option<usize>,
    pub robin: Robin,
    pub frequency_mhz: f64,
    pub store: Store,
    pub sensitivity: Vec<Parameter>,
    /// The edge of the voxels of the sensitivities, if they are not by node.
    pub voxel_size: Option<f64>,
    pub reconstruct: Option<Reconstruct>,
    pub time: Option<Time>,
    pub spectral: Option<Spectral>,
    pub warnings: Vec<Warning>,
    /// A hash of what the mesh and its unknowns depend on: the model, the domain, the mesh, and
    /// where the regions are.
    pub structure_digest: [u8; 32],
    /// A hash of that, and of the media, the scheme, the Robin term and the frequency.
    pub system_digest: [u8; 32],
}

impl Problem {
    pub fn bounds(&self) -> Bounds {
        self.geometry.bounds(self.dimension)
    }

    /// The base medium with these regions, ascending, laid over it.
    pub fn medium_in(&self, regions: &[usize]) -> Medium {
        let layers = regions.iter().map(|&region| &self.regions[region].layer);
        layers.fold(self.base.clone(), Layer::under).resolved()
    }
}

/// The equation to solve.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Model {
    #[default]
    FourthOrder,
    Diffusion,
    Fluorescence,
}

impl Model {
    /// The fields that detectors read: the excitation, and for fluorescence the emission.
    pub fn bands(self) -> usize {
        1 + usize::from(self == Self::Fluorescence)
    }

    pub fn is_light(self) -> bool {
        self != Self::FourthOrder
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::FourthOrder => "fourth_order",
            Self::Diffusion => "diffusion",
            Self::Fluorescence => "fluorescence",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Region {
    pub selector: Selector,
    pub layer: Layer,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Selector {
    Shape(Shape),
    /// Some cell has it.
    Label(i32),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SchemeChoice {
    pub form: Form,
    pub degree: Option<usize>,
    /// Whether traces have the cells' degree, not one less.
    pub full_trace: bool,
}

/// Where the A of the Robin boundary condition comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Robin {
    Fresnel,
    Keijzer,
    Given(f64),
}

/// `fields` keeps every solution. `readings` keeps only probes and detectors, for large sweeps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Store {
    #[default]
    Fields,
    Readings,
}

/// A property of the medium with respect to which readings are differentiated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensitivityParameter)]
pub enum Parameter {
    Yield,
    Mua,
    Kappa,
    EmissionMua,
    EmissionKappa,
}

impl Parameter {
    pub const ALL: [Self; 5] = [
        Self::Yield,
        Self::Mua,
        Self::Kappa,
        Self::EmissionMua,
        Self::EmissionKappa,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Yield => "yield",
            Self::Mua => "mua",
            Self::Kappa => "kappa",
            Self::EmissionMua => "emission_mua",
            Self::EmissionKappa => "emission_kappa",
        }
    }
}
