//! Halves the cells of any mesh.

use super::{Jagged, Mesh, MeshError};

#[derive(Debug)]
pub struct Refined {
    pub mesh: Mesh,
    /// Each node is the mean of these nodes of the coarse mesh.
    pub node_parents: Jagged,
    /// The coarse cell that holds each cell.
    pub cell_parents: Vec<u32>,
}

pub fn refine(_mesh: &Mesh) -> Result<Refined, MeshError> {
    todo!()
}
