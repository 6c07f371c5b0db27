//! Arithmetic on points.

use super::{Point, Tensor};

#[inline]
pub fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline]
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub fn scale(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn cross(a: Point, b: Point) -> Point {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

#[inline]
pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn unit(a: Point) -> Point {
    scale(a, 1.0 / norm(a))
}

#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

/// The point a share `t` of the way from `a` to `b`.
#[inline]
pub fn lerp(a: Point, b: Point, t: f64) -> Point {
    add(a, scale(sub(b, a), t))
}

#[inline]
pub fn apply(matrix: &Tensor, a: Point) -> Point {
    [dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)]
}

pub fn mean(points: impl IntoIterator<Item = Point>) -> Point {
    let add_one = |(sum, count), point| (add(sum, point), count + 1.0);
    let (sum, count) = points.into_iter().fold(([0.0; 3], 0.0), add_one);
    scale(sum, 1.0 / count)
}

/// The greatest distance between two of the points.
pub fn diameter(points: &[Point]) -> f64 {
    let mut squared = 0.0_f64;
    for (index, &a) in points.iter().enumerate() {
        for &b in &points[..index] {
            squared = squared.max(dot(sub(a, b), sub(a, b)));
        }
    }
    squared.sqrt()
}

/// A multiple of the identity.
pub fn isotropic(factor: f64) -> Tensor {
    [[factor, 0.0, 0.0], [0.0, factor, 0.0], [0.0, 0.0, factor]]
}
