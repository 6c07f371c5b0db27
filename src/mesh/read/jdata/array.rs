//! JData's arrays: nested lists, or objects that describe a flat or compressed list.

use std::io::Read;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::mesh::read::array::{self, Array, within_limit};
use crate::mesh::read::rows::real;
use crate::mesh::read::sample::Sample;
use crate::mesh::read::stream::{Fault, from_base64, inflated};
use crate::text::quoted;

const MAX_AXES: usize = 8;

pub struct Values {
    pub shape: Vec<usize>,
    pub first_axis_fastest: bool,
    /// The values, which are still compressed if `is_packed`.
    stored: Array<'static>,
    is_packed: bool,
}

#[derive(Deserialize)]
struct Annotated<'a> {
    #[serde(rename = "_ArrayType_")]
    kind: String,
    #[serde(rename = "_ArraySize_", borrow)]
    shape: &'a RawValue,
    #[serde(rename = "_ArrayOrder_", default)]
    order: String,
    #[serde(rename = "_ArrayData_")]
    plain: Option<&'a RawValue>,
    #[serde(rename = "_ArrayZipType_", default)]
    codec: String,
    #[serde(rename = "_ArrayZipEndian_", default)]
    endian: String,
    #[serde(rename = "_ArrayZipData_")]
    packed: Option<String>,
}

impl Values {
    /// `what` names the array.
    pub fn read(json: &RawValue, what: &str) -> Result<Self, Fault> {
        if !json.get().starts_with('{') {
            return Self::nested(json.get(), what);
        }
        let given: Annotated = serde_json::from_str(json.get())
            .map_err(|error| format!("{what} is no JData array ({error}); save it again"))?;
        let lengths = Self::nested(given.shape.get(), what)?.stored;
        let lengths = lengths.iter().take(MAX_AXES);
        let shape = lengths.map(|length| array::whole(length, "the length of an array"));
        let shape: Vec<usize> = shape.collect::<Result<_, _>>()?;
        let stored = match (given.plain, &given.packed) {
            (_, Some(text)) => given.decoded(text, what)?,
            (Some(plain), None) => Self::nested(plain.get(), what)?.stored,
            (None, None) => return Err(format!("{what} has no values; save it again").into()),
        };
        if given.packed.is_none() && stored.len() != array::count(&shape) {
            let (count, shape) = (stored.len(), array::shown(&shape));
            return Err(Fault::from(format!(
                "{what} has {count} values for the shape {shape}; save it as a full, real array"
            )));
        }
        Ok(Self {
            shape,
            first_axis_fastest: given.order.starts_with(['c', 'C']),
            stored,
            is_packed: given.packed.is_some() && given.codec != "base64",
        })
    }

    /// A number, or lists within lists.
    fn nested(text: &str, what: &str) -> Result<Self, Fault> {
        let words = text.split(['[', ']', ',']).map(str::trim);
        let words = words.filter(|word| !word.is_empty());
        within_limit(8 * words.clone().count())?;
        let stored = Array::of_reals(words.map(real));
        let stored = stored.map_err(|detail| format!("in {what}, {detail}"))?;
        let shape = shape_of(text).filter(|shape| array::count(shape) == stored.len());
        Ok(Self {
            shape: shape
                .ok_or_else(|| format!("the rows of {what} differ in length; mend them"))?,
            first_axis_fastest: false,
            stored,
            is_packed: false,
        })
    }

    pub fn sample(&self) -> Sample {
        self.stored.sample
    }

    pub fn stream(&self) -> Box<dyn Read + '_> {
        match self.is_packed {
            true => inflated(&self.stored.bytes),
            false => Box::new(&self.stored.bytes[..]),
        }
    }

    /// The rows of a small matrix. A list is one row.
    pub fn rows(&self) -> Result<Vec<Vec<f64>>, Fault> {
        const MOST: usize = 1 << 18;
        let count = array::count(&self.shape);
        if count > MOST {
            return Err(Fault::too_large(format!(
                "an array of its header has more than {MOST} values; save the file again"
            )));
        }
        let values = Array::read(&mut self.stream(), self.sample(), count)?;
        let columns = self.shape.last().map_or(1, |&length| length.max(1));
        let rows = count / columns;
        let value = |row, column| match self.first_axis_fastest {
            true => values.get(row + rows * column),
            false => values.get(row * columns + column),
        };
        let row = |row| (0..columns).map(|column| value(row, column)).collect();
        Ok((0..rows).map(row).collect())
    }
}

impl Annotated<'_> {
    fn decoded(&self, text: &str, what: &str) -> Result<Array<'static>, String> {
        if !matches!(self.codec.as_str(), "zlib" | "gzip" | "base64") {
            let codec = quoted(&self.codec);
            return Err(format!(
                "{what} is compressed by {codec}, which cannot be read; save it with zlib"
            ));
        }
        Ok(Array {
            sample: Sample::named(&self.kind)?.ordered(self.endian == "big"),
            bytes: from_base64(text.as_bytes())?.into(),
        })
    }
}

/// The length of the lists at each depth, if all of a depth have the same.
fn shape_of(text: &str) -> Option<Vec<usize>> {
    let (mut shape, mut open) = (Vec::new(), Vec::new());
    for byte in text.bytes() {
        match byte {
            b'[' if open.len() == MAX_AXES => return None,
            b'[' => {
                open.push(1);
                shape.resize(shape.len().max(open.len()), None);
            }
            b',' => *open.last_mut()? += 1,
            b']' => {
                let length = open.pop()?;
                if *shape[open.len()].get_or_insert(length) != length {
                    return None;
                }
            }
            _ => {}
        }
    }
    shape.into_iter().collect()
}
