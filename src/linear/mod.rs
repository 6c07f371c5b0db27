//! Sparse symmetric systems whose unknowns come in blocks, coupled through cells.
//!
//! A [`Pattern`] orders the blocks by nested dissection and assembles a [`Matrix`]. A [`Factor`]
//! is the matrix's multifrontal L·Lᵀ, and solves for many right-hand sides at once. The matrix is
//! real and positive definite, or complex symmetric with a positive definite real part: nothing is
//! ever conjugated, and nothing is pivoted.
//!
//! A [`TwoLevel`] solves a matrix that is not factored, with the help of a coarser one that is.
//!
//! Work is cut into pieces that depend on the problem alone, so every result is the same to the
//! last bit on any number of threads.

mod assemble;
mod dense;
mod dissect;
mod error;
mod factor;
mod front;
mod graph;
mod join;
mod matrix;
mod metis;
mod panels;
mod pattern;
mod planes;
mod product;
mod scalar;
mod solve;
mod split;
mod structure;
#[cfg(test)]
mod tests;
mod two_level;
mod zeros;

pub use error::FactorError;
pub use factor::Factor;
use join::join_if;
pub use matrix::Matrix;
pub use pattern::{Pattern, z_order};
pub use scalar::Scalar;
pub use two_level::{Proceed, Transfer, TwoLevel, add_columns, dots, ratios};
use zeros::written_zeros;
pub use zeros::{copied, zeros};
