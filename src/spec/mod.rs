//! A job's JSON, turned once into a valid problem.
//!
//! [`Job::from_json`] checks the JSON against the schema that the types in `job` generate.
//! [`Problem::new`] then checks what no schema can say, such as whether a source is in the domain.

mod boundary;
mod check;
pub mod data_file;
mod geometry;
pub mod import;
mod invalid;
mod job;
pub mod limits;
pub mod local;
mod medium;
mod optodes;
mod problem;
mod reader;
mod reconstruct;
pub mod source_table;
#[cfg(test)]
mod tests;
mod time;

pub use boundary::*;
pub use geometry::*;
pub use invalid::{FieldError, Invalid, InvalidKind, Warning};
pub use job::{Job, MeshReference};
pub use medium::*;
pub use optodes::*;
pub use problem::*;
#[cfg(test)]
pub use reader::schema;
pub use reconstruct::*;
pub use time::*;
