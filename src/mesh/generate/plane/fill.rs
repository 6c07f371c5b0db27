//! Adds points until every triangle has its size and good angles.
//!
//! A front moves in from the outlines and lays nearly equilateral triangles (Rebay's method).
//! Ruppert's refinement then mends what is left, where fronts collide and features are close.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use spade::Triangulation as _;

use super::TOUCHING;
use super::triangulation::{
    Edge, EdgeView, Face, Insertion, PlaneVertex, Triangulation, point, zone,
};
use crate::geometry::polygon::sides;
use crate::geometry::vector::{add, distance, dot, lerp, mean, scale, sub, unit};
use crate::mesh::MeshError;
use crate::mesh::generate::background::too_many;
use crate::mesh::generate::sizing::SizeField;
use crate::mesh::generate::zones::OUTSIDE;

/// The circumradius, in sizes, above which the front moves into a triangle. An ideal one has 0.58.
const FRONT_RADIUS: f64 = 0.74;
/// The circumradius above which a triangle is split, in sizes and in its shortest side (27°).
const SIZE_RADIUS: f64 = 0.85;
const ANGLE_RADIUS: f64 = 1.1;
/// The cosine of the angle below which a corner between two outlines is left as it is.
const SHARP: f64 = 0.7;
/// No edge or triangle this small is split.
const SHORTEST: f64 = 4.0 * TOUCHING;

pub fn fill(
    mesh: &mut Triangulation,
    field: &SizeField,
    max_cells: usize,
) -> Result<(), MeshError> {
    let sharp = shield_sharp_corners(mesh);
    advance_front(mesh, field, max_cells)?;
    mend(mesh, field, &sharp);
    Ok(())
}

/// Cuts the edges at each sharp corner to one length. No refinement could widen its angle, and
/// trying would never end, so these edges are then left alone.
fn shield_sharp_corners(mesh: &mut Triangulation) -> FxHashSet<PlaneVertex> {
    let direction = |edge: EdgeView| {
        unit(sub(
            point(edge.to().position()),
            point(edge.from().position()),
        ))
    };
    let mut sharp = Vec::new();
    for vertex in mesh.delaunay.vertices() {
        let opens_sharply = |edge: EdgeView| {
            let mut next = edge.ccw();
            while !next.is_constraint_edge() {
                next = next.ccw();
            }
            next != edge && zone(edge) != OUTSIDE && dot(direction(edge), direction(next)) > SHARP
        };
        if vertex
            .out_edges()
            .any(|edge| edge.is_constraint_edge() && opens_sharply(edge))
        {
            let nearest = vertex
                .out_edges()
                .map(|edge| edge.length_2())
                .fold(1.0, f64::min);
            sharp.push((vertex.fix(), 0.4 * nearest.sqrt()));
        }
    }
    sharp.retain(|corner| corner.1 > SHORTEST);
    for &(vertex, radius) in &sharp {
        let spokes = mesh.delaunay.vertex(vertex).out_edges();
        let spokes: Vec<_> = spokes
            .filter(|edge| edge.is_constraint_edge())
            .map(|edge| edge.fix())
            .collect();
        for spoke in spokes {
            let [from, to] = mesh.delaunay.directed_edge(spoke).positions().map(point);
            mesh.split(spoke, lerp(from, to, radius / distance(from, to)));
        }
    }
    sharp.into_iter().map(|corner| corner.0).collect()
}

fn advance_front(
    mesh: &mut Triangulation,
    field: &SizeField,
    max_cells: usize,
) -> Result<(), MeshError> {
    let is_large = |edge: EdgeView| {
        edge.face().as_inner().is_some_and(|face| {
            let limit = |size: f64| face.circumcircle().1 > (FRONT_RADIUS * size).powi(2);
            limit(field.largest) || limit(field.at(point(face.center())))
        })
    };
    let outlines = mesh
        .delaunay
        .directed_edges()
        .filter(|edge| edge.is_constraint_edge());
    let mut front: VecDeque<Edge> = outlines
        .filter(|&edge| zone(edge) != OUTSIDE)
        .map(|edge| edge.fix())
        .collect();
    let most_vertices = mesh.delaunay.num_vertices().saturating_add(max_cells / 2);
    while let Some(edge) = front.pop_front() {
        let edge = mesh.delaunay.directed_edge(edge);
        let Some(face) = edge.face().as_inner().filter(|_| zone(edge) != OUTSIDE) else {
            continue;
        };
        if !is_large(edge) || (!edge.is_constraint_edge() && is_large(edge.rev())) {
            continue;
        }
        let [from, to] = edge.positions().map(point);
        let (middle, half) = (lerp(from, to, 0.5), distance(from, to) / 2.0);
        let inwards = unit([from[1] - to[1], to[0] - from[0], 0.0]);
        let size = field.at(add(middle, scale(inwards, half)));
        // Beyond the circumcentre the new point would come too near to others.
        let room = dot(sub(point(face.circumcenter()), middle), inwards);
        let ideal = (size * size - half * half).max(half * half).sqrt();
        let height = ideal.min(3.0 * half).min(room);
        if height < 0.8 * half {
            continue;
        }
        let apex = add(middle, scale(inwards, height));
        if let Insertion::Done(vertex) = mesh.insert(face.fix(), apex, -0.2) {
            for spoke in mesh.delaunay.vertex(vertex).out_edges() {
                if is_large(spoke) {
                    front.push_back(spoke.next().fix());
                } else {
                    front.extend([spoke, spoke.next(), spoke.prev()].map(|side| side.rev().fix()));
                }
            }
        }
        if mesh.delaunay.num_vertices() > most_vertices {
            return Err(too_many(max_cells));
        }
    }
    Ok(())
}

fn mend(mesh: &mut Triangulation, field: &SizeField, sharp: &FxHashSet<PlaneVertex>) {
    // A very thin layer would take any number of good triangles, and gets flat ones instead.
    let most_vertices = 4 * mesh.delaunay.num_vertices() + 10_000;
    let mut suspects: VecDeque<Face> = mesh.delaunay.fixed_inner_faces().collect();
    while let Some(face) = suspects.pop_front() {
        if !is_poor(mesh, face, field, sharp) {
            continue;
        }
        let center = point(mesh.delaunay.face(face).circumcenter());
        let added = match mesh.insert(face, center, 0.0) {
            Insertion::Done(vertex) => Some(vertex),
            Insertion::Blocked(edge) => {
                let view = mesh.delaunay.directed_edge(edge);
                let [from, to] = view.positions().map(point);
                let is_shielded = view.vertices().iter().any(|end| sharp.contains(&end.fix()));
                if is_shielded || distance(from, to) < SHORTEST {
                    continue;
                }
                let halved = mesh.split(edge, lerp(from, to, 0.5));
                halved.inspect(|_| suspects.push_back(face))
            }
            Insertion::Failed => None,
        };
        if let Some(vertex) = added {
            let spokes = mesh.delaunay.vertex(vertex).out_edges();
            suspects.extend(spokes.filter_map(|spoke| spoke.face().fix().as_inner()));
        }
        if mesh.delaunay.num_vertices() > most_vertices {
            return;
        }
    }
}

fn is_poor(
    mesh: &Triangulation,
    face: Face,
    field: &SizeField,
    sharp: &FxHashSet<PlaneVertex>,
) -> bool {
    let view = mesh.delaunay.face(face);
    if *view.data() == OUTSIDE {
        return false;
    }
    let corners = mesh.corners(face);
    let radius = view.circumcircle().1.sqrt();
    let shortest = sides(&corners)
        .map(|(from, to)| distance(from, to))
        .fold(1.0, f64::min);
    let is_wedge = |side: &EdgeView| {
        side.is_constraint_edge()
            && side.prev().is_constraint_edge()
            && sharp.contains(&side.from().fix())
    };
    (radius > ANGLE_RADIUS * shortest.max(SHORTEST)
        || radius > SIZE_RADIUS * field.at(mean(corners)))
        && radius.is_finite()
        && !view.adjacent_edges().iter().any(is_wedge)
}
