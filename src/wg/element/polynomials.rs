//! The ordinary calculus of a cell's polynomials: derivatives, and values on its faces. Each
//! matrix has a column for each of the cell's basis functions φ.

use faer::MatRef;

use crate::dense::{add_product, add_scaled, product, rows};
use crate::geometry::basis::{self, MOST_FUNCTIONS};
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::{apply, scale};
use crate::geometry::{Point, Tensor};
use crate::space::Space;

pub struct Side {
    pub measure: f64,
    /// Outward.
    pub normal: Point,
    /// 1 if the face's own normal, to which v_g refers, is the outward one; else −1.
    pub sign: f64,
    functions: usize,
    trace: Vec<f64>,
    flux: Vec<f64>,
}

pub struct Polynomials {
    pub dimension: usize,
    pub measure: f64,
    pub diameter: f64,
    pub sides: Vec<Side>,
    functions: usize,
    /// ∂φ along each axis.
    derivatives: Vec<Vec<f64>>,
}

impl Polynomials {
    pub fn new(space: &Space, cell: usize, kappa: &Tensor) -> Self {
        let (mesh, n) = (&space.mesh, space.modes());
        let side = |&face: &u32| Side::new(space, cell, face as usize);
        let mut all = Self {
            dimension: mesh.dimension(),
            measure: mesh.cell_measure(cell),
            diameter: mesh.cell_diameter(cell),
            sides: mesh.cell_faces(cell).iter().map(side).collect(),
            functions: n,
            derivatives: vec![vec![0.0; n * n]; mesh.dimension()],
        };
        all.differentiate();
        for index in 0..all.sides.len() {
            let conormal = all.slope(&apply(kappa, all.sides[index].normal));
            all.sides[index].flux = product(all.sides[index].trace(), rows(&conormal, n));
        }
        all
    }

    /// (∂φ_j, φ_i) + (φ_j, ∂φ_i) = ⟨φ_i φ_j, n⟩. If φ_i has the lower degree the second term
    /// vanishes, and otherwise the first.
    fn differentiate(&mut self) {
        for side in &self.sides {
            let mass = product(side.trace().transpose(), side.trace());
            for (derivative, part) in self.derivatives.iter_mut().zip(side.normal) {
                add_scaled(derivative, part * side.measure / self.measure, &mass);
            }
        }
        for derivative in &mut self.derivatives {
            let mut degree = 0;
            for (i, row) in derivative.chunks_mut(self.functions).enumerate() {
                degree += usize::from(i == basis::size(self.dimension, degree));
                row[..basis::size(self.dimension, degree)].fill(0.0);
            }
        }
    }

    /// The number of basis functions up to a degree.
    pub fn size(&self, degree: usize) -> usize {
        basis::size(self.dimension, degree)
    }

    /// direction·∇φ.
    pub fn slope(&self, direction: &[f64]) -> Vec<f64> {
        let mut slope = vec![0.0; self.functions.pow(2)];
        for (derivative, &part) in self.derivatives.iter().zip(direction) {
            add_scaled(&mut slope, part, derivative);
        }
        slope
    }

    /// Eφ = ∇·κ∇φ.
    pub fn elliptic(&self, kappa: &Tensor) -> Vec<f64> {
        let n = self.functions;
        let mut elliptic = vec![0.0; n * n];
        for (derivative, row) in self.derivatives.iter().zip(kappa) {
            let flux = self.slope(row);
            add_product(&mut elliptic, 1.0, rows(derivative, n), rows(&flux, n));
        }
        elliptic
    }

    /// An operator's result for each φ, as a row.
    pub fn images<'a>(&self, operator: &'a [f64]) -> MatRef<'a, f64> {
        rows(operator, self.functions).transpose()
    }
}

impl Side {
    fn new(space: &Space, cell: usize, face: usize) -> Self {
        let (mesh, n) = (&space.mesh, space.modes());
        let inner = space.basis(cell);
        let outer = mesh.face_basis(face, space.degree);
        let mut samples = Samples::default();
        mesh.sample_face(face, 2 * space.degree, &mut samples);
        let measure = samples.measure();
        let monomials = &mut [0.0; MOST_FUNCTIONS][..n];
        let on_face = &mut [0.0; MOST_FUNCTIONS][..outer.size()];
        let mut means = vec![0.0; outer.size() * n];
        for (&point, weight) in samples.points.iter().zip(&samples.weights) {
            inner.frame.monomials(point, weight / measure, monomials);
            outer.values(point, on_face);
            for (row, &value) in means.chunks_exact_mut(n).zip(&*on_face) {
                add_scaled(row, value, monomials);
            }
        }
        let sign = mesh.face_sign(cell, face);
        Self {
            measure,
            normal: scale(mesh.face_normal(face), sign),
            sign,
            functions: n,
            trace: product(rows(&means, n), rows(inner.table(), n).transpose()),
            flux: Vec::new(),
        }
    }

    /// φ on the face, in the face's basis of the cell's degree.
    pub fn trace(&self) -> MatRef<'_, f64> {
        rows(&self.trace, self.functions)
    }

    /// κ∇φ·n, in the same basis.
    pub fn flux(&self) -> MatRef<'_, f64> {
        rows(&self.flux, self.functions)
    }
}
