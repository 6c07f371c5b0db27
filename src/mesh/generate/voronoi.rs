//! Relaxed Voronoi cells in a plane shape.

use crate::geometry::Shape;
use crate::mesh::{Mesh, MeshError};

pub fn voronoi(_domain: &Shape, _cells: usize, _seed: u64) -> Result<Mesh, MeshError> {
    todo!()
}
