//! Derivatives of readings with respect to the medium in each voxel of a grid.
//!
//! With a source's field Φ and a detector's adjoint field Ψ, a reading changes by
//!
//! ```text
//! ∫ δyield ΦΨ/(1 + iωτ) − ∫ δμ ΦΨ − ∫ δκ ∇Φ·∇Ψ.
//! ```
//!
//! [`Voxels`] cuts the mesh along the grid, and projects each field onto a few [`Terms`] in each
//! voxel. Every integral is then a short sum of products of those [`VoxelFields`].

mod clip;
mod grid;
mod products;
mod projection;
mod voxels;

pub use grid::VoxelGrid;
use num_complex::Complex64;
pub use products::VoxelFields;
pub use projection::Terms;
pub use voxels::Voxels;

use super::{Coefficients, System};
use crate::geometry::simplex::{barycentric, barycentric_gradients};
use crate::lagrange::Optics;
use crate::space::Loads;

impl System {
    /// The fields of these loads in one band, with no emission from the other.
    pub fn solve_in_band(&self, band: usize, loads: &Loads) -> Vec<f64> {
        let light = self.light().expect("only light has bands");
        let mut fields = light.rhs(loads);
        light.solve_in_place(band, &mut fields, loads.width);
        fields
    }
}

impl Voxels {
    /// For each portion, the mean of a coefficient that `pick` takes from a cell's corner.
    pub fn coefficient(
        &self,
        coefficients: &Coefficients,
        pick: impl Fn(&Optics, usize) -> f64,
    ) -> Vec<f64> {
        let mesh = &coefficients.materials.mesh;
        self.means(|cell| {
            let (optics, nodes) = (coefficients.optics(cell), mesh.cell_nodes(cell));
            let values = [0, 1, 2, 3].map(|corner| pick(&optics, corner.min(nodes.len() - 1)));
            let first = mesh.nodes()[nodes[0] as usize];
            let gradients = mesh.with_points(nodes, barycentric_gradients);
            move |point| {
                let shares = barycentric(first, &gradients, point);
                let rises = (1..4).map(|corner| shares[corner] * (values[corner] - values[0]));
                values[0] + rises.sum::<f64>()
            }
        })
    }

    /// For each portion, the emission's source for unit yield and excitation: 1/(1 + iωτ).
    pub fn dye_response(&self, coefficients: &Coefficients) -> Vec<Complex64> {
        if !coefficients.is_complex() {
            return vec![Complex64::ONE; self.portions.len()];
        }
        let lags = self.coefficient(coefficients, |optics, corner| {
            coefficients.media.omega * optics.lifetime_ns[corner]
        });
        lags.into_iter()
            .map(|lag| Complex64::new(1.0, lag).inv())
            .collect()
    }
}
