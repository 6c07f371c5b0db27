//! The header of a NIfTI-1 or NIfTI-2 volume.

use std::io::Read;

use super::sample::{Number, Sample};
use super::{Frame, Header, take};
use crate::geometry::Point;
use crate::geometry::vector::{add, norm, scale};
use crate::mesh::read::unsigned;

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

pub fn is_nifti(start: &[u8]) -> bool {
    version(start).is_some()
}

struct Fields {
    bytes: Vec<u8>,
    layout: &'static Layout,
    big_endian: bool,
}

pub fn header(stream: &mut dyn Read, voxel_size: Option<[f64; 3]>) -> Result<Header, String> {
    let mut bytes = take(stream, 4)?;
    let (layout, big_endian) = version(&bytes).ok_or("it is no NIfTI file")?;
    bytes.extend(take(stream, layout.size - 4)?);
    if !bytes[layout.magic..].starts_with(b"n+") {
        return Err("it is the header of a .hdr and .img pair; save the volume as one .nii".into());
    }
    let fields = Fields {
        bytes,
        layout,
        big_endian,
    };
    let (position, number) = layout.vox_offset;
    let offset = fields.value(position, number, layout.real_bytes);
    if !(0.0..=MAX_EXTENSIONS).contains(&offset) {
        return Err(format!(
            "its vox_offset of {offset} is damaged; save the volume again"
        ));
    }
    take(stream, (offset as usize).saturating_sub(layout.size).max(4))?;

    let shape = fields.shape()?;
    let dimension = if shape[2] == 1 { 2 } else { 3 };
    let [slope, intercept] = fields.reals(layout.scl_slope);
    let is_scaled = slope != 0.0 && slope.is_finite() && intercept.is_finite();
    let mut warnings = Vec::new();
    Ok(Header {
        dimension,
        shape,
        first_axis_fastest: true,
        sample: fields.sample()?,
        scaling: if is_scaled {
            (slope, intercept)
        } else {
            (1.0, 0.0)
        },
        frame: fields.frame(dimension, voxel_size, &mut warnings)?,
        warnings,
    })
}

impl Fields {
    fn value(&self, position: usize, number: Number, bytes: usize) -> f64 {
        let sample = Sample {
            number,
            bytes,
            big_endian: self.big_endian,
        };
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

    fn shape(&self) -> Result<[usize; 3], String> {
        let Layout { dim, dim_bytes, .. } = *self.layout;
        let length = |axis: usize| self.integer((dim + axis * dim_bytes, dim_bytes));
        let lengths: Vec<i64> = (1..=length(0).clamp(0, 7) as usize).map(length).collect();
        let is_sound = |(axis, &length): (usize, &i64)| length == 1 || length > 0 && axis < 3;
        if lengths.len() < 2 || !lengths.iter().enumerate().all(is_sound) {
            return Err(format!(
                "its shape is {lengths:?}; save one 2-D or 3-D volume, with a label for each voxel"
            ));
        }
        Ok([0, 1, 2].map(|axis| lengths.get(axis).map_or(1, |&length| length as usize)))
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
        Ok(Sample {
            number,
            bytes,
            big_endian: self.big_endian,
        })
    }

    /// The voxels' edges and the centre of the first, in the file's unit: from the matrix, or
    /// else the quaternion, or else the voxel size alone.
    fn placement(&self) -> ([Point; 3], Point) {
        let (position, bytes) = self.layout.qform_code;
        let has = |form: usize| self.integer((position + form * bytes, bytes)) > 0;
        let [b, c, d, x, y, z, rows @ ..] = self.reals::<18>(position + 2 * bytes);
        if has(1) {
            let column = |column: usize| [0, 1, 2].map(|row| rows[4 * row + column]);
            return ([0, 1, 2].map(column), column(3));
        }
        let [handedness, sizes @ ..] = self.reals::<4>(self.layout.pixdim);
        let mut sizes = sizes.map(f64::abs);
        if !has(0) {
            return (Frame::aligned(sizes).edges, [0.0; 3]);
        }
        if handedness < 0.0 {
            sizes[2] = -sizes[2];
        }
        // Rounding leaves a half turn with a tiny square here, whose root is not tiny.
        let square = 1.0 - b * b - c * c - d * d;
        let a = if square < 1e-6 { 0.0 } else { square.sqrt() };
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
        ([0, 1, 2].map(edge), [x, y, z])
    }

    fn frame(
        &self,
        dimension: usize,
        voxel_size: Option<[f64; 3]>,
        warnings: &mut Vec<String>,
    ) -> Result<Frame, String> {
        let millimetres = match self.integer(self.layout.xyzt_units) & 7 {
            1 => Some(1e3),
            2 => Some(1.0),
            3 => Some(1e-3),
            _ => None,
        };
        let (edges, center) = self.placement();
        let corner = edges[..dimension]
            .iter()
            .fold(center, |sum, &edge| add(sum, scale(edge, -0.5)));
        let mut frame = Frame {
            corner: scale(corner, millimetres.unwrap_or(1.0)),
            edges: edges.map(|edge| scale(edge, millimetres.unwrap_or(1.0))),
        };
        if dimension == 2 {
            frame = frame.flattened(warnings);
        }
        let shown = |sizes: [f64; 3]| {
            let sizes = sizes[..dimension]
                .iter()
                .map(|&size| (size as f32).to_string());
            sizes.collect::<Vec<_>>().join(" × ")
        };
        let sizes = frame.edges.map(norm);
        let differs = |other: [f64; 3]| {
            (0..dimension).any(|axis| (other[axis] / sizes[axis] - 1.0).abs() > 1e-3)
        };
        match voxel_size {
            None if !frame.is_sound() => {
                Err("its header has no usable voxel size; give voxel_size in mm".into())
            }
            Some(given) if !frame.is_sound() => Ok(Frame::aligned(given)),
            Some(given) => {
                if differs(given) {
                    let (given, sizes) = (shown(given), shown(sizes));
                    warnings.push(format!(
                        "voxel_size {given} replaces the header's {sizes} mm"
                    ));
                }
                Ok(frame.resized(given, dimension))
            }
            None => {
                let [_, pixdim @ ..] = self.reals::<4>(self.layout.pixdim);
                let doubt = match millimetres {
                    None => Some("names no unit"),
                    Some(unit) if differs(pixdim.map(|size| size.abs() * unit)) => {
                        Some("has a pixdim that differs from its sform")
                    }
                    Some(_) => None,
                };
                warnings.extend(doubt.map(|doubt| {
                    format!(
                        "the header {doubt}, and voxels are taken to be {} mm; give voxel_size if \
                         they are not",
                        shown(sizes)
                    )
                }));
                Ok(frame)
            }
        }
    }
}
