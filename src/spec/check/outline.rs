//! A polygon's sides in a search tree: a traced outline has thousands, and a sweep asks often.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::geometry::vector::{cross, distance, sub};
use crate::geometry::{Bounds, Point, polygon, simplex};

/// The share of a polygon's size within which two of its sides touch.
const TOUCHING: f64 = 1e-12;

type Side = GeomWithData<Line<[f64; 2]>, usize>;

pub struct Outline {
    sides: RTree<Side>,
    bounds: Bounds,
}

impl Outline {
    pub fn new(corners: &[Point]) -> Self {
        let side = |(index, (a, b)): (usize, (Point, Point))| {
            Side::new(Line::new([a[0], a[1]], [b[0], b[1]]), index)
        };
        Self {
            sides: RTree::bulk_load(polygon::sides(corners).enumerate().map(side).collect()),
            bounds: Bounds::of(corners.iter().copied()),
        }
    }

    pub fn contains(&self, [x, y, _]: Point) -> bool {
        let ray = AABB::from_corners([x, y], [x.max(self.bounds.max[0]), y]);
        let crosses = |side: &&Side| {
            let Line { from, to } = *side.geom();
            (from[1] > y) != (to[1] > y)
                && x < from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0])
        };
        let near = self.sides.locate_in_envelope_intersecting(ray);
        near.filter(crosses).count() % 2 == 1
    }

    /// The distance to the nearest side.
    pub fn gap(&self, [x, y, _]: Point) -> f64 {
        let nearest = self.sides.nearest_neighbor([x, y]);
        nearest.map_or(f64::INFINITY, |side| side.distance_2(&[x, y]).sqrt())
    }

    /// Two sides that cross or touch other than at their common corner, each by its first corner.
    pub fn collision(&self) -> Option<[usize; 2]> {
        let margin = TOUCHING * self.bounds.diagonal();
        let collide = |one: &Side, other: &Side| {
            let ([a, b], [c, d]) = (ends(one), ends(other));
            let on =
                |a, b, point| distance(simplex::nearest_on_segment(a, b, point), point) <= margin;
            match other.data - one.data {
                1 => on(a, b, d) || on(c, d, a),
                step if step + 1 == self.sides.size() => on(a, b, c) || on(c, d, b),
                _ if !same_side(a, b, c, d) && !same_side(c, d, a, b) => true,
                _ => on(a, b, c) || on(c, d, a) || on(a, b, d) || on(c, d, b),
            }
        };
        self.sides.iter().find_map(|one| {
            let mut near = self.sides.locate_in_envelope_intersecting(one.envelope());
            let other = near.find(|other| other.data > one.data && collide(one, other))?;
            Some([one.data, other.data])
        })
    }
}

fn ends(side: &Side) -> [Point; 2] {
    [side.geom().from, side.geom().to].map(|[x, y]| [x, y, 0.0])
}

/// Whether c and d are not strictly on opposite sides of the line through a and b.
fn same_side(a: Point, b: Point, c: Point, d: Point) -> bool {
    let side = |point| cross(sub(b, a), sub(point, a))[2];
    side(c) * side(d) >= 0.0
}
