//! Joins cells into a mesh by matching their faces.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::FxBuildHasher;

use super::orient::{Oriented, gather, lies_between};
use super::{Cells, Jagged, Mesh, NO_CELL};
use crate::geometry::vector::dot;
use crate::geometry::{Bounds, Point, polygon};

/// Why a mesh cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}{detail}", cell.map(|cell| format!("cell {cell}: ")).unwrap_or_default())]
pub struct MeshError {
    /// The cell at fault, counted from 0.
    pub cell: Option<usize>,
    pub detail: String,
}

impl MeshError {
    pub fn new(detail: impl Into<String>) -> Self {
        let (cell, detail) = (None, detail.into());
        Self { cell, detail }
    }

    pub fn in_cell(cell: usize, detail: impl Into<String>) -> Self {
        let (cell, detail) = (Some(cell), detail.into());
        Self { cell, detail }
    }
}

impl Mesh {
    /// Builds a mesh from cells of either orientation. Unused nodes are kept, so node numbers do
    /// not change. `labels` has one entry for each cell, or none, which labels every cell 0.
    pub fn new(
        dimension: usize,
        nodes: Vec<Point>,
        cells: &Cells,
        mut labels: Vec<i32>,
    ) -> Result<Self, MeshError> {
        if cells.is_empty() {
            return Err(MeshError::new("the mesh has no cells"));
        }
        if labels.is_empty() {
            labels = vec![0; cells.len()];
        } else if labels.len() != cells.len() {
            let (labels, cells) = (labels.len(), cells.len());
            return Err(MeshError::new(format!(
                "there are {labels} labels for {cells} cells; give one for each"
            )));
        }
        if let Some(node) = nodes
            .iter()
            .position(|node| !node.iter().all(|value| value.abs() < 1e50))
        {
            return Err(MeshError::new(format!(
                "node {node}, counted from 0, has a coordinate that is huge or not a number"
            )));
        }

        let mut faces = Faces::new(nodes.len());
        let (mut cell_nodes, mut cell_faces) = (Jagged::new(), Jagged::new());
        let (mut oriented, mut found) = (Oriented::default(), Vec::new());
        for cell in 0..cells.len() {
            let fault = |detail| MeshError::in_cell(cell, detail);
            oriented
                .set(dimension, &nodes, cells, cell)
                .map_err(fault)?;
            for face in oriented.faces.iter() {
                found.push(faces.join(&nodes, face, cell as u32).map_err(fault)?);
            }
            cell_nodes.push(oriented.nodes.iter().copied());
            cell_faces.push(found.drain(..));
        }
        Ok(Self {
            dimension,
            bounds: Bounds::of(cell_nodes.items().iter().map(|&node| nodes[node as usize])),
            simplicial: cell_nodes.items().len() == (dimension + 1) * cells.len(),
            nodes,
            cell_nodes,
            cell_faces,
            face_nodes: faces.nodes,
            face_cells: faces.cells,
            labels,
            cell_tree: OnceLock::new(),
            boundary_tree: OnceLock::new(),
        })
    }
}

/// The faces met so far, found again by their corners.
struct Faces {
    nodes: Jagged,
    cells: Vec<[u32; 2]>,
    /// Each face's corners, ascending. A node in the middle of a side is no corner.
    keys: Jagged,
    /// Faces are chained by a hash of their corners: the latest of each chain, and each one's next.
    heads: Vec<u32>,
    next: Vec<u32>,
    key: Vec<u32>,
    corners: Vec<Point>,
}

impl Faces {
    fn new(nodes: usize) -> Self {
        Self {
            nodes: Jagged::new(),
            cells: Vec::new(),
            keys: Jagged::new(),
            heads: vec![u32::MAX; 8 * nodes + 8],
            next: Vec::new(),
            key: Vec::new(),
            corners: Vec::new(),
        }
    }

    /// Returns the number of this outward face of `cell`, new or shared with an earlier cell.
    fn join(&mut self, points: &[Point], face: &[u32], cell: u32) -> Result<u32, String> {
        let point = |index: usize| points[face[index % face.len()] as usize];
        let is_corner = |&index: &usize| {
            face.len() <= 3
                || !lies_between(
                    point(index + face.len() - 1),
                    point(index + 1),
                    point(index),
                )
        };
        self.key.clear();
        self.key
            .extend((0..face.len()).filter(is_corner).map(|index| face[index]));
        self.key.sort_unstable();
        let chain = FxBuildHasher.hash_one(&self.key) as usize % self.heads.len();

        let mut known = self.heads[chain];
        while known != u32::MAX && self.keys[known as usize] != self.key[..] {
            known = self.next[known as usize];
        }
        if known == u32::MAX {
            let new = self.cells.len() as u32;
            self.next
                .push(std::mem::replace(&mut self.heads[chain], new));
            self.keys.push(self.key.iter().copied());
            self.nodes.push(face.iter().copied());
            self.cells.push([cell, NO_CELL]);
            return Ok(new);
        }

        let mut area = |nodes: &[u32]| {
            gather(points, nodes, &mut self.corners);
            polygon::area_vector(&self.corners)
        };
        let same_side = dot(area(face), area(&self.nodes[known as usize])) > 0.0;
        let [first, second] = &mut self.cells[known as usize];
        if same_side || *second != NO_CELL || *first == cell {
            let other = if same_side || *second == NO_CELL {
                *first
            } else {
                *second
            };
            return Err(format!(
                "it overlaps cell {other}, counted from 0; remove one of the two, or untangle their nodes"
            ));
        }
        *second = cell;
        Ok(known)
    }
}
