//! Meshes of polygons or polyhedra. A face is a side of a cell: an edge in 2-D, a flat polygon in 3-D.

mod boxes;
mod build;
mod cells;
pub mod conform;
pub mod generate;
mod integrate;
mod jagged;
mod locate;
mod orient;
pub mod read;
pub mod refine;
mod stored;
pub mod summary;
#[cfg(test)]
mod tests;
pub mod voxels;

use std::sync::OnceLock;

pub use boxes::{GridCells, pieces};
pub use build::MeshError;
pub use cells::Cells;
pub use integrate::Classes;
pub use jagged::Jagged;

use crate::geometry::vector::{add, diameter, dot, mean, norm, scale, sub, unit};
use crate::geometry::{Bounds, Point, polygon, simplex};

const NO_CELL: u32 = u32::MAX;

#[derive(Debug)]
pub struct Mesh {
    dimension: usize,
    nodes: Vec<Point>,
    cell_nodes: Jagged,
    cell_faces: Jagged,
    face_nodes: Jagged,
    face_cells: Vec<[u32; 2]>,
    labels: Vec<i32>,
    bounds: Bounds,
    simplicial: bool,
    cell_tree: OnceLock<locate::Tree>,
    boundary_tree: OnceLock<locate::Tree>,
}

impl Mesh {
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// All nodes, those of no cell included.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    pub fn cell_count(&self) -> usize {
        self.cell_nodes.len()
    }

    pub fn face_count(&self) -> usize {
        self.face_cells.len()
    }

    pub fn labels(&self) -> &[i32] {
        &self.labels
    }

    /// The bounds of the cells.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Whether every cell is a triangle or a tetrahedron.
    pub fn is_simplicial(&self) -> bool {
        self.simplicial
    }

    /// Anticlockwise in 2-D, and right-handed for a tetrahedron. Other solids keep the order in
    /// which they were given, so their shape is in [`Self::outward_face`].
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> &[u32] {
        &self.cell_nodes[cell]
    }

    /// In 2-D face i runs from node i to the next. In a tetrahedron it lies opposite node i.
    #[inline]
    pub fn cell_faces(&self, cell: usize) -> &[u32] {
        &self.cell_faces[cell]
    }

    /// The faces of every cell.
    pub fn faces_by_cell(&self) -> &Jagged {
        &self.cell_faces
    }

    /// In the order that makes the normal point out of the face's first cell.
    #[inline]
    pub fn face_nodes(&self, face: usize) -> &[u32] {
        &self.face_nodes[face]
    }

    /// The face's first cell, and its second unless the face is on the boundary.
    #[inline]
    pub fn face_cells(&self, face: usize) -> (usize, Option<usize>) {
        let [first, second] = self.face_cells[face];
        (
            first as usize,
            (second != NO_CELL).then_some(second as usize),
        )
    }

    #[inline]
    pub fn is_boundary(&self, face: usize) -> bool {
        self.face_cells[face][1] == NO_CELL
    }

    pub fn boundary_faces(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.face_count()).filter(|&face| self.is_boundary(face))
    }

    /// 1 if the face's normal points out of this cell, and −1 if into it.
    #[inline]
    pub fn face_sign(&self, cell: usize, face: usize) -> f64 {
        if self.face_cells(face).0 == cell {
            1.0
        } else {
            -1.0
        }
    }

    /// The nodes of one of the cell's faces, in the order that makes the normal point out of it.
    pub fn outward_face(&self, cell: usize, face: usize) -> Vec<u32> {
        let mut nodes = self.face_nodes(face).to_vec();
        if self.face_sign(cell, face) < 0.0 {
            nodes.reverse();
        }
        nodes
    }

    /// Calls `action` with the positions of some nodes, without allocating if they are few.
    #[inline]
    pub fn with_points<T>(&self, nodes: &[u32], action: impl FnOnce(&[Point]) -> T) -> T {
        let point = |&node: &u32| self.nodes[node as usize];
        let mut few = [[0.0; 3]; 4];
        if nodes.len() > few.len() {
            return action(&nodes.iter().map(point).collect::<Vec<_>>());
        }
        for (slot, node) in few.iter_mut().zip(nodes) {
            *slot = point(node);
        }
        action(&few[..nodes.len()])
    }

    /// The unit normal, pointing out of the face's first cell.
    pub fn face_normal(&self, face: usize) -> Point {
        unit(self.with_points(self.face_nodes(face), polygon::area_vector))
    }

    pub fn face_measure(&self, face: usize) -> f64 {
        norm(self.with_points(self.face_nodes(face), polygon::area_vector))
    }

    /// The mean of the face's nodes.
    pub fn face_center(&self, face: usize) -> Point {
        self.with_points(self.face_nodes(face), |points| mean(points.iter().copied()))
    }

    pub fn cell_diameter(&self, cell: usize) -> f64 {
        self.with_points(self.cell_nodes(cell), diameter)
    }

    pub fn cell_measure(&self, cell: usize) -> f64 {
        let mut measure = 0.0;
        self.cell_simplices(cell, |_, part| measure += part);
        measure
    }

    pub fn cell_centroid(&self, cell: usize) -> Point {
        let origin = self.nodes[self.cell_nodes(cell)[0] as usize];
        let (mut moment, mut measure) = ([0.0; 3], 0.0);
        self.cell_simplices(cell, |corners, part| {
            let center = mean(corners.iter().map(|&corner| sub(corner, origin)));
            moment = add(moment, scale(center, part));
            measure += part;
        });
        add(origin, scale(moment, 1.0 / measure))
    }

    /// Visits simplices whose signed sum is the face, with the signed measure of each.
    pub fn face_simplices(&self, face: usize, mut visit: impl FnMut(&[Point], f64)) {
        self.with_points(self.face_nodes(face), |points| {
            if points.len() <= 3 {
                return visit(points, simplex::measure(points));
            }
            let normal = unit(polygon::area_vector(points));
            for pair in points[1..].windows(2) {
                let triangle = [points[0], pair[0], pair[1]];
                let area = polygon::area_vector(&triangle);
                visit(&triangle, dot(area, normal));
            }
        });
    }

    /// Visits simplices whose signed sum is the cell, with the signed measure of each: the cones
    /// from its first node over its faces. Only a cell that is not convex has negative ones.
    pub fn cell_simplices(&self, cell: usize, mut visit: impl FnMut(&[Point], f64)) {
        let nodes = self.cell_nodes(cell);
        if nodes.len() == self.dimension + 1 {
            return self.with_points(nodes, |corners| {
                visit(corners, simplex::signed_measure(corners))
            });
        }
        let mut corners = [self.nodes[nodes[0] as usize]; 4];
        for &face in self.cell_faces(cell) {
            let face = face as usize;
            if !self.face_nodes(face).contains(&nodes[0]) {
                self.face_simplices(face, |base, _| {
                    let cone = &mut corners[..=base.len()];
                    cone[1..].copy_from_slice(base);
                    visit(
                        cone,
                        self.face_sign(cell, face) * simplex::signed_measure(cone),
                    );
                });
            }
        }
    }

    /// The memory that the mesh and its search trees take, roughly.
    pub fn bytes(&self) -> usize {
        let lists = self.cell_nodes.bytes() + self.cell_faces.bytes() + self.face_nodes.bytes();
        lists + 24 * self.nodes.len() + 8 * self.face_count() + 100 * self.cell_count()
    }
}
