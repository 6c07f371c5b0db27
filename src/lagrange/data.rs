//! The loads that a job's formulas give, and the errors against an exact solution.

use super::{LightOperator, Optics};
use crate::dense;
use crate::formula::Formula;
use crate::geometry::simplex::barycentric;
use crate::geometry::vector::{add, apply, scale};
use crate::space::{Evaluation, Known, Loads, NotFinite, Operator};

impl LightOperator {
    pub fn formula_loads(&self, load: &Formula) -> Result<Loads, NotFinite> {
        let known = Known::load(load, self.space())?;
        self.space().spread_load(|cell, work| {
            known.on_cell(self.space(), cell, work);
            known.value(work)
        })
    }

    /// −∇·κ∇u + μu in the cells, and κ∇u·n + u/2A on the boundary.
    pub fn exact_loads(&self, exact: &Formula) -> Result<Loads, NotFinite> {
        let (space, mesh) = (self.space(), &self.space().mesh);
        let dimension = mesh.dimension();
        let slant = Operator::along([1.0, 1.0, dimension as f64 - 2.0], 1.0);
        let known = Known::new("exact", exact, &[slant.squared()]);
        let mut loads = space.spread_load(|cell, work| {
            let (optics, gradients) = (self.optics(cell), self.numbering.element(cell).gradients);
            let band = &optics.bands[0];
            let slopes = (0..=dimension).map(|at| apply(&band.kappa[at], gradients[at]));
            let mut drift = scale(slopes.fold([0.0; 3], add), -1.0);
            drift[dimension..].fill(0.0);
            let corner = |at: usize| {
                Operator::diffusion(dimension, &band.kappa[at], band.mu[at]).with_drift(drift)
            };
            known.on_cell(space, cell, work);
            self.interpolate(&known, cell, corner, work)
        })?;

        let (known, work) = (
            Known::with_gradient("exact", exact, dimension),
            &mut Evaluation::default(),
        );
        for face in mesh.boundary_faces() {
            let cell = mesh.face_cells(face).0;
            let Optics {
                bands,
                robin_coefficient,
                ..
            } = self.optics(cell);
            let normal = known.on_face(space, cell, face, work);
            let corner = |at: usize| {
                Operator::along(apply(&bands[0].kappa[at], normal), robin_coefficient[at])
            };
            self.interpolate(&known, cell, corner, work)?;
            loads.cells.push(space.sampled_load(cell, work));
        }
        loads.cells.sort_by_key(|load| load.cell);
        Ok(loads)
    }

    /// Applies the operator that is linear on the cell, given at its corners.
    fn interpolate(
        &self,
        known: &Known,
        cell: usize,
        corner: impl Fn(usize) -> Operator,
        work: &mut Evaluation,
    ) -> Result<(), NotFinite> {
        let (mesh, element) = (&self.space().mesh, self.numbering.element(cell));
        let first = mesh.nodes()[mesh.cell_nodes(cell)[0] as usize];
        let mut sums = vec![0.0; work.samples.points.len()];
        for at in 0..element.corners {
            known.apply(&corner(at), work)?;
            for ((sum, value), &point) in
                sums.iter_mut().zip(&work.values).zip(&work.samples.points)
            {
                *sum += value * barycentric(first, &element.gradients, point)[at];
            }
        }
        work.values = sums;
        Ok(())
    }

    /// ‖u − Φ‖ and ‖Q₀u − Φ‖, for a real field.
    pub fn errors(&self, exact: &Formula, field: &[f64]) -> Result<[f64; 2], NotFinite> {
        let (space, exact) = (self.space(), Known::new("exact", exact, &[]));
        let squares = space.sum(|cell, (work, modes, error): &mut (_, _, _)| {
            let modes = space.cell_modes(cell, field, 1, modes);
            space.cell_errors(
                &exact,
                (cell, modes),
                work,
                dense::zeroed(error, modes.len()),
            )
        })?;
        Ok(squares.map(f64::sqrt))
    }
}
