//! Meshes made from shapes.

mod estimate;
mod fitted;
mod frame;
mod grid;
mod plane;
mod sizing;
mod solid;
#[cfg(test)]
pub mod tests;
mod voronoi;
mod weld;
mod zones;

pub use fitted::{estimated_cells, fitted};
pub use grid::{GridCells, grid, pieces};
pub use sizing::{Sizing, Spot};
pub use voronoi::voronoi;
