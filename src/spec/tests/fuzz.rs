//! No JSON makes the reader or the checks panic, and every refusal points somewhere.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{build_with, square, two_triangles};
use crate::spec::Job;

/// Valid jobs that use every key between them.
fn seeds() -> Vec<Value> {
    let ball = json!({"ball": {"center": [20, 20], "radius": 30}});
    let notched = json!({"polygon": {"points": [[0, 0], [50, 0], [30, 30], [0, 50]]}});
    let cylinder = json!({"cylinder": {"center": [0, 0, 0], "radius": 9, "height": 9}});
    let line = json!({"from": [1, 1], "to": [9, 9], "count": 3});
    let solids = json!({"inline": {
        "nodes": [[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6], [0, 0, -3]],
        "cells": [[0, 1, 2, 3], [[0, 1, 2], [0, 1, 4], [1, 2, 4], [0, 2, 4]]],
    }});
    let keys = [
        json!({
            "name": "a", "domain": notched, "mesh": {"voronoi": {"cells": 9, "seed": 1}},
            "medium": {"kappa": [[1, 0.1], [0.1, 2]], "mu": 0}, "load": "x*y", "tolerance": 0.01,
            "boundary": {"value": 1, "flux": "nx", "patches": [{"shape": ball, "value": "y"}]},
            "regions": [{"shape": notched, "medium": {"kappa": 2}}], "estimate": true,
            "sources": [{"line": line, "sigma": 1, "amplitude": 2, "placement": "surface"}],
            "scheme": {"form": "wang_zhou", "degree": 3, "trace_degree": 3},
        }),
        json!({
            "model": "fluorescence", "domain": null, "mesh": two_triangles(), "robin": 2,
            "medium": {"mua": [0, 0.1, 0, 0], "musp": 1, "emission": {"kappa": [1, 1, 1, 1]},
                "yield": 0.001, "lifetime_ns": 1, "refractive_index": 1.4},
            "regions": [{"label": 2, "medium": {"mu": 1}}, {"shape": ball, "medium": {}}],
            "detectors": [{"line": line, "placement": "beam", "sigma": 1}], "links": [[0, 2]],
            "frequency_mhz": 100, "sensitivity": ["yield"], "store": "readings",
        }),
        json!({
            "domain": cylinder, "mesh": {"fitted": {"size": 3}}, "study": {"levels": 2},
            "sources": [{"ring": {"center": [0, 0, 0], "radius": 9, "count": 4, "start_deg": 1}}],
            "probes": [[0, 0, 0], {"raster": {"min": [0, 0, 0], "max": [1, 1, 1], "counts": [2, 1, 2]}}],
        }),
        json!({"mesh": {"grid": {"divisions": [2, 2], "cells": "box"}}, "sources": [], "exact": "x"}),
        json!({"domain": null, "mesh": solids, "sources": [{"position": [1, 1, 1], "power": 2}]}),
    ];
    keys.into_iter().map(square).collect()
}

/// The pointer of every value inside `value`.
fn pointers(value: &Value, at: &str, found: &mut Vec<String>) {
    let items = value.as_array().into_iter().flatten().enumerate();
    let keys = value.as_object().into_iter().flatten();
    let items = items.map(|(index, item)| (format!("{at}/{index}"), item));
    for (pointer, inner) in items.chain(keys.map(|(key, item)| (format!("{at}/{key}"), item))) {
        pointers(inner, &pointer, found);
        found.push(pointer);
    }
}

fn any_pointer(random: &mut Rng, job: &Value) -> String {
    let mut found = Vec::new();
    pointers(job, "", &mut found);
    random.choice(found).unwrap()
}

fn mutate(random: &mut Rng, job: &mut Value, donor: &Value) {
    let numbers = [
        0.0, 1.0, -1.0, 2.0, 3.0, 0.5, 50.0, 5e-324, 1e-20, 1e9, 1e30, -1e30, 1e300,
    ];
    let pointer = any_pointer(random, job);
    let target = job.pointer_mut(&pointer).unwrap();
    match (random.u8(..8), target) {
        (0, target) => *target = donor.pointer(&any_pointer(random, donor)).unwrap().clone(),
        (1, target) => *target = Value::Null,
        (2, _) => {
            let (key, value) = random.choice(donor.as_object().unwrap()).unwrap();
            job[key] = value.clone();
        }
        (3..6, Value::Array(items)) => items.extend(items.first().cloned()),
        (_, Value::Array(items)) => drop(items.pop()),
        (_, target) => *target = json!(random.choice(numbers)),
    }
}

#[test]
fn mutated_jobs_are_built_or_refused() {
    let (seeds, mut random, mut built) = (seeds(), Rng::with_seed(7), 0);
    for seed in &seeds {
        build_with(seed, None).unwrap();
    }
    for _ in 0..10_000 {
        let mut job = random.choice(&seeds).unwrap().clone();
        for _ in 0..random.u8(1..4) {
            let donor = random.choice(&seeds).unwrap();
            mutate(&mut random, &mut job, donor);
        }
        let outcome = std::panic::catch_unwind(|| build_with(&job, None));
        match outcome.unwrap_or_else(|_| panic!("{job}")) {
            Ok(_) => built += 1,
            Err(invalid) => {
                let is_located = |error: &crate::spec::FieldError| error.pointer.starts_with('/');
                assert!(invalid.errors.iter().all(is_located), "{invalid}\n{job}");
            }
        }
    }
    assert!(built > 500, "{built}");
}

#[test]
fn damaged_text_is_read_or_refused() {
    let mut random = Rng::with_seed(8);
    for seed in seeds() {
        let text = serde_json::to_vec_pretty(&seed).unwrap();
        for _ in 0..1000 {
            let (mut damaged, place) = (text.clone(), random.usize(..text.len()));
            assert!(Job::from_json(&text[..place]).is_err());
            damaged[place] = random.u8(..);
            if let Err(invalid) = Job::from_json(&damaged) {
                assert!(!invalid.to_string().is_empty());
            }
        }
    }
}
