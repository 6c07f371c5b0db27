//! Arrays as JSON's lists in lists. NaN becomes null.

use num_complex::Complex64;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::{Bundle, Kind, Variable};
use crate::export::query::Part;
use crate::export::{ExportError, invalid};

/// JSON takes some twenty bytes a value, and its reader much more.
const MOST_VALUES: usize = 1 << 22;

/// An object with a key for each variable. A complex array gives its amplitude, and its lag under
/// a second key.
pub fn json(bundle: &Bundle) -> Result<Vec<u8>, ExportError> {
    const WRITTEN: &str = "every key is a string";
    if let Some((_, array)) = bundle.arrays().find(|(_, one)| one.count() > MOST_VALUES) {
        let count = array.count();
        let detail =
            format!("JSON holds {MOST_VALUES} values at most, and these are {count}; take npy");
        return Err(invalid("format", detail));
    }
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::new(&mut bytes);
    let mut object = serializer.serialize_map(None).expect(WRITTEN);
    for (name, variable) in &bundle.0 {
        let array = match variable {
            Variable::Array(array) => array,
            Variable::Text(text) => {
                object.serialize_entry(name, text).expect(WRITTEN);
                continue;
            }
        };
        let numbers = array.gathered()?;
        let nested = |part| Nested {
            shape: &array.shape,
            numbers: &numbers,
            kind: array.kind,
            part,
        };
        (object.serialize_entry(name, &nested(Part::Amplitude))).expect(WRITTEN);
        if array.kind == Kind::Complex {
            let key = match name.as_str() {
                "values" => "phase_deg".into(),
                name => format!("{name}_phase_deg"),
            };
            (object.serialize_entry(&key, &nested(Part::Phase))).expect(WRITTEN);
        }
    }
    object.end().expect(WRITTEN);
    Ok(bytes)
}

#[derive(Clone, Copy)]
struct Nested<'a> {
    shape: &'a [usize],
    numbers: &'a [f64],
    kind: Kind,
    /// What is written of a complex value.
    part: Part,
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some((&length, shape)) = self.shape.split_first() else {
            let first = self.numbers[0];
            return match self.kind {
                Kind::Real => serializer.serialize_f64(first),
                Kind::Count | Kind::Index => serializer.serialize_i64(first as i64),
                Kind::Mask => serializer.serialize_bool(first != 0.0),
                Kind::Complex => {
                    serializer.serialize_f64(self.part.of(Complex64::new(first, self.numbers[1])))
                }
            };
        };
        let stride = self.numbers.len() / length.max(1);
        serializer.collect_seq((0..length).map(|row| Nested {
            shape,
            numbers: &self.numbers[row * stride..][..stride],
            ..*self
        }))
    }
}
