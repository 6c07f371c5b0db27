//! Cuts a triangle or a tetrahedron exactly along the planes of a grid whose boxes have edge 1.

use super::grid::Steps;
use crate::geometry::vector::{add, cross, dot, lerp, scale, sub};
use crate::geometry::{Point, Tensor};

/// The size of a shape, its centroid, and the covariance of its points.
#[derive(Debug, Clone, Copy)]
pub struct Inertia {
    pub measure: f64,
    pub mean: Point,
    pub covariance: Tensor,
}

impl Inertia {
    /// From the integrals of 1, x and x·xᵀ.
    pub fn from_integrals(measure: f64, first: Point, second: Tensor) -> Self {
        let mean = scale(first, 1.0 / measure);
        let row = |a: usize| sub(scale(second[a], 1.0 / measure), scale(mean, mean[a]));
        Self {
            measure,
            mean,
            covariance: [0, 1, 2].map(row),
        }
    }

    /// The lower triangular L with L·Lᵀ = covariance. A direction in which the shape is flat, to
    /// rounding, gets a column of zeros.
    pub fn spread(&self, dimension: usize) -> Tensor {
        let mut factor = [[0.0; 3]; 3];
        for column in 0..dimension {
            let pivot = self.covariance[column][column] - dot(factor[column], factor[column]);
            if pivot > 1e-13 {
                let known = factor[column];
                for (row, covariance) in factor[column..dimension]
                    .iter_mut()
                    .zip(&self.covariance[column..])
                {
                    row[column] = (covariance[column] - dot(*row, known)) / pivot.sqrt();
                }
            }
        }
        factor
    }

    /// Four points of equal weight that integrate quadratics over the shape exactly.
    pub fn rule(&self, dimension: usize) -> [Point; 4] {
        const TETRAHEDRON: [Point; 4] = [
            [1.0, 1.0, 1.0],
            [1.0, -1.0, -1.0],
            [-1.0, 1.0, -1.0],
            [-1.0, -1.0, 1.0],
        ];
        let spread = self.spread(dimension);
        TETRAHEDRON.map(|corner| add(self.mean, spread.map(|row| dot(row, corner))))
    }
}

/// Adds `weight` times the outer product of a vector with itself.
pub fn add_square(sum: &mut Tensor, weight: f64, vector: Point) {
    for (row, part) in sum.iter_mut().zip(vector) {
        *row = add(*row, scale(vector, weight * part));
    }
}

/// Calls `visit` with each box that the simplex enters, and the part of it that lies there. The
/// part's mean is measured from the box's centre. What lies beyond `counts` joins the last layer.
pub fn cut(corners: &[Point], counts: Steps, visit: &mut impl FnMut(Steps, Inertia)) {
    Polytope::new(corners).slice(corners.len() - 1, counts, [0; 3], visit);
}

#[derive(Clone, Copy)]
struct Vertex {
    at: Point,
    /// Its neighbours, in the same sense around every vertex.
    links: [usize; 3],
}

/// A convex solid in which three edges meet at each vertex, which cutting by a plane preserves.
#[derive(Clone)]
struct Polytope(Vec<Vertex>);

impl Polytope {
    /// A triangle becomes a prism of height 1.
    fn new(corners: &[Point]) -> Self {
        const TETRAHEDRON: [[usize; 3]; 4] = [[1, 3, 2], [2, 3, 0], [0, 3, 1], [1, 2, 0]];
        const PRISM: [[usize; 3]; 6] = [
            [1, 3, 2],
            [2, 4, 0],
            [0, 5, 1],
            [0, 4, 5],
            [1, 5, 3],
            [2, 3, 4],
        ];
        let vertex = |(at, links)| Vertex { at, links };
        if corners.len() == 4 {
            return Self(
                corners
                    .iter()
                    .copied()
                    .zip(TETRAHEDRON)
                    .map(vertex)
                    .collect(),
            );
        }
        let layer = |z: f64| corners.iter().map(move |&[x, y, _]| [x, y, z]);
        Self(
            layer(0.0)
                .chain(layer(1.0))
                .zip(PRISM)
                .map(vertex)
                .collect(),
        )
    }

    /// Cuts along the first `axes` axes, the last of them first.
    fn slice(
        mut self,
        axes: usize,
        counts: Steps,
        mut steps: Steps,
        visit: &mut impl FnMut(Steps, Inertia),
    ) {
        if self.0.is_empty() {
            return;
        }
        let Some(axis) = axes.checked_sub(1) else {
            return visit(steps, self.inertia(steps.map(|step| step as f64 + 0.5)));
        };
        let places = || self.0.iter().map(|vertex| vertex.at[axis]);
        let layer = |place: f64| (place as usize).min(counts[axis] - 1);
        let first = layer(places().fold(f64::MAX, f64::min));
        let last = layer(places().fold(f64::MIN, f64::max).ceil() - 1.0).max(first);
        for step in first..last {
            let plane = (step + 1) as f64;
            steps[axis] = step;
            (self.clone().kept(|at| plane - at[axis])).slice(axis, counts, steps, visit);
            self = self.kept(|at| at[axis] - plane);
        }
        steps[axis] = last;
        self.slice(axis, counts, steps, visit);
    }

    /// The part in which a linear function is positive.
    fn kept(mut self, height: impl Fn(Point) -> f64) -> Self {
        let (vertices, old) = (self.0.len(), &mut self.0);
        old.reserve(8);
        for inner in 0..vertices {
            let above = height(old[inner].at);
            for link in 0..if above > 0.0 { 3 } else { 0 } {
                let outer = old[old[inner].links[link]].at;
                if height(outer) <= 0.0 {
                    let at = lerp(old[inner].at, outer, above / (above - height(outer)));
                    old[inner].links[link] = old.len();
                    old.push(Vertex {
                        at,
                        links: [inner, 0, 0],
                    });
                }
            }
        }
        // Two new vertices on one old face are neighbours.
        for start in vertices..self.0.len() {
            let (mut from, mut to) = (start, self.0[start].links[0]);
            while to < vertices {
                (from, to) = (to, self.0[to].links[self.turn(from, to)]);
            }
            self.0[start].links[2] = to;
            self.0[to].links[1] = start;
        }
        let (mut places, mut count) = (Vec::with_capacity(self.0.len()), 0);
        for index in 0..self.0.len() {
            places.push(count);
            if index >= vertices || height(self.0[index].at) > 0.0 {
                self.0[count] = self.0[index];
                count += 1;
            }
        }
        self.0.truncate(count);
        for vertex in &mut self.0 {
            vertex.links = vertex.links.map(|link| places[link]);
        }
        self
    }

    /// The link of `to` by which the walk around a face goes on.
    fn turn(&self, from: usize, to: usize) -> usize {
        match self.0[to].links {
            [first, ..] if first == from => 1,
            [_, second, _] if second == from => 2,
            _ => 0,
        }
    }

    /// Sums over the cones from the first vertex to the faces.
    fn inertia(&self, origin: Point) -> Inertia {
        let at = |vertex: usize| sub(self.0[vertex].at, self.0[0].at);
        let (mut measure, mut first, mut second) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
        for start in 1..self.0.len() {
            for next in self.0[start].links {
                // A face is taken from its lowest vertex, which leaves out those at the apex.
                let (mut from, mut to) = (start, next);
                while to > start {
                    (from, to) = (to, self.0[to].links[self.turn(from, to)]);
                }
                if to < start {
                    continue;
                }
                (from, to) = (next, self.0[next].links[self.turn(start, next)]);
                while to != start {
                    let (a, b, c) = (at(start), at(from), at(to));
                    let (volume, sum) = (dot(a, cross(b, c)).abs() / 6.0, add(a, add(b, c)));
                    measure += volume;
                    first = add(first, scale(sum, volume / 4.0));
                    for vector in [a, b, c, sum] {
                        add_square(&mut second, volume / 20.0, vector);
                    }
                    (from, to) = (to, self.0[to].links[self.turn(from, to)]);
                }
            }
        }
        let mut inertia = Inertia::from_integrals(measure, first, second);
        inertia.mean = add(inertia.mean, sub(self.0[0].at, origin));
        inertia
    }
}
