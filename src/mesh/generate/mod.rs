//! Meshes made from shapes.

mod grid;

pub use grid::{GridCells, grid};
