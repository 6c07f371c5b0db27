//! Simplices that follow a domain and its regions.

use super::Sizing;
use crate::geometry::Shape;
use crate::mesh::{Mesh, MeshError};

#[derive(Debug)]
pub struct Fitted {
    pub mesh: Mesh,
    /// For each label of a cell, the regions that hold the cell, ascending.
    pub zones: Vec<Vec<usize>>,
}

pub fn fitted(
    _dimension: usize,
    _domain: &Shape,
    _regions: &[Shape],
    _sizing: &Sizing,
    _max_cells: usize,
) -> Result<Fitted, MeshError> {
    todo!()
}

pub fn estimated_cells(
    _dimension: usize,
    _domain: &Shape,
    _regions: &[Shape],
    _sizing: &Sizing,
) -> f64 {
    todo!()
}
