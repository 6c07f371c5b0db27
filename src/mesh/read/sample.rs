//! The number types in which volumes are stored.

use crate::mesh::read::unsigned;
use crate::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    Unsigned,
    Signed,
    Float,
}

/// How one value is stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub number: Number,
    /// 1, 2, 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

impl Sample {
    /// Little-endian.
    pub fn new(number: Number, bytes: usize) -> Self {
        Self {
            number,
            bytes,
            big_endian: false,
        }
    }

    pub fn ordered(self, big_endian: bool) -> Self {
        Self { big_endian, ..self }
    }

    /// The type that JData or VTK calls by this name, in lower case.
    pub fn named(name: &str) -> Result<Self, String> {
        let (number, bytes) = match name {
            "uint8" | "unsigned_char" | "logical" => (Number::Unsigned, 1),
            "uint16" | "unsigned_short" => (Number::Unsigned, 2),
            "uint32" | "unsigned_int" => (Number::Unsigned, 4),
            "uint64" | "unsigned_long" => (Number::Unsigned, 8),
            "int8" | "char" | "signed_char" => (Number::Signed, 1),
            "int16" | "short" => (Number::Signed, 2),
            "int32" | "int" | "vtkidtype" => (Number::Signed, 4),
            "int64" | "long" => (Number::Signed, 8),
            "float16" | "half" => (Number::Float, 2),
            "float32" | "float" | "single" => (Number::Float, 4),
            "float64" | "double" => (Number::Float, 8),
            _ => {
                return Err(format!(
                    "values of the type {} cannot be read; save them as integers or reals",
                    quoted(name)
                ));
            }
        };
        Ok(Self::new(number, bytes))
    }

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
