//! Measured values, made a function on the whole boundary.

use std::f64::consts::TAU;

use rstar::RTree;
use rustc_hash::FxHashMap;

use super::spline::Spline;
use crate::geometry::polygon::sides;
use crate::geometry::quadrature::Samples;
use crate::geometry::simplex::nearest_on_segment;
use crate::geometry::vector::distance;
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::spec::{BoundarySamples, Geometry, Problem};

/// A point is covered within this many of the samples' usual spacing. Samples that are strewn at
/// random along a curve leave less than 1% of it farther away.
const SPACINGS: f64 = 3.0;
/// Whatever the spacing, it is covered within the first share of the body's diagonal, and never
/// beyond the second.
const REACH: [f64; 2] = [0.02, 0.25];

pub struct Interpolant<'a> {
    problem: &'a Problem,
    /// The outlines along which distances are measured, if they are not straight.
    outlines: Option<Outlines>,
    spline: Spline,
}

impl<'a> Interpolant<'a> {
    /// In 2-D there are two measures of distance, and the likelier one is taken. Straight lines
    /// suit corners, and distance along the boundary suits the two walls of a narrow gap.
    pub fn new(problem: &'a Problem, mesh: &Mesh, samples: &BoundarySamples) -> Self {
        let fit = |outlines: Option<Outlines>| {
            let place = |point: Point| place(problem, outlines.as_ref(), point);
            let points: Vec<_> = on_boundary(problem, mesh, samples).map(place).collect();
            Self {
                problem,
                spline: Spline::fit(&points, &samples.values, samples.noise),
                outlines,
            }
        };
        let straight = fit(None);
        match Outlines::new(problem, mesh).map(|outlines| fit(Some(outlines))) {
            Some(along) if along.spline.surprise < straight.spline.surprise => along,
            _ => straight,
        }
    }

    pub fn at(&self, point: Point) -> f64 {
        (self.spline).at(place(self.problem, self.outlines.as_ref(), point))
    }

    /// The relative noise that was given, or else found.
    pub fn noise(&self) -> f64 {
        self.spline.noise
    }
}

/// The samples' points, each moved to the nearest point of the boundary.
fn on_boundary<'a>(
    problem: &'a Problem,
    mesh: &'a Mesh,
    samples: &'a BoundarySamples,
) -> impl Iterator<Item = Point> + 'a {
    samples.points.iter().map(|&point| match &problem.geometry {
        Geometry::Shaped { domain, .. } => domain.nearest_boundary(problem.dimension, point).0,
        _ => mesh.nearest_boundary(point).point,
    })
}

/// Where the spline takes a point of the boundary, or of the flat faces that stand for it, to be.
fn place(problem: &Problem, outlines: Option<&Outlines>, point: Point) -> Point {
    match (outlines, problem.geometry.curved_domain()) {
        (Some(outlines), _) => outlines.unrolled(point),
        (None, Some(domain)) => domain.nearest_boundary(problem.dimension, point).0,
        (None, None) => point,
    }
}

/// The closed curves that bound a plane body.
struct Outlines(Vec<Vec<Point>>);

impl Outlines {
    fn new(problem: &Problem, mesh: &Mesh) -> Option<Self> {
        match &problem.geometry {
            Geometry::Shaped { domain, .. } => match domain {
                Shape::Polygon { points } => Some(Self(vec![points.clone()])),
                _ => None,
            },
            _ => (problem.dimension == 2).then(|| Self::of_mesh(mesh)),
        }
    }

    fn of_mesh(mesh: &Mesh) -> Self {
        let mut onward: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for ends in mesh.boundary_faces().map(|face| mesh.face_nodes(face)) {
            onward.entry(ends[0]).or_default().push(ends[1]);
        }
        let mut outlines = Vec::new();
        for face in mesh.boundary_faces() {
            let (mut node, mut outline) = (mesh.face_nodes(face)[0], Vec::new());
            while let Some(next) = onward.get_mut(&node).and_then(Vec::pop) {
                outline.push(mesh.nodes()[node as usize]);
                node = next;
            }
            outlines.extend((!outline.is_empty()).then_some(outline));
        }
        Self(outlines)
    }

    /// Each outline becomes a circle of its own length, and the circles are stacked well apart.
    fn unrolled(&self, point: Point) -> Point {
        let (mut best, mut height) = ((f64::MAX, point), 0.0);
        for outline in &self.0 {
            let (mut length, mut nearest) = (0.0, (f64::MAX, 0.0));
            for (a, b) in sides(outline) {
                let foot = nearest_on_segment(a, b, point);
                if distance(foot, point) < nearest.0 {
                    nearest = (distance(foot, point), length + distance(a, foot));
                }
                length += distance(a, b);
            }
            let radius = length / TAU;
            if nearest.0 < best.0 {
                let (sine, cosine) = (nearest.1 / radius).sin_cos();
                best = (nearest.0, [radius * cosine, radius * sine, height]);
            }
            height += radius;
        }
        best.1
    }
}

/// The part of some faces that is far from every sample.
pub struct Gaps {
    pub share: f64,
    /// The point that is farthest from one, and how far that is.
    pub worst: Point,
    pub distance: f64,
}

impl Gaps {
    pub fn new(
        problem: &Problem,
        mesh: &Mesh,
        samples: &BoundarySamples,
        faces: impl Iterator<Item = usize>,
    ) -> Self {
        let mut points: Vec<_> = on_boundary(problem, mesh, samples).collect();
        points.sort_by(|a, b| a.partial_cmp(b).expect("coordinates are finite"));
        points.dedup();
        let tree = RTree::bulk_load(points.clone());
        let gap = |point: Point, rank: usize| {
            let near = tree.nearest_neighbor_iter(point).nth(rank);
            near.map_or(0.0, |&near| distance(near, point))
        };
        let mut spacings: Vec<_> = points.iter().map(|&point| gap(point, 2)).collect();
        spacings.sort_by(f64::total_cmp);
        let [least, most] = REACH.map(|share| share * mesh.bounds().diagonal());
        let reach = (SPACINGS * spacings[spacings.len() / 2]).clamp(least, most);

        let (mut far, mut all, mut worst) = (0.0, 0.0, (0.0, [0.0; 3]));
        let mut rule = Samples::default();
        for face in faces {
            mesh.sample_face(face, 5, &mut rule);
            for (&point, weight) in rule.points.iter().zip(&rule.weights) {
                let gap = gap(point, 0);
                all += weight;
                far += weight * f64::from(gap > reach);
                if gap > worst.0 {
                    worst = (gap, point);
                }
            }
        }
        Self {
            share: far / all.max(f64::MIN_POSITIVE),
            worst: worst.1,
            distance: worst.0,
        }
    }
}
