//! The formats of segmented scans. Each gives a header, and a stream of voxels.

mod header;
pub mod metaimage;
pub mod nifti;
pub mod npy;
mod placement;
pub mod tally;
pub mod tiff;

use std::io::Read;

pub use header::Header;
pub use placement::VoxelPlacement;

use super::stream::{Fault, broken};
use super::{Format, MeshFile, ReadOptions};
use crate::mesh::voxels::Frame;

/// Reads a stream that should end with the last voxel.
pub fn read(
    name: &str,
    format: Format,
    header: Header,
    stream: &mut dyn Read,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let mut file = tally::from_stream(name, format, header, stream, options)?;
    // Reading on to the end is what makes gzip and zlib compare their checksums.
    if stream.read(&mut [0]).map_err(broken)? > 0 {
        let warning = "the file holds more than its header's shape, and the rest is not read";
        file.warnings.push(warning.into());
    }
    Ok(file)
}

/// The frame of a file that says nothing of where its voxels are.
pub fn sized(voxel_size: Option<[f64; 3]>) -> Result<Frame, String> {
    let missing = "the file does not say how large its voxels are; give voxel_size in mm \
                   (--voxel-size on the command line)";
    Ok(Frame::aligned(voxel_size.ok_or(missing)?))
}
