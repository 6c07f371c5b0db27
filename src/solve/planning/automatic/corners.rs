//! The points of a flat problem at which its solution is singular.

use std::f64::consts::{PI, TAU};

use crate::forward::media::Media;
use crate::forward::meshing::region_shapes;
use crate::geometry::vector::{add, cross, distance, dot, lerp, sub};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::generate::Spot;
use crate::spec::{Geometry, Problem};

/// The points of a flat domain where the solution's gradient or its w is infinite: notches, and
/// where a jump in κ turns a corner or meets the boundary or another jump. Where only μ jumps,
/// the solution is smoother.
pub fn singular_points(problem: &Problem) -> Vec<Point> {
    /// Crossings are looked for among so many regions, since that takes a search for each pair.
    const CROSSED: usize = 50;
    let (Geometry::Shaped { domain, .. }, 2) = (&problem.geometry, problem.dimension) else {
        return Vec::new();
    };
    let (rim, margin) = (outline(domain), 1e-9 * domain.measure(2).sqrt());
    let notches = turns(&rim).filter(|&(_, turn)| turn < -PI / 6.0);
    let mut points: Vec<_> = notches.map(|(corner, _)| corner).collect();
    let shapes = region_shapes(problem).into_iter().enumerate();
    let jumps: Vec<_> = shapes
        .filter(|&(region, _)| contrast(problem, region) > 1.2)
        .map(|(_, shape)| shape)
        .collect();
    let is_inside = |point: &Point| domain.distance(2, *point) < -margin;
    for (place, shape) in jumps.iter().enumerate() {
        let is_near = |other: &Shape| {
            let bounds = shape.bounds(2);
            other.distance(2, bounds.center()).abs() <= 0.501 * bounds.diagonal()
        };
        if !shape.is_curved() {
            let corners = outline(shape);
            let sharp = turns(&corners).filter(|(_, turn)| turn.abs() > PI / 6.0);
            points.extend(sharp.map(|(corner, _)| corner).filter(is_inside));
        }
        if is_near(domain) {
            points.extend(crossings(&rim, shape, margin));
        }
        for other in jumps[..place]
            .iter()
            .filter(|other| place < CROSSED && is_near(other))
        {
            points.extend(crossings(&outline(other), shape, margin).filter(is_inside));
        }
    }
    points
}

/// How many times a region's κ is greater or less than the base medium's.
pub fn contrast(problem: &Problem, region: usize) -> f64 {
    let media = Media::new(problem, &[Vec::new(), vec![region]], Vec::new());
    let [base, own] = [0, 1].map(|medium| media.optics(&[(medium, 1.0)], &[0]).bands);
    let ratios =
        (0..media.bands).flat_map(|band| (0..problem.dimension).map(move |axis| (band, axis)));
    let ratios =
        ratios.map(|(band, axis)| own[band].kappa[0][axis][axis] / base[band].kappa[0][axis][axis]);
    ratios
        .map(|ratio| ratio.max(1.0 / ratio))
        .fold(1.0, f64::max)
}

/// Spots at the singular points, and where a patch of boundary data ends, for a mesh of this `size`.
pub fn spots(problem: &Problem, domain: &Shape, size: f64) -> Vec<Spot> {
    let (rim, length) = (outline(domain), domain.measure(2).sqrt());
    let spot = |center: Point, size: f64| Spot {
        center,
        radius: 0.0,
        size,
    };
    // A singularity is at its worst on the boundary, where the fourth-order model is clamped.
    let graded = |point: Point| match domain.distance(2, point) < -1e-4 * length {
        false if !problem.model.is_light() => spot(point, size / 128.0),
        _ => spot(point, size / 16.0),
    };
    let mut spots: Vec<_> = singular_points(problem).into_iter().map(graded).collect();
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

/// The point between two at which `holds` changes.
fn bisected((mut a, mut b): (Point, Point), holds: impl Fn(Point) -> bool) -> Point {
    for _ in 0..30 {
        let middle = lerp(a, b, 0.5);
        *if holds(middle) == holds(a) {
            &mut a
        } else {
            &mut b
        } = middle;
    }
    a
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
            found.extend(
                changes.then(|| bisected((a, b), |point| shape.distance(2, point) <= margin)),
            );
        } else if changes || (from.abs() + to.abs() <= length && length > 20.0 * shortest) {
            pieces.extend([(a, middle), (middle, b)]);
        }
    }
    found.into_iter()
}
