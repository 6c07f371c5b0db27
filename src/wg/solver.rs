//! Solves for blocks of loads, and recovers the cells' interiors.

use rayon::prelude::*;

use super::data::{BoundaryValues, Data};
use super::{Assembly, Discretisation, Errors, Recovery};
use crate::dense::{self, rows};
use crate::linear::{Factor, FactorError, copied, zeros};
use crate::space::{Block, Loads, NotFinite};

/// The cells that one task recovers.
const CHUNK: usize = 64;

/// A factored system. Its fields are u and w = Fu.
pub struct Solver {
    pub(super) discretisation: Discretisation,
    pub(super) assembly: Assembly,
    pub(super) factor: Factor<f64>,
    /// Whether the factor is that of a matrix whose diagonal had to be raised.
    pub(super) is_shifted: bool,
}

impl Solver {
    /// `proceed` is told the share of the factoring that is done, and nothing during assembly.
    pub fn new(
        discretisation: Discretisation,
        proceed: &(dyn Fn(Option<f64>) -> bool + Sync),
    ) -> Result<Self, FactorError> {
        let mut shift = 0.0;
        loop {
            let assembly = discretisation.assemble(shift, &|| proceed(None))?;
            proceed(Some(0.0));
            let factor = Factor::new(discretisation.pattern.clone(), &assembly.matrix, &|done| {
                proceed(Some(done))
            });
            // Rounding alone can make a delicate matrix indefinite, and polishing undoes the shift.
            if matches!(factor, Err(FactorError::NotPositive))
                && discretisation.is_delicate
                && shift < 1e-13
            {
                shift = (8.0 * shift).max(2e-15);
                continue;
            }
            return Ok(Self {
                discretisation,
                assembly,
                factor: factor?,
                is_shifted: shift > 0.0,
            });
        }
    }

    /// The response to each load with zero boundary data: u, and with two `fields` also w.
    pub fn solve(&self, loads: &Loads, fields: usize) -> Block {
        let rhs = self.condense(loads);
        let (mut faces, mut residuals) = self.solve_faces(&rhs, loads.width);
        if self.discretisation.is_delicate {
            self.polish(&mut faces, rhs, None, &mut residuals);
        }
        let fields = self.recover(&faces, loads, None, fields);
        Block { fields, residuals }
    }

    /// The response to a job's formulas, and its errors if they come from an exact solution.
    pub fn solve_data(&self, data: &Data) -> Result<(Block, Option<Errors>), NotFinite> {
        let parts = &self.discretisation;
        let (loads, boundary) = (parts.data_loads(data)?, parts.boundary_values(data)?);
        let condensed = self.condense(&loads);
        let mut rhs = condensed.clone();
        self.subtract_form((&zeros(rhs.len()), 1), Some(&boundary), &mut rhs);
        let (mut faces, mut residuals) = self.solve_faces(&rhs, 1);
        // Always, since rounding would hide the orders of a convergence study.
        self.polish(&mut faces, condensed, Some(&boundary), &mut residuals);
        let fields = self.recover(&faces, &loads, Some(&boundary), 2);
        let errors = match data {
            Data::Exact(exact) => Some(parts.errors(exact, &fields[0], &faces)?),
            Data::Given { .. } => None,
        };
        Ok((Block { fields, residuals }, errors))
    }

    fn solve_faces(&self, rhs: &[f64], width: usize) -> (Vec<f64>, Vec<f64>) {
        let mut faces = copied(rhs);
        self.factor.solve(&mut faces, width);
        let residuals = self.assembly.matrix.residuals(&faces, rhs, width);
        (faces, residuals)
    }

    fn recovery(&self, cell: usize) -> &Recovery {
        &self.assembly.recoveries[self.discretisation.classes.of_cell[cell] as usize]
    }

    /// Passes the loads on the interiors to the faces, by the transpose of the recovery.
    fn condense(&self, loads: &Loads) -> Vec<f64> {
        let parts = &self.discretisation;
        let (n, width) = (parts.space.modes(), loads.width);
        let (mut rhs, mut local): (Vec<f64>, _) =
            (zeros(parts.pattern.unknowns() * width), Vec::new());
        for load in &loads.cells {
            let to_faces = &self.recovery(load.cell).to_faces;
            let m = to_faces.len() / (2 * n);
            let local = dense::zeroed(&mut local, load.columns.len() * m);
            dense::add_product(
                local,
                1.0,
                rows(&load.moments, n),
                rows(&to_faces[..n * m], m),
            );
            for (&column, local) in load.columns.iter().zip(local.chunks_exact(m)) {
                for (first, values) in self.inner_rows(load.cell, local) {
                    for (unknown, value) in (first..).zip(values) {
                        rhs[unknown * width + column as usize] += value;
                    }
                }
            }
        }
        rhs
    }

    /// Cuts the rows of a cell's faces apart, and gives each inner face's with its first unknown.
    pub(super) fn inner_rows<'a>(
        &'a self,
        cell: usize,
        local: &'a [f64],
    ) -> impl Iterator<Item = (usize, &'a [f64])> {
        let (mesh, pattern) = (
            &self.discretisation.space.mesh,
            &self.discretisation.pattern,
        );
        let faces = mesh.cell_faces(cell).iter().map(|&face| face as usize);
        let pieces = local.chunks_exact(local.len() / faces.len());
        let inner = faces
            .zip(pieces)
            .filter(|&(face, _)| !mesh.is_boundary(face));
        inner.map(|(face, rows)| (pattern.first(face), rows))
    }

    /// Replaces `local` by the rows of a block of this width that belong to a cell's faces.
    pub(super) fn gather(
        &self,
        cell: usize,
        (faces, width): (&[f64], usize),
        boundary: Option<&BoundaryValues>,
        local: &mut Vec<f64>,
    ) {
        let parts = &self.discretisation;
        let (mesh, length) = (&parts.space.mesh, parts.block() * width);
        local.clear();
        for face in mesh.cell_faces(cell).iter().map(|&face| face as usize) {
            if !mesh.is_boundary(face) {
                local.extend(&faces[parts.pattern.first(face) * width..][..length]);
            } else if let Some(known) = boundary.and_then(|values| values.get(&face)) {
                local.extend(known);
            } else {
                local.resize(local.len() + length, 0.0);
            }
        }
    }

    fn recover(
        &self,
        faces: &[f64],
        loads: &Loads,
        boundary: Option<&BoundaryValues>,
        fields: usize,
    ) -> Vec<Vec<f64>> {
        let parts = &self.discretisation;
        let (n, width) = (parts.space.modes(), loads.width);
        let recover_cells = |field: usize, first: usize, out: &mut [f64]| {
            // A fresh page that is read before it is written faults twice.
            out.fill(0.0);
            let mut local = Vec::new();
            let mut pending = loads.starting_at(first).iter().peekable();
            for (cell, out) in (first..).zip(out.chunks_exact_mut(n * width)) {
                self.gather(cell, (faces, width), boundary, &mut local);
                let Recovery { to_faces, to_load } = self.recovery(cell);
                let half = to_faces.len() / 2;
                dense::apply(out, &to_faces[field * half..][..half], &local, width);
                while let Some(load) = pending.next_if(|load| load.cell == cell) {
                    for (&column, moments) in load.columns.iter().zip(load.moments.chunks(n)) {
                        let responses = to_load[field * n * n..].chunks_exact(n);
                        for (row, response) in out.chunks_exact_mut(width).zip(responses) {
                            row[column as usize] += dense::dot(response, moments);
                        }
                    }
                }
            }
        };
        let field = |field: usize| {
            let mut values = zeros(parts.space.rows() * width);
            let chunks = values.par_chunks_mut(CHUNK * n * width).enumerate();
            chunks.for_each(|(chunk, out)| recover_cells(field, chunk * CHUNK, out));
            values
        };
        (0..fields).map(field).collect()
    }
}
