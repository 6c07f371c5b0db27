//! Solves the bands, forwards from sources or backwards from detectors.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;

use super::Discretisation;
use crate::dense::{self, rows};
use crate::linear::{Factor, FactorError, Matrix, Scalar, copied, zeros};
use crate::space::lattice::lattice;
use crate::space::{Block, Loads};

/// Factored bands. Their fields are the excitation, and for fluorescence the emission.
pub struct Solver {
    pub discretisation: Discretisation,
    systems: Box<dyn Systems>,
}

/// The linear algebra, on real or complex numbers laid out as `f64`s.
trait Systems: Send + Sync {
    /// Returns the solution, and raises `residuals` to its own.
    fn solve(&self, band: usize, rhs: &[f64], residuals: &mut [f64]) -> Vec<f64>;
    /// The load that a field gives the other band.
    fn emit(&self, field: &[f64], width: usize) -> Vec<f64>;
}

struct Factored<T: Scalar> {
    /// Only one if both bands have the same coefficients.
    bands: Vec<(Matrix<T>, Factor<T>)>,
    emission: Option<Matrix<T>>,
}

impl<T: Scalar> Factored<T> {
    fn new(
        parts: &Discretisation,
        proceed: &(dyn Fn(f64) -> bool + Sync),
    ) -> Result<Self, FactorError> {
        let matrices: Vec<_> = (0..parts.systems)
            .map(|band| parts.band_matrix(band))
            .collect();
        let emission = parts.is_fluorescent.then(|| parts.emission_matrix());
        proceed(0.0);
        let factor = |(band, matrix): (usize, Matrix<T>)| {
            let proceed = |done| proceed((band as f64 + done) / parts.systems as f64);
            Factor::new(parts.pattern.clone(), &matrix, &proceed).map(|factor| (matrix, factor))
        };
        let bands = matrices
            .into_iter()
            .enumerate()
            .map(factor)
            .collect::<Result<_, _>>()?;
        Ok(Self { bands, emission })
    }
}

impl<T: Scalar> Systems for Factored<T> {
    fn solve(&self, band: usize, rhs: &[f64], residuals: &mut [f64]) -> Vec<f64> {
        let (matrix, factor) = &self.bands[band.min(self.bands.len() - 1)];
        let (mut field, width) = (copied(rhs), residuals.len());
        factor.solve(cast_slice_mut(&mut field), width);
        let own = matrix.residuals(cast_slice(&field), cast_slice(rhs), width);
        for (worst, own) in residuals.iter_mut().zip(own) {
            *worst = if own.is_nan() { own } else { worst.max(own) };
        }
        field
    }

    fn emit(&self, field: &[f64], width: usize) -> Vec<f64> {
        let matrix = self.emission.as_ref().expect("only fluorescence emits");
        copied(cast_slice(&matrix.multiply(cast_slice(field), width)))
    }
}

impl Solver {
    /// `proceed` is told, once assembly is over, what share of the factoring is done.
    pub fn new(
        discretisation: Discretisation,
        proceed: &(dyn Fn(f64) -> bool + Sync),
    ) -> Result<Self, FactorError> {
        let systems: Box<dyn Systems> = if discretisation.is_complex {
            Box::new(Factored::<Complex64>::new(&discretisation, proceed)?)
        } else {
            Box::new(Factored::<f64>::new(&discretisation, proceed)?)
        };
        Ok(Self {
            discretisation,
            systems,
        })
    }

    /// The fields of each source.
    pub fn solve(&self, sources: &Loads) -> Block {
        let (rhs, mut residuals) = (self.rhs(sources), vec![0.0; sources.width]);
        let mut fields = vec![self.systems.solve(0, &rhs, &mut residuals)];
        if self.discretisation.is_fluorescent {
            let rhs = self.systems.emit(&fields[0], sources.width);
            fields.push(self.systems.solve(1, &rhs, &mut residuals));
        }
        Block { fields, residuals }
    }

    /// For each detector, the fields that a source's load turns into its readings: excitation,
    /// then emission. A third is the detector's own field in the emission band.
    pub fn solve_adjoint(&self, detectors: &Loads) -> Block {
        let (rhs, mut residuals) = (self.rhs(detectors), vec![0.0; detectors.width]);
        let mut fields = vec![self.systems.solve(0, &rhs, &mut residuals)];
        if self.discretisation.is_fluorescent {
            let emission = self.systems.solve(1, &rhs, &mut residuals);
            let rhs = self.systems.emit(&emission, detectors.width);
            fields.extend([self.systems.solve(0, &rhs, &mut residuals), emission]);
        }
        Block { fields, residuals }
    }

    fn rhs(&self, loads: &Loads) -> Vec<f64> {
        let (parts, space) = (&self.discretisation, &self.discretisation.space);
        let (n, entry) = (space.modes(), 1 + usize::from(parts.is_complex));
        let to_modes = &lattice(space.mesh.dimension(), space.degree).to_modes;
        let (mut rhs, mut nodal) = (zeros(space.rows() * loads.width * entry), Vec::new());
        for load in &loads.cells {
            let nodal = dense::zeroed(&mut nodal, load.moments.len());
            dense::add_product(nodal, 1.0, rows(&load.moments, n), rows(to_modes, n));
            for (&column, values) in load.columns.iter().zip(nodal.chunks_exact(n)) {
                for (&unknown, value) in parts.unknowns(load.cell).iter().zip(values) {
                    rhs[(unknown as usize * loads.width + column as usize) * entry] += value;
                }
            }
        }
        rhs
    }
}
