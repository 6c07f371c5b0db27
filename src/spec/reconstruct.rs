//! A reconstruction, in the terms that the solver needs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::data_file::Measured;
use super::{Geometry, Parameter, Problem};
use crate::geometry::Point;

#[derive(Debug, Clone)]
pub struct Reconstruct {
    /// The yield, μa, or μa and then μs′.
    pub unknowns: Vec<Unknown>,
    /// It has the band that the unknowns need, and phases only where they are to be fitted.
    pub data: Arc<Measured>,
    pub calibration: Calibration,
    pub noise: Option<f64>,
    pub penalty: Penalty,
    pub regularisation: Option<f64>,
    pub prior: Prior,
    pub voxel_size: f64,
    /// Where the image is reported.
    pub probes: Vec<Point>,
}

impl Reconstruct {
    /// The band that is fitted: 0 for the excitation, 1 for the emission.
    pub fn band(&self) -> usize {
        usize::from(self.unknowns[0] == Unknown::Yield)
    }
}

/// What cancels the unknown gains of the sources and the detectors.
#[derive(Debug, Clone)]
pub enum Calibration {
    /// Nothing: the data are in the model's units.
    Absolute,
    /// The data's own excitation.
    BornRatio,
    /// The same band, read from the job's medium.
    Reference(Arc<Measured>),
}

/// A property that can be reconstructed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Unknown {
    Yield,
    Mua,
    Musp,
}

impl Unknown {
    /// Stored images rely on this order.
    pub const ALL: [Self; 3] = [Self::Yield, Self::Mua, Self::Musp];

    pub fn name(self) -> &'static str {
        match self {
            Self::Yield => "yield",
            Self::Mua => "mua",
            Self::Musp => "musp",
        }
    }
}

/// Which images are preferred: `edges` those with even patches (total variation), `smooth` those
/// with gentle slopes, and `sparse` those with few bright voxels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Penalty {
    #[default]
    Edges,
    Smooth,
    Sparse,
}

/// What the anatomy says of the image. With `labels` it may jump freely between regions, and with
/// `regions` each region has one value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Prior {
    #[default]
    None,
    Labels,
    Regions,
}

/// Which reading a Jacobian differentiates, and by what.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Derivative {
    /// The band that is read: 0 for the excitation, 1 for the emission.
    pub field: usize,
    pub parameter: Parameter,
}

impl Problem {
    pub fn derivatives(&self) -> Vec<Derivative> {
        derivatives(&self.sensitivity, self.model.bands())
    }
}

/// The derivatives of each band by these parameters, apart from those that are always 0.
pub fn derivatives(parameters: &[Parameter], bands: usize) -> Vec<Derivative> {
    let of_parameter = |&parameter: &Parameter| {
        let first = usize::from(!matches!(parameter, Parameter::Mua | Parameter::Kappa));
        (first..bands).map(move |field| Derivative { field, parameter })
    };
    parameters.iter().flat_map(of_parameter).collect()
}

/// The most detectors that a reconstruction solves for. Beyond it, neighbours are read as one. A
/// camera's view of a mouse then has patches of about 2 mm, over which diffuse light varies little.
pub fn channel_limit(sources: usize) -> usize {
    (20_000 / sources.max(1)).clamp(256, 1024)
}

/// The body's area or volume.
pub fn body_measure(problem: &Problem) -> f64 {
    if let Some(volume) = problem.geometry.remeshed() {
        return volume.measure();
    }
    match &problem.geometry {
        Geometry::Shaped { domain, .. } => domain.measure(problem.dimension),
        Geometry::Given(file) | Geometry::Anatomy { file, .. } => (0..file.mesh.cell_count())
            .map(|cell| file.mesh.cell_measure(cell))
            .sum(),
    }
}
