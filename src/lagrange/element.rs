//! The Lagrange element's matrices, for coefficients that are linear on a cell.
//!
//! Each is a combination of integrals over the unit simplex, which are computed once.

use std::sync::OnceLock;

use crate::dense::{add_product, add_scaled, rows};
use crate::geometry::quadrature::rule;
use crate::geometry::vector::{apply, dot};
use crate::geometry::{Point, Tensor, simplex};
use crate::mesh::Mesh;
use crate::space::lattice::{MOST_DEGREE, lattice};

/// The means of one product of shape functions, weighted by each barycentric coordinate in turn,
/// and last by their sum.
#[derive(Clone)]
struct Weighted(Vec<Vec<f64>>);

impl Weighted {
    fn add_to(&self, out: &mut [f64], factor: f64, corners: &[f64]) {
        if corners.iter().all(|&value| value == corners[0]) {
            if corners[0] != 0.0 {
                add_scaled(out, factor * corners[0], &self.0[corners.len()]);
            }
        } else {
            for (matrix, &value) in self.0.iter().zip(corners).filter(|term| *term.1 != 0.0) {
                add_scaled(out, factor * value, matrix);
            }
        }
    }
}

struct ReferenceElement {
    mass: Weighted,
    /// For each pair of axes a ≥ b: ∂_a N_i ∂_b N_j, with its transpose added if they differ.
    stiffness: Vec<(usize, usize, Weighted)>,
    /// The mass on the face opposite each corner.
    boundary_mass: Vec<Weighted>,
}

/// One cell. Rows and columns of its matrices are in the order of the lattice.
pub struct LagrangeElement<'a> {
    mesh: &'a Mesh,
    pub cell: usize,
    reference: &'static ReferenceElement,
    measure: f64,
    pub corners: usize,
    /// Of the barycentric coordinates.
    pub gradients: [Point; 4],
}

impl<'a> LagrangeElement<'a> {
    pub fn new(mesh: &'a Mesh, degree: usize, cell: usize) -> Self {
        static REFERENCES: [[OnceLock<ReferenceElement>; MOST_DEGREE]; 2] =
            [const { [const { OnceLock::new() }; MOST_DEGREE] }; 2];
        let dimension = mesh.dimension();
        let reference = &REFERENCES[dimension - 2][degree - 1];
        mesh.with_points(mesh.cell_nodes(cell), |corners| Self {
            mesh,
            cell,
            reference: reference.get_or_init(|| ReferenceElement::new(dimension, degree)),
            measure: simplex::signed_measure(corners),
            corners: corners.len(),
            gradients: simplex::barycentric_gradients(corners),
        })
    }

    /// Adds (μ N_j, N_i).
    pub fn add_mass(&self, out: &mut [f64], mu: [f64; 4]) {
        self.reference
            .mass
            .add_to(out, self.measure, &mu[..self.corners]);
    }

    /// Adds (κ∇N_j, ∇N_i).
    pub fn add_stiffness(&self, out: &mut [f64], kappa: &[Tensor; 4]) {
        for (a, b, means) in &self.reference.stiffness {
            let (first, second) = (self.gradients[a + 1], self.gradients[b + 1]);
            let metric = [0, 1, 2, 3].map(|corner| dot(first, apply(&kappa[corner], second)));
            means.add_to(out, self.measure, &metric[..self.corners]);
        }
    }

    /// Adds ⟨robin_coefficient N_j, N_i⟩ on the cell's part of the boundary.
    pub fn add_boundary_mass(
        &self,
        out: &mut [f64],
        robin_coefficient: [f64; 4],
        face_weights: [f64; 4],
    ) {
        for (side, &face) in self.mesh.cell_faces(self.cell).iter().enumerate() {
            if self.mesh.is_boundary(face as usize) {
                let opposite = if self.corners == 3 {
                    (side + 2) % 3
                } else {
                    side
                };
                let measure = face_weights[side] * self.mesh.face_measure(face as usize);
                self.reference.boundary_mass[opposite].add_to(
                    out,
                    measure,
                    &robin_coefficient[..self.corners],
                );
            }
        }
    }
}

impl ReferenceElement {
    fn new(dimension: usize, degree: usize) -> Self {
        let steps = &lattice(dimension, degree).steps;
        let n = steps.len();
        let means = |rule: &[([f64; 4], f64)], factors: &[(usize, usize)]| {
            let shapes = rule
                .iter()
                .flat_map(|&(at, _)| steps.iter().map(move |step| shape(step, degree, at)));
            let shapes: Vec<_> = shapes.collect();
            let mut means = vec![vec![0.0; n * n]; dimension + 2];
            let (sum, by_corner) = means.split_last_mut().expect("there are corners");
            for (corner, mean) in by_corner.iter_mut().enumerate() {
                for &(a, b) in factors {
                    let weighted = shapes.chunks(n).zip(rule).flat_map(|(row, (at, weight))| {
                        row.iter().map(move |shape| weight * at[corner] * shape[a])
                    });
                    let (left, right): (Vec<_>, Vec<_>) =
                        weighted.zip(shapes.iter().map(|shape| shape[b])).unzip();
                    add_product(mean, 1.0, rows(&left, n).transpose(), rows(&right, n));
                }
                add_scaled(sum, 1.0, mean);
            }
            Weighted(means)
        };
        let stiffness = |(a, b): (usize, usize)| {
            let factors = &[(a + 1, b + 1), (b + 1, a + 1)][usize::from(a == b)..];
            (a, b, means(rule(dimension, 2 * degree - 1), factors))
        };
        let boundary_mass = |opposite: usize| {
            let mut on_face = rule(dimension - 1, 2 * degree + 1).to_vec();
            on_face
                .iter_mut()
                .for_each(|(at, _)| at[opposite..].rotate_right(1));
            means(&on_face, &[(0, 0)])
        };
        let axes = (0..dimension).flat_map(|a| (0..=a).map(move |b| (a, b)));
        Self {
            mass: means(rule(dimension, 2 * degree + 1), &[(0, 0)]),
            stiffness: axes.map(stiffness).collect(),
            boundary_mass: (0..=dimension).map(boundary_mass).collect(),
        }
    }
}

/// A shape function, then its derivatives along the axes of the unit simplex. It is the product,
/// over the corners, of (kλ − j)/(j + 1) for each j below the lattice point's step.
pub fn shape(step: &[usize; 4], degree: usize, at: [f64; 4]) -> [f64; 4] {
    let (mut value, mut slopes) = (1.0, [0.0; 4]);
    for corner in 0..4 {
        for j in (0..step[corner]).map(|j| j as f64) {
            let factor = (degree as f64 * at[corner] - j) / (j + 1.0);
            slopes = slopes.map(|slope| slope * factor);
            slopes[corner] += value * degree as f64 / (j + 1.0);
            value *= factor;
        }
    }
    let [first, x, y, z] = slopes;
    [value, x - first, y - first, z - first]
}
