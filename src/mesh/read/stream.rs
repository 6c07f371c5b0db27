//! Bytes that may be compressed or encoded, of which no more is unpacked than is asked for.

use std::io::{self, Read};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use super::ReadError;

/// What is wrong with a file whose name may not be at hand.
#[derive(Debug)]
pub struct Fault(ReadError);

impl Fault {
    pub fn too_large(detail: String) -> Self {
        Self(ReadError {
            too_large: true,
            ..ReadError::new(detail)
        })
    }

    /// Names the file, unless the fault was found in another.
    pub fn in_file(mut self, name: &str) -> ReadError {
        self.0.file.get_or_insert_with(|| name.into());
        self.0
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self(error)
    }
}

impl From<String> for Fault {
    fn from(detail: String) -> Self {
        Self(ReadError::new(detail))
    }
}

impl From<&str> for Fault {
    fn from(detail: &str) -> Self {
        Self(ReadError::new(detail))
    }
}

/// The bytes themselves, unless gzip has packed them.
pub fn unpacked(bytes: &[u8]) -> Box<dyn Read + '_> {
    match bytes {
        [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(bytes)),
        _ => Box::new(bytes),
    }
}

/// Bytes that zlib or gzip has packed.
pub fn inflated(bytes: &[u8]) -> Box<dyn Read + '_> {
    match bytes {
        [0x1f, 0x8b, ..] => unpacked(bytes),
        _ => Box::new(ZlibDecoder::new(bytes)),
    }
}

pub fn broken(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the file ends before its last value; it is cut short, so copy or save it again".into()
        }
        // A stream that decodes as it goes has put the fault in words.
        io::ErrorKind::Other => error.to_string(),
        _ => format!("it cannot be unpacked ({error}); copy or save it again"),
    }
}

pub fn fill(stream: &mut dyn Read, buffer: &mut [u8]) -> Result<(), String> {
    stream.read_exact(buffer).map_err(broken)
}

/// The next `count` bytes. Memory grows as they arrive, so a false count costs none.
pub fn take(stream: &mut dyn Read, count: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    pour(stream, count as u64, &mut bytes).map(|()| bytes)
}

pub fn skip(stream: &mut dyn Read, count: u64) -> Result<(), String> {
    pour(stream, count, &mut io::sink())
}

fn pour(stream: &mut dyn Read, count: u64, into: &mut impl io::Write) -> Result<(), String> {
    match io::copy(&mut stream.take(count), into) {
        Ok(copied) if copied == count => Ok(()),
        Ok(_) => Err(broken(io::ErrorKind::UnexpectedEof.into())),
        Err(error) => Err(broken(error)),
    }
}

/// Decodes base64 that may be broken into lines, and joined from parts that each have padding.
pub fn from_base64(text: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    for part in text.split(|&letter| letter == b'=') {
        let mut letters = part.to_vec();
        letters.retain(|letter| !letter.is_ascii_whitespace());
        (STANDARD_NO_PAD.decode_vec(letters, &mut bytes))
            .map_err(|_| "its base64 text is damaged; copy or save the file again")?;
    }
    Ok(bytes)
}
