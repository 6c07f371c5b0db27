//! The nodes that lie within an edge of a solid mesh, which a face need not list.

use rustc_hash::FxHashMap;

use super::sides;
use crate::mesh::Mesh;
use crate::mesh::orient::lies_between;

/// One node within each such edge. Others are found within its two parts.
pub struct Hanging(FxHashMap<(u32, u32), u32>);

impl Hanging {
    pub fn of(mesh: &Mesh) -> Self {
        let mut hanging = Self(FxHashMap::default());
        // A node that one cell learns of may hang on its other edges, and so reach further cells.
        while mesh.dimension() == 3 && !mesh.is_simplicial() {
            let known = hanging.0.len();
            (0..mesh.cell_count()).for_each(|cell| hanging.search(mesh, cell));
            if hanging.0.len() == known {
                break;
            }
        }
        hanging
    }

    fn search(&mut self, mesh: &Mesh, cell: usize) {
        let faces = mesh.cell_faces(cell).iter();
        let rings: Vec<_> = faces
            .map(|&face| self.complete(mesh.face_nodes(face as usize)))
            .collect();
        let mut nodes = rings.concat();
        nodes.extend(mesh.cell_nodes(cell));
        nodes.sort_unstable();
        nodes.dedup();
        let point = |node: u32| mesh.nodes()[node as usize];
        for (a, b) in rings.iter().flat_map(|ring| sides(ring)) {
            let hangs = |&&node: &&u32| {
                node != a && node != b && lies_between(point(a), point(b), point(node))
            };
            if let Some(&node) = nodes.iter().find(hangs) {
                self.0.entry((a.min(b), a.max(b))).or_insert(node);
            }
        }
    }

    /// The face with every node on its sides.
    pub fn complete(&self, face: &[u32]) -> Vec<u32> {
        let (mut ring, mut index) = (face.to_vec(), 0);
        while index < ring.len() {
            let (a, b) = (ring[index], ring[(index + 1) % ring.len()]);
            match self.0.get(&(a.min(b), a.max(b))) {
                Some(node) if !ring.contains(node) => ring.insert(index + 1, *node),
                _ => index += 1,
            }
        }
        ring
    }
}
