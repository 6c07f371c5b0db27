//! The matrices of the light's equations.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::{LightCoefficients, NodeNumbering, Optics};
use crate::linear::{Matrix, Scalar};
use crate::space::Space;

/// Coefficients on numbered unknowns: all that is known before memory is spent on matrices.
pub struct LightOperator {
    pub numbering: Arc<NodeNumbering>,
    pub coefficients: LightCoefficients,
    /// The number of bands that need a matrix of their own.
    pub systems: usize,
}

impl LightOperator {
    pub fn new(numbering: Arc<NodeNumbering>, coefficients: LightCoefficients) -> Self {
        let differs = |cell: usize| {
            let [excitation, emission] = (coefficients.optics)(cell).bands;
            excitation != emission
        };
        let cells = (0..numbering.space.mesh.cell_count()).into_par_iter();
        let two = coefficients.is_fluorescent && cells.any(differs);
        Self {
            numbering,
            coefficients,
            systems: 1 + usize::from(two),
        }
    }

    pub fn space(&self) -> &Space {
        &self.numbering.space
    }

    /// The same coefficients on the coarser unknowns of a two-level solver.
    pub fn coarsened(&self) -> Option<Self> {
        Some(Self {
            numbering: self.numbering.coarse.as_ref()?.0.clone(),
            coefficients: self.coefficients.clone(),
            systems: self.systems,
        })
    }

    pub fn optics(&self, cell: usize) -> Optics {
        (self.coefficients.optics)(cell)
    }

    pub fn is_complex(&self) -> bool {
        self.coefficients.omega > 0.0
    }

    /// The bytes that the solver keeps, and how many more it needs while it is built. Those of
    /// a coarser level are not counted.
    pub fn bytes(&self) -> (usize, usize) {
        let [matrix, factor, peak] = match self.is_complex() {
            true => sizes::<Complex64>(&self.numbering),
            false => sizes::<f64>(&self.numbering),
        };
        let emission = usize::from(self.coefficients.is_fluorescent) * matrix;
        let kept = self.systems * (matrix + factor) + emission;
        (kept, peak.saturating_sub(matrix + factor))
    }

    /// The matrix of one band's equation.
    pub fn band_matrix<T: Scalar>(&self, band: usize) -> Matrix<T> {
        let omega = self.coefficients.omega;
        self.numbering.assemble(|element, real, imaginary| {
            let optics = self.optics(element.cell);
            element.add_stiffness(real, &optics.bands[band].kappa);
            element.add_mass(real, optics.bands[band].mu);
            element.add_boundary_mass(real, optics.robin_coefficient, optics.face_weights);
            element.add_mass(imaginary, optics.slowness.map(|slowness| omega * slowness));
        })
    }

    /// The matrix that takes the excitation to the emission's load.
    pub fn emission_matrix<T: Scalar>(&self) -> Matrix<T> {
        self.numbering.assemble(|element, real, imaginary| {
            let optics = self.optics(element.cell);
            let gain = [0, 1, 2, 3].map(|corner| {
                optics.response(corner, self.coefficients.omega) * optics.fluorescence_yield[corner]
            });
            element.add_mass(real, gain.map(|gain| gain.re));
            element.add_mass(imaginary, gain.map(|gain| gain.im));
        })
    }
}

fn sizes<T: Scalar>(numbering: &NodeNumbering) -> [usize; 3] {
    let pattern = &numbering.pattern;
    if numbering.coarse.is_some() {
        // Assembly sets aside up to half as much as the matrix.
        let matrix = pattern.matrix_bytes::<T>();
        return [matrix, 8 * pattern.unknowns(), matrix + matrix / 2];
    }
    [
        pattern.matrix_bytes::<T>(),
        pattern.factor_bytes::<T>(),
        pattern.peak_bytes::<T>(),
    ]
}
