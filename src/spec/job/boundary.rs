//! The fourth-order model's boundary data as a job gives them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Coordinates, Formula, Shape};

/// Formulas here may also use the outward normal: nx, ny and nz.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Boundary {
    /// The value of u. Default 0.
    pub value: Option<BoundaryData>,
    /// The value of κ∇u·n, or `"robin"` for −`value`/(2A) with the job's `robin`. Default 0.
    pub flux: Option<BoundaryData>,
    /// Parts of the boundary with other data. Where they overlap, the later one wins.
    #[schema(max_items = 1000)]
    pub patches: Option<Vec<Patch>>,
}

/// Overrides `value`, `flux` or both on the boundary faces inside a shape.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Patch {
    pub shape: Shape,
    pub value: Option<BoundaryData>,
    pub flux: Option<BoundaryData>,
}

/// A number, a formula, or measured samples.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum BoundaryData {
    Formula(Formula),
    Samples(BoundarySamples),
}

/// Values at points of the boundary, which are interpolated smoothly along it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BoundarySamples {
    #[schema(min_items = 3, max_items = 200000)]
    pub points: Vec<Coordinates>,
    /// One for each point; null where nothing was measured.
    #[schema(min_items = 3, max_items = 200000)]
    pub values: Vec<Option<f64>>,
    /// The relative standard deviation, such as 0.02. Absent: estimated from the samples.
    #[schema(minimum = 0, maximum = 1)]
    pub noise: Option<f64>,
}

impl BoundaryData {
    pub fn is_robin(&self) -> bool {
        matches!(self, Self::Formula(Formula::Text(text)) if text == "robin")
    }
}

impl super::Job {
    /// Whether some flux is `"robin"`, for which `robin` and the refractive index are needed.
    pub fn has_robin_flux(&self) -> bool {
        let patches = self
            .boundary
            .iter()
            .flat_map(|own| own.patches.iter().flatten());
        let mut fluxes = patches
            .map(|patch| &patch.flux)
            .chain(self.boundary.iter().map(|own| &own.flux));
        fluxes.any(|flux| flux.as_ref().is_some_and(BoundaryData::is_robin))
    }
}
