//! What the fourth-order solution would gain if its facets were the true curved surfaces.
//!
//! With w = Fu the equation is two of second order. A layer in either changes the solution as a load
//! does: one on a test function's v₀, the other on its F_w v.

use rayon::prelude::*;

use super::{Data, WgSolver};
use crate::dense::{self, add_product, add_scaled, rows};
use crate::geometry::vector::{add, apply};
use crate::linear::Proceed;
use crate::space::{Block, CellLoad, Facet, FacetSample, Jets, LayerForm, Loads};

impl WgSolver {
    /// Corrects u, to first order, in a block that has u and w. `data` is what gave the block, if
    /// its boundary data are not 0.
    pub fn correct_for_facets(
        &self,
        block: &mut Block,
        facets: &[Facet],
        data: Option<&Data>,
        proceed: Proceed,
    ) {
        let (operator, width) = (&self.operator, block.width());
        let (space, [u, w]) = (&*operator.space, [&block.fields[0], &block.fields[1]]);
        let kappa = |cell: usize| operator.material(cell).mean_kappa(space.mesh.dimension());
        let loads = |facet: &Facet| {
            let (cell, other, normal) = facet.sides(space, kappa);
            let jets = facet.jets(space, cell);
            let Some(other) = other else {
                // The data of an exact solution are those on the facets themselves.
                let is_exact = matches!(data, Some(Data::Exact(_)));
                return (
                    None,
                    (!is_exact).then(|| self.boundary_load(facet, &jets, (u, width), data)),
                );
            };
            let excess = operator.material(cell).mu - operator.material(other).mu;
            let kappas = (kappa(cell), Some(kappa(other)));
            let form = |sample: &FacetSample| {
                LayerForm::layer(normal, sample.depth(normal), kappas, excess.into())
            };
            let [on_value, on_operator] =
                [w, u].map(|field| jets.layer_load(facet, field, width, form));
            (Some(on_value), Some(on_operator))
        };
        let (on_value, on_operator): (Vec<_>, Vec<_>) = facets.par_iter().map(loads).unzip();
        let [on_value, on_operator] = [on_value, on_operator]
            .map(|cells| Loads::sorted(width, cells.into_iter().flatten().collect()));

        let mut rhs = self.condense(&on_value, 0);
        add_scaled(&mut rhs, 1.0, &self.condense(&on_operator, 1));
        let faces = self.solve_refined(rhs, width, proceed).0;
        let (n, u) = (space.modes(), &mut block.fields[0]);
        add_scaled(u, 1.0, &self.recover(0, &faces, &on_value, None));
        for load in &on_operator.cells {
            let to_load = rows(&self.recovery(load.cell).to_load[n * n..], n);
            let modes = &mut u[load.cell * n * width..][..n * width];
            add_product(
                modes,
                1.0,
                to_load.transpose(),
                rows(&load.moments, n).transpose(),
            );
        }
    }

    /// The facet should carry the data that make the true boundary have the job's. Green's formula
    /// turns the change g₀ of the value and g₁ of the flux into ⟨g₁, F_w v⟩ − ⟨g₀, κ∇F_w v·n⟩.
    fn boundary_load(
        &self,
        facet: &Facet,
        jets: &Jets,
        (u, width): (&[f64], usize),
        data: Option<&Data>,
    ) -> CellLoad {
        let space = &*self.operator.space;
        let (cell, normal) = (
            space.mesh.face_cells(facet.face).0,
            space.mesh.face_normal(facet.face),
        );
        let kappa = self.operator.material(cell).kappa;
        let conormal = apply(&kappa, normal);
        let true_point = |sample: &FacetSample| add(sample.point, sample.offset);
        let beyond = Jets::new(space, cell, facet.samples.iter().map(true_point)).of(u, width);
        let (own, length) = (jets.of(u, width), 4 * width);
        let mut terms = vec![0.0; own.len()];
        for (index, sample) in facet.samples.iter().enumerate() {
            let given = |point, normal| {
                data.map_or([0.0; 2], |data| data.at(facet.face, &[point], normal)[0])
            };
            let (here, there) = (
                given(sample.point, normal),
                given(true_point(sample), sample.normal),
            );
            let terms = &mut terms[index * length..][..length];
            for column in 0..width {
                let jet = |jets: &[f64]| {
                    [0, 1, 2, 3].map(|part| jets[index * length + part * width + column])
                };
                let (near, far) = (jet(&own), jet(&beyond));
                let flux = dense::dot(&far[1..], &apply(&kappa, sample.normal))
                    - dense::dot(&near[1..], &conormal);
                // A formula need not be defined outside the mesh.
                let change = |part: usize| {
                    Some(there[part] - here[part])
                        .filter(|change| change.is_finite())
                        .unwrap_or(0.0)
                };
                let (g_0, g_1) = (change(0) - (far[0] - near[0]), change(1) - flux);
                terms[column] = sample.weight * g_1;
                for (axis, part) in conormal.into_iter().enumerate() {
                    terms[(axis + 1) * width + column] = -sample.weight * g_0 * part;
                }
            }
        }
        jets.load(&terms, width)
    }
}
