//! A finished export, and the formats that one can have.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Json,
    Mat,
    Nii,
    Npy,
    Npz,
    Paa,
    Png,
    Tiff,
    Vtu,
}

impl Format {
    /// Its name in a query.
    pub fn key(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Json => "json",
            Self::Mat => "mat",
            Self::Nii => "nii",
            Self::Npy => "npy",
            Self::Npz => "npz",
            Self::Paa => "paa",
            Self::Png => "png",
            Self::Tiff => "tiff",
            Self::Vtu => "vtu",
        }
    }

    pub fn file_name(self, stem: &str) -> String {
        let packing = if self == Self::Nii { ".gz" } else { "" };
        format!("{stem}.{}{packing}", self.key())
    }

    fn content_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Png => "image/png",
            Self::Tiff => "image/tiff",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Paa => "text/plain; charset=utf-8",
            _ => "application/octet-stream",
        }
    }
}

#[derive(Debug)]
pub struct File {
    pub content_type: &'static str,
    /// A name to save it under, made of letters, digits and `-_.` only.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub(super) fn new(stem: &str, format: Format, bytes: Vec<u8>) -> Self {
        Self {
            content_type: format.content_type(),
            name: format.file_name(stem),
            bytes,
        }
    }

    pub(super) fn json(stem: &str, value: &impl Serialize) -> Self {
        let bytes = serde_json::to_vec(value).expect("every key is a string");
        Self::new(stem, Format::Json, bytes)
    }
}
