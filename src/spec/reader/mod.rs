//! Reads a job in two passes. The first streams the text past the schema: it allocates nothing, and
//! finds every misspelt key and misplaced value. Only a job that passes is built, by the second.

mod compile;
mod rule;
mod suggest;
mod syntax;
mod walk;

use std::sync::LazyLock;

use serde_json::{Value, json};
use utoipa::{PartialSchema, ToSchema};

use super::{Invalid, InvalidKind, Job, limits};
use crate::text;
use rule::Rule;

/// The job's JSON Schema, as a document of its own.
#[cfg(test)]
pub fn schema() -> Value {
    let text = definitions()
        .to_string()
        .replace("#/components/schemas/", "#/$defs/");
    serde_json::from_str(&text).expect("only references were changed")
}

/// The schema with its references as OpenAPI writes them, which is quicker to make.
fn definitions() -> Value {
    let mut parts = Vec::new();
    Job::schemas(&mut parts);
    let mut document = json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "wgft job",
    });
    let Value::Object(job) = json!(Job::schema()) else {
        unreachable!("a struct's schema is an object")
    };
    for (keyword, value) in job {
        document[keyword] = value;
    }
    for (name, part) in parts {
        document["$defs"][name] = json!(part);
    }
    document
}

impl Job {
    /// Reads UTF-8 or UTF-16, with or without a byte-order mark.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Invalid> {
        if bytes.len() > limits::BODY_BYTES {
            let detail = format!(
                "a job has at most {} MiB; use patterns for sources, and a file or an upload for \
                 a large mesh",
                limits::BODY_BYTES >> 20
            );
            return Err(Invalid::new(InvalidKind::TooLarge, "", detail));
        }
        read(&text::decode(bytes))
    }

    /// Replaces the sources, checking the new ones as if the job's text had held them.
    pub fn set_sources(&mut self, sources: Vec<Value>) -> Result<(), Invalid> {
        self.sources = read(&format!(r#"{{"sources":{}}}"#, Value::Array(sources)))?.sources;
        Ok(())
    }

    /// The same for the detectors.
    pub fn set_detectors(&mut self, detectors: Vec<Value>) -> Result<(), Invalid> {
        self.detectors = read(&json!({"detectors": detectors}).to_string())?.detectors;
        Ok(())
    }

    /// Makes the job solve one of `count` shares of its sources.
    pub fn set_part(&mut self, index: u32, count: u32) -> Result<(), Invalid> {
        self.part = read(&json!({"part": {"index": index, "count": count}}).to_string())?.part;
        Ok(())
    }

    /// Makes the job a convergence study on this many meshes.
    pub fn set_study(&mut self, levels: usize) -> Result<(), Invalid> {
        self.study = read(&json!({"study": {"levels": levels}}).to_string())?.study;
        Ok(())
    }
}

fn read(text: &str) -> Result<Job, Invalid> {
    static RULE: LazyLock<Rule> = LazyLock::new(|| compile::compile(&definitions()));
    walk::check(&RULE, text)?;
    let invalid = |pointer, detail| Invalid::new(InvalidKind::Invalid, pointer, detail);
    let job: Job = serde_json::from_str(text).map_err(|error| invalid("", error.to_string()))?;

    // The schema's one pattern. An id becomes part of a path, so it is checked before any look-up.
    let is_digit = |byte: u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    let upload = job.mesh.as_ref().and_then(|mesh| mesh.upload.as_ref());
    if upload.is_some_and(|id| id.is_empty() || !id.bytes().all(is_digit)) {
        let detail = "must be the hexadecimal `id` that POST /v1/meshes returned";
        return Err(invalid("/mesh/upload", detail.into()));
    }
    Ok(job)
}
