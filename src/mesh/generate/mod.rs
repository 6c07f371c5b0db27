//! Meshes made from shapes.

mod fitted;
mod grid;
mod sizing;
mod voronoi;

pub use fitted::{Fitted, estimated_cells, fitted};
pub use grid::{GridCells, grid};
pub use sizing::{Sizing, Spot};
pub use voronoi::voronoi;
