//! Convex polygons on a view's plane, whose corners remember where their rays land.

use crate::geometry::Point;
use crate::geometry::quadrature::rule;

/// u and v; a depth; then 1 and the point where the ray lands. All but u and v are divided by the
/// rays' spread, which makes every entry linear on a flat face, even in perspective.
pub type Corner = [f64; 7];

pub fn landing(corner: &Corner) -> Point {
    [4, 5, 6].map(|entry| corner[entry] / corner[3])
}

/// Divides a polygon where a linear function is 0, into the part below and the part above. A part
/// that does not exist is left empty.
pub fn split<const N: usize>(
    polygon: &[[f64; N]],
    level: impl Fn(&[f64; N]) -> f64,
    below: &mut Vec<[f64; N]>,
    above: &mut Vec<[f64; N]>,
) {
    below.clear();
    above.clear();
    let Some(mut last) = polygon.last() else {
        return;
    };
    let mut before = level(last);
    for corner in polygon {
        let now = level(corner);
        if (now < 0.0) != (before < 0.0) {
            let share = before / (before - now);
            let cut = std::array::from_fn(|at| last[at] + share * (corner[at] - last[at]));
            below.push(cut);
            above.push(cut);
        }
        if now < 0.0 { &mut *below } else { &mut *above }.push(*corner);
        (last, before) = (corner, now);
    }
}

/// Twice the area of a triangle, negative if its corners run clockwise.
#[inline]
pub fn turning(a: &Corner, b: &Corner, c: &Corner) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

pub fn area(polygon: &[Corner]) -> f64 {
    let doubled = |at: usize| turning(&polygon[0], &polygon[at - 1], &polygon[at]);
    (2..polygon.len()).map(doubled).sum::<f64>() / 2.0
}

/// The least and the greatest value of one entry.
pub fn span(polygon: &[Corner], entry: usize) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], at: &Corner| [low.min(at[entry]), high.max(at[entry])];
    polygon.iter().fold([f64::MAX, f64::MIN], widen)
}

/// Visits the points and weights of a rule that is exact to `degree` in u and v.
#[inline]
pub fn sample(polygon: &[Corner], degree: usize, mut visit: impl FnMut(&Corner, f64)) {
    let rule = rule(2, degree);
    for at in 2..polygon.len() {
        let [a, b, c] = [&polygon[0], &polygon[at - 1], &polygon[at]];
        let area = turning(a, b, c) / 2.0;
        for (shares, weight) in rule {
            let mix = |at: usize| shares[0] * a[at] + shares[1] * b[at] + shares[2] * c[at];
            visit(&std::array::from_fn(mix), weight * area);
        }
    }
}

/// Equal rectangles that fill a larger one, counted with u fastest.
#[derive(Debug, Clone, Copy)]
pub struct Tiles {
    /// The range of u, and of v.
    pub spans: [[f64; 2]; 2],
    pub counts: [usize; 2],
}

/// The buffers of one thread's cuts.
#[derive(Default)]
pub struct Cutter([[Vec<Corner>; 3]; 2]);

impl Tiles {
    pub fn of_frame(size: [f64; 2], counts: [usize; 2]) -> Self {
        let spans = size.map(|side| [-side / 2.0, side / 2.0]);
        Self { spans, counts }
    }

    pub fn count(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    pub fn step(&self, axis: usize) -> f64 {
        (self.spans[axis][1] - self.spans[axis][0]) / self.counts[axis] as f64
    }

    pub fn area(&self) -> f64 {
        self.step(0) * self.step(1)
    }

    /// A tile's column and row.
    pub fn steps(&self, tile: usize) -> [usize; 2] {
        [tile % self.counts[0], tile / self.counts[0]]
    }

    /// The column or row that holds a coordinate, or the nearest one.
    pub fn place(&self, axis: usize, coordinate: f64) -> usize {
        let place = (coordinate - self.spans[axis][0]) / self.step(axis);
        (place as usize).min(self.counts[axis] - 1)
    }

    /// Visits the part of a polygon in each tile, unless it is a sliver left by rounding.
    pub fn cut(
        &self,
        polygon: &[Corner],
        Cutter([rows, columns]): &mut Cutter,
        mut visit: impl FnMut(usize, &[Corner]),
    ) {
        let least = 1e-9 * self.area().min(area(polygon));
        self.slice(1, polygon, rows, |row, strip| {
            self.slice(0, strip, columns, |column, part| {
                if area(part) > least {
                    visit(row * self.counts[0] + column, part);
                }
            });
        });
    }

    fn slice(
        &self,
        axis: usize,
        polygon: &[Corner],
        [slice, rest, next]: &mut [Vec<Corner>; 3],
        mut visit: impl FnMut(usize, &[Corner]),
    ) {
        let [first, last] = span(polygon, axis).map(|end| self.place(axis, end));
        polygon.clone_into(rest);
        for place in first..last {
            let line = self.spans[axis][0] + self.step(axis) * (place + 1) as f64;
            split(rest, |corner| corner[axis] - line, slice, next);
            visit(place, slice);
            std::mem::swap(rest, next);
        }
        visit(last, rest);
    }
}
