//! The numeric arrays of a MATLAB file of version 5 to 7, those inside a struct included.
//!
//! They are read here because the crates for this format unpack every variable whole, whatever its
//! size, and either panic on a damaged one or drop structs.

use std::io::{self, Read};

use crate::mesh::read::array::{self, Array};
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::stream::{Fault, broken, inflated, skip, take};
use crate::mesh::read::{ReadError, unsigned};
use crate::text::quoted;

const HEADER_BYTES: usize = 128;
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
const STRUCT_CLASS: u64 = 2;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u64> = 6..=15;
const COMPLEX_FLAG: u64 = 0x800;
/// The most bytes that are unpacked only to reach the fields beyond them.
const MAX_SKIPPED: u64 = 1 << 30;
/// The most bytes of a shape, or of a struct's field names.
const MAX_NAMES: u64 = 1 << 16;
const MAX_VARIABLES: usize = 10_000;
/// How deep structs are searched.
const MAX_DEPTH: usize = 4;
const DAMAGED: &str = "one of its variables is damaged; copy or save the file again";

/// A numeric array, with its first index running fastest.
pub struct Variable<'a> {
    /// A struct's field is named as in `cfg.vol`.
    pub name: String,
    pub shape: Vec<usize>,
    /// MATLAB stores values in the smallest type that holds them, whatever their class.
    pub sample: Sample,
    pub is_complex: bool,
    element: Element<'a>,
    /// Where the tag of its values stands in the unpacked element.
    offset: u64,
}

/// One of the file's own elements, each of which is packed apart.
#[derive(Clone, Copy)]
struct Element<'a> {
    bytes: &'a [u8],
    is_packed: bool,
    big_endian: bool,
}

struct Cursor<'a> {
    element: Element<'a>,
    stream: Box<dyn Read + 'a>,
    position: u64,
}

struct Tag {
    kind: u64,
    bytes: u64,
    /// Where the next tag stands.
    end: u64,
}

pub fn is_mat(bytes: &[u8]) -> bool {
    let version = bytes.get(HEADER_BYTES - 4..HEADER_BYTES);
    bytes.starts_with(b"MATLAB 5.0 MAT")
        || bytes.starts_with(b"MATLAB 7.3 MAT")
        || matches!(version, Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub fn variables(bytes: &[u8]) -> Result<Vec<Variable<'_>>, Fault> {
    if bytes.starts_with(b"MATLAB 7.3") {
        let detail = "it is of version 7.3, which is HDF5 and cannot be read; load it in MATLAB \
                      and save it again with save(FILE, '-v7')";
        return Err(detail.into());
    }
    let cut_short = || broken(io::ErrorKind::UnexpectedEof.into());
    let (header, mut rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(cut_short)?;
    let big_endian = header.ends_with(b"MI");
    let mut search = Search::default();
    while !rest.is_empty() {
        let tag = rest.get(..8).ok_or_else(cut_short)?;
        let is_packed = unsigned(&tag[..4], big_endian) == COMPRESSED;
        let end = 8 + unsigned(&tag[4..], big_endian) as usize;
        let whole;
        (whole, rest) = rest.split_at_checked(end).ok_or_else(cut_short)?;
        let element = Element {
            bytes: if is_packed { &whole[8..] } else { whole },
            is_packed,
            big_endian,
        };
        search.matrix(&mut element.open(), None, 0)?;
    }
    Ok(search.found)
}

#[derive(Default)]
struct Search<'a> {
    found: Vec<Variable<'a>>,
    visited: usize,
    skipped: u64,
}

impl<'a> Search<'a> {
    /// Notes the arrays of the next element, and returns where it ends. A field has no name of its
    /// own.
    fn matrix(
        &mut self,
        cursor: &mut Cursor<'a>,
        field: Option<String>,
        depth: usize,
    ) -> Result<u64, Fault> {
        self.visited += 1;
        if self.visited > MAX_VARIABLES || self.skipped > MAX_SKIPPED {
            let detail = "it has too many variables, or too large a struct; save only the arrays \
                          that are needed";
            return Err(Fault::too_large(detail.into()));
        }
        let tag = cursor.tag()?;
        if tag.kind != MATRIX {
            return Err(DAMAGED.into());
        }
        if tag.bytes == 0 {
            return Ok(tag.end);
        }
        let flags = *cursor.integers()?.first().ok_or(DAMAGED)?;
        let class = flags & 0xff;
        if class != STRUCT_CLASS && !NUMERIC_CLASSES.contains(&class) {
            return Ok(tag.end);
        }
        let lengths = cursor.integers()?.into_iter().take(32);
        let shape: Vec<usize> = lengths.map(|length| length as usize).collect();
        let own_name = text(&cursor.short()?);
        let name = field.unwrap_or(own_name);
        let count = array::count(&shape);
        if class == STRUCT_CLASS && count == 1 && depth < MAX_DEPTH {
            self.fields(cursor, &name, depth)?;
        } else if class != STRUCT_CLASS && count > 0 && !name.is_empty() {
            let offset = cursor.position;
            let (sample, _) = cursor.values_tag(count)?;
            self.found.push(Variable {
                name,
                shape,
                sample,
                is_complex: flags & COMPLEX_FLAG != 0,
                element: cursor.element,
                offset,
            });
        }
        Ok(tag.end)
    }

    fn fields(&mut self, cursor: &mut Cursor<'a>, name: &str, depth: usize) -> Result<(), Fault> {
        let width = *cursor.integers()?.first().ok_or(DAMAGED)? as usize;
        let mut next = None;
        for field in cursor.short()?.chunks(width.max(1)) {
            if let Some(next) = next {
                self.skipped += u64::saturating_sub(next, cursor.position);
                if self.skipped <= MAX_SKIPPED {
                    cursor.go_to(next)?;
                }
            }
            let field = format!("{name}.{}", text(field));
            next = Some(self.matrix(cursor, Some(field), depth + 1)?);
        }
        Ok(())
    }
}

/// A name, which has at most 63 letters.
fn text(bytes: &[u8]) -> String {
    let letters = bytes
        .iter()
        .take(63)
        .take_while(|byte| byte.is_ascii_graphic());
    letters.map(|&byte| char::from(byte)).collect()
}

impl<'a> Element<'a> {
    fn open(self) -> Cursor<'a> {
        Cursor {
            element: self,
            stream: match self.is_packed {
                true => inflated(self.bytes),
                false => Box::new(self.bytes),
            },
            position: 0,
        }
    }
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Cursor<'_> {
    fn word(&mut self) -> Result<u64, String> {
        Ok(unsigned(&take(self, 4)?, self.element.big_endian))
    }

    fn go_to(&mut self, position: u64) -> Result<(), String> {
        let count = position.checked_sub(self.position).ok_or(DAMAGED)?;
        skip(self, count)
    }

    fn tag(&mut self) -> Result<Tag, String> {
        // An element of up to four bytes has its length and its type in one word.
        let (kind, bytes, unit) = match self.word()? {
            kind @ ..=0xffff => (kind, self.word()?, 8),
            both => (both & 0xffff, both >> 16, 4),
        };
        let end = self.position + bytes.next_multiple_of(unit);
        Ok(Tag { kind, bytes, end })
    }

    /// The content of an element that describes an array.
    fn short(&mut self) -> Result<Vec<u8>, String> {
        let tag = self.tag()?;
        if tag.bytes > MAX_NAMES {
            return Err(DAMAGED.into());
        }
        let bytes = take(self, tag.bytes as usize)?;
        self.go_to(tag.end).map(|()| bytes)
    }

    fn integers(&mut self) -> Result<Vec<u64>, String> {
        let big_endian = self.element.big_endian;
        let integer = |bytes: &[u8]| unsigned(bytes, big_endian);
        Ok(self.short()?.chunks_exact(4).map(integer).collect())
    }

    /// Passes the tag of `count` values. Returns their type, and where the next tag stands.
    fn values_tag(&mut self, count: usize) -> Result<(Sample, u64), String> {
        let tag = self.tag()?;
        let (number, bytes) = match tag.kind {
            1 => (Number::Signed, 1),
            2 => (Number::Unsigned, 1),
            3 => (Number::Signed, 2),
            4 => (Number::Unsigned, 2),
            5 => (Number::Signed, 4),
            6 => (Number::Unsigned, 4),
            7 => (Number::Float, 4),
            9 => (Number::Float, 8),
            12 => (Number::Signed, 8),
            13 => (Number::Unsigned, 8),
            _ => return Err(DAMAGED.into()),
        };
        if count.saturating_mul(bytes) as u64 != tag.bytes {
            return Err(DAMAGED.into());
        }
        let sample = Sample::new(number, bytes).ordered(self.element.big_endian);
        Ok((sample, tag.end))
    }

    /// Reads on to the end, which makes zlib compare its checksum.
    fn finish(self) -> Result<(), String> {
        let rest = io::copy(&mut self.take(MAX_SKIPPED), &mut io::sink());
        rest.map(drop).map_err(broken)
    }
}

impl Variable<'_> {
    pub fn count(&self) -> usize {
        array::count(&self.shape)
    }

    /// The name without the structs that hold it, in lower case.
    pub fn field(&self) -> String {
        self.name[self.parent().len()..].to_lowercase()
    }

    /// The part of the name up to its last full stop.
    pub fn parent(&self) -> &str {
        &self.name[..self.name.rfind('.').map_or(0, |stop| stop + 1)]
    }

    /// The name and the shape, for a message.
    pub fn shown(&self) -> String {
        format!("{} ({})", quoted(&self.name), array::shown(&self.shape))
    }

    /// Lets `read` take the real values as they are unpacked.
    pub fn stream<T>(
        &self,
        read: impl FnOnce(&mut dyn Read) -> Result<T, ReadError>,
    ) -> Result<T, Fault> {
        let mut cursor = self.element.open();
        cursor.go_to(self.offset)?;
        cursor.values_tag(self.count())?;
        let values = read(&mut cursor)?;
        cursor.finish()?;
        Ok(values)
    }

    /// The real values, and the imaginary ones of a complex array.
    pub fn parts(&self) -> Result<(Array<'static>, Option<Array<'static>>), Fault> {
        let mut cursor = self.element.open();
        let mut next = self.offset;
        let mut part = || {
            cursor.go_to(next)?;
            let sample;
            (sample, next) = cursor.values_tag(self.count())?;
            Array::read(&mut cursor, sample, self.count())
        };
        let parts = (part()?, self.is_complex.then(part).transpose()?);
        cursor.finish()?;
        Ok(parts)
    }

    pub fn values(&self) -> Result<Array<'static>, Fault> {
        Ok(self.parts()?.0)
    }
}
