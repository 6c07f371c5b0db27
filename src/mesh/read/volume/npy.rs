//! The header of a NumPy array.
//!
//! It is read here, not by `npyz`, which allocates whatever length the header claims and parses
//! it by unbounded recursion.

use std::io::Read;

use super::sample::{Number, Sample};
use super::{Frame, Header, take};
use crate::mesh::read::unsigned;
use crate::text::quoted;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const DAMAGED: &str = "its header is damaged; save the array again with numpy.save";

pub fn header(stream: &mut dyn Read, voxel_size: Option<[f64; 3]>) -> Result<Header, String> {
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
    let lengths: Vec<usize> = lengths.collect::<Result<_, _>>()?;
    let shape = match lengths[..] {
        [x, y] => [x, y, 1],
        [x, y, z] => [x, y, z],
        _ => {
            let axes = lengths.len();
            return Err(format!(
                "the array has {axes} axes; save one of labels with 2 or 3"
            ));
        }
    };
    let first_axis_fastest = match value("fortran_order")? {
        order if order.starts_with("True") => true,
        order if order.starts_with("False") => false,
        _ => return Err(DAMAGED.into()),
    };
    let sample = sample(value("descr")?)?;
    let voxel_size = voxel_size.ok_or(
        "an NPY file does not say how large its voxels are; give voxel_size in mm \
         (--voxel-size on the command line)",
    )?;
    Ok(Header {
        dimension: lengths.len(),
        shape,
        first_axis_fastest,
        sample,
        scaling: (1.0, 0.0),
        frame: Frame::aligned(voxel_size),
        warnings: Vec::new(),
    })
}

/// Reads a type such as `'<i4'` from the start of `text`.
fn sample(text: &str) -> Result<Sample, String> {
    let name = text
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next());
    let name = name.unwrap_or("records");
    let (number, bytes) = match name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'u' | b'b', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Unsigned, bytes),
        [b'i', bytes @ (b'1' | b'2' | b'4' | b'8')] => (Number::Signed, bytes),
        [b'f', bytes @ (b'2' | b'4' | b'8')] => (Number::Float, bytes),
        _ => {
            let name = quoted(name);
            return Err(format!(
                "the type {name} holds no labels; save it with .astype(\"int32\")"
            ));
        }
    };
    Ok(Sample {
        number,
        bytes: usize::from(bytes - b'0'),
        big_endian: name.starts_with('>'),
    })
}
