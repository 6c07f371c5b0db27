//! Sources that fill a shape or a label.

use serde_json::{Value, json};

use super::{KAPPA, MUA, ROBIN, block, light, read, readings};
use crate::{assert_close, numbers, solve, warning_codes, with};

#[test]
fn a_glowing_core_gives_the_closed_form() {
    let (radius, core, k) = (7.0, 2.0, (MUA / KAPPA).sqrt());
    // Outside the core it acts as a point of this power.
    let power = 3.0 * ((k * core) * (k * core).cosh() - (k * core).sinh()) / (k * core).powi(3);
    let outward =
        |value: f64, slope: f64| (value + 2.0 * ROBIN * KAPPA * (slope - value / radius)) / radius;
    let (decay, sinh, cosh) = (
        (-k * radius).exp(),
        (k * radius).sinh(),
        (k * radius).cosh(),
    );
    let echo = -outward(decay, -k * decay) / outward(sinh, k * cosh);
    let fluence = |r: f64| {
        power * ((-k * r).exp() + echo * (k * r).sinh()) / (4.0 * std::f64::consts::PI * KAPPA * r)
    };
    let result = solve(&light(json!({
        "domain": {"ball": {"center": [0, 0, 0], "radius": radius}},
        "sources": [{"shape": {"ball": {"center": [0, 0, 0], "radius": core}}}],
        "probes": [[2.5, 0, 0], [0, 3, 4], [0, 7, 0]],
    })));
    assert_close(
        &numbers(&result["solutions"][0]["probes"]),
        &[2.5, 5.0, 7.0].map(fluence),
        1e-2,
    );
    assert_eq!(warning_codes(&result), [""; 0]);
}

/// On one mesh, a shape is the limit of many points that fill it evenly.
#[test]
fn every_shape_is_the_mean_of_its_points() {
    type Holds = fn([f64; 3]) -> bool;
    let cases: [(usize, Value, Holds); 5] = [
        (
            3,
            json!({"box": {"min": [5, 4, 1], "max": [8, 10, 4]}}),
            |[x, _, z]| x < 8.0 && z < 4.0,
        ),
        (
            3,
            json!({"ball": {"center": [8, 7, 4], "radius": 3}}),
            |[x, y, z]| (x - 8.0).hypot(y - 7.0).hypot(z - 4.0) < 3.0,
        ),
        (
            3,
            json!({"cylinder": {"center": [8, 7, 2.5], "radius": 3, "height": 3}}),
            |[x, y, z]| (x - 8.0).hypot(y - 7.0) < 3.0 && z < 4.0,
        ),
        (
            2,
            json!({"ball": {"center": [8, 7], "radius": 3}}),
            |[x, y, _]| (x - 8.0).hypot(y - 7.0) < 3.0,
        ),
        (
            2,
            json!({"polygon": {"points": [[5, 4], [5, 10], [8, 10], [8, 7], [11, 7], [11, 4]]}}),
            |[x, y, _]| x < 8.0 || y < 7.0,
        ),
    ];
    for (dimension, shape, holds) in cases {
        let count: usize = if dimension == 2 { 100 } else { 36 };
        let point = |index: usize| {
            let steps = [index % count, index / count % count, index / count / count];
            [0, 1, 2]
                .map(|axis| [5.0, 4.0, 1.0][axis] + 6.0 * (steps[axis] as f64 + 0.5) / count as f64)
        };
        let points = (0..count.pow(dimension as u32))
            .map(point)
            .filter(|&point| holds(point));
        let group: Vec<_> = points
            .map(|point| json!({"position": point[..dimension]}))
            .collect();
        let both = read(&block(
            dimension,
            json!({
                "sources": [{"shape": shape, "power": group.len()}, {"group": group}],
                "detectors": [{"position": ([2, 14, 7][..dimension])}, {"position": ([17, 3, 0][..dimension])}],
            }),
        ));
        assert_close(&both[0], &both[1], 3e-3);
    }
}

#[test]
fn a_label_glows_as_its_cells_do_and_a_shape_keeps_its_power_in_the_body() {
    let nodes = [[0, 0], [9, 0], [9, 9], [0, 9], [18, 0], [18, 9]];
    let cells = [[0, 1, 2], [0, 2, 3], [1, 4, 5], [1, 5, 2]];
    let result = solve(&light(json!({
        "mesh": {"inline": {"nodes": nodes, "cells": cells, "labels": [1, 1, 7, 7]}},
        "sources": [{"label": 7}, {"shape": {"box": {"min": [9, -9], "max": [18, 9]}}}],
        "detectors": [{"position": [3, 4]}],
    })));
    let both = readings(&result);
    assert_close(&both[0], &both[1], 1e-12);
    assert!(warning_codes(&result).contains(&"source_clipped"));
}

#[test]
fn a_shape_loads_the_fourth_order_model_as_a_formula_does() {
    let job = json!({
        "domain": {"box": {"min": [0, 0], "max": [8, 8]}}, "medium": {"kappa": 1, "mu": 0.1},
        "mesh": {"voronoi": {"cells": 40}}, "probes": [[2, 3], [6, 6]],
    });
    let source = json!({"shape": {"box": {"min": [1, 2], "max": [4, 6]}}, "power": 12});
    let [shape, formula] = [
        json!({"sources": [source]}),
        json!({"load": "1 < x < 4 && 2 < y < 6"}),
    ]
    .map(|keys| numbers(&solve(&with(&job, keys))["solutions"][0]["probes"]));
    assert_close(&shape, &formula, 1e-3);
}
