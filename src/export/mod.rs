//! A job's results as files: arrays, tables, pictures and meshes.

mod field;
mod grid;
mod mesh;
mod npy;
mod outline;
mod picture;
mod quantity;
mod query;
mod readings;
mod sample;
mod sensitivity;
mod show;
#[cfg(test)]
mod tests;
mod vtu;

pub use field::field;
pub use mesh::mesh;
pub use query::{FieldQuery, MeshQuery, ReadingsQuery, SensitivityQuery, TableFormat};
pub use readings::readings;
pub use sensitivity::sensitivity;

#[derive(Debug)]
pub struct File {
    pub content_type: &'static str,
    /// A name to save it under, made of letters, digits and `-_.` only.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    fn new(stem: &str, extension: &str, bytes: Vec<u8>) -> Self {
        let content_type = match extension {
            "json" => "application/json",
            "png" => "image/png",
            "csv" => "text/csv; charset=utf-8",
            "paa" => "text/plain; charset=utf-8",
            _ => "application/octet-stream",
        };
        Self {
            content_type,
            name: format!("{stem}.{extension}"),
            bytes,
        }
    }

    fn json(stem: &str, value: &impl serde::Serialize) -> Self {
        let bytes = serde_json::to_vec(value).expect("every key is a string");
        Self::new(stem, "json", bytes)
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ExportError {
    /// A key of the query is wrong, asks for too much, or does not apply.
    #[error("{detail}")]
    Invalid { key: &'static str, detail: String },
    /// The job has nothing of the kind.
    #[error("{0}")]
    Absent(String),
}

fn invalid(key: &'static str, detail: impl Into<String>) -> ExportError {
    let detail = detail.into();
    ExportError::Invalid { key, detail }
}

/// The place among `names` of the one that a query's `key` asks for.
fn choose(key: &'static str, asked: &str, names: &[&str]) -> Result<usize, ExportError> {
    names.iter().position(|name| *name == asked).ok_or_else(|| {
        let names = names.join("` or `");
        invalid(key, format!("this job has no such {key}; take `{names}`"))
    })
}
