//! Finds the cells and boundary faces at or near a point.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Mesh;
use crate::geometry::vector::{cross, distance, dot, norm, sub};
use crate::geometry::{Bounds, Point, polygon, simplex};

pub type Tree = RTree<GeomWithData<Rectangle<Point>, u32>>;

/// The share of the mesh's diagonal by which a point may miss it: coordinates in files often have
/// only five or six digits.
const ROUNDING: f64 = 1e-5;
/// The share of a cell's size within which a point is on its side.
const TOUCHING: f64 = 1e-10;

/// The point of the boundary that is nearest to another.
#[derive(Debug, Clone, Copy)]
pub struct BoundaryPoint {
    pub point: Point,
    pub face: usize,
    pub distance: f64,
}

impl Mesh {
    /// A cell that holds the point, or the nearest one if it misses the mesh by rounding alone.
    pub fn locate(&self, point: Point) -> Option<usize> {
        let inside = self
            .cells_near(point, 0.0)
            .filter(|&cell| self.cell_contains(cell, point));
        inside.min().or_else(|| {
            let margin = ROUNDING * self.bounds.diagonal();
            self.boundary_near(point, margin).next()?;
            let nearest = self.nearest_boundary(point);
            (nearest.distance <= margin).then(|| self.face_cells(nearest.face).0)
        })
    }

    /// Every cell that holds or touches the point, ascending; the nearest one if there is none.
    pub fn cells_at(&self, point: Point) -> Vec<usize> {
        let near = self.cells_near(point, 0.0);
        let mut cells: Vec<_> = near
            .filter(|&cell| self.cell_contains(cell, point))
            .collect();
        if cells.is_empty() {
            cells.push(self.face_cells(self.nearest_boundary(point).face).0);
        }
        cells.sort_unstable();
        cells
    }

    /// The cells whose bounds come within `radius` of the point along every axis.
    pub fn cells_near(&self, point: Point, radius: f64) -> impl Iterator<Item = usize> + '_ {
        near(self.cell_tree(), point, radius)
    }

    /// Builds now what the first search for a cell would.
    pub fn prepare_search(&self) {
        self.cell_tree();
    }

    /// The boundary faces whose bounds come within `radius` of the point along every axis.
    pub fn boundary_near(&self, point: Point, radius: f64) -> impl Iterator<Item = usize> + '_ {
        near(self.boundary_tree(), point, radius)
    }

    pub fn nearest_boundary(&self, point: Point) -> BoundaryPoint {
        let mut best: Option<BoundaryPoint> = None;
        for (entry, squared) in self
            .boundary_tree()
            .nearest_neighbor_iter_with_distance_2(point)
        {
            if best.is_some_and(|best| best.distance * best.distance <= squared) {
                break;
            }
            let face = entry.data as usize;
            let nearest = self.nearest_on_face(face, point);
            let distance = distance(nearest, point);
            if best.is_none_or(|best| distance < best.distance) {
                best = Some(BoundaryPoint {
                    point: nearest,
                    face,
                    distance,
                });
            }
        }
        best.expect("every mesh has a boundary")
    }

    pub fn nearest_on_face(&self, face: usize, point: Point) -> Point {
        self.with_points(self.face_nodes(face), |corners| {
            polygon::nearest(corners, point)
        })
    }

    /// Whether the point is in the cell or on its side.
    pub fn cell_contains(&self, cell: usize, point: Point) -> bool {
        let nodes = self.cell_nodes(cell);
        if nodes.len() == self.dimension + 1 {
            return self.with_points(nodes, |corners| {
                let gradients = simplex::barycentric_gradients(corners);
                let weights = simplex::barycentric(corners[0], &gradients, point);
                weights.iter().all(|&weight| weight >= -TOUCHING)
            });
        }
        let faces = || self.cell_faces(cell).iter().map(|&face| face as usize);
        let mut angle = 0.0;
        for face in faces() {
            let sign = self.face_sign(cell, face);
            self.face_simplices(face, |corners, _| angle += sign * subtended(corners, point));
        }
        // The faces subtend 2π or 4π at a point inside, and nothing at one outside.
        angle > 3.0 || {
            let margin = TOUCHING * self.cell_diameter(cell);
            faces().any(|face| distance(self.nearest_on_face(face, point), point) <= margin)
        }
    }

    fn cell_tree(&self) -> &Tree {
        let cells = || self.tree((0..self.cell_count()).map(|cell| (cell, self.cell_nodes(cell))));
        self.cell_tree.get_or_init(cells)
    }

    fn boundary_tree(&self) -> &Tree {
        let faces = || {
            self.tree(
                self.boundary_faces()
                    .map(|face| (face, self.face_nodes(face))),
            )
        };
        self.boundary_tree.get_or_init(faces)
    }

    fn tree<'a>(&self, entries: impl Iterator<Item = (usize, &'a [u32])>) -> Tree {
        let entry = |(index, nodes): (usize, &[u32])| {
            let bounds = Bounds::of(nodes.iter().map(|&node| self.nodes[node as usize]));
            let Bounds { min, max } = bounds.widened(TOUCHING * bounds.diagonal());
            GeomWithData::new(Rectangle::from_corners(min, max), index as u32)
        };
        RTree::bulk_load(entries.map(entry).collect())
    }
}

fn near(tree: &Tree, point: Point, radius: f64) -> impl Iterator<Item = usize> + '_ {
    let Bounds { min, max } = Bounds::of([point]).widened(radius);
    let found = tree.locate_in_envelope_intersecting(AABB::from_corners(min, max));
    found.map(|entry| entry.data as usize)
}

/// The signed angle of a segment, or solid angle of a triangle, seen from `point`.
fn subtended(corners: &[Point], point: Point) -> f64 {
    let (a, b) = (sub(corners[0], point), sub(corners[1], point));
    let Some(&third) = corners.get(2) else {
        return cross(a, b)[2].atan2(dot(a, b));
    };
    let c = sub(third, point);
    let cosine = norm(a) * norm(b) * norm(c)
        + dot(a, b) * norm(c)
        + dot(b, c) * norm(a)
        + dot(c, a) * norm(b);
    2.0 * dot(cross(a, b), c).atan2(cosine)
}
