//! NIfTI-1 and NIfTI-2 volumes, in one file or as `.hdr` and `.img`, and their forerunner Analyze.

use std::io::Read;

use super::VoxelPlacement;
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::{Fault, skip, take, unpacked};
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadOptions, unsigned};

/// The most bytes of extensions between the header and the voxels.
const MAX_EXTENSIONS: f64 = (1 << 26) as f64;

/// Where a version keeps each field, and in how many bytes.
struct Layout {
    size: usize,
    magic: usize,
    datatype: usize,
    dim: usize,
    pixdim: usize,
    vox_offset: (usize, Number),
    scl_slope: usize,
    xyzt_units: (usize, usize),
    /// `sform_code` follows it, then the quaternion, its offset and the rows of the matrix.
    qform_code: (usize, usize),
    dim_bytes: usize,
    real_bytes: usize,
}

const LAYOUTS: [Layout; 2] = [
    Layout {
        size: 348,
        magic: 344,
        datatype: 70,
        dim: 40,
        pixdim: 76,
        vox_offset: (108, Number::Float),
        scl_slope: 112,
        xyzt_units: (123, 1),
        qform_code: (252, 2),
        dim_bytes: 2,
        real_bytes: 4,
    },
    Layout {
        size: 540,
        magic: 4,
        datatype: 12,
        dim: 16,
        pixdim: 104,
        vox_offset: (168, Number::Signed),
        scl_slope: 176,
        xyzt_units: (500, 4),
        qform_code: (344, 4),
        dim_bytes: 8,
        real_bytes: 8,
    },
];

/// A file opens with its header's size, which gives the version and whether it is big-endian.
fn version(start: &[u8]) -> Option<(&'static Layout, bool)> {
    let size = start.get(..4)?;
    let mut choices = LAYOUTS
        .iter()
        .flat_map(|layout| [(layout, false), (layout, true)]);
    choices.find(|&(layout, big_endian)| unsigned(size, big_endian) == layout.size as u64)
}

pub fn is_nifti(bytes: &[u8]) -> bool {
    take(&mut unpacked(bytes), 4).is_ok_and(|start| version(&start).is_some())
}

struct Fields {
    bytes: Vec<u8>,
    layout: &'static Layout,
    big_endian: bool,
}

/// The name of the `.img` file that goes with a header on its own.
pub fn data_name(file: &NamedFile) -> Option<String> {
    let fields = Fields::read(&mut unpacked(&file.bytes)).ok()?;
    let name = file
        .name
        .rsplit(['/', '\\'])
        .next()?
        .trim_end_matches(".gz");
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    (!fields.has_magic(b"n+")).then(|| format!("{stem}.img"))
}

/// `data` is the file that [`data_name`] names.
pub fn read(
    file: &NamedFile,
    data: Option<&NamedFile>,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let mut stream = unpacked(&file.bytes);
    let fields = Fields::read(&mut stream)?;
    let layout = fields.layout;
    let (position, number) = layout.vox_offset;
    let offset = fields.value(position, number, layout.real_bytes);
    if !(0.0..=MAX_EXTENSIONS).contains(&offset) {
        return Err(format!("its vox_offset of {offset} is damaged; save the volume again").into());
    }
    let mut skipped = offset as u64;
    match data {
        Some(data) if data.name.ends_with(".gz") => stream = unpacked(&data.bytes),
        Some(data) => stream = Box::new(&data.bytes[..]),
        None => skipped = skipped.saturating_sub(layout.size as u64).max(4),
    }
    skip(&mut stream, skipped)?;

    let (format, placement) = match fields.has_magic(b"n+") || fields.has_magic(b"ni") {
        true => (Format::Nifti, fields.placement()),
        false => (Format::Analyze, fields.analyze_placement()),
    };
    let [slope, intercept] = fields.reals(layout.scl_slope);
    let header = placement.header(&fields.shape()?, fields.sample()?, options.voxel_size)?;
    let header = header.scaled(slope, intercept);
    super::read(
        &data.unwrap_or(file).name,
        format,
        header,
        &mut stream,
        options,
    )
}

impl Fields {
    fn read(stream: &mut dyn Read) -> Result<Self, String> {
        let mut bytes = take(stream, 4)?;
        let (layout, big_endian) = version(&bytes).ok_or("it is no NIfTI file")?;
        bytes.extend(take(stream, layout.size - 4)?);
        Ok(Self {
            bytes,
            layout,
            big_endian,
        })
    }

    fn has_magic(&self, magic: &[u8]) -> bool {
        self.bytes[self.layout.magic..].starts_with(magic)
    }

    fn value(&self, position: usize, number: Number, bytes: usize) -> f64 {
        let sample = Sample::new(number, bytes).ordered(self.big_endian);
        sample.value(&self.bytes[position..])
    }

    fn integer(&self, (position, bytes): (usize, usize)) -> i64 {
        self.value(position, Number::Signed, bytes) as i64
    }

    fn reals<const COUNT: usize>(&self, position: usize) -> [f64; COUNT] {
        let bytes = self.layout.real_bytes;
        std::array::from_fn(|index| {
            let value = self.value(position + index * bytes, Number::Float, bytes);
            // By way of its shortest decimal, a single-precision 0.1 becomes 0.1 again.
            let short = (bytes == 4).then(|| (value as f32).to_string());
            short.and_then(|text| text.parse().ok()).unwrap_or(value)
        })
    }

    fn shape(&self) -> Result<Vec<usize>, String> {
        let Layout { dim, dim_bytes, .. } = *self.layout;
        let length = |axis: usize| self.integer((dim + axis * dim_bytes, dim_bytes));
        let lengths: Vec<i64> = (1..=length(0).clamp(0, 7) as usize).map(length).collect();
        let is_sound = |(axis, &length): (usize, &i64)| match axis {
            ..3 => length > 0,
            // Analyze files may count four axes, and give the last no length.
            _ => matches!(length, 0 | 1),
        };
        if lengths.len() < 2 || !lengths.iter().enumerate().all(is_sound) {
            return Err(format!(
                "its shape is {lengths:?}; save one 2-D or 3-D volume, with a label for each voxel"
            ));
        }
        Ok(lengths
            .iter()
            .take(3)
            .map(|&length| length as usize)
            .collect())
    }

    fn sample(&self) -> Result<Sample, String> {
        let (number, bytes) = match self.integer((self.layout.datatype, 2)) {
            2 => (Number::Unsigned, 1),
            512 => (Number::Unsigned, 2),
            768 => (Number::Unsigned, 4),
            1280 => (Number::Unsigned, 8),
            256 => (Number::Signed, 1),
            4 => (Number::Signed, 2),
            8 => (Number::Signed, 4),
            1024 => (Number::Signed, 8),
            16 => (Number::Float, 4),
            64 => (Number::Float, 8),
            other => {
                return Err(format!(
                    "datatype {other} holds no labels; save it as integers"
                ));
            }
        };
        Ok(Sample::new(number, bytes).ordered(self.big_endian))
    }

    fn placement(&self) -> VoxelPlacement {
        let (position, bytes) = self.layout.qform_code;
        let has = |form: usize| self.integer((position + form * bytes, bytes)) > 0;
        let [b, c, d, x, y, z, rows @ ..] = self.reals::<18>(position + 2 * bytes);
        let [handedness, sizes @ ..] = self.reals::<4>(self.layout.pixdim);
        VoxelPlacement {
            matrix: has(1).then_some(rows),
            quaternion: has(0).then_some([[b, c, d], [x, y, z]]),
            handedness,
            sizes,
            millimetres: match self.integer(self.layout.xyzt_units) & 7 {
                1 => Some(1e3),
                2 => Some(1.0),
                3 => Some(1e-3),
                _ => None,
            },
        }
    }

    /// Analyze has only the voxel size, which is in mm unless it names another unit.
    fn analyze_placement(&self) -> VoxelPlacement {
        const VOX_UNITS: usize = 56;
        let unit = match &self.bytes[VOX_UNITS..][..2] {
            b"cm" => 10.0,
            b"um" => 1e-3,
            _ => 1.0,
        };
        VoxelPlacement {
            matrix: None,
            quaternion: None,
            millimetres: Some(unit),
            ..self.placement()
        }
    }
}
