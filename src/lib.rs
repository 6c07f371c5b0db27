//! Forward solver for fluorescence tomography.

mod blob;

mod text;

mod dense;

mod sync;

mod formula;

mod geometry;

mod mesh;

mod space;

mod linear;

mod lagrange;
mod wg;

mod spec;

mod forward;

mod inverse;

mod solve;

mod export;

mod jobs;

mod http;

mod api;
pub mod cli;

pub use api::{Error, Solver};

/// What `benches/matrices.rs` measures. It is no part of the API.
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod internals {
    pub use crate::geometry::Bounds;
    pub use crate::linear::{Factor, Matrix, zeros};
    pub use crate::mesh::Mesh;
    pub use crate::mesh::generate::{GridCells, grid};
    pub use crate::wg::{FaceNumbering, Form, Material, Scheme, WgOperator};
}
