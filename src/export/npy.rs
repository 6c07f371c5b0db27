//! NumPy's array files.

use npyz::{AutoSerialize, WriteOptions, WriterBuilder};
use num_complex::Complex64;

use super::query::Part;

/// An array in C order of one part of the values, or of the complex values themselves.
pub fn npy(
    shape: &[usize],
    values: impl Iterator<Item = Complex64>,
    part: Option<Part>,
) -> Vec<u8> {
    match part {
        Some(part) => array(shape, values.map(|value| part.of(value))),
        None => array(shape, values),
    }
}

fn array<T: AutoSerialize>(shape: &[usize], values: impl Iterator<Item = T>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(256 + shape.iter().product::<usize>() * size_of::<T>());
    let shape: Vec<_> = shape.iter().map(|&length| length as u64).collect();
    let options = WriteOptions::new().default_dtype().shape(&shape);
    let written = options.writer(&mut bytes).begin_nd().and_then(|mut file| {
        file.extend(values)?;
        file.finish()
    });
    written.expect("the values fill the shape");
    bytes
}
