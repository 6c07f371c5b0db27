//! Continuous Lagrange elements for light in tissue:
//!
//! ```text
//! −∇·κ∇Φ + (μ + iωn/c)Φ = q,    Φ + 2Aκ ∂Φ/∂n = 0,
//! ```
//!
//! and for fluorescence the same again in a second band, with q = yield·Φ/(1 + iωτ).

mod coefficients;
mod data;
mod element;
mod facets;
mod numbering;
mod operator;
mod sensitivity;
mod solver;
pub mod transient;

pub use coefficients::{LightCoefficients, Optics};
pub use facets::FacetTerm;
pub use numbering::NodeNumbering;
pub use operator::LightOperator;
pub use sensitivity::*;
pub use solver::LightSolver;
