//! Voxels as VTK's cells, each with one value.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::cells::Unstructured;
use super::{CLOSING, arrays, opening, write_parts};
use crate::export::quantity::Meaning;
use crate::export::query::Part;
use crate::forward::jacobian::VoxelGrid;
use crate::geometry::vector::{add, scale};

const QUADRILATERAL: u8 = 9;
const HEXAHEDRON: u8 = 12;
/// The corners of a hexahedron in VTK's order. A quadrilateral has the first four.
const CORNERS: [[usize; 3]; 8] = [
    [0, 0, 0],
    [1, 0, 0],
    [1, 1, 0],
    [0, 1, 0],
    [0, 0, 1],
    [1, 0, 1],
    [1, 1, 1],
    [0, 1, 1],
];

pub fn voxels(grid: &VoxelGrid, maps: &[(&Meaning, &[Complex64])], part: Option<Part>) -> Vec<u8> {
    let mut file = Unstructured::default();
    let mut numbers = FxHashMap::default();
    for voxel in 0..grid.voxel_count() {
        let steps = grid.steps(voxel);
        for corner in &CORNERS[..1 << grid.dimension] {
            let steps = [0, 1, 2].map(|axis| steps[axis] + corner[axis]);
            let number = numbers.entry(steps).or_insert_with(|| {
                let offset = scale(steps.map(|step| step as f64), grid.size);
                file.points.push(add(grid.corner, offset));
                file.points.len() as i64 - 1
            });
            file.connectivity.push(*number);
        }
        file.offsets.push(file.connectivity.len() as i64);
        (file.types).push([QUADRILATERAL, HEXAHEDRON][grid.dimension - 2]);
    }
    let mut xml = opening(&file);
    xml += &format!("<CellData Scalars=\"{}\">\n", arrays(maps[0].0, part)[0].0);
    for (meaning, values) in maps {
        write_parts(&mut xml, meaning, values, part);
    }
    (xml + "</CellData>\n" + CLOSING).into_bytes()
}
