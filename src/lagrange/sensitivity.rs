//! Derivatives of readings by the adjoint method.
//!
//! With AΦ = q, a reading dᵀΦ and AΨ = d, a change δA changes the reading by −Ψᵀ δA Φ. A node's
//! coefficient enters A through the node's hat function.

use num_complex::Complex64;
use rayon::prelude::*;

use super::LightOperator;
use crate::dense;
use crate::geometry::vector::isotropic;

#[derive(Debug, Clone, Copy)]
pub enum Coefficient {
    Absorption,
    /// κ, or for a matrix the same amount added along its diagonal.
    Diffusion,
    Yield,
}

impl LightOperator {
    /// For each `adjoint` field and each node, the reading's derivative; a complex one as two numbers.
    pub fn sensitivity(
        &self,
        coefficient: Coefficient,
        forward: &[f64],
        adjoints: &[&[f64]],
    ) -> Vec<f64> {
        let (mesh, n) = (&self.space().mesh, self.space().modes());
        let (corners, parts) = (mesh.dimension() + 1, 1 + usize::from(self.is_complex()));
        let value = |field: &[f64], unknown: u32| match parts {
            1 => Complex64::from(field[unknown as usize]),
            _ => Complex64::new(field[2 * unknown as usize], field[2 * unknown as usize + 1]),
        };

        // −δA Φ on each cell, for a unit change at each of its corners.
        let mut changes = vec![Complex64::ZERO; mesh.cell_count() * corners * n];
        let change = |scratch: &mut Vec<f64>, (cell, out): (usize, &mut [Complex64])| {
            let (element, optics) = (self.numbering.element(cell), self.optics(cell));
            for (corner, out) in out.chunks_mut(n).enumerate() {
                let (matrix, mut hat) = (dense::zeroed(scratch, n * n), [0.0; 4]);
                hat[corner] = 1.0;
                match coefficient {
                    Coefficient::Diffusion => element.add_stiffness(matrix, &hat.map(isotropic)),
                    _ => element.add_mass(matrix, hat),
                }
                let factor = match coefficient {
                    Coefficient::Yield => optics.response(corner, self.coefficients.omega),
                    _ => -Complex64::ONE,
                };
                for (out, row) in out.iter_mut().zip(matrix.chunks(n)) {
                    let terms = row.iter().zip(self.numbering.unknowns(cell));
                    *out = factor
                        * terms
                            .map(|(a, &j)| value(forward, j) * a)
                            .sum::<Complex64>();
                }
            }
        };
        let cells = changes.par_chunks_mut(corners * n).enumerate();
        cells.for_each_init(Vec::new, change);

        let mut maps = vec![0.0; adjoints.len() * mesh.nodes().len() * parts];
        let rows = maps.par_chunks_mut(mesh.nodes().len() * parts);
        rows.zip(adjoints).for_each(|(map, adjoint)| {
            for (cell, changes) in changes.chunks(corners * n).enumerate() {
                for (&node, change) in mesh.cell_nodes(cell).iter().zip(changes.chunks(n)) {
                    let terms = change.iter().zip(self.numbering.unknowns(cell));
                    let sum: Complex64 = terms.map(|(a, &i)| a * value(adjoint, i)).sum();
                    dense::add_scaled(
                        &mut map[node as usize * parts..][..parts],
                        1.0,
                        &[sum.re, sum.im],
                    );
                }
            }
        });
        maps
    }
}
