//! A job's JSON, turned once into a valid problem.
//!
//! [`Job::from_json`] checks the JSON against the schema that the types in `job` generate.
//! [`Problem::new`] then checks what no schema can say, such as whether a source is in the domain.

mod check;
pub mod import;
mod invalid;
mod job;
pub mod limits;
pub mod local;
mod medium;
mod problem;
mod reader;
pub mod source_table;
#[cfg(test)]
mod tests;

pub use invalid::{FieldError, Invalid, InvalidKind, Warning};
pub use job::{Job, MeshReference};
pub use medium::{Band, Medium, Scattering, Value};
pub use problem::{
    Boundary, Form, Geometry, Mesher, Model, Optode, Parameter, Patch, Placement, Problem, Region,
    Robin, Scheme, Selector, Store,
};
#[cfg(test)]
pub use reader::schema;
