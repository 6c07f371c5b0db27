//! Cells as they are given, before their faces are oriented and matched.

use super::Jagged;

/// The faces of the solids that a list of nodes can name, in VTK's numbering. They all face
/// outwards or all inwards, according to the cell's handedness.
fn face_table(nodes: usize) -> Option<&'static [&'static [usize]]> {
    match nodes {
        4 => Some(&[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]]),
        5 => Some(&[
            &[0, 3, 2, 1],
            &[0, 1, 4],
            &[1, 2, 4],
            &[2, 3, 4],
            &[3, 0, 4],
        ]),
        6 => Some(&[
            &[0, 1, 2],
            &[3, 5, 4],
            &[0, 3, 4, 1],
            &[1, 4, 5, 2],
            &[2, 5, 3, 0],
        ]),
        8 => Some(&[
            &[0, 3, 2, 1],
            &[4, 5, 6, 7],
            &[0, 1, 5, 4],
            &[1, 2, 6, 5],
            &[2, 3, 7, 6],
            &[3, 0, 4, 7],
        ]),
        _ => None,
    }
}

#[derive(Debug, Clone, Default)]
pub struct Cells {
    nodes: Jagged,
    /// For each cell its rows of `faces`: none unless it was given by its faces.
    face_rows: Jagged,
    faces: Jagged,
}

impl Cells {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a polygon in 2-D; in 3-D a tetrahedron, pyramid, wedge or hexahedron in VTK's order.
    pub fn push(&mut self, nodes: &[u32]) {
        self.nodes.push(nodes.iter().copied());
        self.face_rows.push([]);
    }

    /// Adds a polyhedron by its faces, each running either way round.
    pub fn push_polyhedron(&mut self, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) {
        let (first, start) = (self.faces.len(), self.faces.items().len());
        for face in faces {
            self.faces.push(face.as_ref().iter().copied());
        }
        self.face_rows.push(first as u32..self.faces.len() as u32);
        let mut nodes = self.faces.items()[start..].to_vec();
        nodes.sort_unstable();
        nodes.dedup();
        self.nodes.push(nodes);
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The nodes as pushed; for a polyhedron given by faces, ascending.
    pub fn nodes(&self, cell: usize) -> &[u32] {
        &self.nodes[cell]
    }

    /// Whether the cell was given by its faces.
    pub fn is_polyhedron(&self, cell: usize) -> bool {
        !self.face_rows[cell].is_empty()
    }

    /// Replaces `faces` by those of a cell. There are none if its nodes name no known solid.
    pub fn faces(&self, dimension: usize, cell: usize, faces: &mut Jagged) {
        if self.is_polyhedron(cell) {
            faces.clear();
            for &row in &self.face_rows[cell] {
                faces.push(self.faces[row as usize].iter().copied());
            }
        } else {
            standard_faces(dimension, self.nodes(cell), faces);
        }
    }
}

/// Replaces `faces` by those of the polygon or the standard solid with these nodes.
pub fn standard_faces(dimension: usize, nodes: &[u32], faces: &mut Jagged) {
    faces.clear();
    if dimension == 2 {
        for (index, &node) in nodes.iter().enumerate() {
            faces.push([node, nodes[(index + 1) % nodes.len()]]);
        }
    } else {
        for face in face_table(nodes.len()).unwrap_or_default() {
            faces.push(face.iter().map(|&corner| nodes[corner]));
        }
    }
}
