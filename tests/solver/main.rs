//! The library, through its public API: mostly its numbers, against closed forms and other solvers.

mod anatomy;
mod check;
mod estimates;
mod inverse;
mod layers;
mod light;
mod measured;
mod meshes;
mod orders;
mod polynomials;
mod references;
mod solvers;
mod spectra;
mod time;
mod views;
mod warnings;

use serde_json::{Value, json};

fn try_solve(job: &Value) -> Result<Value, String> {
    let report = wgft::Solver::new()
        .solve(job.to_string())
        .map_err(|error| error.to_string())?;
    Ok(serde_json::from_str(&report).unwrap())
}

fn solve(job: &Value) -> Value {
    try_solve(job).unwrap_or_else(|error| panic!("{error}\n{job}"))
}

/// The job with some of its keys replaced.
fn with(job: &Value, changes: Value) -> Value {
    let mut job = job.clone();
    for (key, value) in changes.as_object().unwrap() {
        job[key] = value.clone();
    }
    job
}

fn cube(dimension: usize, side: f64) -> Value {
    json!({"box": {"min": vec![0; dimension], "max": vec![side; dimension]}})
}

fn grid(dimension: usize, divisions: usize, cells: &str) -> Value {
    json!({"grid": {"divisions": vec![divisions; dimension], "cells": cells}})
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

fn warning_codes(result: &Value) -> Vec<&str> {
    let warnings = result["warnings"].as_array().unwrap().iter();
    warnings
        .map(|warning| warning["code"].as_str().unwrap())
        .collect()
}

#[track_caller]
fn assert_close(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    let is_close = |(got, wanted): (&f64, &f64)| (got - wanted).abs() <= tolerance * wanted.abs();
    assert!(
        got.iter().zip(wanted).all(is_close),
        "{got:?} is not within {tolerance} of {wanted:?}"
    );
}
