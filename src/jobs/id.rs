//! The ids of jobs, attempts and uploads.

use sha2::{Digest, Sha256};

/// Unique, and ascending with time, also as text.
pub fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

/// Whether a client's text can be an id of ours. Nothing else is sent to the database.
pub fn is_id(text: &str) -> bool {
    (1..=128).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_hexdigit() || b == b'-')
}

pub fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
