//! The shapes of domains, regions and boundary patches.

use std::f64::consts::PI;

use super::vector::{add, distance, norm, scale, sub};
use super::{Bounds, Point, polygon};

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Box {
        min: Point,
        max: Point,
    },
    /// A disc in 2-D.
    Ball {
        center: Point,
        radius: f64,
    },
    /// 2-D only. Its corners run either way round.
    Polygon {
        points: Vec<Point>,
    },
    /// 3-D only. The axis is parallel to z, and `center` is its middle.
    Cylinder {
        center: Point,
        radius: f64,
        height: f64,
    },
}

impl Shape {
    /// The distance from `point` to the shape's boundary, negative inside.
    pub fn distance(&self, dimension: usize, point: Point) -> f64 {
        match self {
            Self::Box { min, max } => {
                let gap = |axis: usize| (min[axis] - point[axis]).max(point[axis] - max[axis]);
                combine(&[gap(0), gap(1), gap(2)][..dimension])
            }
            Self::Ball { center, radius } => distance(point, *center) - radius,
            Self::Polygon { points } => {
                let gap = distance(point, polygon::nearest_on_outline(points, point));
                let inside = polygon::contains(points, [0.0, 0.0, 1.0], point);
                if inside { -gap } else { gap }
            }
            Self::Cylinder {
                center,
                radius,
                height,
            } => {
                let [x, y, z] = sub(point, *center);
                combine(&[x.hypot(y) - radius, z.abs() - height / 2.0])
            }
        }
    }

    /// The point of the boundary nearest to `point`, and the outward normal there. At an edge or
    /// a corner that is the mean of the normals that meet.
    pub fn nearest_boundary(&self, dimension: usize, point: Point) -> (Point, Point) {
        let nearest = match self {
            Self::Box { min, max } => {
                let mut nearest = [0, 1, 2].map(|axis| point[axis].clamp(min[axis], max[axis]));
                let walls = (0..dimension).flat_map(|axis| [(axis, min[axis]), (axis, max[axis])]);
                let gap = |&(axis, wall): &(usize, f64)| (nearest[axis] - wall).abs();
                if let Some((axis, wall)) = walls.min_by(|a, b| gap(a).total_cmp(&gap(b))) {
                    nearest[axis] = wall;
                }
                nearest
            }
            Self::Ball { center, radius } => add(*center, stretched(sub(point, *center), *radius)),
            Self::Polygon { points } => polygon::nearest_on_outline(points, point),
            Self::Cylinder {
                center,
                radius,
                height,
            } => {
                let ([x, y, z], half) = (sub(point, *center), height / 2.0);
                let (across, along) = (x.hypot(y) - radius, z.abs() - half);
                let on_side = across >= along.min(0.0);
                let mut nearest = [x, y, 0.0];
                if on_side {
                    nearest = stretched(nearest, *radius);
                }
                nearest[2] = if on_side {
                    z.clamp(-half, half)
                } else {
                    half.copysign(z)
                };
                add(*center, nearest)
            }
        };
        let step = 1e-6 * self.bounds(dimension).diagonal();
        let mut slope = [0.0; 3];
        for axis in 0..dimension {
            let (mut ahead, mut behind) = (nearest, nearest);
            ahead[axis] += step;
            behind[axis] -= step;
            slope[axis] = self.distance(dimension, ahead) - self.distance(dimension, behind);
        }
        (nearest, stretched(slope, 1.0))
    }

    pub fn bounds(&self, dimension: usize) -> Bounds {
        let around = |center: &Point, half| Bounds::of([sub(*center, half), add(*center, half)]);
        match self {
            Self::Box { min, max } => Bounds::of([*min, *max]),
            Self::Ball { center, radius } => {
                let depth = if dimension == 3 { *radius } else { 0.0 };
                around(center, [*radius, *radius, depth])
            }
            Self::Polygon { points } => Bounds::of(points.iter().copied()),
            Self::Cylinder {
                center,
                radius,
                height,
            } => around(center, [*radius, *radius, height / 2.0]),
        }
    }

    /// The area or volume.
    pub fn measure(&self, dimension: usize) -> f64 {
        match self {
            Self::Box { min, max } => sub(*max, *min)[..dimension].iter().product(),
            Self::Ball { radius, .. } if dimension == 2 => PI * radius * radius,
            Self::Ball { radius, .. } => 4.0 / 3.0 * PI * radius.powi(3),
            Self::Polygon { points } => polygon::area_vector(points)[2].abs(),
            Self::Cylinder { radius, height, .. } => PI * radius * radius * height,
        }
    }

    /// The radius of a curved shape.
    pub fn radius(&self) -> Option<f64> {
        match self {
            Self::Ball { radius, .. } | Self::Cylinder { radius, .. } => Some(*radius),
            Self::Box { .. } | Self::Polygon { .. } => None,
        }
    }

    /// Whether flat faces can only approximate the shape.
    pub fn is_curved(&self) -> bool {
        self.radius().is_some()
    }
}

/// The vector with a new length; along x if it has no direction.
fn stretched(vector: Point, length: f64) -> Point {
    match norm(vector) {
        0.0 => [length, 0.0, 0.0],
        old => scale(vector, length / old),
    }
}

/// The signed distance to a product of sets, from the signed distance to each.
fn combine(gaps: &[f64]) -> f64 {
    let outside: f64 = gaps.iter().map(|gap| gap.max(0.0).powi(2)).sum();
    let inside = gaps.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    outside.sqrt() + inside.min(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_are_signed_and_euclidean() {
        let (min, max) = ([0.0; 3], [4.0, 2.0, 0.0]);
        assert_eq!(Shape::Box { min, max }.distance(2, [1.5, 1.0, 0.0]), -1.0);
        assert_eq!(Shape::Box { min, max }.distance(2, [7.0, 6.0, 0.0]), 5.0);

        let cylinder = Shape::Cylinder {
            center: [0.0; 3],
            radius: 2.0,
            height: 6.0,
        };
        assert_eq!(cylinder.distance(3, [0.0, 0.0, 2.5]), -0.5);
        assert_eq!(cylinder.distance(3, [5.0, 0.0, -7.0]), 5.0);

        let (rim, normal) = cylinder.nearest_boundary(3, [0.0, 1.5, 1.0]);
        assert!(rim == [0.0, 2.0, 1.0] && distance(normal, [0.0, 1.0, 0.0]) < 1e-9);
        let (cap, normal) = cylinder.nearest_boundary(3, [1.0, 0.0, -4.0]);
        assert!(cap == [1.0, 0.0, -3.0] && distance(normal, [0.0, 0.0, -1.0]) < 1e-9);

        let corners = [(0, 0), (4, 0), (4, 2), (2, 2), (2, 4), (0, 4)];
        let points = corners
            .map(|(x, y)| [f64::from(x), f64::from(y), 0.0])
            .to_vec();
        let notched = Shape::Polygon { points };
        assert_eq!(notched.distance(2, [3.0, 2.5, 0.0]), 0.5);
        assert_eq!(notched.distance(2, [1.0, 3.0, 0.0]), -1.0);
        assert_eq!(notched.measure(2), 12.0);
    }
}
