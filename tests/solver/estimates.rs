//! The estimate against the true error, and refinement to a tolerance.

use serde_json::{Value, json};

use crate::orders::{cornered, layered, smooth};
use crate::references::square;
use crate::{cube, grid, meshes, number, numbers, solve, warning_codes, with};

/// The estimate and the true relative error.
fn errors(result: &Value) -> (f64, f64) {
    let solution = &result["solutions"][0];
    let truth = number(&solution["errors"]["l2"]) / number(&solution["norms"]["l2"]);
    (number(&solution["estimated_error"]), truth)
}

/// A harmonic function that is singular at the notch of an L, where its derivative is infinite.
fn notched() -> Value {
    json!({
        "model": "diffusion", "medium": {"kappa": 1, "mu": 1},
        "domain": {"polygon": {"points": [[0, 0], [0, -1], [1, -1], [1, 1], [-1, 1], [-1, 0]]}},
        "exact": "(x^2 + y^2)^(1/3)*cos(2/3*(atan2(y - x, x + y) + 3*pi/4))",
    })
}

#[test]
fn the_estimate_is_near_the_true_error() {
    let voronoi = json!({"voronoi": {"cells": 50, "seed": 1}});
    let jobs = [
        with(&smooth(2), json!({"mesh": grid(2, 8, "simplex")})),
        with(
            &smooth(2),
            json!({"mesh": grid(2, 2, "box"), "scheme": {"degree": 5}}),
        ),
        with(
            &smooth(2),
            json!({"mesh": voronoi, "scheme": {"degree": 3}}),
        ),
        with(
            &smooth(2),
            json!({"mesh": meshes::plane(3, 1), "domain": null}),
        ),
        with(
            &smooth(2),
            json!({"mesh": grid(2, 16, "simplex"), "scheme": {"form": "wang_zhou"}}),
        ),
        with(
            &smooth(3),
            json!({"mesh": grid(3, 1, "simplex"), "scheme": {"degree": 4}}),
        ),
        with(&layered(2), json!({"mesh": grid(2, 8, "simplex")})),
        with(
            &layered(2),
            json!({"mesh": {"fitted": {"size": 0.2}}, "scheme": {"degree": 3}}),
        ),
        with(&layered(3), json!({"mesh": grid(3, 4, "simplex")})),
        // These grids do not follow the jump.
        with(
            &layered(2),
            json!({"mesh": grid(2, 15, "simplex"), "scheme": {"degree": 3}}),
        ),
        with(
            &layered(2),
            json!({"mesh": grid(2, 15, "simplex"), "model": "diffusion"}),
        ),
        with(
            &layered(3),
            json!({"mesh": grid(3, 2, "simplex"), "model": "diffusion", "scheme": {"degree": 4}}),
        ),
        with(&notched(), json!({"mesh": {"fitted": {"size": 0.2}}})),
        with(&cornered(), json!({"mesh": grid(2, 16, "simplex")})),
        with(
            &cornered(),
            json!({"mesh": grid(2, 8, "simplex"), "scheme": {"degree": 4}}),
        ),
    ];
    let ratio = |job: &Value| {
        let (estimate, truth) = errors(&solve(&with(job, json!({"estimate": true}))));
        estimate / truth
    };
    let ratios: Vec<_> = jobs.iter().map(ratio).collect();
    println!("{ratios:.2?}");
    assert!(
        ratios.iter().all(|ratio| (0.4..2.0).contains(ratio)),
        "{ratios:?}"
    );
}

#[test]
fn the_estimate_holds_at_the_corners_of_a_strong_jump() {
    let points: Vec<_> = (0..1600)
        .map(|at| [at % 40, at / 40].map(|step| (f64::from(step) + 0.47) / 40.0))
        .collect();
    let job = json!({
        "domain": cube(2, 1.0), "medium": {"kappa": 0.01, "mu": 0.1}, "load": 1, "probes": points,
        "regions": [{"shape": {"box": {"min": [0.25, 0.25], "max": [0.5, 0.75]}}, "medium": {"kappa": 1}}],
    });
    let field = |result: &Value| numbers(&result["solutions"][0]["probes"]);
    let truth = field(&solve(&with(&job, json!({"tolerance": 3e-5}))));
    for (divisions, degree) in [(16, 2), (16, 4)] {
        let changes = json!({"mesh": grid(2, divisions, "simplex"), "scheme": {"degree": degree}, "estimate": true});
        let result = solve(&with(&job, changes));
        let gap: f64 = field(&result)
            .iter()
            .zip(&truth)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        let error = (gap / truth.iter().map(|value| value * value).sum::<f64>()).sqrt();
        let ratio = number(&result["solutions"][0]["estimated_error"]) / error;
        println!("{error:.1e} {ratio:.2}");
        assert!((1.0 / 3.0..3.0).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_tolerance_is_met() {
    let jobs = [
        (
            with(&smooth(2), json!({"mesh": grid(2, 2, "simplex")})),
            1e-8,
        ),
        (
            with(
                &layered(2),
                json!({"mesh": grid(2, 2, "box"), "scheme": {"degree": 2}}),
            ),
            1e-4,
        ),
        (
            with(
                &smooth(2),
                json!({"mesh": meshes::plane(1, 2), "domain": null, "scheme": {"degree": 3}}),
            ),
            1e-5,
        ),
        (
            with(
                &notched(),
                json!({"mesh": {"fitted": {"size": 0.5}}, "scheme": {"degree": 3}}),
            ),
            1e-6,
        ),
    ];
    for (job, tolerance) in jobs {
        let result = solve(&with(&job, json!({"tolerance": tolerance})));
        let (estimate, truth) = errors(&result);
        assert!(
            estimate <= tolerance && truth < 3.0 * tolerance,
            "{}",
            result["refinement"]
        );
        assert!(result["refinement"].as_array().unwrap().len() > 1);
    }
}

#[test]
fn a_tolerance_beyond_the_limits_stops_and_says_what_it_reached() {
    let job = with(
        &smooth(2),
        json!({"mesh": grid(2, 2, "box"), "tolerance": 1e-12, "scheme": {"degree": 2}}),
    );
    let result = wgft::Solver::with_memory(20_000_000).solve(job.to_string());
    let result: Value = serde_json::from_str(&result.unwrap()).unwrap();
    assert_eq!(warning_codes(&result), ["tolerance_not_met"]);
    let (message, (estimate, _)) = (result["warnings"][0].to_string(), errors(&result));
    assert!(
        estimate < 1e-4
            && message.contains(&format!("{estimate:.2e}"))
            && message.contains("memory"),
        "{message}"
    );
}

#[test]
fn readings_have_estimates_of_their_own() {
    let coarse =
        json!({"mesh": {"fitted": {"size": 2}}, "scheme": {"degree": 1}, "estimate": true});
    let result = solve(&with(&crate::light::tumour(), coarse));
    let emission = &result["solutions"][0]["emission"];
    let truths = [7.325722e-5, 4.682537e-6, 7.276426e-6];
    for ((got, truth), estimate) in numbers(&emission["amplitude"])
        .iter()
        .zip(truths)
        .zip(numbers(&emission["estimated_error"]))
    {
        assert!(
            (got / truth - 1.0).abs() < 1.2 * estimate && estimate < 0.05,
            "{emission}"
        );
    }

    let coarse = json!({"mesh": grid(2, 16, "simplex"), "estimate": true, "store": "readings", "probes": [[25.1, 15.2]]});
    let solution = &solve(&with(&square(), coarse))["solutions"][0];
    let ratio = number(&solution["estimated_error"])
        / (number(&solution["probes"][0]) / 1.80681 - 1.0).abs();
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}
