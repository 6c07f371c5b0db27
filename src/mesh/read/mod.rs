//! Reads users' meshes: Gmsh, TetGen, Triangle, NIRFAST, Toast++, and label volumes.
//!
//! No reader trusts a count in a file: lists grow as their entries are read, so memory stays in
//! proportion to the file's size, or for a compressed volume to [`MAX_CELLS`].

mod draft;
mod error;
mod file;
mod gmsh;
mod nirfast;
mod numbering;
mod optics;
mod paths;
mod qm;
mod rows;
mod set;
#[cfg(test)]
pub mod tests;
mod tetgen;
mod toast;
mod volume;

use std::path::Path;

use sha2::{Digest, Sha256};

pub use error::{Place, ReadError};
pub use file::{FileOptode, Format, Instrument, MeshFile, Properties};
pub use paths::{find, read_paths};

use crate::text;
use rows::Rows;
use set::Set;

/// The most cells of a mesh from a file.
pub const MAX_CELLS: usize = 5_000_000;
/// How much of a file is looked at to tell its format.
const SIGNATURE_BYTES: usize = 4096;

/// A file's content, and the name by which messages call it.
#[derive(Debug, Clone)]
pub struct NamedFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Settings for label volumes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ReadOptions {
    /// A voxel's edges in mm, along the array's axes.
    pub voxel_size: Option<[f64; 3]>,
    /// How many voxels along each axis become one.
    pub coarsen: Option<usize>,
}

/// A voxel's edges from text: one number, or one for each axis with commas between them.
pub fn parse_voxel_size(text: &str) -> Result<[f64; 3], String> {
    let edge = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|&mm: &f64| mm > 0.0 && mm.is_finite())
    };
    match text.split(',').map(edge).collect::<Vec<_>>()[..] {
        [Some(edge)] => Ok([edge; 3]),
        [Some(x), Some(y), Some(z)] => Ok([x, y, z]),
        _ => Err("give one positive number or three, as in 0.5 or 0.5,0.5,1".into()),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Whole(Whole),
    /// One file of a set, with its extension.
    Part(&'static str),
    /// Toast++'s optodes, which go with a mesh of any format.
    Optodes,
    Unknown,
}

/// A format that has a whole mesh in one file.
#[derive(Clone, Copy, PartialEq)]
enum Whole {
    Gmsh,
    Toast,
    Volume,
}

impl Kind {
    fn of(file: &NamedFile) -> Self {
        if volume::is_volume(&file.bytes) {
            return Self::Whole(Whole::Volume);
        }
        let start = text::decode(&file.bytes[..file.bytes.len().min(SIGNATURE_BYTES)]);
        let mut rows = Rows::new(&file.name, &start);
        match rows.peek() {
            Some(row) if row.starts_with("MeshData") => Self::Whole(Whole::Toast),
            Some(row) if row.starts_with("QM file") => Self::Optodes,
            _ if rows.any(|row| row.text == "$MeshFormat") => Self::Whole(Whole::Gmsh),
            _ => set::part(Path::new(&file.name)).map_or(Self::Unknown, Self::Part),
        }
    }
}

/// Reads one mesh from its files, in any order.
pub fn read(files: &[NamedFile], options: &ReadOptions) -> Result<MeshFile, ReadError> {
    let (mut set, mut whole, mut optodes, mut unknown) = (Set::default(), None, None, Vec::new());
    for file in files {
        let earlier = match Kind::of(file) {
            Kind::Whole(format) => whole.replace((file, format)).map(|(file, _)| file),
            Kind::Optodes => optodes.replace(file),
            Kind::Part(part) => set.insert(part, file).map(|()| None)?,
            Kind::Unknown if file.name.to_lowercase().ends_with(".qm") => {
                let detail = "it does not start with \"QM file\"; copy or save it again";
                return Err(ReadError::in_file(&file.name, detail));
            }
            Kind::Unknown => {
                unknown.push(file);
                None
            }
        };
        if let Some(earlier) = earlier {
            return Err(two_of_a_kind(&earlier.name, &file.name));
        }
    }
    let mut mesh = match (whole, set.name()) {
        (Some((file, _)), Some(other)) => return Err(two_of_a_kind(&file.name, other)),
        (Some((file, Whole::Gmsh)), None) => gmsh::read(file)?,
        (Some((file, Whole::Toast)), None) => toast::read(file)?,
        (Some((file, Whole::Volume)), None) => volume::read(file, options)?,
        (None, Some(_)) => set.read()?,
        (None, None) => return Err(no_mesh(unknown.first().copied(), optodes)),
    };
    if *options != ReadOptions::default() && !matches!(whole, Some((_, Whole::Volume))) {
        let detail =
            "voxel_size and coarsen are for label volumes, and this is a mesh; leave them out";
        return Err(ReadError::new(detail));
    }
    if let Some(file) = optodes {
        qm::read(file, &mut mesh)?;
    }
    let hash = Sha256::digest(mesh.to_bytes());
    mesh.id = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    if let Some(names) = draft::listed(unknown.iter().map(|file| text::quoted(&file.name))) {
        mesh.warnings.push(format!(
            "these files are no part of the mesh, and were not read: {names}"
        ));
    }
    Ok(mesh)
}

fn two_of_a_kind(first: &str, second: &str) -> ReadError {
    ReadError::new(format!(
        "{first} and {second} do not go together; give the files of one mesh"
    ))
}

fn no_mesh(unknown: Option<&NamedFile>, optodes: Option<&NamedFile>) -> ReadError {
    let Some(file) = unknown.or(optodes) else {
        return ReadError::new("no file was given; give a mesh or a label volume");
    };
    let detail = match file.bytes[..] {
        _ if unknown.is_none() => "it holds only optodes; give its .msh file too",
        [] => "it is empty; copy or save it again",
        [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => {
            "it is an archive, and no compressed NIfTI or NPY volume; unpack it first"
        }
        _ => {
            "its format is unknown; give a Gmsh or Toast++ .msh, a NIfTI or NPY label volume, or \
             the files of a NIRFAST, TetGen or Triangle set with their extensions. \
             `meshio convert -o gmsh22 IN OUT.msh` converts most other meshes"
        }
    };
    ReadError::in_file(&file.name, detail)
}

/// The standard deviation of a Gaussian with this full width at half maximum.
pub fn sigma_of_fwhm(fwhm: f64) -> f64 {
    fwhm / (8.0 * std::f64::consts::LN_2).sqrt()
}

/// The integer in up to eight bytes.
#[inline]
fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    match big_endian {
        true => bytes.iter().fold(0, append),
        false => bytes.iter().rev().fold(0, append),
    }
}
