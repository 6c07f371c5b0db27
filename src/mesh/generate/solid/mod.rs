use super::fitted::Scene;
use super::sizing::Feature;
use super::zones::Draft;
use crate::geometry::Shape;
use crate::mesh::MeshError;
pub fn bulk_size(_: &Shape, size: f64, _: f64) -> f64 {
    size
}
pub fn thin_parts(_: &[Shape], _: f64) -> Vec<Feature> {
    Vec::new()
}
pub fn tetrahedra(_: &Scene, _: usize) -> Result<Draft<4>, MeshError> {
    todo!()
}
