//! The surfaces of the body and of its regions, for drawing them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::mesh::Mesh;
use crate::solve::Layout;

#[derive(Default, Serialize)]
pub struct Surface {
    /// For a region, the label of its cells.
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<i32>,
    nodes: Vec<Vec<f32>>,
    /// Anticlockwise, seen from outside.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    triangles: Vec<[u32; 3]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    segments: Vec<[u32; 2]>,
    /// The place in `nodes` of each of the mesh's nodes that is there.
    #[serde(skip)]
    places: FxHashMap<u32, u32>,
}

impl Surface {
    /// Adds a face of a cell that lies inside the surface.
    fn add(&mut self, mesh: &Mesh, cell: usize, face: usize) {
        let mut ring = mesh.outward_face(cell, face);
        for node in &mut ring {
            let point = &mesh.nodes()[*node as usize][..mesh.dimension()];
            *node = *self.places.entry(*node).or_insert_with(|| {
                (self.nodes).push(point.iter().map(|&value| value as f32).collect());
                self.nodes.len() as u32 - 1
            });
        }
        if let [from, to] = ring[..] {
            self.segments.push([from, to]);
        }
        let fan = ring[1..].windows(2).map(|side| [ring[0], side[0], side[1]]);
        self.triangles.extend(fan);
    }
}

/// The body's surface, and that of each zone but the one which has most of the body's.
pub fn surfaces(layout: &Layout) -> (Surface, Vec<Surface>) {
    let (mesh, mut body) = (layout.mesh(), Surface::default());
    let mut exposed = BTreeMap::<u32, f64>::new();
    for face in mesh.boundary_faces() {
        let (cell, _) = mesh.face_cells(face);
        body.add(mesh, cell, face);
        *exposed.entry(layout.zones[cell]).or_default() += mesh.face_measure(face);
    }
    let background = exposed.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let mut regions = BTreeMap::<u32, Surface>::new();
    for face in 0..mesh.face_count() {
        let (first, second) = mesh.face_cells(face);
        if second.is_some_and(|second| layout.zones[first] == layout.zones[second]) {
            continue;
        }
        for cell in std::iter::once(first).chain(second) {
            if background.is_some_and(|(zone, _)| zone != layout.zones[cell]) {
                let region = regions.entry(layout.zones[cell]).or_default();
                region.label = Some(mesh.labels()[cell]);
                region.add(mesh, cell, face);
            }
        }
    }
    (body, regions.into_values().collect())
}
