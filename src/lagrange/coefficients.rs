//! The coefficients of the light's equations, cell by cell.

use std::sync::Arc;

use num_complex::Complex64;

use crate::geometry::Tensor;

/// The coefficients of one band at a cell's corners. They are linear in between.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BandOptics {
    pub kappa: [Tensor; 4],
    pub mu: [f64; 4],
}

/// All coefficients at a cell's corners.
#[derive(Debug, Clone, Default)]
pub struct Optics {
    /// Excitation and emission.
    pub bands: [BandOptics; 2],
    /// n/c, in ns per mm.
    pub slowness: [f64; 4],
    /// 1/2A, on the cell's part of the boundary.
    pub robin_coefficient: [f64; 4],
    /// For each of the cell's faces on the boundary, the area that it stands for over its own.
    pub face_weights: [f64; 4],
    pub fluorescence_yield: [f64; 4],
    pub lifetime_ns: [f64; 4],
}

impl Optics {
    /// 1/(1 + iωτ): the emission's source for unit yield and unit excitation.
    pub fn response(&self, corner: usize, omega: f64) -> Complex64 {
        Complex64::new(1.0, omega * self.lifetime_ns[corner]).inv()
    }
}

#[derive(Clone)]
pub struct LightCoefficients {
    /// Gives a cell's coefficients.
    pub optics: Arc<dyn Fn(usize) -> Optics + Send + Sync>,
    /// The modulation, in radians per ns.
    pub omega: f64,
    pub is_fluorescent: bool,
}
