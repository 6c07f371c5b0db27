//! Piecewise polynomials on a mesh: what both methods take loads in and give solutions in.
//!
//! Whatever the method, a cell's part of a field can be had as *modes*: its coefficients in the
//! cell's orthonormal basis. Loads, readings, norms and estimates are written in modes alone.
//!
//! Values are plain `f64` in rows of `lanes` entries, so that one routine serves a real field (one
//! lane), a complex one (two), and a block of either.

mod difference;
mod facets;
mod gaussian;
mod known;
pub mod lattice;
mod loads;
mod norms;
mod operator;
mod pieces;

use std::sync::{Arc, OnceLock};

pub use facets::{Facet, FacetSample, Jets, LayerForm};
pub use gaussian::{REACH, reach};
pub use known::{Evaluation, Known, NotFinite};
pub use loads::{CellLoad, Loads, Spread, Weight};
use num_complex::Complex64;
pub use operator::Operator;
use rayon::prelude::*;

use crate::dense;
use crate::geometry::Point;
use crate::geometry::basis::{self, Basis, Frame, MOST_FUNCTIONS};
use crate::geometry::vector::sub;
use crate::mesh::{Classes, Mesh};

#[derive(Debug)]
pub struct Space {
    pub mesh: Arc<Mesh>,
    pub degree: usize,
    /// For a continuous space, the row of each cell's [`lattice`] points, cell after cell. Without
    /// it the space is broken, and the rows are the cells' modes.
    numbering: Option<Vec<u32>>,
    rows: usize,
    polytopes: OnceLock<(Classes, Vec<Basis<'static>>)>,
}

impl Space {
    pub fn new(mesh: Arc<Mesh>, degree: usize, numbering: Option<Vec<u32>>) -> Self {
        let rows = match &numbering {
            Some(rows) => rows.iter().max().map_or(0, |&last| last as usize + 1),
            None => mesh.cell_count() * basis::size(mesh.dimension(), degree),
        };
        Self {
            mesh,
            degree,
            numbering,
            rows,
            polytopes: OnceLock::new(),
        }
    }

    /// The number of modes of one cell.
    pub fn modes(&self) -> usize {
        basis::size(self.mesh.dimension(), self.degree)
    }

    /// The number of values of one field.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn numbering(&self) -> Option<&[u32]> {
        self.numbering.as_deref()
    }

    pub fn basis(&self, cell: usize) -> Basis<'_> {
        let mesh = &*self.mesh;
        if mesh.is_simplex(cell) {
            return mesh.cell_basis(cell, self.degree);
        }
        // In one piece: a thread that waited for others here could be handed a task that needs it.
        let (classes, bases) = self
            .polytopes
            .get_or_init(|| self.polytope_bases(usize::MAX));
        let class = classes.of_cell[cell] as usize;
        let anchor = |cell: usize| mesh.nodes()[mesh.cell_nodes(cell)[0] as usize];
        let first = classes.representatives[class] as usize;
        bases[class].moved(sub(anchor(cell), anchor(first)))
    }

    /// Builds on all threads the bases that [`Self::basis`] would otherwise build on one.
    pub fn prepare(&self) {
        if !self.mesh.is_simplicial() && self.polytopes.get().is_none() {
            let bases = self.polytope_bases(16);
            self.polytopes.get_or_init(|| bases);
        }
    }

    fn polytope_bases(&self, piece: usize) -> (Classes, Vec<Basis<'static>>) {
        let classes = self.mesh.classes(|_| 0);
        let basis = |&cell: &u32| self.mesh.cell_basis(cell as usize, self.degree);
        let cells = classes.representatives.par_iter().with_min_len(piece);
        let bases = cells.map(basis).collect();
        (classes, bases)
    }

    /// The cell's modes, in rows of `lanes`. `scratch` holds them if they must be computed.
    pub fn cell_modes<'a>(
        &self,
        cell: usize,
        values: &'a [f64],
        lanes: usize,
        scratch: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        let (count, length) = (self.modes(), self.modes() * lanes);
        let Some(numbering) = &self.numbering else {
            return &values[cell * length..][..length];
        };
        let (modes, nodal) = dense::zeroed(scratch, 2 * length).split_at_mut(length);
        for (slot, &row) in nodal
            .chunks_exact_mut(lanes)
            .zip(&numbering[cell * count..])
        {
            slot.copy_from_slice(&values[row as usize * lanes..][..lanes]);
        }
        let lattice = lattice::lattice(self.mesh.dimension(), self.degree);
        dense::apply(modes, &lattice.to_modes, nodal, lanes);
        modes
    }

    /// One real or complex field on one cell.
    pub fn polynomial(&self, cell: usize, field: &[f64]) -> Polynomial {
        let (lanes, mut scratch) = (field.len() / self.rows, Vec::new());
        let modes = self.cell_modes(cell, field, lanes, &mut scratch);
        Polynomial::new(&self.basis(cell), modes)
    }

    /// Calls `term(cell, scratch)` for every cell in parallel, and adds up the results in an order
    /// that does not depend on the threads.
    pub fn sum<const N: usize, Scratch: Default, Error: Send>(
        &self,
        term: impl Fn(usize, &mut Scratch) -> Result<[f64; N], Error> + Sync,
    ) -> Result<[f64; N], Error> {
        const CHUNK: usize = 256;
        let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|index| a[index] + b[index]);
        let cells = self.mesh.cell_count();
        let part = |chunk: usize| {
            let mut scratch = Scratch::default();
            (chunk * CHUNK..cells.min((chunk + 1) * CHUNK)).try_fold([0.0; N], |sum, cell| {
                Ok(add(sum, term(cell, &mut scratch)?))
            })
        };
        let chunks = (0..cells.div_ceil(CHUNK)).into_par_iter();
        let parts: Vec<Result<_, Error>> = chunks.map(part).collect();
        parts
            .into_iter()
            .try_fold([0.0; N], |sum, part| Ok(add(sum, part?)))
    }
}

/// A field on one cell, ready to be evaluated many times.
#[derive(Debug, Clone)]
pub struct Polynomial {
    frame: Frame,
    size: usize,
    lanes: usize,
    /// The monomial coefficients of the real and the imaginary part.
    parts: [[f64; MOST_FUNCTIONS]; 2],
}

impl Polynomial {
    fn new(basis: &Basis, modes: &[f64]) -> Self {
        let (size, lanes) = (basis.size(), modes.len() / basis.size());
        let mut parts = [[0.0; MOST_FUNCTIONS]; 2];
        for (mode, row) in modes.chunks(lanes).zip(basis.table().chunks(size)) {
            for (part, &value) in parts.iter_mut().zip(mode) {
                dense::add_scaled(part, value, row);
            }
        }
        Self {
            frame: basis.frame,
            size,
            lanes,
            parts,
        }
    }

    /// The imaginary part of a real field is 0.
    #[inline]
    pub fn at(&self, point: Point) -> Complex64 {
        let monomials = &mut [0.0; MOST_FUNCTIONS][..self.size];
        self.frame.monomials(point, 1.0, monomials);
        let part = |lane: usize| dense::dot(monomials, &self.parts[lane]);
        Complex64::new(part(0), if self.lanes == 2 { part(1) } else { 0.0 })
    }
}

/// Solutions side by side, as a block solve gives them.
#[derive(Debug, Default)]
pub struct Block {
    /// For each of the model's fields its rows, each with one real or complex entry by solution.
    pub fields: Vec<Vec<f64>>,
    /// One for each solution.
    pub residuals: Vec<f64>,
}

impl Block {
    pub fn width(&self) -> usize {
        self.residuals.len()
    }

    /// Each solution's fields.
    pub fn into_solutions(self, space: &Space) -> Vec<Vec<Vec<f64>>> {
        // A cache line's worth of solutions is taken out in each pass over the block.
        const GROUP: usize = 8;
        let width = self.width();
        if width == 1 {
            return vec![self.fields];
        }
        let mut solutions = vec![Vec::new(); width];
        for block in self.fields {
            let lanes = block.len() / space.rows();
            let parts = lanes / width;
            let take = |(group, solutions): (usize, &mut [Vec<Vec<f64>>])| {
                let mut fields = vec![vec![0.0; space.rows() * parts]; solutions.len()];
                for (row, values) in block.chunks_exact(lanes).enumerate() {
                    let entries = values[group * GROUP * parts..].chunks_exact(parts);
                    for (field, entry) in fields.iter_mut().zip(entries) {
                        field[row * parts] = entry[0];
                        field[(row + 1) * parts - 1] = entry[parts - 1];
                    }
                }
                for (solution, field) in solutions.iter_mut().zip(fields) {
                    solution.push(field);
                }
            };
            solutions.par_chunks_mut(GROUP).enumerate().for_each(take);
        }
        solutions
    }
}
