//! MATLAB's level 5 file, which Octave and SciPy read too.
//!
//! After a header of 128 bytes, the file is a row of elements. Each has a type, a length and data
//! that are padded to eight bytes. A variable is an element that holds four or five others: its
//! class, its shape, its name, its real part and any imaginary part.

use super::{Array, Bundle, Kind, Variable};
use crate::export::{ExportError, invalid};

// The types of elements.
const INT8: u32 = 1;
const UINT8: u32 = 2;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const SINGLE: u32 = 7;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;

// The classes of variables, and the flags that go with them.
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;
const SINGLE_CLASS: u32 = 7;
const UINT8_CLASS: u32 = 9;
const LOGICAL: u32 = 0x200;
const COMPLEX: u32 = 0x800;

/// Room for all of a variable but its values.
const HEADER: usize = 256;
/// MATLAB reads no larger variable from this kind of file.
const MOST_BYTES: usize = (1 << 31) - HEADER;

/// An array keeps its shape, and a list becomes a column.
pub fn mat(bundle: &Bundle) -> Result<Vec<u8>, ExportError> {
    if let Some((name, array)) = bundle.arrays().find(|(_, one)| one.bytes() > MOST_BYTES) {
        let size = array.bytes() as f64 / f64::from(1 << 30);
        let detail = format!(
            "`{name}` has {size:.1} GiB, and a .mat file holds 2 GiB in a variable; take npy, or \
             split the job with `part`"
        );
        return Err(invalid("format", detail));
    }
    let mut file = Vec::with_capacity(HEADER * (1 + bundle.0.len()) + bundle.bytes());
    file.extend(format!("{:116}", "MATLAB 5.0 MAT-file, written by wgft").bytes());
    file.extend([0; 8]);
    file.extend(b"\x00\x01IM");
    for (name, variable) in &bundle.0 {
        let start = file.len();
        element(&mut file, MATRIX, &[]);
        match variable {
            Variable::Array(array) => write_array(&mut file, name, array)?,
            Variable::Text(text) => {
                let units: Vec<_> = text.encode_utf16().collect();
                describe(&mut file, name, CHAR_CLASS, &[1, units.len()]);
                element(&mut file, UTF16, bytemuck::cast_slice(&units));
            }
        }
        let length = (file.len() - start - 8) as u32;
        file[start + 4..start + 8].copy_from_slice(&length.to_le_bytes());
    }
    Ok(file)
}

/// Appends an element of zeros, and returns where its data start.
fn blank(file: &mut Vec<u8>, kind: u32, length: usize) -> usize {
    file.extend(kind.to_le_bytes());
    file.extend((length as u32).to_le_bytes());
    let start = file.len();
    file.resize(start + length.next_multiple_of(8), 0);
    start
}

fn element(file: &mut Vec<u8>, kind: u32, data: &[u8]) {
    let start = blank(file, kind, data.len());
    file[start..][..data.len()].copy_from_slice(data);
}

fn describe(file: &mut Vec<u8>, name: &str, class: u32, shape: &[usize]) {
    let mut lengths: Vec<_> = shape.iter().map(|&length| length as i32).collect();
    lengths.resize(lengths.len().max(2), 1);
    element(file, UINT32, bytemuck::cast_slice(&[class, 0]));
    element(file, INT32, bytemuck::cast_slice(&lengths));
    element(file, INT8, name.as_bytes());
}

fn write_array(file: &mut Vec<u8>, name: &str, array: &Array) -> Result<(), ExportError> {
    let width = array.width();
    let (class, kind) = match width {
        1 => (UINT8_CLASS | LOGICAL, UINT8),
        4 => (SINGLE_CLASS, SINGLE),
        _ => (DOUBLE_CLASS, DOUBLE),
    };
    let flag = if array.parts() == 2 { COMPLEX } else { 0 };
    describe(file, name, class | flag, &array.shape);
    let starts: Vec<_> = (0..array.parts())
        .map(|_| blank(file, kind, width * array.count()))
        .collect();
    let mut places = ColumnMajor::new(&array.shape);
    array.pour(&mut |numbers| {
        for value in numbers.chunks_exact(starts.len()) {
            let offset = width * places.advance();
            for (&number, start) in value.iter().zip(&starts) {
                let slot = &mut file[start + offset..][..width];
                match array.kind {
                    Kind::Mask => slot[0] = u8::from(number != 0.0),
                    Kind::Index => slot.copy_from_slice(&(number + 1.0).to_le_bytes()),
                    _ if array.is_single => slot.copy_from_slice(&(number as f32).to_le_bytes()),
                    _ => slot.copy_from_slice(&number.to_le_bytes()),
                }
            }
        }
    })
}

/// Walks through an array in C order, and gives each value's place when the first axis is fastest.
struct ColumnMajor {
    /// Fastest in C order first.
    axes: Vec<Counter>,
    place: usize,
}

struct Counter {
    index: usize,
    length: usize,
    stride: usize,
}

impl ColumnMajor {
    fn new(shape: &[usize]) -> Self {
        let counter = |axis: usize| Counter {
            index: 0,
            length: shape[axis],
            stride: shape[..axis].iter().product(),
        };
        let axes = (0..shape.len()).rev().map(counter).collect();
        Self { axes, place: 0 }
    }

    fn advance(&mut self) -> usize {
        let current = self.place;
        for axis in &mut self.axes {
            axis.index += 1;
            self.place += axis.stride;
            if axis.index < axis.length {
                break;
            }
            axis.index = 0;
            self.place -= axis.stride * axis.length;
        }
        current
    }
}
