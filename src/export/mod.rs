//! A job's results as files: arrays, tables, pictures and meshes.
//!
//! Each export is a function of the job's [`Results`] and a query. The service calls one for each
//! request. The command line writes those that the [`catalogue`] lists.

mod arrays;
pub mod catalogue;
mod curves;
mod field;
mod file;
mod fit;
mod grid;
mod images;
mod jacobian;
mod mesh;
mod names;
mod outline;
mod picture;
mod quantity;
pub mod query;
mod readings;
mod reconstruction;
mod results;
mod sample;
mod sensitivity;
mod show;
mod surface;
mod table;
#[cfg(test)]
mod tests;
mod view;
mod voxels;
mod vtu;

pub use curves::curves;
pub use field::{field, labels};
pub use file::File;
pub use fit::fit;
pub use images::images;
pub use jacobian::jacobian;
pub use mesh::mesh;
pub use names::percent;
pub use picture::can_draw;
pub use readings::readings;
pub use reconstruction::reconstruction;
pub use results::{Results, Store};
pub use sensitivity::sensitivity;

use crate::blob::DecodeError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ExportError {
    /// A key of the query is wrong, asks for too much, or does not apply.
    #[error("{detail}")]
    Invalid { key: &'static str, detail: String },
    /// The job has nothing of the kind.
    #[error("{0}")]
    Absent(String),
    #[error(transparent)]
    Damaged(#[from] DecodeError),
    /// The [`Store`] could not give a part or memory, and knows why.
    #[error("the result cannot be read now")]
    Unavailable,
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

/// The one place that a query's `key` asks for, or else all `count` of them.
fn select(
    key: &'static str,
    asked: Option<usize>,
    count: usize,
) -> Result<Vec<usize>, ExportError> {
    match asked {
        None => Ok((0..count).collect()),
        Some(place) if place < count => Ok(vec![place]),
        Some(_) => Err(invalid(
            key,
            format!("the job has {count}, numbered from 0"),
        )),
    }
}

/// The place of the time that `time_ns` asks for, among those that the job's `key` lists.
fn instant(asked: f64, times: &[f64], key: &str) -> Result<usize, ExportError> {
    let gap = |place: &usize| (times[*place] - asked).abs();
    let nearest = (0..times.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
    let detail = match nearest {
        // Six digits are enough to name a time.
        Some(place) if gap(&place) <= 1e-5 * times[place].abs() => return Ok(place),
        Some(place) => format!("the nearest of the job's `{key}` is {}", times[place]),
        None => format!("the job kept no such time; list it in `{key}`"),
    };
    Err(invalid("time_ns", detail))
}
