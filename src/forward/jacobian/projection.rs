//! Takes fields from the mesh to the voxels, and sources from the voxels to the mesh.

use std::ops::Range;

use rayon::prelude::*;

use super::products::VoxelFields;
use super::voxels::{BATCH, Piece, Voxels};
use crate::dense::{self, rows};
use crate::geometry::Point;
use crate::geometry::basis::{Frame, MOST_FUNCTIONS};
use crate::geometry::vector::{add, dot, scale, sub};
use crate::space::{CellLoad, Loads, Space};

/// What is kept of a field on each portion: the coefficients, in orthonormal functions, of its
/// value and then of each component of its gradient. The integral of a product of two fields is
/// then the sum of the products of their terms.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Terms {
    pub has_gradient: bool,
    /// Whether the functions are the linear ones, and not only the constant.
    pub is_linear: bool,
}

impl Terms {
    /// The terms of the value, which come first.
    pub fn of_value(self, dimension: usize) -> usize {
        if self.is_linear { 1 + dimension } else { 1 }
    }

    pub fn count(self, dimension: usize) -> usize {
        self.of_value(dimension) * if self.has_gradient { 1 + dimension } else { 1 }
    }
}

impl Voxels {
    /// The terms of a block of fields, which has `lanes` numbers in each row of the space.
    pub fn project(&self, space: &Space, terms: Terms, field: &[f64], lanes: usize) -> VoxelFields {
        let count = terms.count(self.grid.dimension);
        let mut fields = VoxelFields::zeros(self.portions.len(), count, lanes);
        let length = count * lanes;
        let project = |(batch, out): (usize, &mut [f64])| {
            let (mut scratch, mut product) = (Vec::new(), Vec::new());
            for pieces in self.pieces_of(batch).chunk_by(|a, b| a.cell == b.cell) {
                let modes = space.cell_modes(pieces[0].cell as usize, field, lanes, &mut scratch);
                let product = dense::zeroed(&mut product, pieces.len() * length);
                dense::apply(product, &self.moments(space, terms, pieces), modes, lanes);
                for (piece, part) in pieces.iter().zip(product.chunks_exact(length)) {
                    dense::add_scaled(
                        &mut out[piece.portion as usize % BATCH * length..],
                        1.0,
                        part,
                    );
                }
            }
        };
        (fields.values.par_chunks_mut(BATCH * length).enumerate()).for_each(project);
        fields
    }

    /// The transpose of [`Self::project`]: one load for each of some lanes.
    pub fn spread(
        &self,
        space: &Space,
        terms: Terms,
        sources: &VoxelFields,
        own_lanes: Range<usize>,
    ) -> Loads {
        let (lanes, length) = (own_lanes.len(), sources.terms * sources.lanes);
        let own = |piece: &Piece| {
            let rows = sources.values[piece.portion as usize * length..][..length]
                .chunks_exact(sources.lanes);
            rows.map(|row| &row[own_lanes.clone()])
        };
        let load = |pieces: &[Piece]| {
            let shines = |piece: &&Piece| own(piece).flatten().any(|&value| value != 0.0);
            let pieces: Vec<_> = pieces.iter().filter(shines).copied().collect();
            let cell = pieces.first()?.cell as usize;
            let mut values = Vec::with_capacity(pieces.len() * sources.terms * lanes);
            pieces
                .iter()
                .flat_map(own)
                .for_each(|row| values.extend_from_slice(row));
            let moments = self.moments(space, terms, &pieces);
            Some(CellLoad {
                cell,
                columns: (0..lanes as u32).collect(),
                moments: dense::product(
                    rows(&values, lanes).transpose(),
                    rows(&moments, space.modes()),
                ),
            })
        };
        let by_cell =
            |batch| (self.pieces_of(batch).chunk_by(|a, b| a.cell == b.cell)).filter_map(load);
        let batches = (0..self.portions.len().div_ceil(BATCH)).into_par_iter();
        let mut cells: Vec<_> = batches.flat_map_iter(by_cell).collect();
        cells.sort_by_key(|load| load.cell);
        Loads {
            width: lanes,
            cells,
        }
    }

    /// For each of one cell's pieces and each term, its share of that term of each basis function.
    fn moments(&self, space: &Space, terms: Terms, pieces: &[Piece]) -> Vec<f64> {
        let (dimension, modes) = (self.grid.dimension, space.modes());
        let (cell, functions) = (pieces[0].cell as usize, terms.of_value(dimension));
        let (basis, length) = (space.basis(cell), terms.count(dimension) * modes);
        // The monomials are smooth, so that differences over this step are right to eight digits.
        let step = 1e-5 * space.mesh.cell_diameter(cell);
        let mut sums = vec![0.0; pieces.len() * length];
        let values = &mut [0.0; MOST_FUNCTIONS][..modes];
        for (piece, sums) in pieces.iter().zip(sums.chunks_exact_mut(length)) {
            let portion = &self.portions[piece.portion as usize];
            let weight = piece.measure / 4.0 / portion.measure.sqrt();
            for offset in piece.points() {
                let point = add(portion.center, scale(offset, self.grid.size));
                let [x, y, z] =
                    (portion.slopes).map(|slope| dot(slope, sub(point, portion.centroid)));
                for (component, sums) in sums.chunks_exact_mut(functions * modes).enumerate() {
                    match component.checked_sub(1) {
                        None => basis.frame.monomials(point, 1.0, values),
                        Some(axis) => differences(&basis.frame, point, axis, step, values),
                    }
                    for (sum, function) in sums.chunks_exact_mut(modes).zip([1.0, x, y, z]) {
                        dense::add_scaled(sum, weight * function, values);
                    }
                }
            }
        }
        dense::product(rows(&sums, modes), rows(basis.table(), modes).transpose())
    }
}

/// The derivatives of the monomials along an axis.
fn differences(frame: &Frame, point: Point, axis: usize, step: f64, out: &mut [f64]) {
    let (mut ahead, mut behind) = (point, point);
    ahead[axis] += step;
    behind[axis] -= step;
    let (factor, other) = (
        1.0 / (ahead[axis] - behind[axis]),
        &mut [0.0; MOST_FUNCTIONS][..out.len()],
    );
    frame.monomials(ahead, factor, out);
    frame.monomials(behind, factor, other);
    dense::add_scaled(out, -1.0, other);
}
