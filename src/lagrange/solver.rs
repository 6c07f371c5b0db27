//! Solves the bands, forwards from sources or backwards from detectors.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64;

use super::{FacetTerm, LightOperator};
use crate::dense::add_scaled;
use crate::linear::{Factor, FactorError, Matrix, Proceed, Scalar, TwoLevel, copied, zeros};
use crate::space::{Block, Facet, Loads};

/// Told, once assembly is over, what share of the factoring is done. It cancels by returning false.
type Progress<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// The bands, ready to solve. Their fields are the excitation, and for fluorescence the emission.
pub struct LightSolver {
    pub operator: LightOperator,
    systems: Box<dyn Systems>,
}

/// More loads, which depend on the solution.
type Feedback<'a> = Option<&'a dyn Fn(&[f64]) -> Vec<f64>>;

/// The linear algebra, on real or complex numbers laid out as `f64`s.
trait Systems: Send + Sync {
    /// Returns the solution, to first order in the feedback, and raises `residuals` to its own.
    fn solve(
        &self,
        band: usize,
        rhs: &[f64],
        feedback: Feedback,
        residuals: &mut [f64],
        proceed: Proceed,
    ) -> Vec<f64>;
    fn solve_in_place(&self, band: usize, rhs: &mut [f64], width: usize, proceed: Proceed);
    /// The load that a field gives the other band.
    fn emit(&self, field: &[f64], width: usize) -> Vec<f64>;
}

enum Inverse<T: Scalar> {
    Factored(Factor<T>),
    /// Iterates until it converges, with so many steps of smoothing.
    Iterative(TwoLevel, Arc<LightSolver>, usize),
    /// Improves the coarse solution once, with so many steps, which finds most of its error.
    Improving(TwoLevel, Arc<LightSolver>, usize),
}

struct Bands<T: Scalar> {
    /// Only one if both bands have the same coefficients.
    bands: Vec<(Matrix<T>, Inverse<T>)>,
    emission: Option<Matrix<T>>,
}

impl<T: Scalar> Bands<T> {
    fn new(
        operator: &LightOperator,
        improved: Option<Arc<LightSolver>>,
        proceed: Progress,
    ) -> Result<Self, FactorError> {
        let matrices: Vec<_> = (0..operator.systems)
            .map(|band| operator.band_matrix(band))
            .collect();
        let emission = operator
            .coefficients
            .is_fluorescent
            .then(|| operator.emission_matrix());
        proceed(0.0);
        let (numbering, degree) = (&operator.numbering, operator.space().degree);
        let coarse = match (&improved, operator.coarsened()) {
            (None, Some(coarse)) => Some(Arc::new(LightSolver::new(coarse, None, proceed)?)),
            _ => improved.clone(),
        };
        let invert = |(band, matrix): (usize, Matrix<T>)| {
            let proceed = |done| proceed((band as f64 + done) / operator.systems as f64);
            let inverse = match coarse.clone().zip(numbering.coarse.as_ref()) {
                None => {
                    Inverse::Factored(Factor::new(numbering.pattern.clone(), &matrix, &proceed)?)
                }
                Some((coarse, (_, transfer))) => {
                    let levels = TwoLevel::new(&matrix, transfer.clone());
                    match improved {
                        Some(_) => Inverse::Improving(levels, coarse, 2 * degree),
                        None => Inverse::Iterative(levels, coarse, degree + 1),
                    }
                }
            };
            Ok((matrix, inverse))
        };
        let bands = matrices
            .into_iter()
            .enumerate()
            .map(invert)
            .collect::<Result<_, _>>()?;
        Ok(Self { bands, emission })
    }

    fn band(&self, band: usize) -> &(Matrix<T>, Inverse<T>) {
        &self.bands[band.min(self.bands.len() - 1)]
    }
}

impl<T: Scalar> Systems for Bands<T> {
    fn solve(
        &self,
        band: usize,
        rhs: &[f64],
        feedback: Feedback,
        residuals: &mut [f64],
        proceed: Proceed,
    ) -> Vec<f64> {
        let ((matrix, inverse), width) = (self.band(band), residuals.len());
        if let Inverse::Improving(levels, coarse, steps) = inverse {
            let coarse = |rhs: &mut [f64]| coarse.systems.solve_in_place(band, rhs, width, proceed);
            let mut field: Vec<T> = zeros(cast_slice::<_, T>(rhs).len());
            levels.add_coarse(&mut field, (cast_slice(rhs), width), &coarse);
            let mut loads = feedback.map(|feedback| feedback(cast_slice(&field)));
            loads
                .iter_mut()
                .for_each(|loads| add_scaled(loads, 1.0, rhs));
            let loads = cast_slice(loads.as_deref().unwrap_or(rhs));
            levels.improve(matrix, &mut field, (loads, width), *steps, &coarse);
            return copied(cast_slice(&field));
        }
        let mut field = copied(rhs);
        self.solve_in_place(band, &mut field, width, proceed);
        let own = matrix.residuals(cast_slice(&field), cast_slice(rhs), width);
        for (worst, own) in residuals.iter_mut().zip(own) {
            *worst = if own.is_nan() { own } else { worst.max(own) };
        }
        if let Some(feedback) = feedback {
            let mut change = feedback(&field);
            self.solve_in_place(band, &mut change, width, proceed);
            add_scaled(&mut field, 1.0, &change);
        }
        field
    }

    /// An iteration that does not converge leaves NaN, which no later step can mistake for a result.
    fn solve_in_place(&self, band: usize, rhs: &mut [f64], width: usize, proceed: Proceed) {
        match self.band(band) {
            (_, Inverse::Factored(factor)) => factor.solve(cast_slice_mut(rhs), width),
            (
                matrix,
                Inverse::Iterative(levels, coarse, steps)
                | Inverse::Improving(levels, coarse, steps),
            ) => {
                let coarse =
                    |rhs: &mut [f64]| coarse.systems.solve_in_place(band, rhs, width, proceed);
                match levels.solve(matrix, (cast_slice(rhs), width), *steps, &coarse, proceed) {
                    Some(field) => rhs.copy_from_slice(cast_slice(&field)),
                    None => rhs.fill(f64::NAN),
                }
            }
        }
    }

    fn emit(&self, field: &[f64], width: usize) -> Vec<f64> {
        let matrix = self.emission.as_ref().expect("only fluorescence emits");
        copied(cast_slice(&matrix.multiply(cast_slice(field), width)))
    }
}

impl LightSolver {
    /// Given the solver of the operator's coarser level, it only improves that one's solutions.
    pub fn new(
        operator: LightOperator,
        improved: Option<Arc<Self>>,
        proceed: Progress,
    ) -> Result<Self, FactorError> {
        let systems: Box<dyn Systems> = match operator.is_complex() {
            true => Box::new(Bands::<Complex64>::new(&operator, improved, proceed)?),
            false => Box::new(Bands::<f64>::new(&operator, improved, proceed)?),
        };
        Ok(Self { operator, systems })
    }

    /// The fields of each source. To first order, `facets` are moved to the surfaces that they stand for.
    pub fn solve(&self, sources: &Loads, facets: &[Facet], proceed: Proceed) -> Block {
        let mut residuals = vec![0.0; sources.width];
        let mut fields =
            vec![self.solve_beyond((facets, proceed), 0, &self.rhs(sources), &mut residuals)];
        if self.operator.coefficients.is_fluorescent {
            let rhs = self.emit_beyond(facets, &fields[0], sources.width);
            fields.push(self.solve_beyond((facets, proceed), 1, &rhs, &mut residuals));
        }
        Block { fields, residuals }
    }

    /// For each detector, the fields that a source's load turns into its readings: excitation,
    /// then emission. A third is the detector's own field in the emission band.
    pub fn solve_adjoint(&self, detectors: &Loads, facets: &[Facet], proceed: Proceed) -> Block {
        let (rhs, mut residuals) = (self.rhs(detectors), vec![0.0; detectors.width]);
        let mut fields = vec![self.solve_beyond((facets, proceed), 0, &rhs, &mut residuals)];
        if self.operator.coefficients.is_fluorescent {
            let emission = match self.operator.systems {
                1 => copied(&fields[0]),
                _ => self.solve_beyond((facets, proceed), 1, &rhs, &mut residuals),
            };
            let rhs = self.emit_beyond(facets, &emission, detectors.width);
            fields.extend([
                self.solve_beyond((facets, proceed), 0, &rhs, &mut residuals),
                emission,
            ]);
        }
        Block { fields, residuals }
    }

    fn solve_beyond(
        &self,
        (facets, proceed): (&[Facet], Proceed),
        band: usize,
        rhs: &[f64],
        residuals: &mut [f64],
    ) -> Vec<f64> {
        let feedback = |fields: &[f64]| self.facet_rhs(facets, FacetTerm::Band(band), fields);
        let feedback: Feedback = (!facets.is_empty()).then_some(&feedback);
        self.systems.solve(band, rhs, feedback, residuals, proceed)
    }

    fn emit_beyond(&self, facets: &[Facet], fields: &[f64], width: usize) -> Vec<f64> {
        let mut rhs = self.emit(fields, width);
        if !facets.is_empty() {
            add_scaled(
                &mut rhs,
                1.0,
                &self.facet_rhs(facets, FacetTerm::Emission, fields),
            );
        }
        rhs
    }

    fn facet_rhs(&self, facets: &[Facet], term: FacetTerm, fields: &[f64]) -> Vec<f64> {
        let loads = self.operator.facet_loads(facets, term, fields);
        self.operator.numbering.right_hand_sides(&loads, 1)
    }

    /// Solves one band for right-hand sides laid out as [`Self::rhs`] gives them, with no check of
    /// the residual.
    pub fn solve_in_place(&self, band: usize, rhs: &mut [f64], width: usize) {
        self.systems.solve_in_place(band, rhs, width, &|| true);
    }

    /// The load that `width` fields give the other band.
    pub fn emit(&self, fields: &[f64], width: usize) -> Vec<f64> {
        self.systems.emit(fields, width)
    }

    /// By unknown, then by load; a complex entry is two numbers.
    pub fn rhs(&self, loads: &Loads) -> Vec<f64> {
        let parts = 1 + usize::from(self.operator.is_complex());
        self.operator.numbering.right_hand_sides(loads, parts)
    }
}
