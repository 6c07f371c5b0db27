//! Chooses meshes and degrees, and says when one would be too large.

pub mod anatomy;
pub mod automatic;
pub mod forecast;
mod plan;
pub mod refine;

pub use plan::Plan;
