//! Projectors, cameras, glowing shapes, groups and parts.

mod glowing;
mod parts;
mod patterns;
mod references;
mod refusals;

use serde_json::{Value, json};

use crate::{grid, numbers, solve, with};

const MUA: f64 = 0.02;
const KAPPA: f64 = 1.0 / (3.0 * 1.02);
const ROBIN: f64 = 2.759;

fn light(keys: Value) -> Value {
    let job = json!({"model": "diffusion", "medium": {"mua": MUA, "musp": 1}, "robin": ROBIN});
    with(&job, keys)
}

/// A block of 20 by 16 by 8 mm, or its top, on a coarse mesh.
fn block(dimension: usize, keys: Value) -> Value {
    let (min, max) = (&[0; 3][..dimension], &[20, 16, 8][..dimension]);
    let job = light(json!({
        "domain": {"box": {"min": min, "max": max}}, "mesh": grid(dimension, 3, "simplex"),
    }));
    with(&job, keys)
}

/// A slanted view of that block, whose frame it does not fill.
fn oblique(dimension: usize, keys: Value) -> Value {
    let view = match dimension {
        2 => json!({"position": [-9, 40], "look_at": [9, 9], "size": 30}),
        _ => {
            json!({"position": [-9, 30, 40], "look_at": [9, 9, 5], "up": [0, 0, 1], "size": [30, 14]})
        }
    };
    with(&with(&view, json!({"projection": "perspective"})), keys)
}

/// Each solution's readings of steady light, with their signs.
fn readings(result: &Value) -> Vec<Vec<f64>> {
    let signed = |solution: &Value| {
        let band = &solution["excitation"];
        let pairs = numbers(&band["amplitude"])
            .into_iter()
            .zip(numbers(&band["phase_deg"]));
        pairs
            .map(|(size, lag)| if lag > 90.0 { -size } else { size })
            .collect()
    };
    result["solutions"]
        .as_array()
        .unwrap()
        .iter()
        .map(signed)
        .collect()
}

fn read(job: &Value) -> Vec<Vec<f64>> {
    readings(&solve(job))
}
