//! A compressed NIfTI-1 volume, whose affine gives the job's coordinates.

use std::io::Write;

use bytemuck::{Pod, cast_slice};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::export::grid::Grid;

/// The header, and four bytes which say that no extension follows.
const DATA_OFFSET: usize = 352;
const FLOAT32: i16 = 16;
const MILLIMETRES: u8 = 2;
/// The code for coordinates that are aligned with another file's.
const ALIGNED: i16 = 2;

/// `values` are those of the grid. NaN becomes 0, which viewers take for empty space.
pub fn nifti(grid: &Grid, values: &[f64], description: &str) -> Vec<u8> {
    let [nx, ny, nz] = grid.counts().map(|count| count as i16);
    let [dx, dy, dz] = grid.steps.map(|step| step as f32);
    let [x, y, z] = [0, 1, 2].map(|axis| grid.coordinates[axis][0] as f32);
    let description: Vec<_> = description.bytes().filter(u8::is_ascii).take(79).collect();

    let mut header = Header([0; DATA_OFFSET]);
    header.put(0, &[348_i32]); // sizeof_hdr
    header.put(40, &[3, nx, ny, nz, 1, 1, 1, 1]); // dim
    header.put(70, &[FLOAT32, 32]); // datatype, bitpix
    header.put(76, &[1.0, dx, dy, dz, 1.0, 1.0, 1.0, 1.0]); // pixdim
    header.put(108, &[DATA_OFFSET as f32, 1.0, 0.0]); // vox_offset, scl_slope, scl_inter
    header.put(123, &[MILLIMETRES]); // xyzt_units
    header.put(148, &description); // descrip
    header.put(252, &[ALIGNED, ALIGNED]); // qform_code, sform_code
    header.put(268, &[x, y, z]); // qoffset, after a quaternion that turns nothing
    let rows = [[dx, 0.0, 0.0, x], [0.0, dy, 0.0, y], [0.0, 0.0, dz, z]];
    header.put(280, &rows); // srow
    header.put(344, b"n+1\0"); // magic

    let single = |value: &f64| if value.is_nan() { 0.0 } else { *value as f32 };
    let values: Vec<_> = values.iter().map(single).collect();
    let mut file = GzEncoder::new(Vec::new(), Compression::fast());
    (file.write_all(&header.0))
        .and_then(|()| file.write_all(cast_slice(&values)))
        .and_then(|()| file.finish())
        .expect("writing to memory does not fail")
}

struct Header([u8; DATA_OFFSET]);

impl Header {
    fn put<T: Pod>(&mut self, offset: usize, items: &[T]) {
        self.0[offset..][..size_of_val(items)].copy_from_slice(cast_slice(items));
    }
}
