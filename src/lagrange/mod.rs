//! Continuous Lagrange elements for light in tissue:
//!
//! ```text
//! −∇·κ∇Φ + (μ + iωn/c)Φ = q,    Φ + 2Aκ ∂Φ/∂n = 0,
//! ```
//!
//! and for fluorescence the same again in a second band, with q = yield·Φ/(1 + iωτ).

mod data;
mod element;
mod numbering;
mod sensitivity;
mod solver;

use std::sync::Arc;

use element::Element;
use num_complex::Complex64;
use rayon::prelude::*;
pub use sensitivity::Coefficient;
pub use solver::Solver;

use crate::dense;
use crate::geometry::Tensor;
use crate::linear::{Matrix, Pattern, Scalar};
use crate::mesh::{Jagged, Mesh};
use crate::space::Space;

/// The coefficients of one band at a cell's corners. They are linear in between.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Band {
    pub kappa: [Tensor; 4],
    pub mu: [f64; 4],
}

/// All coefficients at a cell's corners.
#[derive(Debug, Clone, Default)]
pub struct Optics {
    /// Excitation and emission.
    pub bands: [Band; 2],
    /// ωn/c.
    pub delay: [f64; 4],
    /// 1/2A.
    pub escape: [f64; 4],
    pub fluorescence_yield: [f64; 4],
    /// ωτ.
    pub lag: [f64; 4],
}

impl Optics {
    /// The emission's source for unit yield and unit excitation.
    fn response(&self, corner: usize) -> Complex64 {
        Complex64::new(1.0, self.lag[corner]).inv()
    }
}

/// A mesh with its unknowns ordered: all that is known before memory is spent on matrices.
pub struct Discretisation {
    pub space: Arc<Space>,
    pub pattern: Arc<Pattern>,
    blocks: Jagged,
    places: Vec<u8>,
    optics: Box<dyn Fn(usize) -> Optics + Send + Sync>,
    is_complex: bool,
    is_fluorescent: bool,
    /// The number of bands that need a factorisation of their own.
    systems: usize,
}

impl Discretisation {
    /// `optics` gives a cell's coefficients.
    pub fn new(
        mesh: Arc<Mesh>,
        degree: usize,
        optics: Box<dyn Fn(usize) -> Optics + Send + Sync>,
        is_complex: bool,
        is_fluorescent: bool,
    ) -> Self {
        let differs = |cell: usize| {
            let [excitation, emission] = optics(cell).bands;
            excitation != emission
        };
        let two = is_fluorescent && (0..mesh.cell_count()).into_par_iter().any(differs);
        let numbering = numbering::number(&mesh, degree);
        Self {
            space: Arc::new(Space::new(mesh, degree, Some(numbering.unknowns))),
            pattern: Arc::new(numbering.pattern),
            blocks: numbering.blocks,
            places: numbering.places,
            optics,
            is_complex,
            is_fluorescent,
            systems: 1 + usize::from(two),
        }
    }

    /// The bytes that the solver keeps, and how many more it needs while it is built.
    pub fn bytes(&self) -> (usize, usize) {
        let pattern = &self.pattern;
        let (matrix, factor, peak) = if self.is_complex {
            sizes::<Complex64>(pattern)
        } else {
            sizes::<f64>(pattern)
        };
        let own = pattern.bytes() + self.blocks.bytes() + 5 * self.places.len();
        let kept =
            own + self.systems * (matrix + factor) + usize::from(self.is_fluorescent) * matrix;
        (kept, peak.saturating_sub(matrix + factor))
    }

    fn element(&self, cell: usize) -> Element<'_> {
        Element::new(&self.space.mesh, self.space.degree, cell)
    }

    /// The unknowns at a cell's lattice points.
    fn unknowns(&self, cell: usize) -> &[u32] {
        let numbering = self.space.numbering().expect("the space is continuous");
        &numbering[cell * self.space.modes()..][..self.space.modes()]
    }

    /// The matrix of one band's equation.
    fn band_matrix<T: Scalar>(&self, band: usize) -> Matrix<T> {
        self.assemble(|element, optics, real, imaginary| {
            element.add_stiffness(real, &optics.bands[band].kappa);
            element.add_mass(real, optics.bands[band].mu);
            element.add_walls(real, optics.escape);
            element.add_mass(imaginary, optics.delay);
        })
    }

    /// The matrix that takes the excitation to the emission's load.
    fn emission_matrix<T: Scalar>(&self) -> Matrix<T> {
        self.assemble(|element, optics, real, imaginary| {
            let gain = [0, 1, 2, 3].map(|at| optics.response(at) * optics.fluorescence_yield[at]);
            element.add_mass(real, gain.map(|gain| gain.re));
            element.add_mass(imaginary, gain.map(|gain| gain.im));
        })
    }

    fn assemble<T: Scalar>(
        &self,
        form: impl Fn(&Element, &Optics, &mut [f64], &mut [f64]) + Sync,
    ) -> Matrix<T> {
        let n = self.space.modes();
        let element = |cell: usize, scratch: &mut Vec<f64>, out: &mut [T]| {
            let (real, imaginary) = dense::zeroed(scratch, 2 * n * n).split_at_mut(n * n);
            form(&self.element(cell), &(self.optics)(cell), real, imaginary);
            let places = &self.places[cell * n..][..n];
            for ((&i, real), imaginary) in
                places.iter().zip(real.chunks(n)).zip(imaginary.chunks(n))
            {
                let row = &mut out[usize::from(i) * n..][..n];
                for ((&j, &re), &im) in places.iter().zip(real).zip(imaginary) {
                    row[usize::from(j)] = T::from_complex(Complex64::new(re, im));
                }
            }
        };
        self.pattern.assemble(&self.blocks, element)
    }
}

fn sizes<T: Scalar>(pattern: &Pattern) -> (usize, usize, usize) {
    let (matrix, factor) = (pattern.matrix_bytes::<T>(), pattern.factor_bytes::<T>());
    (matrix, factor, pattern.peak_bytes::<T>())
}
