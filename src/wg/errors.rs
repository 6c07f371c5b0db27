//! The errors against an exact solution, in the paper's norms.

use rustc_hash::FxHashMap;

use super::WgOperator;
use crate::dense;
use crate::formula::Formula;
use crate::space::{Evaluation, Known, NotFinite};

/// ‖u − u₀‖; then for e = Q_h u − u_h: ‖e₀‖, the energy norm, and (Σ h_T ‖e‖²_∂T)^½ of e_b and e_g.
pub type ErrorNorms = [f64; 5];

#[derive(Default)]
struct Scratch {
    work: Evaluation,
    error: Vec<f64>,
    /// For each class met so far, h_T and the rows of its energy.
    energies: FxHashMap<u32, (f64, Vec<f64>)>,
}

impl WgOperator {
    pub(super) fn errors(
        &self,
        exact: &Formula,
        interiors: &[f64],
        faces: &[f64],
    ) -> Result<ErrorNorms, NotFinite> {
        let (space, mesh, n) = (&self.space, &self.space.mesh, self.space.modes());
        let (nb, _) = self.scheme.face_unknowns(mesh.dimension());
        let value = Known::new("exact", exact, &[]);
        let sloped = Known::with_gradient("exact", exact, mesh.dimension());
        let squares = space.sum(|cell, scratch: &mut Scratch| {
            let (h, b) = scratch
                .energies
                .entry(self.classes.of_cell[cell])
                .or_insert_with(|| {
                    let element = self.element(cell);
                    (element.paper_size(), element.paper_rows())
                });
            let (work, sides) = (&mut scratch.work, mesh.cell_faces(cell));
            let error = dense::zeroed(&mut scratch.error, n + sides.len() * self.block());
            let (inner, outer) = error.split_at_mut(n);
            let modes = &interiors[cell * n..][..n];
            let [l2, projected] = space.cell_errors(&value, (cell, modes), work, inner)?;

            let (mut trace, mut flux) = (0.0, 0.0);
            for (&face, error) in sides.iter().zip(outer.chunks_mut(self.block())) {
                let face = face as usize;
                // On the boundary u_h is the projection itself.
                if !mesh.is_boundary(face) {
                    self.project_exact(&sloped, cell, face, work, error)?;
                    dense::add_scaled(error, -1.0, &faces[self.pattern.first(face)..]);
                    let (weight, (e_b, e_g)) = (*h * work.samples.measure(), error.split_at(nb));
                    trace += weight * dense::dot(e_b, e_b);
                    flux += weight * dense::dot(e_g, e_g);
                }
            }
            let terms = b.chunks(error.len()).map(|row| dense::dot(row, error));
            Ok([
                l2,
                projected,
                terms.map(|term| term * term).sum(),
                trace,
                flux,
            ])
        })?;
        Ok(squares.map(f64::sqrt))
    }
}
