//! One problem on one mesh. Nothing here knows of a memory budget, a cache or a store.
//!
//! A [`Meshing`] gives a [`MaterialMesh`], whose unknowns a [`SymbolicSystem`] numbers and orders.
//! [`Coefficients`] make that a [`System`], which is factored. A [`Simulation`] then gives what the
//! receivers of a [`Survey`] read of each of its sources. New coefficients need only a new `System`.

pub mod boundary;
pub mod coefficients;
mod facets;
pub mod gaussian_expansion;
pub mod jacobian;
pub mod material_mesh;
pub mod media;
pub mod meshing;
mod monitor;
pub mod placement;
mod reciprocity;
mod robin;
mod simulation;
pub mod survey;
mod system;
pub mod transient;

pub use coefficients::Coefficients;
pub use material_mesh::MaterialMesh;
pub use meshing::Meshing;
pub use monitor::{Failure, Monitor, Stage};
pub use simulation::{Detail, Response, Simulation};
pub use survey::Survey;
pub use system::{Equations, LinearMethod, SymbolicSystem, System, SystemBytes};
