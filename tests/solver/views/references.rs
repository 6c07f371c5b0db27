//! Views against exact series and another solver.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{KAPPA, MUA, ROBIN, light, read, readings};
use crate::{assert_close, number, numbers, solve, warning_codes};

/// Cubes of 2 mm that fill a case's boxes, each cut into six tetrahedra, and then rotated.
fn mesh_of(case: &Value) -> Value {
    let (mut places, mut nodes, mut cells) = (BTreeMap::new(), Vec::new(), Vec::new());
    let mut node = |steps: [usize; 3]| {
        *places.entry(steps).or_insert_with(|| {
            let along = |row: usize| {
                let row = numbers(&case["rotation"][row]);
                (0..3)
                    .map(|axis| 2.0 * steps[axis] as f64 * row[axis])
                    .sum::<f64>()
            };
            nodes.push([0, 1, 2].map(along));
            nodes.len() - 1
        })
    };
    for corners in case["boxes"].as_array().unwrap() {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let [from, to] = [0, 1].map(|end| number(&corners[end][axis]) as usize / 2);
            from..to
        });
        for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
            for z in zs.clone() {
                for [first, second] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]] {
                    let mut path = [[x, y, z], [x, y, z], [x, y, z], [x + 1, y + 1, z + 1]];
                    path[1][first] += 1;
                    path[2][first] += 1;
                    path[2][second] += 1;
                    cells.push(path.map(&mut node));
                }
            }
        }
    }
    json!({"inline": {"nodes": nodes, "cells": cells}})
}

/// The images are NGSolve's, with rays traced one by one: see `references/views.py`.
#[test]
fn tilted_and_hollow_bodies_match_another_solver() {
    let cases: Value = serde_json::from_str(include_str!("../../references/views.json")).unwrap();
    let outline = [
        [0, 0],
        [20, 0],
        [20, 12],
        [16, 12],
        [16, 4],
        [4, 4],
        [4, 16],
        [0, 16],
    ];
    for (name, case) in cases.as_object().unwrap() {
        let mut job = light(json!({
            "sources": [{"projector": case["projector"], "pattern": case["pattern"]}],
            "detectors": [{"camera": case["camera"]}],
        }));
        if name == "u" {
            job["domain"] = json!({"polygon": {"points": outline}});
        } else {
            job["mesh"] = mesh_of(case);
            job["scheme"] = json!({"degree": 3});
        }
        let (image, wanted) = (read(&job).remove(0), numbers(&case["image"]));
        // The reference's rays give a pixel's coverage to about 2e-4.
        let floor = 2e-4 * wanted.iter().copied().fold(0.0, f64::max);
        assert_eq!(image.len(), wanted.len());
        for (pixel, (got, wanted)) in image.iter().zip(wanted).enumerate() {
            let miss = (got - wanted).abs();
            assert!(
                miss <= 5e-3 * wanted + floor,
                "{name}, {pixel}: {got} for {wanted}"
            );
        }
    }
}

/// The fluence on a disc or a ball in even parallel light, this far from the brightest point. It is
/// a series in cosines or Legendre's polynomials.
fn lit_ball(dimension: usize, radius: f64, degrees: f64) -> f64 {
    const TERMS: usize = 200;
    const STEPS: usize = 4000;
    let harmonics = |angle: f64| {
        let mut all = vec![1.0, angle.cos()];
        for n in 1..TERMS {
            let [a, b] = match (dimension, n as f64) {
                (2, _) => [2.0, 1.0],
                (_, n) => [(2.0 * n + 1.0) / (n + 1.0), n / (n + 1.0)],
            };
            all.push(a * all[1] * all[n] - b * all[n - 1]);
        }
        all
    };
    let (mut fluxes, mut norms) = (vec![0.0; TERMS], vec![0.0; TERMS]);
    for step in 0..STEPS {
        let angle = std::f64::consts::PI * (step as f64 + 0.5) / STEPS as f64;
        let weight = angle.sin().powi(dimension as i32 - 2);
        for (n, harmonic) in harmonics(angle).into_iter().take(TERMS).enumerate() {
            fluxes[n] += weight * harmonic * angle.cos().max(0.0);
            norms[n] += weight * harmonic * harmonic;
        }
    }
    let (reach, here) = (
        radius * (MUA / KAPPA).sqrt(),
        harmonics(degrees.to_radians()),
    );
    let (mut sum, mut ratio) = (0.0, 0.0);
    for n in (0..TERMS).rev() {
        // That of the next Bessel function to this one, by its continued fraction.
        ratio = 1.0 / ((2 * n + dimension) as f64 / reach + ratio);
        let slope = (n as f64 + reach * ratio) / radius;
        sum += fluxes[n] / norms[n] * here[n] / (KAPPA * slope + 0.5 / ROBIN);
    }
    sum
}

#[test]
fn a_camera_that_turns_about_a_lit_ball_reads_the_exact_series() {
    for (dimension, tolerance) in [(2, 2e-3), (3, 1e-2)] {
        let view = |size: f64| {
            let mut view = json!({
                "position": ([40, 0, 0][..dimension]), "look_at": vec![0; dimension],
                "size": vec![size; dimension - 1],
            });
            if dimension == 3 {
                view["up"] = json!([0, 0, 1]);
            }
            view
        };
        let mut camera = view(0.05);
        camera["pixels"] = json!(vec![1; dimension - 1]);
        let result = solve(&light(json!({
            "domain": {"ball": {"center": vec![0; dimension], "radius": 6}},
            "sources": [{"projector": view(20.0)}],
            "detectors": [{"camera": camera, "turn": {"count": 9}}],
        })));
        let wanted: Vec<_> = (0..9)
            .map(|turn| lit_ball(dimension, 6.0, 40.0 * f64::from(turn)))
            .collect();
        assert_close(&readings(&result)[0], &wanted, tolerance);
        assert_eq!(warning_codes(&result), [""; 0]);
    }
}

/// Where light spreads at once and cannot leave, the fluence is even, and tells the power that
/// lands.
#[test]
fn a_curved_body_takes_the_light_of_its_true_outline() {
    use std::f64::consts::PI;
    let slant = 0.6_f64;
    let result = read(&light(json!({
        "domain": {"cylinder": {"center": [0, 0, 0], "radius": 5, "height": 8}},
        "mesh": {"fitted": {"size": 3}}, "medium": {"mua": 1e-3, "kappa": 1e6}, "robin": 1e9,
        "sources": [
            {"projector": {"position": [0, 50.0 * slant.sin(), 50.0 * slant.cos()],
                "look_at": [0, 0, 0], "up": [1, 0, 0], "size": [40, 40]}},
            {"position": [0, 0, 0]},
        ],
        "detectors": [{"position": [1, 1, 1]}],
    })));
    let outline = PI * 25.0 * slant.cos() + 80.0 * slant.sin();
    assert_close(&[result[0][0] / result[1][0]], &[outline], 1e-3);
}
