//! Which of a fourth-order job's formulas holds on each face of the boundary.

use crate::formula::Formula;
use crate::geometry::quadrature::Samples;
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::spec::Problem;
use crate::wg::Data;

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
pub fn data<'a>(problem: &'a Problem, mesh: &Mesh) -> Option<Data<'a>> {
    if let Some(exact) = &problem.exact {
        return Some(Data::Exact(exact));
    }
    let (boundary, load) = (&problem.boundary, problem.load.as_ref());
    let mut formulas = vec![&boundary.value, &boundary.flux];
    let mut patches = Vec::new();
    for patch in &boundary.patches {
        let places = [&patch.value, &patch.flux].map(|formula| {
            formulas.extend(formula);
            formula.as_ref().map(|_| formulas.len() - 1)
        });
        patches.push((&patch.shape, places));
    }
    let is_zero = |formula: &&Formula| formula.as_constant() == Some(0.0);
    if formulas.iter().chain(&load).all(is_zero) {
        return None;
    }
    let places = |face: usize| {
        let holding = patches.iter().filter(|(shape, _)| holds(shape, mesh, face));
        let over = |[value, flux]: [usize; 2], (_, own): &(_, [Option<usize>; 2])| {
            [own[0].unwrap_or(value), own[1].unwrap_or(flux)]
        };
        (face, holding.fold([0, 1], over))
    };
    Some(Data::Given {
        load,
        faces: mesh.boundary_faces().map(places).collect(),
        formulas,
    })
}
