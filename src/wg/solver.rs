//! Solves for blocks of loads, and recovers the cells' interiors.

use rayon::prelude::*;

use super::data::{BoundaryValues, Data};
use super::{Assembly, ErrorNorms, Recovery, WgOperator};
use crate::dense::{self, rows};
use crate::linear::{Factor, FactorError, Proceed, copied, zeros};
use crate::space::{Block, Loads, NotFinite};

/// The cells that one task recovers.
const CHUNK: usize = 64;

/// Where a solve recovers w. It is 0 elsewhere.
#[derive(Clone, Copy)]
pub enum WCells<'a> {
    None,
    Of(&'a Loads),
    All,
}

/// A factored system. Its fields are u and w = Fu.
pub struct WgSolver {
    pub(super) operator: WgOperator,
    pub(super) assembly: Assembly,
    pub(super) factor: Factor<f64>,
    /// Whether the factor is that of a matrix whose diagonal had to be raised.
    pub(super) is_shifted: bool,
}

impl WgSolver {
    /// `proceed` is told the share of the factoring that is done, and nothing during assembly.
    pub fn new(
        operator: WgOperator,
        proceed: &(dyn Fn(Option<f64>) -> bool + Sync),
    ) -> Result<Self, FactorError> {
        let mut shift = 0.0;
        loop {
            let assembly = operator.assemble(shift, &|| proceed(None))?;
            proceed(Some(0.0));
            let factor = Factor::new(operator.pattern.clone(), &assembly.matrix, &|done| {
                proceed(Some(done))
            });
            // Rounding alone can make an ill-conditioned matrix indefinite, and refinement undoes the shift.
            if matches!(factor, Err(FactorError::NotPositive))
                && operator.is_ill_conditioned
                && shift < 1e-13
            {
                shift = (8.0 * shift).max(2e-15);
                continue;
            }
            return Ok(Self {
                operator,
                assembly,
                factor: factor?,
                is_shifted: shift > 0.0,
            });
        }
    }

    /// The response to each load with zero boundary data: u, and w as far as it is wanted.
    pub fn solve(&self, loads: &Loads, wanted: WCells, proceed: Proceed) -> Block {
        let (faces, residuals) = self.solve_refined(self.condense(loads, 0), loads.width, proceed);
        let mut fields = vec![self.recover(0, &faces, loads, None)];
        match wanted {
            WCells::None => {}
            WCells::All => fields.push(self.recover(1, &faces, loads, None)),
            WCells::Of(receivers) => {
                let length = self.operator.space.modes() * loads.width;
                let mut w = zeros(fields[0].len());
                for load in &receivers.cells {
                    let out = &mut w[load.cell * length..][..length];
                    self.recover_cells(1, load.cell, (&faces, loads, None), out);
                }
                fields.push(w);
            }
        }
        Block { fields, residuals }
    }

    pub(super) fn solve_refined(
        &self,
        rhs: Vec<f64>,
        width: usize,
        proceed: Proceed,
    ) -> (Vec<f64>, Vec<f64>) {
        let (mut faces, mut residuals) = self.solve_faces(&rhs, width);
        if self.operator.is_ill_conditioned {
            self.refine_pcg(&mut faces, rhs, None, &mut residuals, proceed);
        }
        (faces, residuals)
    }

    /// The response to a job's formulas, and its errors if they come from an exact solution.
    pub fn solve_data(
        &self,
        data: &Data,
        proceed: Proceed,
    ) -> Result<(Block, Option<ErrorNorms>), NotFinite> {
        let operator = &self.operator;
        let (loads, boundary) = (operator.data_loads(data)?, operator.boundary_values(data)?);
        let condensed = self.condense(&loads, 0);
        let mut rhs = condensed.clone();
        self.subtract_form((&zeros(rhs.len()), 1), Some(&boundary), &mut rhs);
        let (mut faces, mut residuals) = self.solve_faces(&rhs, 1);
        // Always, since rounding would hide the orders of a convergence study.
        self.refine_pcg(
            &mut faces,
            condensed,
            Some(&boundary),
            &mut residuals,
            proceed,
        );
        let fields =
            Vec::from([0, 1].map(|field| self.recover(field, &faces, &loads, Some(&boundary))));
        let errors = match data {
            Data::Exact(exact) => Some(operator.errors(exact, &fields[0], &faces)?),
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

    pub(super) fn recovery(&self, cell: usize) -> &Recovery {
        &self.assembly.recoveries[self.operator.classes.of_cell[cell] as usize]
    }

    /// Passes loads on a test function's u or w to the faces, by the transpose of the recovery.
    pub(super) fn condense(&self, loads: &Loads, field: usize) -> Vec<f64> {
        let operator = &self.operator;
        let (n, width) = (operator.space.modes(), loads.width);
        let (mut rhs, mut local): (Vec<f64>, _) =
            (zeros(operator.pattern.unknowns() * width), Vec::new());
        for load in &loads.cells {
            let to_faces = &self.recovery(load.cell).to_faces;
            let m = to_faces.len() / (2 * n);
            let local = dense::zeroed(&mut local, load.columns.len() * m);
            dense::add_product(
                local,
                1.0,
                rows(&load.moments, n),
                rows(&to_faces[field * n * m..][..n * m], m),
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
        let (mesh, pattern) = (&self.operator.space.mesh, &self.operator.pattern);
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
        let operator = &self.operator;
        let (mesh, length) = (&operator.space.mesh, operator.block() * width);
        local.clear();
        for face in mesh.cell_faces(cell).iter().map(|&face| face as usize) {
            if !mesh.is_boundary(face) {
                local.extend(&faces[operator.pattern.first(face) * width..][..length]);
            } else if let Some(known) = boundary.and_then(|values| values.get(&face)) {
                local.extend(known);
            } else {
                local.resize(local.len() + length, 0.0);
            }
        }
    }

    /// Field 0 is u, and field 1 is w.
    pub(super) fn recover(
        &self,
        field: usize,
        faces: &[f64],
        loads: &Loads,
        boundary: Option<&BoundaryValues>,
    ) -> Vec<f64> {
        let space = &self.operator.space;
        let mut values = zeros(space.rows() * loads.width);
        let chunks = values
            .par_chunks_mut(CHUNK * space.modes() * loads.width)
            .enumerate();
        chunks.for_each(|(chunk, out)| {
            self.recover_cells(field, chunk * CHUNK, (faces, loads, boundary), out)
        });
        values
    }

    /// Fills `out` with a field on the cells from `first` on.
    fn recover_cells(
        &self,
        field: usize,
        first: usize,
        (faces, loads, boundary): (&[f64], &Loads, Option<&BoundaryValues>),
        out: &mut [f64],
    ) {
        let (n, width) = (self.operator.space.modes(), loads.width);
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
    }
}
