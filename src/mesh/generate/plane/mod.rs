//! Fitted triangles: outlines become edges, and a constrained Delaunay triangulation fills them.

mod arrange;
mod fill;
mod outline;
mod smooth;
mod triangulation;

pub use outline::corners;

use super::scene::Scene;
use super::sizing::gap_to;
use super::zones::{OUTSIDE, ZonedMesh, Zones};
use crate::geometry::{Bounds, polygon};
use crate::mesh::MeshError;
use triangulation::Triangulation;

/// Points nearer than this to each other, or to a side, are on it.
const TOUCHING: f64 = 1e-7;

pub fn triangles(scene: &Scene, max_cells: usize) -> Result<ZonedMesh<3>, MeshError> {
    let outlines = outline::outlines(scene);
    let (points, edges) = arrange::edges(&outlines, &scene.field);
    let mut triangulation = Triangulation::new(&points, edges)?;

    let bounds: Vec<_> = (outlines.iter())
        .map(|outline| Bounds::of(outline.iter().copied()))
        .collect();
    let mut zones = Zones::new();
    triangulation.label(|point| {
        let holds = |&shape: &usize| {
            gap_to(&bounds[shape], point) == 0.0
                && polygon::contains(&outlines[shape], [0.0, 0.0, 1.0], point)
        };
        if !holds(&0) {
            return OUTSIDE;
        }
        let shapes = (0..outlines.len()).filter(holds);
        shapes.fold(OUTSIDE, |zone, shape| zones.enter(zone, shape))
    });

    fill::fill(&mut triangulation, &scene.field, max_cells)?;
    let (mut nodes, cells, fixed) = triangulation.into_parts();
    smooth::smooth(&mut nodes, &cells, &fixed);
    Ok(ZonedMesh {
        nodes,
        cells,
        zones,
    })
}
