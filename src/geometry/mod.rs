//! Points, shapes, quadrature and polynomial bases, in two and three dimensions.

pub mod basis;
mod bounds;
pub mod polygon;
pub mod quadrature;
mod shape;
pub mod simplex;
pub mod vector;

pub use bounds::Bounds;
pub use shape::Shape;

/// A position or a vector. In 2-D its third coordinate is 0.
pub type Point = [f64; 3];

/// A symmetric matrix such as κ. In 2-D only the upper left 2 × 2 part counts.
pub type Tensor = [[f64; 3]; 3];
