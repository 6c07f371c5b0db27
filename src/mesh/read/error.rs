//! Why a file cannot be read.

use std::fmt;

/// A fault in a user's file: where it is, what it is, and what to do about it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub struct ReadError {
    /// The file at fault, unless the fault is in the choice of files.
    pub file: Option<String>,
    pub place: Option<Place>,
    pub detail: String,
    /// Whether the file is sound, but over a limit.
    pub too_large: bool,
}

/// A position in a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// Counted from 1.
    Line(usize),
    /// Counted from 0.
    Byte(usize),
}

impl ReadError {
    pub fn new(detail: impl Into<String>) -> Self {
        Self {
            file: None,
            place: None,
            detail: detail.into(),
            too_large: false,
        }
    }

    pub fn in_file(file: &str, detail: impl Into<String>) -> Self {
        Self {
            file: Some(file.to_string()),
            ..Self::new(detail)
        }
    }

    pub fn at(file: &str, place: Place, detail: impl Into<String>) -> Self {
        Self {
            place: Some(place),
            ..Self::in_file(file, detail)
        }
    }

    pub fn over_limit(file: &str, detail: impl Into<String>) -> Self {
        Self {
            too_large: true,
            ..Self::in_file(file, detail)
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(byte) => write!(formatter, "byte {byte}"),
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (&self.file, self.place) {
            (Some(file), Some(place)) => write!(formatter, "{file}, {place}: ")?,
            (Some(file), None) => write!(formatter, "{file}: ")?,
            (None, _) => {}
        }
        formatter.write_str(&self.detail)
    }
}
