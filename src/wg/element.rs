//! One cell's weak operators and its bilinear form. Numbers in brackets are the equations of Wang
//! and Zhou's paper, arXiv:1510.06001.
//!
//! A weak function v = {v₀, v_b, v_g} is held as coefficients in bases that are orthonormal under
//! the mean. So no mass matrix appears: (p, q)_T is |T| times the dot product of the coefficients,
//! and ⟨p, q⟩_e is |e| times it. Either form is a sum of squares ‖Bv‖², and is built as B.

pub(super) mod blocks;
mod polynomials;

use super::condense::{Condensed, Entry, Recovery, SoftModes, condense};
use super::{Form, Material, Scheme};
use crate::dense::{self, product, rows};
use crate::space::Space;
use blocks::{Unknowns, WeakMap};
use polynomials::Polynomials;

/// The factored form's weight on the trace at degree 2. Only the stabiliser holds the highest
/// modes of u₀ against a load, so the weight grows with the degree. A much larger one locks.
/// It was measured on triangles, squares, Voronoi cells, tetrahedra and cubes.
const TRACE_WEIGHT: f64 = 10.0;

pub struct Element {
    scheme: Scheme,
    material: Material,
    /// A factor on the factored form's stabiliser, below 1 near a corner of a jump in κ.
    stabiliser_scale: f64,
    unknowns: Unknowns,
    cell: Polynomials,
}

impl Element {
    pub fn new(
        space: &Space,
        scheme: Scheme,
        cell: usize,
        material: Material,
        stabiliser_scale: f64,
    ) -> Self {
        let cell = Polynomials::new(space, cell, &material.kappa);
        let (trace, flux) = scheme.face_unknowns(cell.dimension);
        let unknowns = Unknowns {
            interior: space.modes(),
            trace,
            flux,
            sides: cell.sides.len(),
        };
        Self {
            scheme,
            material,
            stabiliser_scale,
            unknowns,
            cell,
        }
    }

    /// The paper's h_T, which is 1/n on the grids of its section 8.
    pub fn paper_size(&self) -> f64 {
        match self.cell.dimension {
            2 => (2.0 * self.cell.measure).sqrt(),
            _ => (6.0 * self.cell.measure).cbrt(),
        }
    }

    /// (2.2): (E_w v, φ) = (v₀, Eφ) − ⟨v_b, κ∇φ·n⟩ + ⟨v_g, φ⟩, with a row for each φ of P_r.
    fn weak_elliptic(&self, r: usize) -> WeakMap {
        let mut e_w = WeakMap::zero(self.unknowns, self.cell.size(r));
        let e = self.cell.elliptic(&self.material.kappa);
        e_w.v_0().add(1.0, self.cell.images(&e));
        for (index, side) in self.cell.sides.iter().enumerate() {
            let share = side.measure / self.cell.measure;
            e_w.v_b(index).add(-share, side.flux().transpose());
            (e_w.v_g(index)).add(share * side.sign, side.trace().transpose());
        }
        e_w
    }

    /// (2.5): (∇_w v, ψ) = −(v₀, ∇·ψ) + ⟨v_b, ψ·n⟩, with a row for each ψ = φ·`direction`, and φ
    /// of P_{k−1}.
    fn weak_gradient(&self, direction: &[f64]) -> WeakMap {
        let mut grad_w = WeakMap::zero(self.unknowns, self.cell.size(self.scheme.degree - 1));
        let divergence = self.cell.slope(direction);
        grad_w.v_0().add(-1.0, self.cell.images(&divergence));
        for (index, side) in self.cell.sides.iter().enumerate() {
            let share = dense::dot(direction, &side.normal) * side.measure / self.cell.measure;
            grad_w.v_b(index).add(share, side.trace().transpose());
        }
        grad_w
    }

    /// The F = −E + μ of (1.4), as F_w v = −E_w v + μv₀ with E_w in P_r.
    fn weak_operator(&self, r: usize) -> WeakMap {
        let mut f_w = WeakMap::zero(self.unknowns, 0);
        f_w.stack(-1.0, &self.weak_elliptic(r));
        f_w.pad(self.unknowns.interior);
        f_w.v_0().add_identity(self.material.mu);
        f_w
    }

    /// Adds the s(v, v) that precedes (3.1), with weights in place of its h⁻¹ and h⁻³:
    /// `flux_weight`·‖κ∇v₀·n − v_g‖² + `trace_weight`·‖Q_b v₀ − v_b‖² on ∂T.
    ///
    /// Q_b changes nothing if v_b has degree k, and is needed for the degree k − 1 of section 8.
    fn add_stabiliser(&self, form: &mut WeakMap, flux_weight: f64, trace_weight: f64) {
        for (index, side) in self.cell.sides.iter().enumerate() {
            let mut trace_gap = WeakMap::zero(self.unknowns, self.unknowns.trace);
            trace_gap.v_0().add(1.0, side.trace());
            trace_gap.v_b(index).add_identity(-1.0);
            form.add_square(trace_weight * side.measure, &trace_gap);

            let mut flux_gap = WeakMap::zero(self.unknowns, self.unknowns.flux);
            flux_gap.v_0().add(1.0, side.flux());
            flux_gap.v_g(index).add_identity(-side.sign);
            form.add_square(flux_weight * side.measure, &flux_gap);
        }
    }

    /// The left side of (3.1) with u = v, which is the square of the norm (3.2):
    /// (E_w v, E_w v) + 2μ(κ∇_w v, ∇_w v) + μ²(v₀, v₀) + s(v, v).
    fn paper_form(&self) -> WeakMap {
        let Material { kappa, mu } = self.material;
        let measure = self.cell.measure;
        let mut form = WeakMap::zero(self.unknowns, 0);
        form.add_square(measure, &self.weak_elliptic(self.scheme.degree - 2));

        // With κ = LLᵀ, the rows of Lᵀ = L⁻¹κ split κ∇v·∇v into squares.
        let d = self.cell.dimension;
        let kappa = rows(kappa.as_flattened(), 3).submatrix(0, 0, d, d);
        let inverse = dense::inverse_factor(kappa).unwrap_or_else(|| vec![f64::NAN; d * d]);
        for direction in product(rows(&inverse, d), kappa).chunks(d) {
            form.add_square(2.0 * mu * measure, &self.weak_gradient(direction));
        }

        let mut mu_v_0 = WeakMap::zero(self.unknowns, self.unknowns.interior);
        mu_v_0.v_0().add_identity(mu);
        form.add_square(measure, &mu_v_0);

        let h = self.paper_size();
        self.add_stabiliser(&mut form, 1.0 / h, 1.0 / h.powi(3));
        form
    }

    /// The rows of a B whose ‖Bv‖ is the norm (3.2).
    pub fn paper_rows(&self) -> Vec<f64> {
        self.paper_form().into_rows()
    }

    /// −μ(⟨u_g, v_b⟩ + ⟨v_g, u_b⟩), which (1.2) and (3.1) leave out. It cancels between two cells
    /// of equal μ; without it the scheme solves another equation where μ jumps.
    fn jump_terms(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (index, side) in self.cell.sides.iter().enumerate() {
            let term = -self.material.mu * side.sign * side.measure;
            for (v_b, v_g) in self.unknowns.v_b(index).zip(self.unknowns.v_g(index)) {
                entries.extend([(v_b, v_g, term), (v_g, v_b, term)]);
            }
        }
        entries
    }

    /// (1.4) made weak: (F_w v, F_w v) + s(v, v), with weights that do not depend on the unit of
    /// length. The paper sets (1.4) aside; it works once E_w lies in P_k.
    fn factored_form(&self, f_w: &WeakMap) -> WeakMap {
        let kappa = self.material.mean_kappa(self.cell.dimension);
        let h = self.cell.diameter;
        let g = 1.0 + self.material.mu * h * h / kappa;
        let weight = TRACE_WEIGHT * (self.scheme.degree - 1).pow(3) as f64;
        let trace_weight = weight * (g * kappa).powi(2) / h.powi(3);
        let scale = self.stabiliser_scale;

        let mut form = WeakMap::zero(self.unknowns, 0);
        form.add_square(self.cell.measure, f_w);
        self.add_stabiliser(&mut form, scale * g / h, scale * trace_weight);
        form
    }

    /// Eliminates v₀. It fails if rounding or overflow leaves v₀'s matrix not positive definite.
    pub fn condense(&self) -> Option<(Condensed, Recovery)> {
        let k = self.scheme.degree;
        match self.scheme.form {
            Form::Factored => {
                let f_w = self.weak_operator(k);
                let soft = (self.stabiliser_scale < 1.0).then(|| SoftModes {
                    first: self.cell.size(k - 2),
                    floor: self.material.mu.powi(2) * self.cell.measure,
                    scale: self.stabiliser_scale,
                });
                condense(&self.factored_form(&f_w), Vec::new(), &f_w, soft)
            }
            Form::WangZhou => {
                let f_w = self.weak_operator(k - 2);
                condense(&self.paper_form(), self.jump_terms(), &f_w, None)
            }
        }
    }
}
