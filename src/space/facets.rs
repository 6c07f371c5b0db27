//! Flat faces that stand for a curved surface, and integrals over the gap between the two.
//!
//! To first order, moving a face to the true surface adds a thin layer to the equations' bilinear
//! form. The response to that layer is the error that the facets cause.

use num_complex::Complex64;

use super::{CellLoad, Space};
use crate::dense::{self, product, rows};
use crate::geometry::Point;
use crate::geometry::vector::{dot, scale};

/// A value and its three derivatives.
const JET: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct FacetSample {
    pub point: Point,
    pub weight: f64,
    /// From the point to the true surface.
    pub offset: Point,
    /// The true surface's normal there, on the side of the face's own.
    pub normal: Point,
    /// The true surface's area over the face's.
    pub stretch: f64,
}

#[derive(Debug, Clone)]
pub struct Facet {
    pub face: usize,
    pub samples: Vec<FacetSample>,
}

/// A bilinear form in the values and the gradients of two fields at one point.
#[derive(Debug, Clone, Copy, Default)]
pub struct LayerForm {
    /// By the value and the derivatives of the one, and then of the other.
    pub real: [[f64; JET]; JET],
    /// Of the product of the values.
    pub imaginary: f64,
}

impl LayerForm {
    /// A medium reaches further along its outward `normal`, by `depth`. Its κ is the first of
    /// `kappas`, and its μ is greater by `excess`. It takes the place of another, or of nothing.
    pub fn layer(normal: Point, depth: f64, kappas: (f64, Option<f64>), excess: Complex64) -> Self {
        // Across an interface the flux and the gradient along it are continuous.
        let (along, across) = match kappas {
            (own, Some(other)) => (own - other, own * (own - other) / other),
            (own, None) => (own, own),
        };
        let mut form = Self {
            imaginary: depth * excess.im,
            ..Self::default()
        };
        form.real[0][0] = depth * excess.re;
        for (a, row) in form.real[1..].iter_mut().enumerate() {
            row[1..].copy_from_slice(&scale(normal, depth * (across - along) * normal[a]));
            row[a + 1] += depth * along;
        }
        form
    }

    /// Adds what a Robin term gains when it moves from a sample to the true surface.
    pub fn with_robin(mut self, sample: &FacetSample, coefficient: f64) -> Self {
        self.real[0][0] += coefficient * (sample.stretch - 1.0);
        for (axis, part) in sample.offset.into_iter().enumerate() {
            self.real[0][axis + 1] += coefficient * sample.stretch * part;
            self.real[axis + 1][0] += coefficient * sample.stretch * part;
        }
        self
    }
}

/// The values and the gradients of a cell's basis at some points.
pub struct Jets<'a> {
    space: &'a Space,
    cell: usize,
    /// Four rows for each point.
    table: Vec<f64>,
}

impl<'a> Jets<'a> {
    pub fn new(space: &'a Space, cell: usize, points: impl Iterator<Item = Point>) -> Self {
        let (basis, n) = (space.basis(cell), space.modes());
        let step = 1e-5 * space.mesh.cell_diameter(cell);
        let (mut monomials, mut behind) = (Vec::new(), vec![0.0; n]);
        for point in points {
            let start = monomials.len();
            monomials.resize(start + JET * n, 0.0);
            let (value, slopes) = monomials[start..].split_at_mut(n);
            basis.frame.monomials(point, 1.0, value);
            for (axis, slope) in slopes
                .chunks_mut(n)
                .enumerate()
                .take(space.mesh.dimension())
            {
                for (sign, out) in [(1.0, &mut *slope), (-1.0, &mut behind[..])] {
                    let mut moved = point;
                    moved[axis] += sign * step;
                    basis.frame.monomials(moved, 0.5 * sign / step, out);
                }
                dense::add_scaled(slope, 1.0, &behind);
            }
        }
        let table = product(rows(&monomials, n), rows(basis.table(), n).transpose());
        Self { space, cell, table }
    }

    /// For each point, the value and then each derivative of a block of fields, in rows of `lanes`.
    pub fn of(&self, fields: &[f64], lanes: usize) -> Vec<f64> {
        let mut scratch = Vec::new();
        let modes = self
            .space
            .cell_modes(self.cell, fields, lanes, &mut scratch);
        product(rows(&self.table, self.space.modes()), rows(modes, lanes))
    }

    /// The load that weighs a test function's values and derivatives by `terms`, which are laid out
    /// as [`Self::of`] gives them. Each lane is a column.
    pub fn load(&self, terms: &[f64], lanes: usize) -> CellLoad {
        CellLoad {
            cell: self.cell,
            columns: (0..lanes as u32).collect(),
            moments: product(
                rows(terms, lanes).transpose(),
                rows(&self.table, self.space.modes()),
            ),
        }
    }

    /// The load that a form at each sample gives a block of fields, when it is moved to the right
    /// of the equation. Lanes go in pairs if a form has an imaginary part.
    pub fn layer_load(
        &self,
        facet: &Facet,
        fields: &[f64],
        lanes: usize,
        form: impl Fn(&FacetSample) -> LayerForm,
    ) -> CellLoad {
        let jets = self.of(fields, lanes);
        let mut terms = vec![0.0; jets.len()];
        let points = jets.chunks(JET * lanes).zip(terms.chunks_mut(JET * lanes));
        for (sample, (jet, terms)) in facet.samples.iter().zip(points) {
            let LayerForm { real, imaginary } = form(sample);
            dense::add_product(
                terms,
                -sample.weight,
                rows(real.as_flattened(), JET),
                rows(jet, lanes),
            );
            if imaginary != 0.0 {
                for (term, value) in terms[..lanes].chunks_mut(2).zip(jet.chunks(2)) {
                    term[0] += sample.weight * imaginary * value[1];
                    term[1] -= sample.weight * imaginary * value[0];
                }
            }
        }
        self.load(&terms, lanes)
    }
}

impl Facet {
    /// The jets of one of the face's cells, at the samples.
    pub fn jets<'a>(&self, space: &'a Space, cell: usize) -> Jets<'a> {
        Jets::new(space, cell, self.samples.iter().map(|sample| sample.point))
    }

    /// The cell of the lesser κ, whose gradient is the steeper and so the better known; the other
    /// cell, if there is one; and the normal out of the first.
    pub fn sides(
        &self,
        space: &Space,
        kappa: impl Fn(usize) -> f64,
    ) -> (usize, Option<usize>, Point) {
        let normal = space.mesh.face_normal(self.face);
        match space.mesh.face_cells(self.face) {
            (first, Some(second)) if kappa(second) < kappa(first) => {
                (second, Some(first), scale(normal, -1.0))
            }
            (first, second) => (first, second, normal),
        }
    }
}

impl FacetSample {
    /// How far the true surface lies along a normal of the face.
    pub fn depth(&self, normal: Point) -> f64 {
        dot(self.offset, normal)
    }
}
