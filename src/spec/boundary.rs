//! The fourth-order model's boundary data.

use std::sync::Arc;

use crate::formula::Formula;
use crate::geometry::{Point, Shape};

#[derive(Debug, Clone)]
pub struct Boundary {
    pub value: BoundaryData,
    pub flux: BoundaryData,
    pub patches: Vec<Patch>,
}

#[derive(Debug, Clone)]
pub struct Patch {
    /// A box may be flat.
    pub shape: Shape,
    pub value: Option<BoundaryData>,
    pub flux: Option<BoundaryData>,
}

#[derive(Debug, Clone)]
pub enum BoundaryData {
    Formula(Formula),
    Samples(Arc<BoundarySamples>),
    /// A flux of −value/(2A).
    Robin,
}

/// Measured values, not all 0, at points on or near the boundary.
#[derive(Debug)]
pub struct BoundarySamples {
    pub points: Vec<Point>,
    pub values: Vec<f64>,
    /// The relative standard deviation, if the job gives it.
    pub noise: Option<f64>,
    pub pointer: String,
}

impl Boundary {
    /// The value and the flux, then those of each patch.
    pub fn all(&self) -> impl Iterator<Item = &BoundaryData> {
        let patches = (self.patches.iter()).flat_map(|patch| patch.value.iter().chain(&patch.flux));
        [&self.value, &self.flux].into_iter().chain(patches)
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.all().filter_map(|data| match data {
            BoundaryData::Formula(formula) => Some(formula),
            _ => None,
        })
    }

    pub fn is_zero(&self) -> bool {
        self.all().all(|data| match data {
            BoundaryData::Formula(formula) => formula.as_constant() == Some(0.0),
            BoundaryData::Samples(_) => false,
            BoundaryData::Robin => true,
        })
    }
}
