//! Jobs as they wait, run and are kept: records and a queue in SQL, results as objects.
//!
//! A job's row is the only truth about it, so any number of processes can share the work:
//!
//! - A worker claims a row with one statement, and writes a new attempt id and a lease into it.
//! - Each later write is conditional on that id. Cancelling, deleting or taking back a job removes
//!   the id, after which the attempt can change nothing.
//! - Objects are written first, under the attempt's id, and one commit then makes them the result.
//!
//! The files are listed so that each imports only from the groups before its own.

// Values and tools.
mod cache;
mod id;
mod pack;
mod record;

mod error;

mod collect;
mod memory;
mod permit;
mod prepare;

// The database and the store.
mod database;
mod s3;

mod metrics;
mod migrate;
mod objects;
mod signals;

mod custody;

// What a process holds, and then what it does with that.
mod state;

mod removal;

mod claim;
mod records;

mod results;
mod upkeep;

mod uploads;

mod submit;

// Workers.
mod context;

mod attempt;

mod worker;

#[cfg(test)]
mod tests;

pub use collect::REPORT;
pub use database::DatabaseUrl;
pub use error::{ServiceError, UploadKind};
pub use memory::MemoryAccount;
pub use objects::StorageUrl;
pub use permit::panic_message;
pub use prepare::{DataUpload, MeshUpload};
pub use record::{Record, Status};
pub use records::{ListFilter, Page, RecordWatch};
pub use state::{Jobs, JobsSettings, Phase};
pub use submit::Submission;
pub use uploads::StoredUpload;
pub use worker::Workers;
