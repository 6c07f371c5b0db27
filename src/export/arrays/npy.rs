//! NumPy's files: one array in `.npy`, and several in `.npz`.

use std::io::{self, Cursor, Write};

use npyz::{AutoSerialize, WriteOptions, WriterBuilder};
use num_complex::{Complex32, Complex64};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{Array, Bundle, Kind};
use crate::export::ExportError;

const WRITTEN: &str = "the values fill the shape, and writing to memory does not fail";
/// Room for the headers of one array.
const HEADER: usize = 512;

pub fn npy(array: &Array) -> Result<Vec<u8>, ExportError> {
    let mut bytes = Vec::with_capacity(HEADER + array.bytes());
    write(array, &mut bytes)?;
    Ok(bytes)
}

/// The arrays are not compressed, since measured numbers hardly shrink. Texts are left out.
pub fn npz(bundle: &Bundle) -> Result<Vec<u8>, ExportError> {
    let room = HEADER * bundle.0.len() + bundle.bytes();
    let mut archive = ZipWriter::new(Cursor::new(Vec::with_capacity(room)));
    for (name, array) in bundle.arrays() {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(HEADER + array.bytes() >= u32::MAX as usize);
        (archive.start_file(format!("{name}.npy"), options)).expect(WRITTEN);
        let mut out = io::BufWriter::with_capacity(1 << 16, &mut archive);
        write(array, &mut out)?;
        out.flush().expect(WRITTEN);
    }
    Ok(archive.finish().expect(WRITTEN).into_inner())
}

fn write(array: &Array, out: impl Write) -> Result<(), ExportError> {
    let single = |value: &[f64]| Complex32::new(value[0] as f32, value[1] as f32);
    match array.kind {
        Kind::Real if array.is_single => write_as(array, out, |value| value[0] as f32),
        Kind::Complex if array.is_single => write_as(array, out, single),
        Kind::Real => write_as(array, out, |value| value[0]),
        Kind::Complex => write_as(array, out, |value| Complex64::new(value[0], value[1])),
        Kind::Count | Kind::Index => write_as(array, out, |value| value[0] as i64),
        Kind::Mask => write_as(array, out, |value| value[0] != 0.0),
    }
}

fn write_as<T: AutoSerialize>(
    array: &Array,
    out: impl Write,
    convert: impl Fn(&[f64]) -> T,
) -> Result<(), ExportError> {
    let shape: Vec<_> = array.shape.iter().map(|&length| length as u64).collect();
    let options = WriteOptions::new().default_dtype().shape(&shape);
    let mut file = options.writer(out).begin_nd().expect(WRITTEN);
    array.pour(&mut |numbers| {
        let values = numbers.chunks_exact(array.parts()).map(&convert);
        file.extend(values).expect(WRITTEN);
    })?;
    file.finish().expect(WRITTEN);
    Ok(())
}
