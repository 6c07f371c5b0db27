//! A polygon's sides in a search tree: a traced outline has thousands, and a sweep asks often.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::geometry::vector::distance;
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

    pub fn corners(&self) -> usize {
        self.sides.size()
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
                step if step + 1 == self.corners() => on(a, b, c) || on(c, d, b),
                _ if straddles(one, other, margin) && straddles(other, one, margin) => true,
                _ => on(a, b, c) || on(c, d, a) || on(a, b, d) || on(c, d, b),
            }
        };
        let mut sides: Vec<_> = self.sides.iter().collect();
        sides.sort_by_key(|side| side.data);
        sides.into_iter().find_map(|one| {
            // In a star nearly all sides' boxes overlap, so most pairs must be dismissed cheaply.
            let reach = margin * one.geom().length_2().sqrt();
            let is_clear = |other: &Side| {
                let [c, d] = offsets(one, other);
                c > reach && d > reach || c < -reach && d < -reach
            };
            let near = self.sides.locate_in_envelope_intersecting(one.envelope());
            let later = near.filter(|other| other.data > one.data && !is_clear(other));
            let hits = later.filter(|other| collide(one, other));
            Some([one.data, hits.map(|other| other.data).min()?])
        })
    }
}

fn ends(side: &Side) -> [Point; 2] {
    [side.geom().from, side.geom().to].map(|[x, y]| [x, y, 0.0])
}

/// How far the other's ends are to the left of the line through `side`, times that side's length.
fn offsets(side: &Side, other: &Side) -> [f64; 2] {
    let Line { from, to } = *side.geom();
    let offset =
        |[x, y]: [f64; 2]| (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
    [offset(other.geom().from), offset(other.geom().to)]
}

/// The margin keeps sides along one line from crossing by rounding.
fn straddles(side: &Side, other: &Side, margin: f64) -> bool {
    let [first, second] = offsets(side, other);
    let reach = margin * side.geom().length_2().sqrt();
    first.min(second) < -reach && first.max(second) > reach
}
