//! One cell's weak operators and its bilinear form.
//!
//! A cell's unknowns are v₀, and then v_b and v_g for each face. All are coefficients in bases
//! that are orthonormal under the mean, so a projection is a row of means and no mass matrix
//! appears. Either form is a sum of squares ‖Bv‖², and is built as the rows of B.

use super::condense::{Condensed, Entry, Recovery, condense};
use super::{Form, Material, Scheme};
use crate::dense::{self, add_product, add_scaled, product, rows};
use crate::geometry::Point;
use crate::geometry::basis::{self, MOST_FUNCTIONS};
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::{apply, scale};
use crate::space::Space;

/// The factored form's weight on the trace at degree 2. Only the stabiliser holds the highest
/// modes of u₀ against a load, so the weight grows with the degree. A much larger one locks.
const TRACE_WEIGHT: f64 = 10.0;

struct Side {
    measure: f64,
    /// Outward.
    normal: Point,
    /// 1 if the face's own normal, to which v_g refers, is the outward one; else −1.
    sign: f64,
    /// The cell's functions on the face, in the face's basis of the cell's degree.
    trace: Vec<f64>,
    /// Their κ∇φ·n, in the same basis.
    flux: Vec<f64>,
}

pub struct Element {
    scheme: Scheme,
    material: Material,
    /// A factor on the factored form's stabiliser, below 1 near a corner of a jump in κ.
    firmness: f64,
    dimension: usize,
    measure: f64,
    diameter: f64,
    /// The numbers of unknowns: in v₀, in one v_b, and in one v_g.
    n: usize,
    nb: usize,
    ng: usize,
    sides: Vec<Side>,
    /// For each axis, the matrix that differentiates along it.
    derivatives: Vec<Vec<f64>>,
}

impl Element {
    pub fn new(
        space: &Space,
        scheme: Scheme,
        cell: usize,
        material: Material,
        firmness: f64,
    ) -> Self {
        let (mesh, n) = (&space.mesh, space.modes());
        let dimension = mesh.dimension();
        let faces = mesh.cell_faces(cell).iter();
        let (nb, ng) = scheme.face_unknowns(dimension);
        let mut element = Self {
            scheme,
            material,
            firmness,
            dimension,
            measure: mesh.cell_measure(cell),
            diameter: mesh.cell_diameter(cell),
            n,
            nb,
            ng,
            sides: faces
                .map(|&face| side(space, cell, face as usize))
                .collect(),
            derivatives: vec![vec![0.0; n * n]; dimension],
        };
        element.differentiate();
        for side in &mut element.sides {
            let (conormal, mut slope) = (apply(&material.kappa, side.normal), vec![0.0; n * n]);
            for (derivative, part) in element.derivatives.iter().zip(conormal) {
                add_scaled(&mut slope, part, derivative);
            }
            side.flux = product(rows(&side.trace, n), rows(&slope, n));
        }
        element
    }

    /// (∂φ_j, φ_i) + (φ_j, ∂φ_i) = ⟨φ_i φ_j, n⟩. If φ_i has the lower degree the second term
    /// vanishes, and otherwise the first.
    fn differentiate(&mut self) {
        let n = self.n;
        for side in &self.sides {
            let trace = rows(&side.trace, n);
            let mass = product(trace.transpose(), trace);
            for (derivative, part) in self.derivatives.iter_mut().zip(side.normal) {
                add_scaled(derivative, part * side.measure / self.measure, &mass);
            }
        }
        for derivative in &mut self.derivatives {
            let mut degree = 0;
            for (i, row) in derivative.chunks_mut(n).enumerate() {
                degree += usize::from(i == basis::size(self.dimension, degree));
                row[..basis::size(self.dimension, degree)].fill(0.0);
            }
        }
    }

    /// The number of all the cell's unknowns.
    pub fn unknowns(&self) -> usize {
        self.n + self.sides.len() * (self.nb + self.ng)
    }

    /// The paper's h_T, which is 1/n on its grids.
    pub fn paper_size(&self) -> f64 {
        match self.dimension {
            2 => (2.0 * self.measure).sqrt(),
            _ => (6.0 * self.measure).cbrt(),
        }
    }

    /// Each side, with the place of its v_b among the unknowns. Its v_g follows.
    fn placed_sides(&self) -> impl Iterator<Item = (&Side, usize)> {
        self.sides.iter().zip((self.n..).step_by(self.nb + self.ng))
    }

    /// E_w in the first `count` functions: (E_w v, φ) = (v₀, Eφ) − ⟨v_b, κ∇φ·n⟩ + ⟨v_g, φ⟩.
    fn weak_elliptic(&self, count: usize) -> Vec<f64> {
        let (n, width) = (self.n, self.unknowns());
        let mut strong = vec![0.0; n * n];
        for (first, kappa) in self.derivatives.iter().zip(self.material.kappa) {
            for (second, kappa) in self.derivatives.iter().zip(kappa) {
                if kappa != 0.0 {
                    add_product(&mut strong, kappa, rows(first, n), rows(second, n));
                }
            }
        }
        let mut weak = vec![0.0; count * width];
        for (i, row) in weak.chunks_mut(width).enumerate() {
            (0..n).for_each(|j| row[j] = strong[j * n + i]);
            for (side, at) in self.placed_sides() {
                let share = side.measure / self.measure;
                for a in 0..self.nb {
                    row[at + a] = -share * side.flux[a * n + i];
                }
                for a in 0..self.ng {
                    row[at + self.nb + a] = share * side.sign * side.trace[a * n + i];
                }
            }
        }
        weak
    }

    /// The part of ∇_w along a direction, in P_{k−1}: (∇_w v, ψ) = −(v₀, ∇·ψ) + ⟨v_b, ψ·n⟩.
    fn weak_slope(&self, direction: &[f64]) -> Vec<f64> {
        let (n, width) = (self.n, self.unknowns());
        let mut weak = vec![0.0; basis::size(self.dimension, self.scheme.degree - 1) * width];
        for (i, row) in weak.chunks_mut(width).enumerate() {
            for (derivative, part) in self.derivatives.iter().zip(direction) {
                (0..n).for_each(|j| row[j] -= part * derivative[j * n + i]);
            }
            for (side, at) in self.placed_sides() {
                let share = dense::dot(direction, &side.normal) * side.measure / self.measure;
                (0..self.nb).for_each(|a| row[at + a] = share * side.trace[a * n + i]);
            }
        }
        weak
    }

    /// F_w v = −E_w v + μv₀, with E_w in the form's own space.
    fn weak_operator(&self) -> Vec<f64> {
        let degree = match self.scheme.form {
            Form::Factored => self.scheme.degree,
            Form::WangZhou => self.scheme.degree - 2,
        };
        let mut weak = self.weak_elliptic(basis::size(self.dimension, degree));
        weak.iter_mut().for_each(|entry| *entry = -*entry);
        weak.resize(self.n * self.unknowns(), 0.0);
        (0..self.n).for_each(|i| weak[i * self.unknowns() + i] += self.material.mu);
        weak
    }

    /// Appends the rows of ⟨κ∇v₀·n − v_g⟩² and ⟨Q_b v₀ − v_b⟩², with their weights.
    fn stabilise(&self, b: &mut Vec<f64>, flux_weight: f64, trace_weight: f64) {
        let (n, width) = (self.n, self.unknowns());
        for (side, at) in self.placed_sides() {
            let traces = side.trace.chunks(n).take(self.nb);
            let fluxes = side.flux.chunks(n).take(self.ng);
            let terms = (traces.map(|inner| (inner, 1.0, trace_weight)))
                .chain(fluxes.map(|inner| (inner, side.sign, flux_weight)));
            for (a, (inner, sign, weight)) in terms.enumerate() {
                let (start, root) = (b.len(), (weight * side.measure).sqrt());
                b.resize(start + width, 0.0);
                add_scaled(&mut b[start..], root, inner);
                b[start + at + a] = -root * sign;
            }
        }
    }

    /// B for (F_w v)² + s(v, v).
    fn factored_rows(&self, operator: &[f64]) -> Vec<f64> {
        let (mean, h) = (self.material.mean_kappa(self.dimension), self.diameter);
        let g = 1.0 + self.material.mu * h * h / mean;
        let mut b = Vec::new();
        append(&mut b, self.measure, operator);
        let weight = TRACE_WEIGHT * (self.scheme.degree - 1).pow(3) as f64;
        let trace_weight = weight * (g * mean).powi(2) / h.powi(3);
        self.stabilise(&mut b, self.firmness * g / h, self.firmness * trace_weight);
        b
    }

    /// B for (E_w v)² + 2μ(κ∇_w v, ∇_w v) + μ²v₀² + s(v, v): the square of the paper's energy norm.
    pub fn paper_rows(&self) -> Vec<f64> {
        let (Material { kappa, mu }, d) = (self.material, self.dimension);
        let (mut b, width) = (Vec::new(), self.unknowns());
        let elliptic = self.weak_elliptic(basis::size(d, self.scheme.degree - 2));
        append(&mut b, self.measure, &elliptic);
        // With κ = LLᵀ, the rows of Lᵀ = L⁻¹κ split κ∇v·∇v into squares.
        let kappa = rows(kappa.as_flattened(), 3).submatrix(0, 0, d, d);
        let inverse = dense::inverse_factor(kappa).unwrap_or_else(|| vec![f64::NAN; d * d]);
        for direction in product(rows(&inverse, d), kappa).chunks(d) {
            append(&mut b, 2.0 * mu * self.measure, &self.weak_slope(direction));
        }
        let mut interior = vec![0.0; self.n * width];
        (0..self.n).for_each(|i| interior[i * width + i] = mu);
        append(&mut b, self.measure, &interior);
        let h = self.paper_size();
        self.stabilise(&mut b, 1.0 / h, 1.0 / h.powi(3));
        b
    }

    /// Eliminates v₀. It fails if rounding or overflow leaves v₀'s matrix not positive definite.
    pub fn condense(&self) -> Option<(Condensed, Recovery)> {
        let operator = self.weak_operator();
        let (b, jumps) = match self.scheme.form {
            Form::Factored => (self.factored_rows(&operator), Vec::new()),
            Form::WangZhou => (self.paper_rows(), self.jumps()),
        };
        condense(self.n, &b, jumps, &operator)
    }

    /// The entries of −μ(⟨u_g, v_b⟩ + ⟨v_g, u_b⟩). The paper leaves it out, since it cancels between
    /// two cells of equal μ; without it the scheme solves another equation where μ jumps.
    fn jumps(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (side, at) in self.placed_sides() {
            let term = -self.material.mu * side.sign * side.measure;
            for trace in at - self.n..at - self.n + self.ng {
                entries.extend([
                    (trace, trace + self.nb, term),
                    (trace + self.nb, trace, term),
                ]);
            }
        }
        entries
    }
}

fn side(space: &Space, cell: usize, face: usize) -> Side {
    let (mesh, n, mut samples) = (&space.mesh, space.modes(), Samples::default());
    let (inner, outer) = (space.basis(cell), mesh.face_basis(face, space.degree));
    mesh.sample_face(face, 2 * space.degree, &mut samples);
    let (measure, sign) = (samples.measure(), mesh.face_sign(cell, face));
    let (phi, chi) = (
        &mut [0.0; MOST_FUNCTIONS][..n],
        &mut [0.0; MOST_FUNCTIONS][..outer.size()],
    );
    let mut means = vec![0.0; outer.size() * n];
    for (&point, weight) in samples.points.iter().zip(&samples.weights) {
        inner.frame.monomials(point, weight / measure, phi);
        outer.values(point, chi);
        for (row, &value) in means.chunks_exact_mut(n).zip(&*chi) {
            add_scaled(row, value, phi);
        }
    }
    Side {
        measure,
        normal: scale(mesh.face_normal(face), sign),
        sign,
        trace: product(rows(&means, n), rows(inner.table(), n).transpose()),
        flux: Vec::new(),
    }
}

/// Appends rows whose squares have this weight.
fn append(b: &mut Vec<f64>, weight: f64, more: &[f64]) {
    let root = weight.sqrt();
    b.extend(more.iter().map(|entry| root * entry));
}
