//! The points of a flat problem at which its solution is singular.

use std::f64::consts::{PI, TAU};

use crate::geometry::vector::{add, cross, distance, dot, lerp, sub};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::generate::Spot;
use crate::solve::plan::region_shapes;
use crate::spec::Problem;

/// Spots at the domain's notches, at the corners of regions, and where a patch of boundary data
/// ends, for a mesh of this `size`.
pub fn spots(problem: &Problem, domain: &Shape, size: f64) -> Vec<Spot> {
    let (rim, length) = (outline(domain), domain.measure(2).sqrt());
    let spot = |center: Point, size: f64| Spot {
        center,
        radius: 0.0,
        size,
    };
    let notches = turns(&rim).filter(|&(_, turn)| turn < -PI / 6.0);
    let mut spots: Vec<_> = notches
        .map(|(corner, _)| spot(corner, size / 64.0))
        .collect();
    for shape in region_shapes(problem)
        .iter()
        .filter(|shape| !shape.is_curved())
    {
        let is_sharp = |&(corner, turn): &(Point, f64)| {
            turn.abs() > PI / 6.0 && domain.distance(2, corner) < -1e-9 * length
        };
        let corners = outline(shape);
        spots.extend(
            turns(&corners)
                .filter(is_sharp)
                .map(|(corner, _)| spot(corner, size / 16.0)),
        );
    }
    for patch in &problem.boundary.patches {
        let width = patch.shape.bounds(2).diagonal().min(length);
        spots.extend(
            crossings(&rim, &patch.shape, 1e-9 * length).map(|end| spot(end, width / 1000.0)),
        );
    }
    spots
}

/// A flat shape's corners, anticlockwise. A disc gets many.
fn outline(shape: &Shape) -> Vec<Point> {
    let mut corners = match shape {
        Shape::Polygon { points } => points.clone(),
        Shape::Ball { center, radius } => {
            let angles = (0..1024).map(|step| (TAU * f64::from(step) / 1024.0).sin_cos());
            angles
                .map(|(y, x)| add(*center, [radius * x, radius * y, 0.0]))
                .collect()
        }
        _ => {
            let bounds = shape.bounds(2);
            let (min, max) = (bounds.min, bounds.max);
            vec![min, [max[0], min[1], 0.0], max, [min[0], max[1], 0.0]]
        }
    };
    if polygon::area_vector(&corners)[2] < 0.0 {
        corners.reverse();
    }
    corners
}

/// Each corner, with the angle by which the outline turns left there.
fn turns(corners: &[Point]) -> impl Iterator<Item = (Point, f64)> {
    let following = polygon::sides(corners)
        .skip(1)
        .chain(polygon::sides(corners).take(1));
    polygon::sides(corners)
        .zip(following)
        .map(|((a, b), (_, c))| {
            let (before, after) = (sub(b, a), sub(c, b));
            (b, cross(before, after)[2].atan2(dot(before, after)))
        })
}

/// Where an outline enters or leaves a shape widened by `margin`.
fn crossings(rim: &[Point], shape: &Shape, margin: f64) -> impl Iterator<Item = Point> {
    let shortest = (shape.bounds(2).diagonal() / 2000.0).max(margin);
    let (mut pieces, mut found): (Vec<_>, _) = (polygon::sides(rim).collect(), Vec::new());
    let mut steps = 0..20_000;
    while let (Some((a, b)), Some(_)) = (pieces.pop(), steps.next()) {
        let [from, to] = [a, b].map(|end| shape.distance(2, end) - margin);
        let (length, middle) = (distance(a, b), lerp(a, b, 0.5));
        let changes = (from <= 0.0) != (to <= 0.0);
        if length <= shortest {
            found.extend(changes.then_some(middle));
        } else if changes || (from.abs() + to.abs() <= length && length > 20.0 * shortest) {
            pieces.extend([(a, middle), (middle, b)]);
        }
    }
    found.into_iter()
}
