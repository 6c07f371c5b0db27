//! The load and the boundary values that a job's formulas give.

use rustc_hash::FxHashMap;

use super::{Discretisation, Material};
use crate::formula::Formula;
use crate::geometry::vector::apply;
use crate::space::{Evaluation, Known, Loads, NotFinite, Operator};

pub enum Data<'a> {
    /// All data follow from the solution.
    Exact(&'a Formula),
    Given {
        load: Option<&'a Formula>,
        /// The formulas that are used on the boundary.
        formulas: Vec<&'a Formula>,
        /// Each boundary face, with the places in `formulas` of its value and its flux.
        faces: Vec<(usize, [usize; 2])>,
    },
}

/// u_b and u_g on the boundary faces where they are not 0.
pub type BoundaryValues = FxHashMap<usize, Vec<f64>>;

impl Discretisation {
    pub(super) fn data_loads(&self, data: &Data) -> Result<Loads, NotFinite> {
        let dimension = self.space.mesh.dimension();
        let squared = |m: &Material| Operator::diffusion(dimension, &m.kappa, m.mu).squared();
        let (known, operators) = match *data {
            Data::Exact(exact) => {
                let operators: Vec<_> = self.materials.iter().map(squared).collect();
                (Known::new("exact", exact, &operators), operators)
            }
            Data::Given { load: None, .. } => return Ok(Loads::none()),
            Data::Given {
                load: Some(load), ..
            } => (
                Known::load(load, &self.space)?,
                vec![Operator::constant(1.0); self.materials.len()],
            ),
        };
        self.space.spread_load(|cell, work| {
            known.on_cell(&self.space, cell, work);
            known.apply(&operators[self.material_of[cell] as usize], work)
        })
    }

    pub(super) fn boundary_values(&self, data: &Data) -> Result<BoundaryValues, NotFinite> {
        let (mesh, work) = (&self.space.mesh, &mut Evaluation::default());
        let mut values = BoundaryValues::default();
        match data {
            Data::Exact(exact) => {
                let exact = Known::with_gradient("exact", exact, mesh.dimension());
                for face in mesh.boundary_faces() {
                    let out = values.entry(face).or_insert(vec![0.0; self.block()]);
                    self.project_exact(&exact, mesh.face_cells(face).0, face, work, out)?;
                }
            }
            Data::Given {
                formulas, faces, ..
            } => {
                let known = |(place, formula): (usize, &&Formula)| {
                    let own = faces.iter().filter(|(_, places)| places.contains(&place));
                    Known::boundary(formula, &self.space, own.map(|&(face, _)| face))
                };
                let known = formulas
                    .iter()
                    .enumerate()
                    .map(known)
                    .collect::<Result<Vec<_>, _>>()?;
                let (nb, _) = self.scheme.face_unknowns(mesh.dimension());
                for &(face, places) in faces {
                    let mut both = vec![0.0; self.block()];
                    let parts = <[_; 2]>::from(both.split_at_mut(nb));
                    for (place, out) in places.into_iter().zip(parts) {
                        known[place].on_face(&self.space, mesh.face_cells(face).0, face, work);
                        known[place].value(work)?;
                        self.project(face, work, 1.0, out);
                    }
                    values.insert(face, both);
                }
            }
        }
        values.retain(|_, both| both.iter().any(|&value| value != 0.0));
        Ok(values)
    }

    /// Fills `out` with Q_b u and Q_g(κ∇u·n) on a face, as one of its cells sees them.
    pub(super) fn project_exact(
        &self,
        exact: &Known,
        cell: usize,
        face: usize,
        work: &mut Evaluation,
        out: &mut [f64],
    ) -> Result<(), NotFinite> {
        let mesh = &self.space.mesh;
        let (trace, flux) = out.split_at_mut(self.scheme.face_unknowns(mesh.dimension()).0);
        let normal = exact.on_face(&self.space, cell, face, work);
        exact.value(work)?;
        self.project(face, work, 1.0, trace);
        let conormal = apply(&self.material(cell).kappa, normal);
        exact.apply(&Operator::along(conormal, 0.0), work)?;
        self.project(face, work, mesh.face_sign(cell, face), flux);
        Ok(())
    }

    /// Projects the latest values, times `factor`, onto the first functions of the face's basis.
    fn project(&self, face: usize, work: &Evaluation, factor: f64, out: &mut [f64]) {
        let basis = self.space.mesh.face_basis(face, self.scheme.degree);
        basis.moments(&work.samples, &work.values, out);
        let factor = factor / work.samples.measure();
        out.iter_mut().for_each(|moment| *moment *= factor);
    }
}
