//! Where a NIfTI header puts its voxels.

use super::Header;
use crate::geometry::Point;
use crate::geometry::vector::{norm, scale};
use crate::mesh::read::sample::Sample;
use crate::mesh::voxels::Frame;

/// The square below which the first part of a quaternion counts as 0, as in NIfTI's own library.
/// Rounding leaves a half turn with a tiny square, whose root is not tiny.
const HALF_TURN: f64 = 1e-7;

pub struct VoxelPlacement {
    /// The three rows of the sform.
    pub matrix: Option<[f64; 12]>,
    /// The qform: the last three parts of its quaternion, and its offset.
    pub quaternion: Option<[Point; 2]>,
    /// Negative if the qform's third axis is reversed.
    pub handedness: f64,
    pub sizes: [f64; 3],
    /// The length of the file's unit, if it names one.
    pub millimetres: Option<f64>,
}

impl VoxelPlacement {
    /// The voxels' edges and the centre of the first, in the file's unit: from the matrix, or
    /// else the quaternion, or else the voxel size alone.
    fn axes(&self) -> ([Point; 3], Point) {
        if let Some(rows) = self.matrix {
            let column = |column: usize| [0, 1, 2].map(|row| rows[4 * row + column]);
            return ([0, 1, 2].map(column), column(3));
        }
        let mut sizes = self.sizes.map(f64::abs);
        let Some([[b, c, d], offset]) = self.quaternion else {
            return (Frame::aligned(sizes).edges, [0.0; 3]);
        };
        if self.handedness < 0.0 {
            sizes[2] = -sizes[2];
        }
        let square = 1.0 - b * b - c * c - d * d;
        let a = if square < HALF_TURN {
            0.0
        } else {
            square.sqrt()
        };
        let rotation = [
            [
                a * a + b * b - c * c - d * d,
                2.0 * (b * c + a * d),
                2.0 * (b * d - a * c),
            ],
            [
                2.0 * (b * c - a * d),
                a * a + c * c - b * b - d * d,
                2.0 * (c * d + a * b),
            ],
            [
                2.0 * (b * d + a * c),
                2.0 * (c * d - a * b),
                a * a + d * d - b * b - c * c,
            ],
        ];
        let edge = |axis: usize| scale(rotation[axis], sizes[axis] / norm(rotation[axis]));
        ([0, 1, 2].map(edge), offset)
    }

    /// The header of a volume that is placed so. `voxel_size` is the user's.
    pub fn header(
        &self,
        shape: &[usize],
        sample: Sample,
        voxel_size: Option<[f64; 3]>,
    ) -> Result<Header, String> {
        let unit = self.millimetres.unwrap_or(1.0);
        let (edges, center) = self.axes();
        let edges = edges.map(|edge| scale(edge, unit));
        let mut header = Header::centred(shape, sample, edges, scale(center, unit))?;
        if voxel_size.is_some() {
            return Ok(header.resized(voxel_size));
        }
        if !header.frame.is_sound() {
            return Err("its header has no usable voxel size; give voxel_size in mm".into());
        }
        if self.millimetres.is_none() {
            header.doubt_size("names no unit");
        } else if header.differs(self.sizes.map(|size| size.abs() * unit)) {
            header.doubt_size("has a pixdim that differs from its sform");
        }
        Ok(header)
    }
}
