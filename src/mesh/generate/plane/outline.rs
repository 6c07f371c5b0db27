//! Each shape as a polygon. A disc's has the disc's area, and a corner wherever it meets another shape.

use std::f64::consts::{PI, TAU};

use super::TOUCHING;
use crate::geometry::simplex::nearest_on_segment;
use crate::geometry::vector::{add, distance, dot, norm, scale, sub, unit};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::generate::scene::Scene;

pub fn outlines(scene: &Scene) -> Vec<Vec<Point>> {
    let straight: Vec<_> = scene.shapes.iter().map(corners).collect();
    let circles = scene.shapes.iter().filter_map(Circle::of);
    let outline = |(shape, corners): (&Shape, &Vec<Point>)| {
        let Some(circle) = Circle::of(shape) else {
            return corners.clone();
        };
        // Within this gap the polygon's corners, which stand a little outside the circle, could cross.
        let near =
            |radius: f64| (radius * scene.arc).min(scene.field.largest).powi(2) / radius / 4.0;
        let mut stops = Vec::new();
        for (from, to) in straight.iter().flat_map(|corners| polygon::sides(corners)) {
            circle.meet_side(from, to, near(circle.radius), &mut stops);
        }
        for other in circles.clone() {
            circle.meet_circle(other, near(circle.radius) + near(other.radius), &mut stops);
        }
        circle.polygon(stops, scene)
    };
    scene.shapes.iter().zip(&straight).map(outline).collect()
}

/// The corners of a box or a polygon.
pub fn corners(shape: &Shape) -> Vec<Point> {
    match *shape {
        Shape::Box { min, max } => vec![min, [max[0], min[1], 0.0], max, [min[0], max[1], 0.0]],
        Shape::Polygon { ref points } => points.clone(),
        _ => Vec::new(),
    }
}

/// Where to divide a curve of this length, ends excluded, into at least `fewest` edges of the
/// size wanted at each distance along it.
pub fn divide(length: f64, fewest: usize, size: impl Fn(f64) -> f64) -> Vec<f64> {
    // Pairs of a distance, and the number of edges up to it.
    let mut marks = vec![(0.0, 0.0)];
    let (mut along, mut edges) = (0.0, 0.0);
    while along < length {
        let next = (along + size(along) / 2.0).min(length);
        edges += (next - along) / size((along + next) / 2.0);
        along = next;
        marks.push((along, edges));
    }
    let count = ((edges - 1e-3).ceil() as usize).max(fewest);
    let place = |index: usize| {
        let wanted = edges * index as f64 / count as f64;
        let after = marks.partition_point(|mark| mark.1 < wanted);
        let (from, to) = (marks[after - 1], marks[after]);
        from.0 + (to.0 - from.0) * (wanted - from.1) / (to.1 - from.1)
    };
    (1..count).map(place).collect()
}

#[derive(Clone, Copy)]
struct Circle {
    center: Point,
    radius: f64,
}

impl Circle {
    fn of(shape: &Shape) -> Option<Self> {
        match *shape {
            Shape::Ball { center, radius } => Some(Self { center, radius }),
            _ => None,
        }
    }

    fn at(&self, angle: f64, bulge: f64) -> Point {
        let (sin, cos) = angle.sin_cos();
        add(
            self.center,
            scale([cos, sin, 0.0], self.radius * (1.0 + bulge)),
        )
    }

    fn meet_side(&self, from: Point, to: Point, near: f64, stops: &mut Vec<Point>) {
        let closest = nearest_on_segment(from, to, self.center);
        let gap = distance(closest, self.center) - self.radius;
        if gap > near.max(TOUCHING) || from == to {
            return;
        }
        if gap > TOUCHING {
            let outwards = unit(sub(closest, self.center));
            return stops.push(add(self.center, scale(outwards, self.radius)));
        }
        if gap >= -TOUCHING {
            return stops.push(closest);
        }
        let (along, length) = (unit(sub(to, from)), distance(from, to));
        let foot = dot(sub(self.center, from), along);
        let height = distance(add(from, scale(along, foot)), self.center);
        let half = (self.radius.powi(2) - height.powi(2)).sqrt();
        for place in [foot - half, foot + half] {
            if (-TOUCHING..=length + TOUCHING).contains(&place) {
                stops.push(add(from, scale(along, place)));
            }
        }
    }

    fn meet_circle(&self, other: Self, near: f64, stops: &mut Vec<Point>) {
        let apart = distance(self.center, other.center);
        let (own, theirs) = (self.radius, other.radius);
        let (beside, nested) = (apart - own - theirs, (own - theirs).abs() - apart);
        if apart < TOUCHING || beside.max(nested) > near.max(TOUCHING) {
            return;
        }
        let towards = unit(sub(other.center, self.center));
        if beside.max(nested) > -TOUCHING / 2.0 {
            let away = nested > beside && own < theirs;
            return stops.push(add(
                self.center,
                scale(towards, if away { -own } else { own }),
            ));
        }
        let foot = (apart + (own - theirs) * (own + theirs) / apart) / 2.0;
        let half = ((own - foot) * (own + foot)).max(0.0).sqrt();
        let middle = add(self.center, scale(towards, foot));
        let across = [-towards[1], towards[0], 0.0];
        stops.extend([-half, half].map(|side| add(middle, scale(across, side))));
    }

    fn polygon(&self, mut stops: Vec<Point>, scene: &Scene) -> Vec<Point> {
        let angle = |point: Point| (point[1] - self.center[1]).atan2(point[0] - self.center[0]);
        stops.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
        stops.dedup_by(|a, b| distance(*a, *b) < 4.0 * TOUCHING);
        if stops.len() > 1 && distance(stops[0], stops[stops.len() - 1]) < 4.0 * TOUCHING {
            stops.pop();
        }
        if stops.is_empty() {
            return self.arc(-PI, TAU, false, scene);
        }
        let mut points = Vec::new();
        for (from, to) in polygon::sides(&stops) {
            let span = TAU - (angle(from) - angle(to)).rem_euclid(TAU);
            points.push(from);
            points.extend(self.arc(angle(from), span, true, scene));
        }
        points
    }

    /// The corners along an arc, pushed out until they enclose the arc's own area. The ends of a
    /// `pinned` arc stay on the circle and are left out; any other arc is the whole circle.
    fn arc(&self, start: f64, span: f64, pinned: bool, scene: &Scene) -> Vec<Point> {
        let size = |along: f64| {
            let point = self.at(start + along / self.radius, 0.0);
            let beyond_domain = (norm(point) - 1.0).max(0.0);
            let size = scene.field.at(point) + beyond_domain / 2.0;
            size.min((self.radius * scene.arc).max(10.0 * TOUCHING))
        };
        // One chord is enough where the area that it cuts off is too small to matter.
        let fewest = if span < 1e-3 { 1 } else { 2 };
        let mut angles = vec![0.0];
        let places = divide(span * self.radius, fewest, size);
        angles.extend(places.iter().map(|along| along / self.radius));
        angles.push(span);
        let steps: Vec<_> = angles.windows(2).map(|pair| pair[1] - pair[0]).collect();

        // A corner between chords of angle θ balances them at θ²/12 of the radius further out.
        let count = steps.len();
        let balance = |corner: usize| {
            let (before, after) = (steps[(corner + count - 1) % count], steps[corner % count]);
            let is_free = !pinned || !corner.is_multiple_of(count);
            f64::from(is_free) * (before.powi(3) + after.powi(3)) / (before + after) / 12.0
        };
        let bulges: Vec<_> = (0..=count).map(balance).collect();
        // With all bulges scaled by s, the excess of area is a s² + b s − c.
        let (mut a, mut b, mut c) = (0.0, 0.0, 0.0);
        for (step, ends) in steps.iter().zip(bulges.windows(2)) {
            a += step.sin() * ends[0] * ends[1];
            b += step.sin() * (ends[0] + ends[1]);
            c += step - step.sin();
        }
        let factor = 2.0 * c / (b + (b * b + 4.0 * a * c).sqrt());
        (usize::from(pinned)..count)
            .map(|corner| self.at(start + angles[corner], factor * bulges[corner]))
            .collect()
    }
}
