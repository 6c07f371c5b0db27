//! Which of a fourth-order job's data hold on each face of the boundary.

mod samples;
mod spline;

use super::Coefficients;
use crate::geometry::quadrature::Samples;
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::spec::{Boundary, BoundaryData, Problem, Warning};
use crate::wg::{Data, OnBoundary};
use samples::{Gaps, Interpolant};

/// The share of the boundary that may be far from every sample with no warning.
const UNCOVERED: f64 = 0.02;
/// Noise that was not declared is reported from this size on.
const NOTABLE_NOISE: f64 = 0.005;

/// Whether a patch holds a face: its centre is inside, or on the patch's outline.
pub fn holds(patch: &Shape, mesh: &Mesh, face: usize) -> bool {
    contains(patch, mesh, mesh.face_center(face))
}

fn contains(patch: &Shape, mesh: &Mesh, point: Point) -> bool {
    patch.distance(mesh.dimension(), point) <= 1e-9 * mesh.bounds().diagonal()
}

/// Whether the faces that a patch holds cover, to 2%, the part of the boundary that is in it.
pub fn is_followed(patch: &Shape, mesh: &Mesh) -> bool {
    let (bounds, mut samples) = (patch.bounds(mesh.dimension()), Samples::default());
    let (mut chosen, mut missed) = (0.0, 0.0);
    for face in mesh.boundary_near(bounds.center(), 0.51 * bounds.diagonal()) {
        let is_held = holds(patch, mesh, face);
        mesh.sample_face(face, 19, &mut samples);
        let weighted = samples.points.iter().zip(&samples.weights);
        let wrong = weighted.filter(|&(&point, _)| contains(patch, mesh, point) != is_held);
        missed += wrong.map(|(_, weight)| weight).sum::<f64>();
        chosen += f64::from(is_held) * samples.measure();
    }
    missed < 0.02 * chosen
}

/// The load and the boundary data, unless they are all 0.
pub fn data<'a>(problem: &'a Problem, coefficients: &'a Coefficients) -> Option<Data<'a>> {
    if let Some(exact) = &problem.exact {
        return Some(Data::Exact(exact));
    }
    let (boundary, load) = (&problem.boundary, problem.load.as_ref());
    if boundary.is_zero() && load.is_none_or(|load| load.as_constant() == Some(0.0)) {
        return None;
    }
    let (materials, mesh) = (&coefficients.materials, &*coefficients.materials.mesh);
    let robin = move |face: usize| {
        let (blend, nodes) = (
            materials.blend(mesh.face_cells(face).0),
            mesh.face_nodes(face),
        );
        let at_nodes = nodes
            .iter()
            .map(|&node| coefficients.media.robin_coefficient(blend, node));
        -materials.robin_weight(face) * at_nodes.sum::<f64>() / nodes.len() as f64
    };
    let function = |data: &'a BoundaryData| match data {
        BoundaryData::Formula(formula) => OnBoundary::Formula(formula),
        BoundaryData::Samples(samples) => {
            let interpolant = Interpolant::new(problem, mesh, samples);
            OnBoundary::Smooth(Box::new(move |point| interpolant.at(point)))
        }
        BoundaryData::Robin => OnBoundary::TimesValue(Box::new(robin)),
    };
    Some(Data::Given {
        load,
        functions: boundary.all().map(function).collect(),
        faces: assigned(boundary, mesh),
    })
}

/// Each boundary face, with the places in [`Boundary::all`] of its value and its flux.
fn assigned(boundary: &Boundary, mesh: &Mesh) -> Vec<(usize, [usize; 2])> {
    let (mut patches, mut next) = (Vec::new(), 2..);
    for patch in &boundary.patches {
        let places =
            [&patch.value, &patch.flux].map(|data| data.as_ref().and_then(|_| next.next()));
        patches.push((&patch.shape, places));
    }
    let places = |face: usize| {
        let holding = patches.iter().filter(|(shape, _)| holds(shape, mesh, face));
        let over = |[value, flux]: [usize; 2], (_, own): &(_, [Option<usize>; 2])| {
            [own[0].unwrap_or(value), own[1].unwrap_or(flux)]
        };
        (face, holding.fold([0, 1], over))
    };
    mesh.boundary_faces().map(places).collect()
}

/// Samples that leave some of their faces uncovered, or that are noisier than the job says.
pub fn warnings(problem: &Problem, mesh: &Mesh) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (place, data) in problem.boundary.all().enumerate() {
        let BoundaryData::Samples(samples) = data else {
            continue;
        };
        let (at, faces) = (&samples.pointer, assigned(&problem.boundary, mesh));
        let own = faces.iter().filter(|(_, places)| places.contains(&place));
        let gaps = Gaps::new(problem, mesh, samples, own.map(|&(face, _)| face));
        if gaps.share > UNCOVERED {
            let message = format!(
                "{at}: the samples leave {:.0}% of their boundary uncovered, and {:.1?} is {:.1} \
                 from the nearest. The data there are a guess, on which all of the solution \
                 depends; add samples, or give that part a patch",
                100.0 * gaps.share,
                &gaps.worst[..problem.dimension],
                gaps.distance
            );
            warnings.push(Warning::new("boundary_uncovered", message));
        }
        if samples.noise.is_some() {
            continue;
        }
        let noise = Interpolant::new(problem, mesh, samples).noise();
        if noise > NOTABLE_NOISE {
            let message = format!(
                "{at}: the samples scatter by {:.1}% about a smooth curve, which was taken for \
                 noise and smoothed; give `noise` if you know it, or 0 to pass through every sample",
                100.0 * noise
            );
            warnings.push(Warning::new("boundary_smoothed", message));
        }
    }
    warnings
}
