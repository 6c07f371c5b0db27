//! Sparse symmetric systems whose unknowns come in blocks, coupled through cells.
//!
//! A [`Pattern`] orders the blocks by nested dissection and assembles a [`Matrix`]. A [`Factor`]
//! is the matrix's multifrontal L·Lᵀ, and solves for many right-hand sides at once. The matrix is
//! real and positive definite, or complex symmetric with a positive definite real part: nothing is
//! ever conjugated, and nothing is pivoted.
//!
//! Work is cut into pieces that depend on the problem alone, so every result is the same to the
//! last bit on any number of threads.

mod assemble;
mod dense;
mod dissect;
mod factor;
mod front;
mod matrix;
mod metis;
mod panels;
mod pattern;
mod planes;
mod scalar;
mod solve;
#[cfg(test)]
mod tests;
mod zeros;

pub use factor::{Factor, FactorError};
pub use matrix::Matrix;
pub use pattern::Pattern;
pub use scalar::Scalar;
use zeros::written_zeros;
pub use zeros::{copied, zeros};

/// Runs both closures, on two threads if the work is `large` enough to pay for it.
fn join_if<A: Send, B: Send>(
    large: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if large {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}
