//! Pushes the facets of curved shapes out, until each shape has its true volume.

use std::collections::BTreeMap;

use super::surface::ShapeSurface;
use super::tetrahedra::{FACES, Tetrahedra};
use crate::geometry::simplex::{measure, signed_measure};
use crate::geometry::vector::{dot, lerp, sub};
use crate::geometry::{Point, Shape};
use crate::mesh::generate::improve::Constrained;
use crate::mesh::generate::zones::OUTSIDE;

/// No cell is made worse than this quality for the sake of a volume, unless it already is.
const FLOOR: f64 = 0.2;

/// The cosine above which two surfaces at one node touch and do not cross.
const GLUED: f64 = 0.95;
/// The share by which a volume may be off before the mesh is refused.
const MISSHAPEN: f64 = 0.02;

/// The outward faces of a curved shape.
struct CurvedHull {
    shape: usize,
    surface: usize,
    /// Those that stand for its curved surface.
    facets: Vec<[u32; 3]>,
    others: Vec<[u32; 3]>,
}

fn hulls(mesh: &Tetrahedra) -> Vec<CurvedHull> {
    let (zones, mut hulls) = (&mesh.zones, BTreeMap::new());
    for cell in mesh.cells().filter(|cell| cell.zone != OUTSIDE) {
        for (opposite, face) in FACES.iter().enumerate() {
            let face @ [a, b, c] = face.map(|corner| cell.corners[corner]);
            if face
                .iter()
                .any(|&corner| mesh.on[corner as usize].is_empty())
            {
                continue;
            }
            let beyond = mesh
                .shell(a, b)
                .find(|other| other.has(c) && !other.has(cell.corners[opposite]));
            let beyond = zones.shapes(beyond.map_or(OUTSIDE, |other| other.zone));
            for &shape in zones
                .shapes(cell.zone)
                .iter()
                .filter(|shape| !beyond.contains(shape))
            {
                let last = mesh.surfaces.sides[shape].last().map(|side| side.surface);
                if let Some(surface) =
                    last.filter(|&surface| mesh.surfaces.all[surface].is_curved())
                {
                    let hull = hulls.entry(shape).or_insert_with(|| CurvedHull {
                        shape,
                        surface,
                        facets: Vec::new(),
                        others: Vec::new(),
                    });
                    if mesh.is_facet(face, surface) {
                        &mut hull.facets
                    } else {
                        &mut hull.others
                    }
                    .push(face);
                }
            }
        }
    }
    hulls.into_values().collect()
}

/// The mean gap between a facet and its surface, by a rule that is exact for a paraboloid.
fn mean_gap(surface: &ShapeSurface, [a, b, c]: [Point; 3]) -> f64 {
    [(a, b), (b, c), (c, a)]
        .map(|(from, to)| surface.gap(lerp(from, to, 0.5)))
        .iter()
        .sum::<f64>()
        / 3.0
}

/// For each node of the facets: a third of their area, and their mean sag below their corners.
fn sags(mesh: &Tetrahedra, hull: &CurvedHull) -> BTreeMap<u32, (f64, f64)> {
    let surface = &mesh.surfaces.all[hull.surface];
    let mut sags = BTreeMap::new();
    for facet in &hull.facets {
        let corners = facet.map(|corner| mesh.point(corner));
        let sag = corners
            .map(|corner| surface.gap(corner))
            .iter()
            .sum::<f64>()
            / 3.0
            - mean_gap(surface, corners);
        let third = measure(&corners) / 3.0;
        for &corner in facet {
            let (area, mean) = sags.entry(corner).or_insert((0.0, 0.0));
            *area += third;
            *mean += (sag - *mean) * third / *area;
        }
    }
    sags
}

/// Moves a node towards this gap from one of its surfaces, as far as its cells allow.
fn push(mesh: &mut Tetrahedra, node: u32, surface: ShapeSurface, gap: f64, floor: f64) {
    let (mut targets, spacing) = (mesh.hold(node), mesh.spacing(node));
    let floor = floor.min(0.97 * mesh.worst(mesh.star(node)));
    let (present, normal) = surface.measure(mesh.point(node));
    // A curved surface that is glued to this one goes along.
    targets.retain(|(other, _)| {
        *other == surface
            || !other.is_curved()
            || dot(other.measure(mesh.point(node)).1, normal) < GLUED
    });
    for share in [1.0, 0.5, 0.25] {
        for target in targets.iter_mut().filter(|target| target.0 == surface) {
            target.1 = present + share * (gap - present);
        }
        let place = mesh.stepped(node, [0.0; 3], &targets, spacing);
        if let Some(place) = place.filter(|&place| mesh.stays_above(node, place, floor)) {
            mesh.nodes[node as usize] = place;
            return;
        }
    }
}

/// Lifts each node by the sag of its facets, so that they straddle the surface everywhere.
pub fn bulge(mesh: &mut Tetrahedra) {
    for hull in hulls(mesh) {
        for (node, (_, sag)) in sags(mesh, &hull) {
            push(
                mesh,
                node,
                mesh.surfaces.all[hull.surface],
                sag,
                FLOOR / 2.0,
            );
        }
    }
}

/// Spreads what each volume still lacks over its facets.
pub fn restore(mesh: &mut Tetrahedra, shapes: &[Shape]) {
    let hulls = hulls(mesh);
    for _ in 0..40 {
        let mut settled = true;
        for hull in &hulls {
            let (surface, shape) = (mesh.surfaces.all[hull.surface], &shapes[hull.shape]);
            let lack = if lies_within(shape, &shapes[0]) {
                shape.measure(3) - enclosed(mesh, hull, shape.bounds(3).center())
            } else {
                let facets = hull
                    .facets
                    .iter()
                    .map(|facet| facet.map(|corner| mesh.point(corner)));
                facets
                    .map(|corners| -measure(&corners) * mean_gap(&surface, corners))
                    .sum()
            };
            if lack.abs() < 1e-11 * shape.measure(3).min(1.0) {
                continue;
            }
            settled = false;
            let sags = movable(mesh, hull);
            let capacity: f64 = sags.values().map(|(area, sag)| area * sag).sum();
            for (node, (_, sag)) in sags {
                let gap = surface.gap(mesh.point(node)) + sag * (lack / capacity).clamp(-0.5, 0.5);
                push(mesh, node, surface, gap.clamp(-sag, 3.0 * sag), FLOOR);
            }
        }
        if settled {
            return;
        }
    }
}

/// The sags of the nodes that make up the hull's volume. A node on two curved surfaces would
/// disturb the other volume, so it serves only the earlier, and only if few others can.
fn movable(mesh: &Tetrahedra, hull: &CurvedHull) -> BTreeMap<u32, (f64, f64)> {
    let curved = |&node: &u32| {
        mesh.on[node as usize]
            .iter()
            .filter(|&&surface| mesh.surfaces.all[surface].is_curved())
    };
    let mut sags = sags(mesh, hull);
    sags.retain(|node, (_, sag)| *sag > 0.0 && curved(node).min() == Some(&hull.surface));
    if 4 * sags.keys().filter(|node| curved(node).count() == 1).count() > sags.len() {
        sags.retain(|node, _| curved(node).count() == 1);
    }
    sags
}

/// A curved shape within the domain whose cells do not add up to its volume.
pub fn misshapen(mesh: &Tetrahedra, shapes: &[Shape]) -> Option<usize> {
    let mut volumes = vec![0.0; shapes.len()];
    for cell in mesh.cells() {
        let volume = signed_measure(&cell.corners.map(|corner| mesh.point(corner)));
        mesh.zones
            .shapes(cell.zone)
            .iter()
            .for_each(|&shape| volumes[shape] += volume);
    }
    shapes.iter().zip(volumes).position(|(shape, volume)| {
        lies_within(shape, &shapes[0]) && (volume / shape.measure(3) - 1.0).abs() > MISSHAPEN
    })
}

fn enclosed(mesh: &Tetrahedra, hull: &CurvedHull, center: Point) -> f64 {
    let cone = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|corner| sub(mesh.point(corner), center));
        signed_measure(&[[0.0; 3], a, b, c])
    };
    hull.facets.iter().chain(&hull.others).map(cone).sum()
}

/// Whether a ball or cylinder lies within the domain. It may touch the boundary.
fn lies_within(shape: &Shape, domain: &Shape) -> bool {
    let holds = |point: Point, depth: f64| domain.distance(3, point) + depth < 1e-8;
    match *shape {
        Shape::Ball { center, radius } => holds(center, radius),
        Shape::Cylinder {
            center: [x, y, z],
            radius,
            height,
        } => {
            // The domain is centred, so a rim is nearest to leaving it along an axis or radially.
            let ways = [0.0, 0.5, 1.0, 1.5].map(|turn| turn * std::f64::consts::PI);
            ways.into_iter().chain([y.atan2(x)]).all(|angle| {
                let (sin, cos) = angle.sin_cos();
                [-0.5, 0.5]
                    .iter()
                    .all(|end| holds([x + radius * cos, y + radius * sin, z + end * height], 0.0))
            })
        }
        _ => false,
    }
}
