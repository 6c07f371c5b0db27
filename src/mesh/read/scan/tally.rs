//! From the values of a volume as they stream past, or from closed surfaces, to a [`MeshFile`].

use std::io::Read;
use std::sync::Arc;

use super::Header;
use crate::mesh::conform::Pieces;
use crate::mesh::read::draft::listed;
use crate::mesh::read::sample::Number;
use crate::mesh::read::stream::fill;
use crate::mesh::read::{Format, MAX_CELLS, MeshFile, ReadError, ReadOptions};
use crate::mesh::voxels::{Blocks, LabelVolume, MAX_VOXELS, Surface, VoxelLayout};
use crate::mesh::{GridCells, MeshError, pieces};

/// By how much a label may miss a whole number. Scaled integers are a little off.
const WHOLE: f64 = 1e-3;
const CHUNK_VOXELS: usize = 1 << 14;
/// The most changes of label along the rows of voxels, which take 12 bytes each.
const MAX_RUNS: usize = 1 << 24;
/// About how many blocks a stand-in has.
const STAND_IN_BLOCKS: usize = 4000;

/// Reads the voxels that `header` describes, and no further.
pub fn from_stream(
    name: &str,
    format: Format,
    header: Header,
    stream: &mut dyn Read,
    options: &ReadOptions,
) -> Result<MeshFile, ReadError> {
    let coarsen = checked_coarsening(options)?;
    let volume = read_labels(name, &header, stream)?;
    if volume.run_count() == 0 {
        let detail = "no voxel has a label; label the tissue with whole numbers other than 0";
        return Err(ReadError::in_file(name, detail));
    }
    let cells = match options.smooth {
        true => None,
        false => voxel_cells(name, &volume, coarsen)?,
    };
    let mut file = cells.map_or_else(|| stand_in(name, &volume), Ok)?;
    if file.is_stand_in && coarsen > 1 && !options.smooth {
        file.warnings.push(format!(
            "with coarsen {coarsen} the voxels still make more than {MAX_CELLS} cells, so a smooth \
             mesh is made of all of them instead; leave coarsen out, or raise it"
        ));
    }
    file.warnings.splice(..0, header.warnings);
    Ok(MeshFile {
        format: Some(format),
        volume: Some(Arc::new(volume)),
        ..file
    })
}

/// The solid that closed surfaces enclose.
pub fn from_surfaces(
    name: &str,
    format: Format,
    surfaces: &[Surface],
) -> Result<MeshFile, ReadError> {
    let volume =
        LabelVolume::enclosed(surfaces).map_err(|fault| ReadError::in_file(name, fault))?;
    let file = stand_in(name, &volume)?;
    Ok(MeshFile {
        format: Some(format),
        volume: Some(Arc::new(volume)),
        ..file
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

fn read_labels(
    name: &str,
    header: &Header,
    stream: &mut dyn Read,
) -> Result<LabelVolume, ReadError> {
    let layout = VoxelLayout {
        dimension: header.dimension,
        shape: header.shape,
        first_axis_fastest: header.first_axis_fastest,
        frame: header.frame,
    };
    if layout.voxel_count() > MAX_VOXELS {
        let shape = &header.shape[..header.dimension];
        let detail =
            format!("its shape {shape:?} is over {MAX_VOXELS} voxels; crop or resample it");
        return Err(ReadError::over_limit(name, detail));
    }
    if !layout.frame.is_sound() {
        let detail = "its voxels have no usable size or place; give voxel_size in mm";
        return Err(ReadError::in_file(name, detail));
    }
    let fault = |detail: String| ReadError::in_file(name, detail);
    let mut volume = LabelVolume::new(layout);
    let bytes = header.sample.bytes;
    let total: usize = header.shape.iter().product();
    let mut buffer = vec![0; CHUNK_VOXELS * bytes];
    for start in (0..total).step_by(CHUNK_VOXELS) {
        let chunk = &mut buffer[..CHUNK_VOXELS.min(total - start) * bytes];
        fill(stream, chunk).map_err(fault)?;
        let mut first = 0;
        while first < chunk.len() / bytes {
            let rest = &chunk[first * bytes..];
            // A value repeats for as long as each byte equals the one a value before it.
            let same = rest[bytes..].iter().zip(rest).take_while(|(a, b)| a == b);
            let length = 1 + same.count() / bytes;
            let label = label(header, &layout, start + first, rest).map_err(fault)?;
            volume.push(start + first, length, label);
            first += length;
        }
        if volume.run_count() > MAX_RUNS {
            let detail = format!(
                "its label changes more than {MAX_RUNS} times along the rows of voxels, as in an \
                 image or noise; give a segmentation"
            );
            return Err(ReadError::over_limit(name, detail));
        }
    }
    Ok(volume)
}

/// The label of the voxel at `offset`, whose value starts `bytes`.
fn label(
    header: &Header,
    layout: &VoxelLayout,
    offset: usize,
    bytes: &[u8],
) -> Result<i32, String> {
    let (slope, intercept) = header.scaling;
    let value = header.sample.value(bytes) * slope + intercept;
    let label = value.round() as i32;
    // Labels that are stored as finely scaled integers are whole only to half a step.
    let slack = match header.sample.number != Number::Float && slope.abs() < 0.1 {
        true => WHOLE.max(0.5 * slope.abs() + 1e-6),
        false => WHOLE,
    };
    if value.is_nan() || (value - f64::from(label)).abs() > slack {
        return Err(format!(
            "voxel {:?} holds {value}, which is no label; give a segmentation in whole \
             numbers, with 0 outside, and resample it only by nearest neighbour",
            &layout.voxel(offset)[..header.dimension]
        ));
    }
    Ok(label)
}

/// The voxels as cells, or none if they are too many.
fn voxel_cells(
    name: &str,
    volume: &LabelVolume,
    coarsen: usize,
) -> Result<Option<MeshFile>, ReadError> {
    let most = MAX_CELLS / pieces(volume.layout.dimension, GridCells::Simplex).len();
    let limit = if coarsen == 1 { most } else { MAX_CELLS };
    let Some(blocks) = Blocks::of(volume, coarsen, limit) else {
        return Ok(None);
    };
    let kept = blocks.filled_to(0.5);
    if kept.len() > most {
        return Ok(None);
    }
    if kept.is_empty() {
        let detail = "coarsening leaves no voxel inside; coarsen less";
        return Err(ReadError::in_file(name, detail));
    }
    let mesh = blocks.mesh(&kept).map_err(|error| too_thin(name, error))?;
    let lost = listed(blocks.lost(&kept)).map(|labels| {
        format!("coarsening leaves no cell with these labels: {labels}; a job mixes each into the cells \
                 that it lies in. Coarsen less to keep them, or give the job a `mesh.size`")
    });
    Ok(Some(MeshFile {
        warnings: Vec::from_iter(lost.into_iter().chain(Pieces::of(&mesh).warning())),
        ..MeshFile::bare(mesh)
    }))
}

/// Large blocks that cover the labelled voxels.
fn stand_in(name: &str, volume: &LabelVolume) -> Result<MeshFile, ReadError> {
    let voxels_per_block = volume.filled() as f64 / STAND_IN_BLOCKS as f64;
    let mut coarsen = voxels_per_block.powf(1.0 / volume.layout.dimension as f64) as usize + 1;
    loop {
        // Scattered voxels need larger blocks than their number suggests.
        let blocks = Blocks::of(volume, coarsen, MAX_CELLS / 10);
        let kept = blocks.as_ref().map(|blocks| blocks.filled_to(0.0));
        match blocks.zip(kept) {
            Some((blocks, kept)) if kept.len() <= 4 * STAND_IN_BLOCKS => {
                let mesh = blocks.mesh(&kept).map_err(|error| too_thin(name, error))?;
                return Ok(MeshFile {
                    is_stand_in: true,
                    ..MeshFile::bare(mesh)
                });
            }
            _ if coarsen > MAX_VOXELS => {
                let detail = "it has too many different labels; give a segmentation";
                return Err(ReadError::over_limit(name, detail));
            }
            _ => coarsen *= 2,
        }
    }
}

fn too_thin(name: &str, error: MeshError) -> ReadError {
    let detail = format!("its voxels are too thin to compute with ({error}); check their size");
    ReadError::in_file(name, detail)
}
