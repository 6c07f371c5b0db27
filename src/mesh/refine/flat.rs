//! Halves a polygon: a cell of a plane mesh, or a face of a solid one.

use super::Nodes;
use crate::geometry::Point;
use crate::geometry::polygon::area_vector;
use crate::geometry::simplex::nearest_on_segment;
use crate::geometry::vector::{cross, diameter, distance, dot, sub, unit};

/// The sine below which a corner is straight.
const STRAIGHT: f64 = 1e-7;

/// Returns `None` if the polygon touches itself.
pub fn halve_polygon(
    nodes: &mut Nodes,
    ring: &[u32],
    visit: &mut impl FnMut(&[u32]),
) -> Option<()> {
    if ring.len() == 3 {
        halve_convex(nodes, ring, visit);
    } else {
        for part in convex_parts(nodes, ring)? {
            halve_convex(nodes, &part, visit);
        }
    }
    Some(())
}

/// Four triangles for a triangle, and else a quadrilateral at each corner. A piece at an old
/// corner starts with that corner, and all run the same way round as `ring`.
pub fn halve_convex(nodes: &mut Nodes, ring: &[u32], visit: &mut impl FnMut(&[u32])) {
    if let [a, b, c] = *ring {
        let [ab, bc, ca] = [(a, b), (b, c), (c, a)].map(|(from, to)| nodes.middle(from, to));
        for piece in [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]] {
            visit(&piece);
        }
        return;
    }
    // Hanging nodes would pull the centre to their side.
    let turns = turns(&nodes.gather(ring));
    let mut corners: Vec<_> = ring
        .iter()
        .zip(turns)
        .filter(|corner| corner.1 > STRAIGHT)
        .map(|corner| *corner.0)
        .collect();
    if corners.len() < 3 {
        corners = ring.to_vec();
    }
    let (center, count) = (nodes.center(corners), ring.len());
    for (index, &corner) in ring.iter().enumerate() {
        let [after, before] =
            [1, count - 1].map(|step| nodes.middle(corner, ring[(index + step) % count]));
        visit(&[corner, after, center, before]);
    }
}

/// The sine of the turn at each corner, negative at a notch.
pub fn turns(points: &[Point]) -> Vec<f64> {
    let (normal, count) = (unit(area_vector(points)), points.len());
    let side = |index: usize| unit(sub(points[(index + 1) % count], points[index % count]));
    (0..count)
        .map(|corner| dot(cross(side(corner + count - 1), side(corner)), normal))
        .collect()
}

/// The polygon itself if it is convex, and else triangles, cut off in order of their quality.
pub fn convex_parts(nodes: &Nodes, ring: &[u32]) -> Option<Vec<Vec<u32>>> {
    let (mut ring, mut points) = (ring.to_vec(), nodes.gather(ring));
    if turns(&points).iter().all(|&turn| turn > -STRAIGHT) {
        return Some(vec![ring]);
    }
    let normal = unit(area_vector(&points));
    let mut parts = Vec::new();
    while ring.len() > 3 {
        let count = ring.len();
        let ear = |tip: usize| [count - 1, 0, 1].map(|step| (tip + step) % count);
        let rated =
            (0..count).filter_map(|tip| Some((ear_quality(&points, ear(tip), normal)?, tip)));
        // Ties go by position, so that the two ends of a prism are cut alike.
        let rank = |&(quality, tip): &(f64, usize)| ((quality * 1e6).round(), points[tip]);
        let (_, tip) = rated.reduce(|best, next| {
            if rank(&next) > rank(&best) {
                next
            } else {
                best
            }
        })?;
        parts.push(ear(tip).map(|corner| ring[corner]).to_vec());
        ring.remove(tip);
        points.remove(tip);
    }
    parts.push(ring);
    Some(parts)
}

/// How well shaped the triangle of these corners and its new side are, if it lies within the polygon.
fn ear_quality(points: &[Point], ear: [usize; 3], normal: Point) -> Option<f64> {
    let triangle @ [a, b, c] = ear.map(|corner| points[corner]);
    let size = diameter(&triangle);
    let area = |corners: [Point; 3]| dot(area_vector(&corners), normal) / (size * size);
    let holds = |point: Point| {
        [(a, b), (b, c), (c, a)]
            .iter()
            .all(|&(from, to)| area([from, to, point]) > -1e-10)
    };
    let others = (0..points.len())
        .filter(|corner| !ear.contains(corner))
        .map(|corner| points[corner]);
    // A corner just beyond the new side would leave a sliver for later.
    let clearance = |point: Point| distance(nearest_on_segment(a, c, point), point) / size / 2.0;
    (area(triangle) > 1e-10 && !others.clone().any(holds))
        .then(|| others.map(clearance).fold(area(triangle), f64::min))
}
