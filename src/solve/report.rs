//! A job's result, as its JSON.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::reconstruction::report::Reconstruction;
use crate::spec::{Model, Warning, Wavelength};

/// What a job found. Keys that do not apply are left out.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Report {
    pub model: Model,
    pub dimension: usize,
    pub cells: usize,
    /// The size of the system that was solved.
    pub unknowns: usize,
    pub degree: usize,
    #[serde(default)]
    pub solver: LinearSolver,
    /// Whether mesh, matrix and factorisation came from an earlier job.
    pub cached: bool,
    /// The memory that the job was predicted to need, in bytes.
    pub memory_bytes: u64,
    pub seconds: Seconds,
    pub warnings: Vec<Warning>,
    /// One for each source, in order.
    pub solutions: Vec<Solution>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub reconstruction: Option<Reconstruction>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub time: Option<TimeAxes>,
    /// One for each camera with pixels.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub images: Vec<CameraImages>,
    /// The solutions come wavelength by wavelength, with the sources running fastest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wavelengths_nm: Vec<Wavelength>,
    /// One row for each mesh of a convergence study. The solutions are those of the last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub study: Vec<Level>,
    /// One row for each attempt to meet `tolerance`, or the aim of an automatic mesh if its first missed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub refinement: Vec<Level>,
}

/// `direct` factors the system. `two_level` iterates, with a factor of a lower degree.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LinearSolver {
    #[default]
    Direct,
    TwoLevel,
}

/// The times of the curves, of the gates and of the stored fields.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct TimeAxes {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub at_ns: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gates_ns: Vec<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields_at_ns: Vec<f64>,
}

/// Time by stage. The factorisation's includes its ordering.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Seconds {
    pub mesh: f64,
    pub assemble: f64,
    pub factor: f64,
    pub solve: f64,
    pub total: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Solution {
    /// With `part`: the source's number in the whole job.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub source: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub wavelength_nm: Option<Wavelength>,
    /// u at each probe; for light, the excitation's amplitude.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<f64>,
    /// Each probe's estimated relative error.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probes_estimated_error: Vec<f64>,
    /// For the fourth-order model: w = Fu at each probe.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probes_w: Vec<f64>,
    /// Of u, or of the excitation's amplitude. Absent with `store: readings`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub norms: Option<Norms>,
    /// The backward error of the linear solve; or, with the warning `ill_conditioned`, the share
    /// of the solution that rounding leaves in doubt.
    pub residual: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub errors: Option<Errors>,
    /// The relative L2 error of the field, or the worse of two bands. With `store: readings`,
    /// the relative error of the readings taken as one vector.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub estimated_error: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub excitation: Option<Readings>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub emission: Option<Readings>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct Norms {
    pub l2: f64,
    pub min: f64,
    pub max: f64,
}

/// Absolute errors against `exact`. The light models have only the first two.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Errors {
    /// ‖u − u₀‖.
    pub l2: f64,
    /// ‖Q₀u − u₀‖.
    pub l2_projected: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub energy: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub trace: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub flux: Option<f64>,
}

impl Errors {
    /// From two or five numbers, in the order of the keys.
    pub(super) fn from_list(list: &[f64]) -> Self {
        Self {
            l2: list[0],
            l2_projected: list[1],
            energy: list.get(2).copied(),
            trace: list.get(3).copied(),
            flux: list.get(4).copied(),
        }
    }

    pub(super) fn to_list(self) -> Vec<f64> {
        let all = [
            Some(self.l2),
            Some(self.l2_projected),
            self.energy,
            self.trace,
            self.flux,
        ];
        all.into_iter().flatten().collect()
    }
}

/// The fluence of one band, with one entry for each detector.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Readings {
    pub amplitude: Vec<f64>,
    /// The lag, in [0, 360).
    pub phase_deg: Vec<f64>,
    /// Each reading's relative error, if the job has an estimate.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub estimated_error: Vec<f64>,
    /// Φ per ns, by detector and then by time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<Vec<f64>>,
    /// The curve's integrals, by detector and then by gate.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gates: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mean_time_ns: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variance_ns2: Vec<f64>,
    /// Each curve's estimated error, relative to its value or to a hundredth of its peak, whichever
    /// is larger.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curve_error: Vec<f64>,
}

/// One mesh and degree of a sequence.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Level {
    /// The side of a grid that has as many cells of this kind.
    pub h: f64,
    pub cells: usize,
    pub unknowns: usize,
    pub degree: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub errors: Option<Errors>,
    /// The order at which each error fell from the row before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub orders: Option<Errors>,
    /// The worst of the solutions' estimates. A study without `exact` always has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub estimated_error: Option<f64>,
    /// The order at which the estimate fell from the row before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub estimated_order: Option<f64>,
    /// The largest estimate, of a reading or a solution, among those that must meet the job's aim.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub worst_error: Option<f64>,
}

/// What one camera with pixels saw of every source.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct CameraImages {
    /// The detector that is its first pixel. The others follow, with u fastest and v ascending.
    pub first_detector: usize,
    /// The number of solutions, of rows and of columns.
    pub shape: Vec<usize>,
    /// Whether the solutions list their `excitation` and `emission`. Past 262,144 pixels in all
    /// images they do not, and the readings are in the exports alone.
    pub listed: bool,
    /// Where the images are, relative to the job's own URL with a `/` added.
    pub href: String,
}
