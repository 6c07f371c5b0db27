//! The number types in which volumes are stored.

use crate::mesh::read::unsigned;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    Unsigned,
    Signed,
    Float,
}

/// How one value is stored.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub number: Number,
    /// 1, 2, 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

impl Sample {
    /// The value at the start of `bytes`.
    #[inline]
    pub fn value(&self, bytes: &[u8]) -> f64 {
        let bits = unsigned(&bytes[..self.bytes], self.big_endian);
        let unused = 64 - 8 * self.bytes;
        match (self.number, self.bytes) {
            (Number::Unsigned, _) => bits as f64,
            (Number::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Number::Float, 2) => half(bits),
            (Number::Float, 4) => f32::from_bits(bits as u32).into(),
            (Number::Float, _) => f64::from_bits(bits),
        }
    }
}

/// An IEEE 754 number of 16 bits.
fn half(bits: u64) -> f64 {
    let sign = if bits >> 15 == 1 { -1.0 } else { 1.0 };
    let fraction = (bits & 0x3ff) as f64 / 1024.0;
    match bits >> 10 & 0x1f {
        0 => sign * fraction * 2f64.powi(-14),
        31 => f64::NAN,
        exponent => sign * (1.0 + fraction) * 2f64.powi(exponent as i32 - 15),
    }
}
