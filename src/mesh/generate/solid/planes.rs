//! The planes of the grid from which a shape's tetrahedra are cut.

use super::surface::flat_axes;
use crate::mesh::generate::background::divisions;
use crate::mesh::generate::scene::Scene;

/// The grid's planes across one axis. They include the shapes' flat faces, unless these crowd.
pub fn planes(scene: &Scene, axis: usize) -> Vec<f64> {
    let (size, whole) = (scene.field.largest, scene.shapes[0].bounds(3));
    let margin = if flat_axes(&scene.shapes[0]).contains(&axis) {
        0.0
    } else {
        0.6 * size
    };
    let mut stops = vec![whole.min[axis] - margin, whole.max[axis] + margin];
    for shape in scene.shapes[1..]
        .iter()
        .filter(|shape| flat_axes(shape).contains(&axis))
    {
        let bounds = shape.bounds(3);
        let spans =
            |other: usize| other == axis || bounds.extent()[other] > 0.7 * whole.extent()[other];
        let room = size * if (0..3).all(spans) { 0.34 } else { 0.6 };
        for place in [bounds.min[axis], bounds.max[axis]] {
            let is_inside = whole.min[axis] < place && place < whole.max[axis];
            if is_inside && stops.iter().all(|stop| (stop - place).abs() >= room) {
                stops.push(place);
            }
        }
    }
    stops.sort_by(f64::total_cmp);
    let mut planes = vec![stops[0]];
    for pair in stops.windows(2) {
        let count = divisions(pair[1] - pair[0], size) as usize;
        planes.extend(
            (1..count).map(|step| pair[0] + (pair[1] - pair[0]) * step as f64 / count as f64),
        );
        planes.push(pair[1]);
    }
    planes
}
