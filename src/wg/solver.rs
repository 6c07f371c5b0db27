//! Solves for blocks of loads, and recovers the cells' interiors.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::data::{BoundaryValues, Data};
use super::{Discretisation, Errors, Recovery};
use crate::dense::{self, rows};
use crate::linear::{Factor, Matrix, copied, zeros};
use crate::space::{Block, Loads, NotFinite};

/// The cells that one task recovers.
const CHUNK: usize = 64;

/// A factored system. Its fields are u and w = Fu.
pub struct Solver {
    pub discretisation: Discretisation,
    recoveries: Vec<Recovery>,
    matrix: Matrix<f64>,
    factor: Factor<f64>,
}

impl Solver {
    pub fn new(
        discretisation: Discretisation,
        (matrix, recoveries): (Matrix<f64>, Vec<Recovery>),
        factor: Factor<f64>,
    ) -> Self {
        Self {
            discretisation,
            recoveries,
            matrix,
            factor,
        }
    }

    /// The response to each load with zero boundary data: u, and with two `fields` also w.
    pub fn solve(&self, loads: &Loads, fields: usize) -> Block {
        let (faces, residuals) = self.solve_faces(self.condense(loads), loads.width);
        let fields = self.recover(&faces, loads, None, fields);
        Block { fields, residuals }
    }

    /// The response to a job's formulas, and its errors if they come from an exact solution.
    pub fn solve_data(&self, data: &Data) -> Result<(Block, Option<Errors>), NotFinite> {
        let parts = &self.discretisation;
        let (loads, boundary) = (parts.data_loads(data)?, parts.boundary_values(data)?);
        let mut rhs = self.condense(&loads);
        let mut correction = rhs.clone();
        self.subtract_form(&zeros(rhs.len()), &boundary, &mut rhs);
        let (mut faces, residuals) = self.solve_faces(rhs, 1);
        // The matrix's condition grows as h⁻⁴, and would hide the order of a convergence study.
        self.subtract_form(&faces, &boundary, &mut correction);
        self.factor.solve(&mut correction, 1);
        dense::add_scaled(&mut faces, 1.0, &correction);
        let fields = self.recover(&faces, &loads, Some(&boundary), 2);
        let errors = match data {
            Data::Exact(exact) => Some(parts.errors(exact, &fields[0], &faces)?),
            Data::Given { .. } => None,
        };
        Ok((Block { fields, residuals }, errors))
    }

    fn solve_faces(&self, rhs: Vec<f64>, width: usize) -> (Vec<f64>, Vec<f64>) {
        let mut faces = copied(&rhs);
        self.factor.solve(&mut faces, width);
        let residuals = self.matrix.residuals(&faces, &rhs, width);
        (faces, residuals)
    }

    fn recovery(&self, cell: usize) -> &Recovery {
        &self.recoveries[self.discretisation.classes.of_cell[cell] as usize]
    }

    /// Passes the loads on the interiors to the faces, by the transpose of the recovery.
    fn condense(&self, loads: &Loads) -> Vec<f64> {
        let parts = &self.discretisation;
        let (n, width) = (parts.space.modes(), loads.width);
        let (mut rhs, mut local) = (zeros(parts.pattern.unknowns() * width), Vec::new());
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
                self.scatter(load.cell, local, &mut rhs[column as usize..], width);
            }
        }
        rhs
    }

    /// Adds values on a cell's faces to every `stride`-th entry of `rhs`.
    fn scatter(&self, cell: usize, local: &[f64], rhs: &mut [f64], stride: usize) {
        let parts = &self.discretisation;
        let faces = parts.space.mesh.cell_faces(cell);
        for (&face, values) in faces.iter().zip(local.chunks_exact(parts.block())) {
            if !parts.space.mesh.is_boundary(face as usize) {
                let first = parts.pattern.first(face as usize);
                for (unknown, value) in (first..).zip(values) {
                    rhs[unknown * stride] += value;
                }
            }
        }
    }

    /// Subtracts from `rhs` what these values on the inner and the boundary faces give.
    fn subtract_form(&self, faces: &[f64], boundary: &BoundaryValues, rhs: &mut [f64]) {
        let parts = &self.discretisation;
        let cells = parts.space.mesh.cell_count();
        let products = |first: usize| {
            let (mut elements, mut local, mut products) =
                (FxHashMap::default(), Vec::new(), Vec::new());
            for cell in first..cells.min(first + 4 * CHUNK) {
                self.gather(cell, (faces, 1), Some(boundary), &mut local);
                if local.iter().any(|&value| value != 0.0) {
                    let condense = || {
                        parts
                            .element(cell)
                            .condense()
                            .expect("assembly condensed it")
                            .0
                    };
                    let element = elements
                        .entry(parts.classes.of_cell[cell])
                        .or_insert_with(condense);
                    let mut product = vec![0.0; local.len()];
                    element.subtract_product(&mut product, &local);
                    products.push((cell, product));
                }
            }
            products
        };
        let chunks = (0..cells).into_par_iter().step_by(4 * CHUNK);
        for (cell, product) in chunks.map(products).collect::<Vec<_>>().iter().flatten() {
            self.scatter(*cell, product, rhs, 1);
        }
    }

    /// Replaces `local` by the rows of a block of this width that belong to a cell's faces.
    fn gather(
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
