//! The job as users write it. Doc comments and attributes here become its JSON Schema, and that
//! schema is what `reader` enforces.

mod boundary;
mod geometry;
mod medium;
mod numbers;
mod optodes;
mod reconstruct;
mod time;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use boundary::*;
pub use geometry::*;
pub use medium::*;
pub use numbers::*;
pub use optodes::*;
pub use reconstruct::*;
pub use time::*;

use super::{Form, Model, Parameter, Store};
use crate::mesh::read::ReadOptions;

/// A forward problem. Lengths are in mm and coefficients in 1/mm (`kappa` in mm); the fourth-order
/// model takes any consistent unit. A key whose value is null counts as absent.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "domain": {"box": {"min": [0, 0], "max": [50, 50]}},
    "medium": {"kappa": 0.33, "mu": 0.01},
    "regions": [{"shape": {"ball": {"center": [25, 15], "radius": 4}}, "medium": {"mu": 0.03}}],
    "sources": [{"position": [13.3, 0.07], "sigma": 1.25}],
    "probes": [[25, 15]]
})))]
pub struct Job {
    /// Where an editor finds this schema. It has no effect on the job.
    #[serde(rename = "$schema")]
    pub schema_location: Option<String>,
    /// Any text, by which to recognise the job.
    #[schema(max_length = 1000)]
    pub name: Option<String>,
    /// Default `fourth_order`.
    pub model: Option<Model>,
    /// Its coordinates set the dimension, 2 or 3. Absent when the mesh is your own.
    pub domain: Option<Shape>,
    /// Absent: chosen from the shapes, the sources' widths and the decay length.
    pub mesh: Option<Mesh>,
    /// The properties outside every region. Those left out are taken from the mesh file.
    pub medium: Option<Medium>,
    /// Parts with other properties. Where they overlap, the later one wins.
    #[schema(max_items = 1000)]
    pub regions: Option<Vec<Region>>,
    /// Each source gives one solution, in order. With none there is one solution.
    #[schema(max_items = 1000000)]
    pub sources: Option<Vec<Source>>,
    /// Points at which to report the solution.
    #[schema(max_items = 1000000)]
    pub probes: Option<Vec<Probe>>,
    /// Where the light models report amplitude and phase.
    #[schema(max_items = 1000000)]
    pub detectors: Option<Vec<Detector>>,
    /// The measured pairs. They select the rows of CSV and `.paa` tables; the result has all pairs.
    #[schema(max_items = 10000000)]
    pub links: Option<Vec<Link>>,
    /// The right-hand side f in x, y and z, added to every source.
    pub load: Option<Formula>,
    /// A known solution u in x, y and z. The load and the boundary data follow from it, and the
    /// result has `errors`.
    pub exact: Option<Formula>,
    /// The fourth-order model's boundary data. Default 0.
    pub boundary: Option<Boundary>,
    /// Absent: chosen with the mesh.
    pub scheme: Option<Scheme>,
    /// Estimate each solution's relative L2 error, with no need of an exact solution.
    pub estimate: Option<bool>,
    /// Refine until the estimated relative L2 error is below this.
    #[schema(minimum = 1e-12, exclusive_maximum = 1)]
    pub tolerance: Option<f64>,
    /// Solve on a sequence of meshes, and report errors and orders.
    pub study: Option<Study>,
    /// The light models' boundary condition. Default `fresnel`.
    pub robin: Option<Robin>,
    /// The light's modulation frequency in MHz. Default 0, continuous wave.
    #[schema(minimum = 0)]
    pub frequency_mhz: Option<f64>,
    /// Default `fields`.
    pub store: Option<Store>,
    /// Differentiate each detector's reading with respect to properties at the mesh's nodes.
    pub sensitivity: Option<Sensitivity>,
    /// Beside `sensitivity`: differentiate with respect to voxels of this edge instead, in mm.
    #[schema(exclusive_minimum = 0)]
    pub voxel_size: Option<f64>,
    /// Find an image of the medium from measured readings.
    pub reconstruct: Option<Reconstruct>,
    /// Makes the sources pulses, and reports when their light arrives.
    pub time: Option<Time>,
    /// Solve at each of these wavelengths; for fluorescence, at each pair of excitation and emission.
    pub wavelengths_nm: Option<Wavelengths>,
    /// The absorption spectrum of each chromophore that a medium names.
    pub spectra: Option<Spectra>,
    /// Solve only one share of the sources, so that several machines can divide a sweep.
    pub part: Option<Part>,
}

/// A source and a detector, each counted from 0 with patterns expanded.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 2, max_items = 2)]
pub struct Link(pub Vec<Index>);

/// A number, or a formula with `+ - * / ^`, `pi`, `e`, the usual functions, comparisons and
/// `if(c, a, b)`, of at most 10,000 characters.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Formula {
    Number(f64),
    Text(String),
}

/// The finite elements.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Scheme {
    /// Fourth order only. Default `factored`.
    pub form: Option<Form>,
    /// The polynomials' degree. Fourth order: 2 to 7 in 2-D, 2 to 4 in 3-D. Light models: 1 to 5.
    #[schema(value_type = Option<u32>, minimum = 1, maximum = 7)]
    pub degree: Option<Count>,
    /// Fourth order only: the degree on faces, `degree` − 1 (the default) or `degree`.
    #[schema(value_type = Option<u32>, minimum = 1, maximum = 7)]
    pub trace_degree: Option<Count>,
}

/// A convergence study.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = StudyRequest)]
pub struct Study {
    /// The number of meshes: the job's own, then one of half the size each time.
    #[schema(value_type = u32, minimum = 2, maximum = 12)]
    pub levels: Count,
}

/// The A of Φ + 2Aκ ∂Φ/∂n = 0, or the rule that derives it from the refractive index.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Robin {
    Rule(RobinRule),
    Given(f64),
}

/// `fresnel` integrates the Fresnel reflectance. `keijzer` is what NIRFAST and Toast++ use.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RobinRule {
    Fresnel,
    Keijzer,
}

/// A list of properties, or `true` for all that the model has.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(as = SensitivityRequest)]
pub enum Sensitivity {
    All(bool),
    Listed(Vec<Parameter>),
}

/// A mesh that the caller of [`Problem::new`](super::Problem::new) must fetch.
#[derive(Debug, Clone, PartialEq)]
pub enum MeshReference {
    /// Hexadecimal digits only.
    Upload(String),
    File {
        paths: Vec<PathBuf>,
        options: ReadOptions,
    },
}

impl Job {
    pub fn mesh_reference(&self) -> Option<MeshReference> {
        self.mesh.as_ref()?.reference()
    }
}
