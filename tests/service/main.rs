//! Tests of the real binary over HTTP, on the back end that `backend.rs` chooses.

mod access;
#[path = "../../src/jobs/tests/backend.rs"]
mod backend;
#[cfg(unix)]
mod cluster;
#[cfg(unix)]
mod copies;
mod data;
mod harness;
mod jobs;
mod limits;
mod meshes;
mod operation;
#[cfg(unix)]
mod postgres;
#[cfg(unix)]
mod recovery;
mod results;
mod settings;
mod stored;
mod workbench;
