//! How far fields are from finer ones, on the same mesh or on another of the same body.

use rayon::prelude::*;

use super::Space;
use super::lattice::lattice;
use crate::dense::{self, add_product, rows};
use crate::geometry::quadrature::Samples;

/// The cells of one task.
const CHUNK: usize = 64;

/// Squared L2 norms.
pub struct Difference {
    /// For each field, that of its difference from the finer one.
    pub gaps: Vec<f64>,
    /// For each finer field, its own.
    pub sizes: Vec<f64>,
}

#[derive(Default)]
struct Scratch {
    samples: Samples,
    hosts: Vec<usize>,
    table: Vec<f64>,
    own: Vec<f64>,
    finer: Vec<f64>,
}

impl Space {
    /// Compares each of `fields` with the same one of `finer`, whose space has no lower degree.
    pub fn difference(&self, fields: &[&[f64]], (other, finer): (&Space, &[&[f64]])) -> Difference {
        let parts = fields[0].len() / self.rows();
        let lanes = fields.len() * parts;
        let cells: Vec<_> = (0..self.mesh.cell_count()).collect();
        let sum = |scratch: &mut Scratch, cells: &[usize]| {
            let mut sums = vec![[0.0; 2]; lanes];
            for &cell in cells {
                self.values(cell, fields, (other, finer), scratch);
                let values = scratch.own.chunks(lanes).zip(scratch.finer.chunks(lanes));
                for ((own, finer), weight) in values.zip(&scratch.samples.weights) {
                    for ((sum, own), finer) in sums.iter_mut().zip(own).zip(finer) {
                        sum[0] += weight * (finer - own) * (finer - own);
                        sum[1] += weight * finer * finer;
                    }
                }
            }
            sums
        };
        let tasks: Vec<_> = cells
            .par_chunks(CHUNK)
            .map_init(Scratch::default, sum)
            .collect();
        let [gaps, sizes] = [0, 1].map(|kind| {
            let total = |field: usize| {
                let terms = tasks
                    .iter()
                    .flat_map(|sums| &sums[field * parts..][..parts]);
                terms.map(|sum| sum[kind]).sum::<f64>().max(0.0)
            };
            (0..fields.len()).map(total).collect()
        });
        Difference { gaps, sizes }
    }

    /// Fills the scratch with both kinds of field on a cell, and with a weight for each of their
    /// rows. The rows are modes if the meshes are one, and else values at quadrature points.
    fn values(
        &self,
        cell: usize,
        fields: &[&[f64]],
        (other, finer): (&Space, &[&[f64]]),
        scratch: &mut Scratch,
    ) {
        let Scratch {
            samples,
            hosts,
            table,
            ..
        } = scratch;
        let own = self.modes_of(cell, fields);
        if std::sync::Arc::ptr_eq(&self.mesh, &other.mesh) {
            (scratch.own, scratch.finer) = (own, other.modes_of(cell, finer));
            scratch.own.resize(scratch.finer.len(), 0.0);
            samples.weights.clear();
            return samples
                .weights
                .resize(other.modes(), self.mesh.cell_measure(cell));
        }
        self.mesh.sample_cell(cell, 2 * other.degree, samples);
        let mut host = hosts.last().copied().unwrap_or(0);
        hosts.clear();
        for &point in &samples.points {
            if !other.mesh.cell_contains(host, point) {
                host = other.mesh.cells_at(point)[0];
            }
            hosts.push(host);
        }
        let length = samples.points.len() * own.len() / self.modes();
        // Adds a cell's polynomials at the points that it holds.
        let mut evaluate = |space: &Space,
                            cell: usize,
                            modes: &[f64],
                            holds: &dyn Fn(usize) -> bool,
                            out: &mut [f64]| {
            let (basis, n) = (space.basis(cell), space.modes());
            let table = dense::zeroed(table, samples.points.len() * n);
            for (index, row) in table.chunks_mut(n).enumerate().filter(|row| holds(row.0)) {
                basis.frame.monomials(samples.points[index], 1.0, row);
            }
            let monomials = dense::product(
                rows(basis.table(), n).transpose(),
                rows(modes, modes.len() / n),
            );
            add_product(out, 1.0, rows(table, n), rows(&monomials, modes.len() / n));
        };
        evaluate(
            self,
            cell,
            &own,
            &|_| true,
            dense::zeroed(&mut scratch.own, length),
        );
        let out = dense::zeroed(&mut scratch.finer, length);
        for (first, &host) in hosts.iter().enumerate() {
            if !hosts[..first].contains(&host) {
                evaluate(
                    other,
                    host,
                    &other.modes_of(host, finer),
                    &|index| hosts[index] == host,
                    out,
                );
            }
        }
    }

    /// Several fields' modes on one cell: by mode, then by field, with a complex one as two numbers.
    fn modes_of(&self, cell: usize, fields: &[&[f64]]) -> Vec<f64> {
        let (n, parts) = (self.modes(), fields[0].len() / self.rows());
        let mut values = Vec::with_capacity(n * fields.len() * parts);
        for place in cell * n..(cell + 1) * n {
            let first = parts * self.numbering().map_or(place, |rows| rows[place] as usize);
            for field in fields {
                values.push(field[first]);
                values.extend((parts == 2).then(|| field[first + 1]));
            }
        }
        match self.numbering() {
            None => values,
            Some(_) => {
                let to_modes = &lattice(self.mesh.dimension(), self.degree).to_modes;
                dense::product(rows(to_modes, n), rows(&values, values.len() / n))
            }
        }
    }
}
