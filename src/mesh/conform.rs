//! Joins cells that touch without sharing a face.

use super::{Cells, Mesh, MeshError};
use crate::geometry::Point;

pub fn conforming(
    dimension: usize,
    nodes: Vec<Point>,
    cells: &Cells,
    labels: Vec<i32>,
) -> Result<Mesh, MeshError> {
    Mesh::new(dimension, nodes, cells, labels)
}
