//! Meshes made from shapes, and from label volumes.

mod background;
mod estimate;
mod fitted;
mod frame;
mod grid;
mod improve;
mod plane;
mod scene;
mod simplices;
mod sizing;
mod smooth;
mod solid;
#[cfg(test)]
pub mod tests;
mod voronoi;
mod weld;
mod zones;

pub use super::GridCells;
pub use fitted::{estimated_cells, fitted};
pub use grid::grid;
pub use sizing::{Sizing, Spot};
pub use smooth::{SmoothMesh, estimated_smooth_cells, smooth};
pub use voronoi::voronoi;
