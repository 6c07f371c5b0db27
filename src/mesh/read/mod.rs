//! Reads users' meshes, surfaces and label volumes.
//!
//! No reader trusts a count in a file: lists grow as their entries are read, so memory stays in
//! proportion to the file's size, or for a compressed file to a fixed limit.

pub mod array;
mod draft;
mod error;
mod file;
mod gmsh;
mod jdata;
mod kind;
pub mod mat;
mod media;
mod medit;
mod nirfast;
mod numbering;
mod optics;
mod paths;
mod qm;
mod rows;
mod sample;
mod scan;
mod set;
mod stl;
pub mod stream;
#[cfg(test)]
pub mod tests;
mod tetgen;
mod toast;
mod vtk;
mod words;

use sha2::{Digest, Sha256};

pub use draft::listed;
pub use error::{Place, ReadError};
pub use file::{FileOptode, Format, Instrument, MeshFile, Properties};
pub use media::{LabelMedium, Spectral};
pub use paths::{find, read_paths};
pub use scan::npy;

use crate::text;
use kind::{Kind, Whole};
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

/// How to read a label volume, or a file of several arrays.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ReadOptions {
    /// A voxel's edges in mm, along the array's axes.
    pub voxel_size: Option<[f64; 3]>,
    /// How many voxels along each axis become one.
    pub coarsen: Option<usize>,
    /// The array of a MATLAB or VTK file that holds the labels or the cells.
    pub variable: Option<String>,
    /// Whether the job meshes a label volume for itself, so that its voxels need not become cells.
    pub smooth: bool,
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

/// Reads one mesh from its files. Their order counts only among surfaces, which it labels.
pub fn read(files: &[NamedFile], options: &ReadOptions) -> Result<MeshFile, ReadError> {
    let data = data_file(files)?;
    let (mut set, mut optodes, mut unknown) = (Set::default(), None, Vec::new());
    let (mut format, mut bodies) = (None, Vec::new());
    for file in files
        .iter()
        .filter(|&file| data.is_none_or(|data| !std::ptr::eq(data, file)))
    {
        let earlier = match Kind::of(file) {
            Kind::Whole(whole) => {
                bodies.push(file);
                let clashes = |earlier: &Whole| *earlier != whole || !whole.is_stackable();
                format.replace(whole).filter(clashes).map(|_| bodies[0])
            }
            Kind::Optodes => optodes.replace(file),
            Kind::Part(part) => set.insert(part, file).map(|()| None)?,
            Kind::Unknown if kind::has_extension(file, "qm") => {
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
    let mut mesh = match (format, set.name()) {
        (Some(_), Some(other)) => return Err(two_of_a_kind(&bodies[0].name, other)),
        (Some(format), None) => {
            let mesh = format.read(&bodies, data, options);
            mesh.map_err(|fault| fault.in_file(&bodies[0].name))?
        }
        (None, Some(_)) => set.read()?,
        (None, None) => return Err(no_mesh(unknown.first().copied(), optodes)),
    };
    check_options(options, format, &mesh)?;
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

/// The file that holds the voxels of a header among these. Folders are not compared, since an
/// upload has none.
fn data_file(files: &[NamedFile]) -> Result<Option<&NamedFile>, ReadError> {
    let named = files
        .iter()
        .find_map(|file| Some((file, Kind::of(file).data_name(file)?)));
    let Some((header, name)) = named else {
        return Ok(None);
    };
    let base = |name: &str| {
        let name = name
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or(name)
            .to_lowercase();
        name.trim_end_matches(".gz").to_string()
    };
    let is_data = |file: &&NamedFile| base(&file.name) == base(&name) && file.name != header.name;
    let detail = format!(
        "its voxels are in {}, which is missing; put that file beside it, or upload the two together",
        text::quoted(&name)
    );
    let data = files.iter().find(is_data);
    data.map(Some)
        .ok_or(ReadError::in_file(&header.name, detail))
}

/// Refuses an option that had no effect.
fn check_options(
    options: &ReadOptions,
    format: Option<Whole>,
    mesh: &MeshFile,
) -> Result<(), ReadError> {
    let has_voxels = mesh.volume.is_some() && format != Some(Whole::Stl);
    let detail = match options {
        _ if options.variable.is_some() && !format.is_some_and(Whole::has_variables) => {
            "variable chooses an array of a MATLAB or VTK file, and this is neither; leave it out"
        }
        _ if (options.voxel_size.is_some() || options.coarsen.is_some()) && !has_voxels => {
            "voxel_size and coarsen are for label volumes, and this is a mesh; leave them out"
        }
        _ => return Ok(()),
    };
    Err(ReadError::new(detail))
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
    let detail = match unknown {
        Some(file) => kind::remedy(file),
        None => "it holds only optodes; give its .msh file too",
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
