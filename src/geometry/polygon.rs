//! Flat polygons, convex or not, in the plane or in space.

use super::Point;
use super::simplex::nearest_on_segment;
use super::vector::{add, cross, distance, dot, scale, sub, unit};

/// Each side as its two ends.
pub fn sides(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    (0..corners.len()).map(|index| (corners[index], corners[(index + 1) % corners.len()]))
}

/// The normal whose length is the area, by the right-hand rule. Two corners are a segment in the
/// plane: its normal points to the right, and has the segment's length.
pub fn area_vector(corners: &[Point]) -> Point {
    if let [a, b] = *corners {
        return [b[1] - a[1], a[0] - b[0], 0.0];
    }
    let first = corners[0];
    let triangle = |pair: &[Point]| cross(sub(pair[0], first), sub(pair[1], first));
    let doubled = corners[1..].windows(2).map(triangle).fold([0.0; 3], add);
    scale(doubled, 0.5)
}

/// Whether `point`, which lies in the polygon's plane, is inside it.
pub fn contains(corners: &[Point], normal: Point, point: Point) -> bool {
    let steepest = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs()));
    let (x, y) = steepest.map_or((0, 1), |axis| ((axis + 1) % 3, (axis + 2) % 3));
    let crosses = |&(a, b): &(Point, Point)| {
        (a[y] > point[y]) != (b[y] > point[y])
            && point[x] < a[x] + (point[y] - a[y]) / (b[y] - a[y]) * (b[x] - a[x])
    };
    sides(corners).filter(crosses).count() % 2 == 1
}

/// The point of the polygon's outline that is nearest to `point`.
pub fn nearest_on_outline(corners: &[Point], point: Point) -> Point {
    sides(corners)
        .map(|(a, b)| nearest_on_segment(a, b, point))
        .min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)))
        .unwrap_or(point)
}

/// The point of the filled polygon, or of the segment, that is nearest to `point`.
pub fn nearest(corners: &[Point], point: Point) -> Point {
    if corners.len() > 2 {
        let normal = unit(area_vector(corners));
        let foot = sub(point, scale(normal, dot(sub(point, corners[0]), normal)));
        if contains(corners, normal, foot) {
            return foot;
        }
    }
    nearest_on_outline(corners, point)
}

/// Whether two sides of the polygon cut through each other.
pub fn crosses_itself(corners: &[Point], normal: Point) -> bool {
    // The margin keeps corners that lie on one line, such as hanging nodes, from counting.
    let straddles = |(a, b): (Point, Point), (c, d): (Point, Point)| {
        let side = |point| dot(cross(sub(b, a), sub(point, a)), normal);
        let margin = 1e-9 * distance(a, b) * distance(c, d);
        side(c).min(side(d)) < -margin && side(c).max(side(d)) > margin
    };
    sides(corners).enumerate().any(|(index, one)| {
        let mut earlier = sides(corners).take(index.saturating_sub(1));
        earlier.any(|other| straddles(one, other) && straddles(other, one))
    })
}
