//! The shapes that a fitted mesh is to follow.

use super::frame::UnitFrame;
use super::sizing::SizeField;
use crate::geometry::Shape;
use crate::mesh::MeshError;

/// What is to be meshed, in the domain's frame.
pub struct Scene {
    pub frame: UnitFrame,
    /// The domain, then the regions that reach it.
    pub shapes: Vec<Shape>,
    /// For each shape after the domain, its place among the regions as given.
    pub regions: Vec<usize>,
    pub field: SizeField,
    pub arc: f64,
}

impl Scene {
    /// How messages call one of `shapes`.
    pub fn name(&self, shape: usize) -> String {
        name(shape.checked_sub(1).map(|kept| self.regions[kept]))
    }
}

pub fn name(region: Option<usize>) -> String {
    region.map_or("the domain".into(), |index| {
        format!("region {index}, counted from 0,")
    })
}

pub fn too_close() -> MeshError {
    MeshError::new(
        "some outlines are too close together to mesh; make them coincide, or move them apart",
    )
}
