mod building;
mod fuzz;
mod reading;
mod refusing;
mod warning;

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Invalid, Job, Problem};
use crate::mesh::read::MeshFile;

/// A job on a 50 mm square, with these keys replaced.
fn square(keys: Value) -> Value {
    let mut job = json!({
        "domain": {"box": {"min": [0, 0], "max": [50, 50]}},
        "medium": {"mua": 0.01, "musp": 1},
        "sources": [{"position": [10, 10]}],
    });
    for (key, value) in keys.as_object().unwrap() {
        job[key] = value.clone();
    }
    job
}

/// The same square as two triangles, labelled 1 and 2.
fn two_triangles() -> Value {
    json!({"inline": {
        "nodes": [[0, 0], [50, 0], [50, 50], [0, 50]],
        "cells": [[0, 1, 2], [0, 2, 3]],
        "labels": [1, 2],
    }})
}

fn build_with(job: &Value, file: Option<MeshFile>) -> Result<Problem, Invalid> {
    let job = Job::from_json(job.to_string().as_bytes())?;
    Problem::new(&job, file.map(Arc::new))
}

fn build(keys: Value) -> Result<Problem, Invalid> {
    build_with(&square(keys), None)
}

#[track_caller]
fn assert_only_error(invalid: &Invalid, pointer: &str, words: &str) {
    let [error] = &invalid.errors[..] else {
        panic!("wanted one error at {pointer}, but got:\n{invalid}");
    };
    assert_eq!(error.pointer, pointer, "{error}");
    assert!(error.detail.contains(words), "{error}");
}
