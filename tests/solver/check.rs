//! Jobs that leave their mesh to wgft, against closed forms: they are right, or they say so.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::{assert_close, cube, number, numbers, solve, warning_codes, with};

const NONE: [&str; 0] = [];

/// κ and the rate of decay.
fn optics(mua: f64, musp: f64) -> (f64, f64) {
    let kappa = 1.0 / (3.0 * (mua + musp));
    (kappa, (mua / kappa).sqrt())
}

/// By the trapezoidal rule on its integral, which converges geometrically.
fn bessel_k0(x: f64) -> f64 {
    let term = |step: i32| (-x * (0.02 * f64::from(step)).cosh()).exp();
    0.02 * (term(0) / 2.0 + (1..600).map(term).sum::<f64>())
}

/// The probes are within the aim, and their estimates see any error over a tenth of it.
#[track_caller]
fn assert_checked(result: &Value, truths: &[f64], aim: f64) {
    assert_eq!(warning_codes(result), NONE);
    let solution = &result["solutions"][0];
    let probes = numbers(&solution["probes"]);
    assert_close(&probes, truths, aim);
    let estimates = numbers(&solution["probes_estimated_error"]);
    for ((probe, truth), estimate) in probes.iter().zip(truths).zip(estimates) {
        let error = (probe / truth - 1.0).abs();
        assert!(
            error < aim / 10.0 || (0.5..3.0).contains(&(estimate / error)),
            "{estimate} for {error}"
        );
    }
}

#[test]
fn a_distant_reading_has_the_whole_tail_of_a_gaussian() {
    let (kappa, decay) = optics(0.15, 2.0);
    let result = solve(&json!({
        "model": "diffusion", "domain": {"box": {"min": [-40, -40], "max": [60, 40]}},
        "medium": {"mua": 0.15, "musp": 2}, "sources": [{"position": [0, 0], "sigma": 3}],
        "probes": [[32, 0], [45, 0]], "store": "readings",
    }));
    let far = |r: f64| (4.5 * decay * decay).exp() * bessel_k0(decay * r) / (2.0 * PI * kappa);
    assert_checked(&result, &[far(32.0), far(45.0)], 1e-3);
}

fn near_a_point_source() -> (Value, [f64; 3]) {
    let (kappa, decay) = optics(0.02, 1.0);
    let job = json!({
        "model": "diffusion", "domain": cube(3, 60.0), "medium": {"mua": 0.02, "musp": 1},
        "sources": [{"position": [30.3, 31.1, 29.2]}], "store": "readings",
        "probes": [[31.2, 31.1, 30.4], [30.3, 28.1, 29.2], [22.3, 31.1, 35.2]],
    });
    let free = |r: f64| (-decay * r).exp() / (4.0 * PI * kappa * r);
    (job, [1.5, 3.0, 10.0].map(free))
}

#[test]
fn cells_shrink_between_a_point_source_and_its_nearest_probe() {
    let (job, truths) = near_a_point_source();
    assert_checked(&solve(&job), &truths, 1e-2);
}

#[test]
fn a_named_mesh_can_be_finer_at_the_optodes() {
    let (job, truths) = near_a_point_source();
    let mesh = json!({"fitted": {"size": 15, "optode_size": 1}});
    let result = solve(&with(&job, json!({"mesh": mesh, "scheme": {"degree": 4}})));
    assert!(number(&result["cells"]) < 3000.0, "{}", result["cells"]);
    let probes = numbers(&result["solutions"][0]["probes"]);
    assert_close(&probes[1..], &truths[1..], 1e-2);
}

/// Δ²u = δ on the unit disc, which is clamped, with probes where the facets matter most.
fn plate() -> (Value, [f64; 3]) {
    let job = json!({
        "domain": {"ball": {"center": [0, 0], "radius": 1}}, "medium": {"kappa": 1, "mu": 0},
        "sources": [{"position": [0, 0]}], "probes": [[0, 0.95], [-0.588, 0.784], [0.5, 0]],
    });
    let michell = |r: f64| (2.0 * r * r * r.ln() + 1.0 - r * r) / (16.0 * PI);
    (job, [0.95, 0.98, 0.5].map(michell))
}

#[test]
fn a_probe_near_a_curved_wall_does_not_see_its_facets() {
    let (job, truths) = plate();
    assert_checked(&solve(&job), &truths, 1e-3);
}

/// The truths are what `references` in benches/survey/reference.py gives for this job.
#[test]
fn a_probe_beside_a_round_jump_in_kappa_does_not_see_its_kinks() {
    let disc = |center: [f64; 2], radius: f64, kappa: f64, mu: f64| {
        let medium = json!({"kappa": kappa, "mu": mu});
        json!({"shape": {"ball": {"center": center, "radius": radius}}, "medium": medium})
    };
    let result = solve(&json!({
        "domain": {"box": {"min": [0, 0], "max": [35.3, 27.1]}},
        "medium": {"kappa": 0.4457, "mu": 0.0068},
        "regions": [
            disc([12.47, 2.44], 1.7, 0.1926, 0.015), disc([21.42, 4.72], 1.75, 0.9046, 0.0221),
            disc([30.34, 11.64], 0.78, 0.6336, 0.0104), disc([29.73, 18.81], 0.8267, 0.3149, 0.0026),
        ],
        "sources": [{"position": [15.03, 5.78], "sigma": 2.58}], "store": "readings",
        "probes": [[3.57, 8.73], [6.36, 9.83], [3.2, 12.1], [19, 1.72], [12.76, 0.7835]],
    }));
    let truths = [0.887678, 2.452538, 0.712088, 0.733026, 0.110004];
    assert_checked(&result, &truths, 1e-3);
}

/// These truths too are from benches/survey/reference.py.
#[test]
fn a_point_source_on_a_round_jump_is_read_right_from_close_by() {
    let disc = json!({"ball": {"center": [15, 15], "radius": 4}});
    let result = solve(&json!({
        "domain": cube(2, 30.0), "medium": {"kappa": 0.33, "mu": 0.01},
        "regions": [{"shape": disc, "medium": {"kappa": 0.15, "mu": 0.03}}],
        "sources": [{"position": [13.51166, 18.64663]}], "store": "readings",
        "probes": [[13.61166, 18.79663], [13.01166, 19.04663], [15, 15], [5, 22]],
    }));
    assert_checked(&result, &[16.71284, 16.34304, 6.27168, 2.92743], 1e-3);
}

#[test]
fn wide_facets_save_cells_and_a_source_among_them_stays_right() {
    let job: Value = serde_json::from_str(include_str!("../../examples/cube.json")).unwrap();
    let mesh = json!({"fitted": {"size": 10, "optode_size": 10, "facet_deg": 70}});
    let result = solve(&with(&job, json!({"mesh": mesh, "scheme": {"degree": 3}})));
    assert!(number(&result["cells"]) < 500.0, "{}", result["cells"]);
    // NGSolve's, from tests/references/examples.py.
    let truths = [0.3448528, 0.08565554, 0.07383786];
    assert_close(&numbers(&result["solutions"][0]["probes"]), &truths, 1e-2);
}

#[test]
fn the_check_can_be_turned_off() {
    let result = solve(&with(&plate().0, json!({"estimate": false})));
    let solution = &result["solutions"][0];
    assert!(solution["estimated_error"].is_null() && solution["probes_estimated_error"].is_null());
}

#[test]
fn a_probe_at_a_point_source_of_light_is_warned_of() {
    let result = solve(&json!({
        "model": "diffusion", "domain": cube(2, 30.0), "medium": {"mua": 0.01, "musp": 1},
        "sources": [{"position": [14, 15]}], "probes": [[20, 15], [14, 15]],
    }));
    assert_eq!(warning_codes(&result), ["accuracy_not_met"]);
    let message = result["warnings"][0]["message"].as_str().unwrap();
    assert!(
        message.contains("probe 1") && message.contains("infinite"),
        "{message}"
    );
}

#[test]
fn a_job_with_no_room_for_its_check_is_answered_with_a_warning() {
    let job = with(&crate::references::square(), json!({"store": "readings"}));
    let bytes = number(&solve(&with(&job, json!({"estimate": false})))["memory_bytes"]);
    let result = wgft::Solver::with_memory((1.05 * bytes) as _).solve(job.to_string());
    let result: Value = serde_json::from_str(&result.unwrap()).unwrap();
    assert_eq!(warning_codes(&result), ["accuracy_not_met"]);
}

#[test]
fn many_small_discs_take_few_cells_each() {
    let disc = |number: i32| {
        let center = [number % 14, number / 14].map(|step| 4.0 + 4.0 * f64::from(step));
        json!({"shape": {"ball": {"center": center, "radius": 0.5}}, "medium": {"mua": 0.03}})
    };
    let result = solve(&json!({
        "model": "diffusion", "domain": cube(2, 60.0), "medium": {"mua": 0.01, "musp": 1},
        "regions": Vec::from_iter((0..196).map(disc)), "store": "readings",
        "sources": [{"position": [30, 0], "placement": "surface"}], "detectors": [{"position": [30, 60]}],
    }));
    assert_eq!(warning_codes(&result), NONE);
    assert!(
        number(&result["cells"]) < 196.0 * 150.0,
        "{}",
        result["cells"]
    );
}
