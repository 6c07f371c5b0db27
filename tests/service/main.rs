//! Tests of the real binary over HTTP, on the back end that `backend.rs` chooses.

mod access;
#[path = "../../src/jobs/tests/backend.rs"]
mod backend;
#[cfg(unix)]
mod cluster;
mod harness;
mod jobs;
mod meshes;
mod operation;
#[cfg(unix)]
mod recovery;
mod results;
mod stored;
mod workbench;
