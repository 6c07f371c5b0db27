//! A job that has passed every check, in the terms that the solver needs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::medium::Layer;
use super::{Medium, Warning};
use crate::formula::Formula;
use crate::geometry::{Bounds, Point, Shape};
use crate::mesh::generate::GridCells;
use crate::mesh::read::MeshFile;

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
    pub load: Option<Formula>,
    pub exact: Option<Formula>,
    pub boundary: Boundary,
    pub scheme: Scheme,
    /// Also set by a tolerance.
    pub estimate: bool,
    pub tolerance: Option<f64>,
    /// The number of meshes in a convergence study.
    pub study: Option<usize>,
    pub robin: Robin,
    pub frequency_mhz: f64,
    pub store: Store,
    pub sensitivity: Vec<Parameter>,
    pub warnings: Vec<Warning>,
    /// A hash of the model, domain, mesh, medium, regions, scheme, Robin term and frequency.
    pub system_digest: [u8; 32],
}

impl Problem {
    pub fn bounds(&self) -> Bounds {
        match &self.geometry {
            Geometry::Shaped { domain, .. } => domain.bounds(self.dimension),
            Geometry::Given(file) => file.mesh.bounds(),
        }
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
pub enum Geometry {
    Shaped {
        domain: Shape,
        mesher: Mesher,
    },
    /// A file, an upload or an inline mesh.
    Given(Arc<MeshFile>),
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
    },
    Voronoi {
        cells: usize,
        seed: u64,
    },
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

/// A source or a detector.
#[derive(Debug, Clone, PartialEq)]
pub struct Optode {
    pub position: Point,
    /// 0 for a point.
    pub sigma: f64,
    /// 1 for a detector.
    pub power: f64,
    pub placement: Placement,
    /// The job's entry that gave it.
    pub pointer: Arc<str>,
}

/// `exact` leaves an optode where it is. `surface` moves it to the nearest point of the boundary,
/// and a source then 1/musp inward. `beam` is a Gaussian on the boundary, for the light models.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Placement {
    #[default]
    Exact,
    Surface,
    Beam,
}

#[derive(Debug, Clone)]
pub struct Boundary {
    pub value: Formula,
    pub flux: Formula,
    pub patches: Vec<Patch>,
}

#[derive(Debug, Clone)]
pub struct Patch {
    /// A box may be flat.
    pub shape: Shape,
    pub value: Option<Formula>,
    pub flux: Option<Formula>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Scheme {
    pub form: Form,
    pub degree: Option<usize>,
    /// Whether traces have the cells' degree, not one less.
    pub full_trace: bool,
}

/// The weak Galerkin form of the fourth-order model. `wang_zhou` is the paper's; `factored` is far
/// more accurate on the same mesh.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    #[default]
    Factored,
    WangZhou,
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
