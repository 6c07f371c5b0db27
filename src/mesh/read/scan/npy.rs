//! NumPy arrays.
//!
//! The header is read here, not by `npyz`, which allocates whatever length the header claims and parses
//! it by unbounded recursion.

use std::io::Read;

use super::Header;
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::{Fault, take, unpacked};
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadOptions, unsigned};
use crate::mesh::voxels::Frame;
use crate::text::quoted;

const MAGIC: &[u8] = b"\x93NUMPY";
const DAMAGED: &str = "its header is damaged; save the array again with numpy.save";

/// How an array's values are stored.
pub struct Layout {
    pub shape: Vec<usize>,
    pub first_axis_fastest: bool,
    pub sample: Sample,
    /// Whether each value is a real part and an imaginary one.
    pub is_complex: bool,
}

pub fn is_npy(bytes: &[u8]) -> bool {
    take(&mut unpacked(bytes), MAGIC.len()).is_ok_and(|start| start == MAGIC)
}

pub fn read(file: &NamedFile, options: &ReadOptions) -> Result<MeshFile, Fault> {
    let mut stream = unpacked(&file.bytes);
    let layout = layout(&mut stream)?;
    let axes = layout.shape.len();
    if !matches!(axes, 2 | 3) {
        return Err(format!("the array has {axes} axes; save one of labels with 2 or 3").into());
    }
    if layout.is_complex {
        return Err("a complex array holds no labels; save one of integers".into());
    }
    // The array says how many axes it has, so a single slice of three stays 3-D.
    let header = Header {
        dimension: axes,
        first_axis_fastest: layout.first_axis_fastest,
        frame: super::sized(options.voxel_size)?,
        ..Header::new(&layout.shape, layout.sample, Frame::aligned([1.0; 3]))?
    };
    super::read(&file.name, Format::Npy, header, &mut stream, options)
}

/// Reads up to the first value.
pub fn layout(stream: &mut dyn Read) -> Result<Layout, String> {
    let version = take(stream, MAGIC.len() + 2)?[MAGIC.len()];
    let length = unsigned(&take(stream, if version == 1 { 2 } else { 4 })?, false);
    let length = u16::try_from(length).map_err(|_| DAMAGED)?;
    let text = String::from_utf8_lossy(&take(stream, length.into())?).replace('"', "'");
    let value = |key: &str| {
        let (_, rest) = text.split_once(&format!("'{key}'")).ok_or(DAMAGED)?;
        Ok::<_, &str>(
            rest.trim_start()
                .strip_prefix(':')
                .ok_or(DAMAGED)?
                .trim_start(),
        )
    };

    let shape = value("shape")?
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'));
    let lengths = shape.ok_or(DAMAGED)?.0.split(',').map(str::trim);
    let lengths = lengths.filter(|length| !length.is_empty());
    // Python 2 wrote long integers with an L.
    let lengths = lengths.map(|length| length.trim_end_matches('L').parse().map_err(|_| DAMAGED));
    let shape = lengths.collect::<Result<_, _>>()?;
    let first_axis_fastest = match value("fortran_order")? {
        order if order.starts_with("True") => true,
        order if order.starts_with("False") => false,
        _ => return Err(DAMAGED.into()),
    };
    let (sample, is_complex) = sample(value("descr")?)?;
    Ok(Layout {
        shape,
        first_axis_fastest,
        sample,
        is_complex,
    })
}

/// Reads a type such as `'<i4'` from the start of `text`, and says whether it is complex.
fn sample(text: &str) -> Result<(Sample, bool), String> {
    let name = text
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next());
    let name = name.unwrap_or("records");
    let (number, bytes) = match name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'u' | b'b', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Unsigned, bytes),
        [b'i', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Signed, bytes),
        [b'f', bytes @ (b'2' | b'4' | b'8')] => (Number::Float, bytes),
        b"c8" => (Number::Float, &b'4'),
        b"c16" => (Number::Float, &b'8'),
        _ => {
            let name = quoted(name);
            return Err(format!(
                "the type {name} holds no labels or readings; save numbers, as .astype(float) gives"
            ));
        }
    };
    let sample = Sample::new(number, usize::from(bytes - b'0'));
    Ok((sample.ordered(name.starts_with('>')), name.contains('c')))
}
