//! The load and the boundary values that a job's formulas and samples give.

use rustc_hash::FxHashMap;

use super::{Material, WgOperator};
use crate::formula::Formula;
use crate::geometry::Point;
use crate::geometry::vector::apply;
use crate::space::{Evaluation, Known, Loads, NotFinite, Operator};

pub enum Data<'a> {
    /// All data follow from the solution.
    Exact(&'a Formula),
    Given {
        load: Option<&'a Formula>,
        functions: Vec<OnBoundary<'a>>,
        /// Each boundary face, with the places in `functions` of its value and its flux.
        faces: Vec<(usize, [usize; 2])>,
    },
}

/// A value or a flux on the boundary.
pub enum OnBoundary<'a> {
    Formula(&'a Formula),
    /// A function of the point that the usual rule can integrate.
    Smooth(Box<dyn Fn(Point) -> f64 + Sync + 'a>),
    /// A flux that is the value times this factor, given for each face.
    TimesValue(Box<dyn Fn(usize) -> f64 + Sync + 'a>),
}

impl Data<'_> {
    /// The value and the flux at points near a boundary face, where the outward normal is `normal`.
    /// They are 0 if the data follow from an exact solution.
    pub fn at(&self, face: usize, points: &[Point], normal: Point) -> Vec<[f64; 2]> {
        let Self::Given {
            functions, faces, ..
        } = self
        else {
            return vec![[0.0; 2]; points.len()];
        };
        let places = faces[faces.partition_point(|known| known.0 < face)].1;
        let evaluate = |place: usize, values: &[f64]| match &functions[place] {
            OnBoundary::Formula(formula) => {
                let mut out = vec![0.0; points.len()];
                (formula.program(&[[0; 3]])).evaluate(points, normal, &mut Vec::new(), &mut out);
                out
            }
            OnBoundary::Smooth(function) => points.iter().map(|&point| function(point)).collect(),
            OnBoundary::TimesValue(factor) => {
                values.iter().map(|value| factor(face) * value).collect()
            }
        };
        let values: Vec<f64> = evaluate(places[0], &[]);
        let fluxes = evaluate(places[1], &values);
        values
            .into_iter()
            .zip(fluxes)
            .map(<[f64; 2]>::from)
            .collect()
    }
}

/// u_b and u_g on the boundary faces where they are not 0.
pub type BoundaryValues = FxHashMap<usize, Vec<f64>>;

impl WgOperator {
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
                functions, faces, ..
            } => {
                let known = |(place, function): (usize, &OnBoundary)| {
                    let OnBoundary::Formula(formula) = function else {
                        return Ok(None);
                    };
                    let own = faces.iter().filter(|(_, places)| places.contains(&place));
                    Known::boundary(formula, &self.space, own.map(|&(face, _)| face)).map(Some)
                };
                let known = functions.iter().enumerate().map(known);
                let known = known.collect::<Result<Vec<_>, _>>()?;
                let (nb, _) = self.scheme.face_unknowns(mesh.dimension());
                for &(face, places) in faces {
                    let mut both = vec![0.0; self.block()];
                    let parts = <[_; 2]>::from(both.split_at_mut(nb));
                    // The value comes first, so `work` still holds it when a flux needs it.
                    for (place, out) in places.into_iter().zip(parts) {
                        let mut factor = 1.0;
                        if let Some(known) = &known[place] {
                            known.on_face(&self.space, mesh.face_cells(face).0, face, work);
                            known.value(work)?;
                        }
                        match &functions[place] {
                            OnBoundary::Formula(_) => {}
                            OnBoundary::Smooth(function) => {
                                mesh.sample_face(
                                    face,
                                    2 * self.space.degree + 4,
                                    &mut work.samples,
                                );
                                work.values =
                                    work.samples.points.iter().map(|&at| function(at)).collect();
                            }
                            OnBoundary::TimesValue(of_face) => factor = of_face(face),
                        }
                        self.project(face, work, factor, out);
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
