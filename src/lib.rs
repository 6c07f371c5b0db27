//! Forward solver for fluorescence tomography.
#![allow(dead_code, unused_imports)]

mod blob;

mod text;

mod dense;

mod formula;

mod geometry;

mod mesh;

mod space;

mod linear;

mod lagrange;
mod wg;

mod spec;

mod solve;

mod export;

mod jobs;

mod http;

mod api;
pub mod cli;

pub use api::{Error, Solver};
