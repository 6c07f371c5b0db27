//! Fitted tetrahedra: a graded grid is cut along each shape, and then improved.
//!
//! The cells outside a curved domain are kept to the end. With all space filled, a change that
//! leaves every cell right-handed cannot make the mesh overlap itself.

mod cut;
mod planes;
mod surface;
mod tetrahedra;
mod thin;
mod volume;

pub use thin::{bulk_size, thin_parts};

use super::scene::Scene;
use super::zones::ZonedMesh;
use super::{background, improve};
use crate::mesh::MeshError;
use surface::Surfaces;
use tetrahedra::Tetrahedra;

pub fn tetrahedra(scene: &Scene, max_cells: usize) -> Result<ZonedMesh<4>, MeshError> {
    let planes = [0, 1, 2].map(|axis| planes::planes(scene, axis));
    let is_near = |center, size: f64| scene.shapes[0].distance(3, center) < 0.7 * size;
    let (nodes, cells) = background::graded_grid(&planes, &scene.field, is_near, max_cells)?;
    let surfaces = Surfaces::of(&scene.shapes);
    let mut mesh = Tetrahedra::new(nodes, cells, &surfaces);
    let grid_nodes = mesh.nodes.len();
    for shape in 0..scene.shapes.len() {
        cut::cut(&mut mesh, shape);
    }
    improve::remove_short_edges(&mut mesh, grid_nodes, &scene.field);
    improve::improve(&mut mesh, &scene.field);
    if scene.shapes.iter().any(|shape| shape.is_curved()) {
        volume::bulge(&mut mesh);
        improve::improve(&mut mesh, &scene.field);
        volume::restore(&mut mesh, &scene.shapes);
        if let Some(shape) = volume::misshapen(&mesh, &scene.shapes) {
            return Err(MeshError::new(format!(
                "{} cannot keep its volume with cells of this size; ask for smaller ones",
                scene.name(shape)
            )));
        }
    }
    let cells = mesh.cells().map(|cell| (cell.corners, cell.zone)).collect();
    Ok(ZonedMesh {
        nodes: mesh.simplices.nodes,
        cells,
        zones: mesh.zones,
    })
}
