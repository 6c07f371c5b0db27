//! Segments, triangles and tetrahedra, given by their corners.

use super::Point;
use super::vector::{add, cross, dot, lerp, norm, scale, sub};

/// The length, area or volume of a simplex of two, three or four corners.
pub fn measure(corners: &[Point]) -> f64 {
    match *corners {
        [a, b] => norm(sub(b, a)),
        [a, b, c] => norm(cross(sub(b, a), sub(c, a))) / 2.0,
        _ => signed_measure(corners).abs(),
    }
}

/// The area of a triangle in the plane or the volume of a tetrahedron, negative if it is left-handed.
#[inline]
pub fn signed_measure(corners: &[Point]) -> f64 {
    match *corners {
        [a, b, c] => cross(sub(b, a), sub(c, a))[2] / 2.0,
        [a, b, c, d] => dot(cross(sub(b, a), sub(c, a)), sub(d, a)) / 6.0,
        _ => unreachable!("a full-dimensional simplex has three or four corners"),
    }
}

/// The gradients of the barycentric coordinates of a triangle in the plane or a tetrahedron.
#[inline]
pub fn barycentric_gradients(corners: &[Point]) -> [Point; 4] {
    let edge = |corner: usize| sub(corners[corner], corners[0]);
    let solid = corners.len() == 4;
    let (a, b) = (edge(1), edge(2));
    let c = if solid { edge(3) } else { [0.0, 0.0, 1.0] };
    let inverse = 1.0 / dot(cross(a, b), c);
    let (first, second) = (scale(cross(b, c), inverse), scale(cross(c, a), inverse));
    let third = scale(cross(a, b), if solid { inverse } else { 0.0 });
    let zeroth = scale(add(add(first, second), third), -1.0);
    [zeroth, first, second, third]
}

/// The barycentric coordinates of `point`, from the simplex's first corner and its gradients.
#[inline]
pub fn barycentric(first: Point, gradients: &[Point; 4], point: Point) -> [f64; 4] {
    let offset = sub(point, first);
    let [a, b, c] = [1, 2, 3].map(|corner| dot(gradients[corner], offset));
    [1.0 - a - b - c, a, b, c]
}

/// The point with these barycentric coordinates.
#[inline]
pub fn point_at(corners: &[Point], weights: &[f64; 4]) -> Point {
    let mut point = corners[0];
    for (&corner, &weight) in corners.iter().zip(weights).skip(1) {
        point = add(point, scale(sub(corner, corners[0]), weight));
    }
    point
}

/// The point of the segment from `a` to `b` that is nearest to `point`.
pub fn nearest_on_segment(a: Point, b: Point, point: Point) -> Point {
    let along = sub(b, a);
    let share = dot(sub(point, a), along) / dot(along, along).max(f64::MIN_POSITIVE);
    lerp(a, b, share.clamp(0.0, 1.0))
}

/// The two halves of a simplex, cut through the middle of its longest edge. Each has as many
/// corners in use as the simplex.
pub fn halves(corners: &[Point]) -> [[Point; 4]; 2] {
    let edges = (1..corners.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let length = |&(a, b): &(usize, usize)| norm(sub(corners[a], corners[b]));
    let longest = edges.max_by(|a, b| length(a).total_cmp(&length(b)));
    let (a, b) = longest.expect("a simplex has edges");
    [a, b].map(|moved| {
        let mut half = [[0.0; 3]; 4];
        half[..corners.len()].copy_from_slice(corners);
        half[moved] = lerp(corners[a], corners[b], 0.5);
        half
    })
}
