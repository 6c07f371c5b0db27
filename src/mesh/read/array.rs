//! Arrays of numbers in the type in which a file stores them.

use std::borrow::Cow;
use std::io::Read;

use super::sample::{Number, Sample};
use super::stream::{Fault, take};

/// The most bytes that are unpacked for one array of a mesh. The cells of the largest mesh take
/// 200 MB in double precision. Volumes are streamed, and have a limit of their own.
const MAX_UNPACKED: usize = 1 << 28;

pub struct Array<'a> {
    pub sample: Sample,
    pub bytes: Cow<'a, [u8]>,
}

impl Array<'_> {
    /// Numbers that were text.
    pub fn of_reals<E>(values: impl Iterator<Item = Result<f64, E>>) -> Result<Self, E> {
        let mut bytes = Vec::new();
        for value in values {
            bytes.extend(value?.to_le_bytes());
        }
        Ok(Self {
            sample: Sample::new(Number::Float, 8),
            bytes: bytes.into(),
        })
    }

    /// The next `count` values of a stream.
    pub fn read(stream: &mut dyn Read, sample: Sample, count: usize) -> Result<Self, Fault> {
        let bytes = take(stream, within_limit(count.saturating_mul(sample.bytes))?)?;
        let bytes = bytes.into();
        Ok(Self { sample, bytes })
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.sample.bytes
    }

    pub fn get(&self, index: usize) -> f64 {
        self.sample.value(&self.bytes[index * self.sample.bytes..])
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// The size of an unpacked array, unless it is too large.
pub fn within_limit(bytes: usize) -> Result<usize, Fault> {
    if bytes > MAX_UNPACKED {
        let limit = MAX_UNPACKED >> 20;
        return Err(Fault::too_large(format!(
            "one of its arrays unpacks to more than {limit} MiB; save a smaller one"
        )));
    }
    Ok(bytes)
}

/// The number of values in an array of this shape, or `usize::MAX`.
pub fn count(shape: &[usize]) -> usize {
    (shape.iter()).fold(1, |count, &length| length.saturating_mul(count))
}

/// A shape as in 190 × 496 × 104.
pub fn shown(shape: &[usize]) -> String {
    let lengths: Vec<_> = shape.iter().take(8).map(usize::to_string).collect();
    lengths.join(" × ")
}

/// A value that must be a whole number of this type. `what` names it.
pub fn whole<T: TryFrom<i64>>(value: f64, what: &str) -> Result<T, String> {
    let is_whole = value.fract() == 0.0 && value.abs() < 1e15;
    let number = is_whole.then(|| T::try_from(value as i64).ok()).flatten();
    number.ok_or_else(|| format!("{value:?} cannot be {what}; correct it, or save the file again"))
}
