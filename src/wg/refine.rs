//! Wins back the digits that the assembled matrix loses.
//!
//! Its condition grows as h⁻⁴, and as the square of any contrast in κ. Applying the form cell by
//! cell as BᵀB loses half as many digits, so the factor serves as a preconditioner for conjugate
//! gradients on that.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::data::BoundaryValues;
use super::{WgOperator, WgSolver};
use crate::dense::add_scaled;
use crate::linear::{self, Proceed, add_columns, copied, ratios};

/// A correction below this share of the solution leaves no error worth another.
const ONE_STEP: f64 = 1e-6;
const CONVERGED: f64 = 1e-10;
const MOST_STEPS: usize = 200;
/// The cells of one task, which share the elements that it builds.
const CHUNK: usize = 256;

impl WgOperator {
    /// Roughly the relative error that rounding leaves in a plain solve: the rounding of every
    /// cell's stiffness, over the stiffness of the smoothest mode. The constants are measured.
    pub(super) fn rounding(&self) -> f64 {
        let (mesh, dimension) = (&self.space.mesh, self.space.mesh.dimension());
        let mut counts = vec![0.0; self.classes.representatives.len()];
        self.classes
            .of_cell
            .iter()
            .for_each(|&class| counts[class as usize] += 1.0);
        let (mut stiffness, mut measure, mut kappa, mut mu) = (0.0, 0.0, f64::MAX, f64::MAX);
        for (&cell, count) in self.classes.representatives.iter().zip(counts) {
            let (material, size) = (
                self.material(cell as usize),
                mesh.cell_measure(cell as usize),
            );
            let faces = mesh.cell_faces(cell as usize).iter();
            let widest = faces
                .map(|&face| mesh.face_measure(face as usize))
                .fold(0.0, f64::max);
            let (own, thickness) = (material.mean_kappa(dimension), 2.5 * size / widest);
            stiffness += count * size * (own / thickness.powi(2)).powi(2);
            (measure, kappa, mu) = (measure + count * size, kappa.min(own), mu.min(material.mu));
        }
        let extent = mesh.bounds().extent();
        let length = extent[..dimension].iter().copied().fold(f64::MAX, f64::min);
        let softest = measure * (kappa / length.powi(2) + mu / 20.0).powi(2);
        1e-16 * (self.scheme.degree - 1).pow(5) as f64 * stiffness / softest
    }
}

impl WgSolver {
    /// Improves a block of solutions for the condensed `loads`. Where that does not converge, it
    /// raises the solution's entry in `residuals` to the share that is still in doubt.
    pub(super) fn refine_pcg(
        &self,
        faces: &mut [f64],
        mut loads: Vec<f64>,
        boundary: Option<&BoundaryValues>,
        residuals: &mut [f64],
        proceed: Proceed,
    ) {
        let width = residuals.len();
        let dots = |a: &[f64], b: &[f64]| linear::dots(a, b, width);
        let precondition = |defect: &[f64]| {
            let mut step = copied(defect);
            self.factor.solve(&mut step, width);
            step
        };
        self.subtract_form((faces, width), boundary, &mut loads);
        let (mut defect, sizes) = (loads, dots(faces, faces));
        let shares = |step: &[f64]| ratios(&dots(step, step), &sizes).into_iter().map(f64::sqrt);
        let mut direction = precondition(&defect);
        if shares(&direction).all(|share| share <= ONE_STEP) && !self.is_shifted {
            return add_scaled(faces, 1.0, &direction);
        }

        let (mut energies, mut doubts) = (dots(&defect, &direction), Vec::new());
        for _ in (0..MOST_STEPS).take_while(|_| proceed()) {
            let mut change = vec![0.0; faces.len()];
            self.subtract_form((&direction, width), None, &mut change);
            let curvatures: Vec<_> = dots(&direction, &change).iter().map(|sum| -sum).collect();
            let lengths = ratios(&energies, &curvatures);
            add_columns(faces, &lengths, &direction);
            add_columns(&mut defect, &lengths, &change);
            let mut step = precondition(&defect);
            let taken = shares(&direction)
                .zip(&lengths)
                .map(|(share, length)| share * length.abs());
            doubts = shares(&step)
                .zip(taken)
                .map(|(next, taken)| next.max(1e-3 * taken))
                .collect();
            if doubts.iter().all(|&doubt| doubt <= CONVERGED) {
                return;
            }
            let before = std::mem::replace(&mut energies, dots(&defect, &step));
            add_columns(&mut step, &ratios(&energies, &before), &direction);
            direction = step;
        }
        for (residual, doubt) in residuals.iter_mut().zip(doubts) {
            *residual = residual.max(1e3 * doubt);
        }
    }

    /// Subtracts from `rhs` what these values on the inner and the boundary faces give.
    pub(super) fn subtract_form(
        &self,
        (faces, width): (&[f64], usize),
        boundary: Option<&BoundaryValues>,
        rhs: &mut [f64],
    ) {
        let operator = &self.operator;
        let products = |cells: &[usize]| {
            let (mut built, mut local, mut products) =
                (FxHashMap::default(), Vec::new(), Vec::new());
            for &cell in cells {
                self.gather(cell, (faces, width), boundary, &mut local);
                if local.iter().any(|&value| value != 0.0) {
                    let class = operator.classes.of_cell[cell] as usize;
                    let build = || {
                        operator
                            .element(cell)
                            .condense()
                            .expect("assembly condensed it")
                            .0
                    };
                    let form = match self.assembly.forms.get(class) {
                        Some(kept) => kept,
                        None => built.entry(class).or_insert_with(build),
                    };
                    products.push((cell, form.product(&local, width)));
                }
            }
            products
        };
        let cells: Vec<_> = (0..operator.space.mesh.cell_count()).collect();
        for batch in cells.chunks(8 * CHUNK * rayon::current_num_threads()) {
            let products: Vec<_> = batch.par_chunks(CHUNK).map(products).collect();
            for (cell, product) in products.iter().flatten() {
                for (first, rows) in self.inner_rows(*cell, product) {
                    add_scaled(&mut rhs[first * width..], -1.0, rows);
                }
            }
        }
    }
}
