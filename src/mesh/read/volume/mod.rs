//! Label volumes: arrays of voxels, cut into triangles or tetrahedra. Label 0 is outside.
//!
//! The voxels are streamed and never held, and no more is unpacked than the header's shape needs.

mod frame;
mod nifti;
mod npy;
mod sample;
mod tally;

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use rustc_hash::FxHashMap;

use frame::Frame;
use sample::Sample;
use tally::{Index, Tally};

use super::draft::listed;
use super::{Format, MAX_CELLS, MeshFile, NamedFile, ReadError, ReadOptions};
use crate::mesh::conform::Pieces;
use crate::mesh::generate::{GridCells, pieces};
use crate::mesh::{Cells, Mesh, MeshError};

/// The most voxels of a volume, empty ones included: 645 along each axis.
const MAX_VOXELS: usize = 1 << 28;

struct Header {
    dimension: usize,
    /// In 2-D the last length is 1.
    shape: [usize; 3],
    first_axis_fastest: bool,
    sample: Sample,
    /// The slope and intercept that turn a stored value into a label.
    scaling: (f64, f64),
    frame: Frame,
    warnings: Vec<String>,
}

impl Header {
    /// The position of the voxel that comes at `offset` in the file.
    fn voxel(&self, offset: usize) -> [usize; 3] {
        let [x, y, z] = self.shape;
        match self.first_axis_fastest {
            true => [offset % x, offset / x % y, offset / x / y],
            false => [offset / z / y, offset / z % y, offset % z],
        }
    }

    fn fastest_axis(&self) -> usize {
        if self.first_axis_fastest {
            0
        } else {
            self.dimension - 1
        }
    }
}

fn unpacked(bytes: &[u8]) -> Box<dyn Read + '_> {
    match bytes {
        [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(bytes)),
        _ => Box::new(bytes),
    }
}

fn format(bytes: &[u8]) -> Option<Format> {
    match take(&mut unpacked(bytes), npy::MAGIC.len()).ok()? {
        start if start == npy::MAGIC => Some(Format::Npy),
        start => nifti::is_nifti(&start).then_some(Format::Nifti),
    }
}

pub fn is_volume(bytes: &[u8]) -> bool {
    format(bytes).is_some()
}

fn broken(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the file ends before its last voxel; it is cut short, so copy or save it again".into()
        }
        _ => format!("it cannot be unpacked ({error}); copy or save it again"),
    }
}

fn fill(stream: &mut dyn Read, buffer: &mut [u8]) -> Result<(), String> {
    stream.read_exact(buffer).map_err(broken)
}

fn take(stream: &mut dyn Read, count: usize) -> Result<Vec<u8>, String> {
    let mut bytes = vec![0; count];
    fill(stream, &mut bytes).map(|()| bytes)
}

pub fn read(file: &NamedFile, options: &ReadOptions) -> Result<MeshFile, ReadError> {
    let fault = |detail: String| ReadError::in_file(&file.name, detail);
    let coarsen = checked_coarsening(options)?;
    let (format, mut stream) = (format(&file.bytes), unpacked(&file.bytes));
    let header = match format {
        Some(Format::Npy) => npy::header(&mut stream, options.voxel_size),
        _ => nifti::header(&mut stream, options.voxel_size),
    };
    let mut header = header.map_err(fault)?;
    let voxels = header
        .shape
        .iter()
        .fold(1, |count, &length| length.max(1).saturating_mul(count));
    if voxels > MAX_VOXELS {
        let shape = &header.shape[..header.dimension];
        let detail =
            format!("its shape {shape:?} is over {MAX_VOXELS} voxels; crop or resample it");
        return Err(ReadError::over_limit(&file.name, detail));
    }
    let tally = Tally::read(&mut stream, &header, coarsen).map_err(fault)?;
    // Reading on to the end is what makes gzip compare its checksum.
    if stream.read(&mut [0]).map_err(broken).map_err(fault)? > 0 {
        let warning = "the file holds more than its header's shape, and the rest is not read";
        header.warnings.push(warning.into());
    }

    let (blocks, lost) = tally.blocks();
    check_size(&file.name, &header, &tally, blocks.len(), coarsen)?;
    let mesh = triangulate(&header, &tally, &blocks).map_err(|error| {
        fault(format!(
            "its voxels are too thin to compute with ({error}); check their size"
        ))
    })?;
    let mut warnings = header.warnings;
    warnings.extend(listed(lost).map(|labels| {
        format!("coarsening leaves no cell with these labels: {labels}; coarsen less to keep them")
    }));
    warnings.extend(Pieces::of(&mesh).warning());
    Ok(MeshFile {
        format,
        warnings,
        ..MeshFile::bare(mesh)
    })
}

fn checked_coarsening(options: &ReadOptions) -> Result<usize, ReadError> {
    if options
        .voxel_size
        .is_some_and(|sizes| !sizes.iter().all(|size| (1e-30..1e30).contains(size)))
    {
        return Err(ReadError::new(
            "voxel_size must be positive; give a voxel's edges in mm",
        ));
    }
    match options.coarsen {
        Some(0) => Err(ReadError::new(
            "coarsen must be 1 or more; 1 keeps every voxel",
        )),
        coarsen => Ok(coarsen.unwrap_or(1).min(MAX_VOXELS)),
    }
}

fn check_size(
    file: &str,
    header: &Header,
    tally: &Tally,
    blocks: usize,
    coarsen: usize,
) -> Result<(), ReadError> {
    let per_block = pieces(header.dimension, GridCells::Simplex).len();
    if tally.overflowed || blocks * per_block > MAX_CELLS {
        // The margin is for blocks at the surface, which count whole when half filled.
        let excess = 1.1 * (tally.filled * per_block) as f64 / MAX_CELLS as f64;
        let enough = (excess.powf(1.0 / header.dimension as f64).ceil() as usize).max(coarsen + 1);
        let detail = format!(
            "its {} labelled voxels make more than {MAX_CELLS} cells; set coarsen to {enough} or more",
            tally.filled
        );
        return Err(ReadError::over_limit(file, detail));
    }
    let detail = match (blocks, tally.filled) {
        (1.., _) => return Ok(()),
        (0, 0) => "no voxel has a label; label the tissue with whole numbers other than 0",
        (0, _) => "coarsening leaves no voxel inside; coarsen less",
    };
    Err(ReadError::in_file(file, detail))
}

fn triangulate(header: &Header, tally: &Tally, blocks: &[(Index, i32)]) -> Result<Mesh, MeshError> {
    let (mut nodes, mut numbers) = (Vec::new(), FxHashMap::default());
    let (mut cells, mut labels, mut cell) = (Cells::new(), Vec::new(), Vec::new());
    for &(block, label) in blocks {
        let mut corners = [0; 8];
        for (bits, corner) in corners[..1 << header.dimension].iter_mut().enumerate() {
            let index: Index = [0, 1, 2].map(|axis| block[axis] + (bits >> axis & 1) as u32);
            *corner = *numbers.entry(index).or_insert_with(|| {
                nodes.push(
                    header
                        .frame
                        .point(tally.start(index).map(|steps| steps as f64)),
                );
                nodes.len() as u32 - 1
            });
        }
        for piece in pieces(header.dimension, GridCells::Simplex) {
            cell.clear();
            cell.extend(piece.iter().map(|&bits| corners[bits]));
            cells.push(&cell);
            labels.push(label);
        }
    }
    Mesh::new(header.dimension, nodes, &cells, labels)
}
