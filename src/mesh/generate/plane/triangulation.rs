//! A constrained Delaunay triangulation whose triangles keep their zone as points are added.

use spade::handles::{
    DirectedEdgeHandle, FixedDirectedEdgeHandle, FixedFaceHandle, FixedVertexHandle, InnerTag,
};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation as _};

use crate::geometry::Point;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{diameter, dot, mean, sub, unit};
use crate::mesh::MeshError;
use crate::mesh::generate::scene::too_close;
use crate::mesh::generate::zones::{OUTSIDE, Zoned};

pub type PlaneVertex = FixedVertexHandle;
pub type Edge = FixedDirectedEdgeHandle;
pub type Face = FixedFaceHandle<InnerTag>;
pub type EdgeView<'a> = DirectedEdgeHandle<'a, Point2<f64>, (), CdtEdge<()>, u32>;

pub struct Triangulation {
    pub delaunay: ConstrainedDelaunayTriangulation<Point2<f64>, (), (), u32>,
    pending: Vec<Edge>,
}

/// What becomes of an attempt to add a point.
pub enum Insertion {
    Done(PlaneVertex),
    /// The point lies behind this edge of an outline, or too near it.
    Blocked(Edge),
    Failed,
}

pub fn point(position: Point2<f64>) -> Point {
    [position.x, position.y, 0.0]
}

fn position(point: Point) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point[0], point[1]))
}

pub fn zone(edge: EdgeView) -> u32 {
    edge.face().as_inner().map_or(OUTSIDE, |face| *face.data())
}

impl Triangulation {
    pub fn new(points: &[Point], edges: Vec<[usize; 2]>) -> Result<Self, MeshError> {
        // Four far corners keep the outlines off the convex hull.
        let far = [(-4.0, -4.0), (4.0, -4.0), (4.0, 4.0), (-4.0, 4.0)].map(Point2::from);
        let vertices = points.iter().map(|&point| position(point)).chain(far);
        let mut crossed = false;
        let loaded =
            ConstrainedDelaunayTriangulation::try_bulk_load_cdt(vertices.collect(), edges, |_| {
                crossed = true
            });
        let delaunay = loaded.ok().filter(|_| !crossed).ok_or_else(too_close)?;
        Ok(Self {
            delaunay,
            pending: Vec::new(),
        })
    }

    pub fn corners(&self, face: Face) -> [Point; 3] {
        self.delaunay.face(face).positions().map(point)
    }

    /// Gives each part that the outlines enclose the zone of a point well inside it.
    pub fn label(&mut self, mut zone_at: impl FnMut(Point) -> u32) {
        let mut seen = vec![false; self.delaunay.num_all_faces()];
        for first in self.delaunay.fixed_inner_faces() {
            if std::mem::replace(&mut seen[first.index()], true) {
                continue;
            }
            let (mut part, mut next) = (vec![first], 0);
            let mut widest = (-1.0, [0.0; 3]);
            while let Some(&face) = part.get(next) {
                next += 1;
                let corners = self.corners(face);
                let width = signed_measure(&corners) / diameter(&corners);
                if width > widest.0 {
                    widest = (width, mean(corners));
                }
                let sides = self.delaunay.face(face).adjacent_edges().into_iter();
                let open = sides.filter(|side| !side.is_constraint_edge());
                for beyond in open.filter_map(|side| side.rev().face().as_inner()) {
                    if !std::mem::replace(&mut seen[beyond.fix().index()], true) {
                        part.push(beyond.fix());
                    }
                }
            }
            let zone = zone_at(widest.1);
            for face in part {
                *self.delaunay.face_data_mut(face) = zone;
            }
        }
    }

    /// Adds a point that lies in the circumcircle of `face`, unless it sees an edge of an outline
    /// at an angle whose cosine is below `widest`.
    pub fn insert(&mut self, face: Face, new: Point, widest: f64) -> Insertion {
        let start = self.delaunay.face(face);
        let zone = *start.data();
        self.pending.clear();
        self.pending
            .extend(start.adjacent_edges().map(|side| side.fix()));
        // The triangles that the point replaces form a tree, so none is visited twice.
        for _ in 0..3 * self.delaunay.num_all_faces() {
            let Some(side) = self.pending.pop() else {
                let hint = start.vertices()[0].fix();
                let Ok(vertex) = self.delaunay.insert_with_hint(position(new), hint) else {
                    break;
                };
                self.label_around(vertex, None, [zone; 2]);
                return Insertion::Done(vertex);
            };
            let side = self.delaunay.directed_edge(side);
            let [from, to] = side.positions().map(point);
            let is_behind = signed_measure(&[from, to, new]) <= 0.0;
            if side.is_constraint_edge() {
                if is_behind || dot(unit(sub(from, new)), unit(sub(to, new))) < widest {
                    return Insertion::Blocked(side.fix());
                }
            } else if (side.rev().opposite_position())
                .is_some_and(|apex| in_circle([to, from, point(apex)], new))
            {
                self.pending
                    .extend([side.rev().next().fix(), side.rev().prev().fix()]);
            } else if is_behind {
                break;
            }
        }
        Insertion::Failed
    }

    /// Splits an edge of an outline at a point on it.
    pub fn split(&mut self, edge: Edge, new: Point) -> Option<PlaneVertex> {
        let edge = self.delaunay.directed_edge(edge);
        let [from, to] = edge.vertices().map(|end| end.fix());
        let zones = [zone(edge), zone(edge.rev())];
        let vertex = self.delaunay.insert_with_hint(position(new), from).ok()?;
        // Rounding may put the point beside the edge, which then survives the insertion.
        if let Some(whole) = self.delaunay.get_edge_from_neighbors(from, to) {
            let whole = whole.fix().as_undirected();
            self.delaunay.try_add_constraint(from, vertex);
            self.delaunay.try_add_constraint(vertex, to);
            self.delaunay.remove_constraint_edge(whole);
        }
        self.label_around(vertex, Some([from, to]), zones);
        Some(vertex)
    }

    /// Gives the triangles around a new vertex the zones on the left and right of the edge it split.
    fn label_around(
        &mut self,
        vertex: PlaneVertex,
        split: Option<[PlaneVertex; 2]>,
        [left, right]: [u32; 2],
    ) {
        let first = match split {
            Some([_, to]) => self.delaunay.get_edge_from_neighbors(vertex, to),
            None => self.delaunay.vertex(vertex).out_edge(),
        };
        let Some(first) = first.map(|edge| edge.fix()) else {
            return;
        };
        let (mut spoke, mut zone) = (first, left);
        loop {
            let edge = self.delaunay.directed_edge(spoke);
            if split.is_some_and(|[from, _]| edge.to().fix() == from) {
                zone = right;
            }
            spoke = edge.ccw().fix();
            let face = edge.face().fix();
            *self.delaunay.face_data_mut(face) = zone;
            if spoke == first {
                return;
            }
        }
    }

    /// The nodes, the triangles in the domain with their zones, and which nodes are on an outline.
    pub fn into_parts(self) -> (Vec<Point>, Vec<Zoned<3>>, Vec<bool>) {
        let nodes: Vec<_> = self
            .delaunay
            .vertices()
            .map(|vertex| point(vertex.position()))
            .collect();
        let mut fixed = vec![false; nodes.len()];
        for edge in self.delaunay.directed_edges() {
            fixed[edge.from().fix().index()] |= edge.is_constraint_edge();
        }
        let inside = self
            .delaunay
            .inner_faces()
            .filter(|face| *face.data() != OUTSIDE);
        let cells = inside.map(|face| {
            (
                face.vertices().map(|corner| corner.fix().index() as u32),
                *face.data(),
            )
        });
        (nodes, cells.collect(), fixed)
    }
}

/// Whether `point` is within the circumcircle of an anticlockwise triangle.
fn in_circle(corners: [Point; 3], point: Point) -> bool {
    let [a, b, c] = corners.map(|corner| sub(corner, point));
    let lifted = |p: Point, q: Point, r: Point| dot(p, p) * (q[0] * r[1] - q[1] * r[0]);
    lifted(a, b, c) + lifted(b, c, a) + lifted(c, a, b) > 0.0
}
