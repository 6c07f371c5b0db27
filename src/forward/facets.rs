//! Finds the faces of a mesh that stand for a curved surface, and how far they are from it.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Failure, MaterialMesh, Monitor, Simulation, Survey, System};
use crate::geometry::quadrature::Samples;
use crate::geometry::vector::{add, dot, norm, scale, sub};
use crate::geometry::{Point, Shape};
use crate::space::{Facet, FacetSample};
use crate::spec::{Extent, Geometry, Placement, Problem, Selector};

/// A point that is further from a surface than this share of its cell belongs to another surface.
const NEAR: f64 = 0.25;
/// So does a face whose normal has a smaller cosine with the surface's.
const ALIGNED: f64 = 0.7;

impl MaterialMesh {
    /// With rules that suit fields of this degree.
    fn facets(&self, problem: &Problem, degree: usize) -> Vec<Facet> {
        let mesh = &self.mesh;
        let facet = |samples: &mut Samples, face: usize| {
            let (cell, other) = mesh.face_cells(face);
            let shape = match (other, &problem.geometry) {
                (Some(other), _) => Some(self.curved_region_between(problem, cell, other)?),
                (None, Geometry::Anatomy { .. }) => None,
                (None, geometry) => Some(geometry.curved_domain()?),
            };
            mesh.sample_face(face, 2 * degree, samples);
            let (normal, size) = (mesh.face_normal(face), mesh.cell_diameter(cell));
            let sample = |(&point, &weight): (&Point, &f64)| {
                let flat = FacetSample {
                    point,
                    weight,
                    offset: [0.0; 3],
                    normal,
                    stretch: 1.0,
                };
                let moved = match shape {
                    Some(shape) => on_shape(shape, mesh.dimension(), flat),
                    None => FacetSample {
                        offset: scale(normal, self.surface_offset(face, point)),
                        ..flat
                    },
                };
                let is_sound =
                    norm(moved.offset) < NEAR * size && dot(moved.normal, normal) > ALIGNED;
                if is_sound { moved } else { flat }
            };
            let samples: Vec<_> = samples
                .points
                .iter()
                .zip(&samples.weights)
                .map(sample)
                .collect();
            let is_off = samples
                .iter()
                .any(|sample| sample.depth(normal).abs() > 1e-9 * size);
            is_off.then_some(Facet { face, samples })
        };
        let faces = (0..mesh.face_count()).into_par_iter().with_min_len(1024);
        faces
            .map_init(Samples::default, facet)
            .flatten_iter()
            .collect()
    }

    /// The last curved region that holds only one of two cells, neither of which an outline cuts.
    fn curved_region_between<'a>(
        &self,
        problem: &'a Problem,
        first: usize,
        second: usize,
    ) -> Option<&'a Shape> {
        let ([(own, _)], [(other, _)]) = (self.blend(first), self.blend(second)) else {
            return None;
        };
        let (own, other) = (&self.media[*own as usize], &self.media[*other as usize]);
        let parted = own
            .iter()
            .chain(other)
            .filter(|region| own.contains(region) != other.contains(region));
        let curved = |&region: &usize| match &problem.regions[region].selector {
            Selector::Shape(shape) if shape.is_curved() => Some(shape),
            _ => None,
        };
        parted.filter_map(curved).next_back()
    }
}

/// Moves a sample of a face to the round part of a ball or a cylinder.
fn on_shape(shape: &Shape, dimension: usize, flat: FacetSample) -> FacetSample {
    let (center, radius, curved_axes) = match *shape {
        Shape::Ball { center, radius } => (center, radius, dimension - 1),
        Shape::Cylinder { center, radius, .. } => {
            ([center[0], center[1], flat.point[2]], radius, 1)
        }
        _ => return flat,
    };
    let arm = sub(flat.point, center);
    let outward = scale(arm, 1.0 / norm(arm));
    let cosine = dot(outward, flat.normal);
    FacetSample {
        offset: sub(add(center, scale(outward, radius)), flat.point),
        normal: scale(outward, cosine.signum()),
        stretch: cosine.abs() * (radius / norm(arm)).powi(curved_axes as i32),
        ..flat
    }
}

impl Simulation {
    /// The same sources and receivers on a system of the same mesh, whose solutions are corrected
    /// to first order for the facets of curved surfaces. The correction is a fair estimate of the
    /// facets' error, and no more.
    pub fn on_curved_surfaces(
        &self,
        problem: &Problem,
        system: &System,
        monitor: &dyn Monitor,
    ) -> Result<Self, Failure> {
        let mut facets = system
            .symbolic
            .materials
            .facets(problem, system.space().degree);
        let is_scan = matches!(problem.geometry, Geometry::Anatomy { .. });
        let is_round = problem.geometry.curved_domain().is_some();
        let lifted = match is_scan {
            true => self.lifted_to_the_skin(problem),
            false => (is_round && !problem.scanner.views.is_empty()).then(|| problem.clone()),
        };
        let mut survey = self.survey.clone();
        if let Some(mut lifted) = lifted {
            lifted.scanner.acts_on_surface = true;
            survey = Arc::new(Survey::new(&lifted, &system.coefficients)?);
        } else if is_scan {
            // What lies on the facets would seem to be buried when the skin moves.
            facets.retain(|facet| !system.space().mesh.is_boundary(facet.face));
        }
        Self::with_survey(
            problem,
            Arc::new(system.with_facets(facets)),
            survey,
            monitor,
        )
    }

    /// On a mesh of anatomy `surface` optodes follow the facets. This is the problem in which they
    /// follow the true skin, unless it has beams or groups.
    fn lifted_to_the_skin(&self, problem: &Problem) -> Option<Problem> {
        let (materials, survey) = (&self.system.symbolic.materials, &self.survey);
        let mut lifted = problem.clone();
        let sources = lifted
            .sources
            .iter_mut()
            .enumerate()
            .map(|(source, optode)| (optode, survey.sources.weight(source)));
        let detectors = lifted.detectors.iter_mut().zip(
            survey
                .detectors()
                .map(|detector| survey.receivers.weight(detector)),
        );
        for (optode, weight) in sources.chain(detectors) {
            match (optode.placement, weight) {
                (Placement::Exact, Some(_)) => {}
                _ if matches!(
                    optode.extent,
                    Extent::Pixel { .. } | Extent::Pattern { .. } | Extent::Fill(_)
                ) => {}
                (Placement::Surface, Some(weight)) => {
                    let lift = materials.lift_to_skin(optode.position);
                    optode.position = add(weight.center, lift);
                    optode.placement = Placement::Exact;
                }
                _ => return None,
            }
        }
        Some(lifted)
    }
}
