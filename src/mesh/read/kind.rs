//! Tells a file's format, by its content wherever that is possible.

use std::path::Path;

use super::rows::Rows;
use super::scan::{metaimage, nifti, npy, tiff};
use super::stream::Fault;
use super::{MeshFile, NamedFile, ReadOptions, SIGNATURE_BYTES};
use super::{gmsh, jdata, mat, medit, set, stl, toast, vtk};
use crate::text;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Whole(Whole),
    /// One file of a set, with its extension.
    Part(&'static str),
    /// Toast++'s optodes, which go with a mesh of any format.
    Optodes,
    Unknown,
}

/// A format whose body is described by one file.
#[derive(Clone, Copy, PartialEq)]
pub enum Whole {
    Gmsh,
    Toast,
    Npy,
    Nifti,
    Mat,
    Json,
    MetaImage,
    Tiff,
    Vtk,
    VtkXml,
    Medit,
    Stl,
}

impl Kind {
    pub fn of(file: &NamedFile) -> Self {
        let start = text::decode(&file.bytes[..file.bytes.len().min(SIGNATURE_BYTES)]);
        if let Some(whole) = Whole::binary(&file.bytes).or_else(|| Whole::text(file, &start)) {
            return Self::Whole(whole);
        }
        match Rows::new("", &start).peek() {
            Some(row) if row.starts_with("QM file") => Self::Optodes,
            _ if has_extension(file, "stl") && !file.bytes.is_empty() => Self::Whole(Whole::Stl),
            _ => set::part(Path::new(&file.name)).map_or(Self::Unknown, Self::Part),
        }
    }

    /// The name of the file that holds the voxels, for a header that does not.
    pub fn data_name(self, file: &NamedFile) -> Option<String> {
        match self {
            Self::Whole(Whole::Nifti) => nifti::data_name(file),
            Self::Whole(Whole::MetaImage) => metaimage::data_name(file),
            Self::Whole(Whole::Json) => jdata::data_name(file),
            _ => None,
        }
    }
}

impl Whole {
    fn binary(bytes: &[u8]) -> Option<Self> {
        Some(match bytes {
            _ if npy::is_npy(bytes) => Self::Npy,
            _ if nifti::is_nifti(bytes) => Self::Nifti,
            _ if mat::is_mat(bytes) => Self::Mat,
            _ if tiff::is_tiff(bytes) => Self::Tiff,
            _ if stl::is_binary(bytes) => Self::Stl,
            _ => return None,
        })
    }

    fn text(file: &NamedFile, start: &str) -> Option<Self> {
        let rows = Rows::new("", start);
        let opens_with = |word| rows.peek().is_some_and(|row| row.starts_with(word));
        Some(match start.trim_start() {
            start if start.starts_with(vtk::legacy::SIGNATURE) => Self::Vtk,
            start if start.starts_with('<') && start.contains(vtk::xml::SIGNATURE) => Self::VtkXml,
            start if start.starts_with('{') && !has_extension(file, "bnii") => Self::Json,
            _ if opens_with("MeshData") => Self::Toast,
            _ if opens_with("MeshVersionFormatted") => Self::Medit,
            _ if opens_with("solid") => Self::Stl,
            _ if rows.clone().any(|row| row.text == "$MeshFormat") => Self::Gmsh,
            _ if rows.clone().any(|row| row.starts_with("NDims")) => Self::MetaImage,
            _ => return None,
        })
    }

    /// Whether several files of this format make one body.
    pub fn is_stackable(self) -> bool {
        matches!(self, Self::Stl | Self::Tiff)
    }

    /// Whether a file of this format may hold several arrays to choose from.
    pub fn has_variables(self) -> bool {
        matches!(self, Self::Mat | Self::Vtk | Self::VtkXml)
    }

    /// `data` is the file that [`Kind::data_name`] names.
    pub fn read(
        self,
        files: &[&NamedFile],
        data: Option<&NamedFile>,
        options: &ReadOptions,
    ) -> Result<MeshFile, Fault> {
        let file = files[0];
        match self {
            Self::Gmsh => Ok(gmsh::read(file)?),
            Self::Toast => Ok(toast::read(file)?),
            Self::Medit => Ok(medit::read(file)?),
            Self::Stl => Ok(stl::read(files)?),
            Self::Npy => npy::read(file, options),
            Self::Nifti => nifti::read(file, data, options),
            Self::Mat => mat::read(file, options),
            Self::Json => jdata::read(file, data, options),
            Self::MetaImage => metaimage::read(file, data, options),
            Self::Tiff => tiff::read(files, options),
            Self::Vtk => vtk::legacy::read(file, options),
            Self::VtkXml => vtk::xml::read(file, options),
        }
    }
}

pub fn has_extension(file: &NamedFile, extension: &str) -> bool {
    let own = Path::new(&file.name).extension();
    own.is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// What to do with a file of no format that is read.
pub fn remedy(file: &NamedFile) -> &'static str {
    let is_any = |extensions: &[&str]| extensions.iter().any(|one| has_extension(file, one));
    match file.bytes[..] {
        [] => "it is empty; copy or save it again",
        [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] if !file.name.ends_with(".img.gz") => {
            "it is an archive, and no compressed NIfTI or NPY volume; unpack it first"
        }
        [b'N', b'R', b'R', b'D', ..] => {
            "NRRD cannot be read; export the labels from 3D Slicer or ITK-SNAP as NIfTI"
        }
        [0x89, b'H', b'D', b'F', ..] => {
            "HDF5 cannot be read; save the array as NPY, or from MATLAB or Octave with -v7"
        }
        _ if file.bytes.get(128..132) == Some(b"DICM") => {
            "DICOM holds a scan, and no labels; segment it, and save the labels as NIfTI"
        }
        _ if is_any(&["mat"]) => {
            "it is no MATLAB file of version 5 to 7; save it again with save(FILE, '-v7')"
        }
        _ if is_any(&["bnii"]) => "binary JNIfTI cannot be read; save it as .jnii or .nii",
        _ if is_any(&["img", "gz", "raw", "zraw", "bin"]) => {
            "it may be bare voxels; give the .hdr, .mhd or MCX file that describes them"
        }
        _ => {
            "its format is unknown; give a mesh (Gmsh, VTK, VTU, Medit, MATLAB, Toast++, or a \
             NIRFAST, TetGen or Triangle set with its extensions), an STL surface, or a label \
             volume (NIfTI, NPY, MATLAB, MCX, JNIfTI, MetaImage, Analyze, TIFF). \
             `meshio convert IN OUT.vtu` converts most other meshes"
        }
    }
}
