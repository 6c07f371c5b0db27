//! The fourth-order model with measured boundary values and a Robin flux.

use std::f64::consts::TAU;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::{assert_close, numbers, solve, try_solve, warning_codes, with};

const KAPPA: f64 = 0.4;
const MU: f64 = 0.02;
const ROBIN: f64 = 2.5;
const RADIUS: f64 = 8.0;

/// The solution of Fw = 0 on a disc or a ball that goes as the n-th harmonic, at this distance from
/// the centre: a modified Bessel function, by its series.
fn radial(dimension: usize, n: usize, r: f64) -> f64 {
    let (mut sum, mut term) = (0.0, r.powi(n as i32));
    for m in 1..40 {
        sum += term;
        term *= MU / KAPPA * r * r / (2 * m * (2 * m + 2 * n + dimension - 2)) as f64;
    }
    sum
}

/// The least source behind the boundary values 1 + cos(θ)/2, on the x axis. Each harmonic of w is
/// a multiple of `radial`, which Green's identity gives.
fn least_source(dimension: usize, x: f64) -> f64 {
    let harmonic = |n: usize, size: f64| {
        let own = |r: f64| radial(dimension, n, r);
        let weight = |r: f64| (r / RADIUS).powi(dimension as i32 - 1);
        let radii = (0..2000).map(|step| RADIUS * (f64::from(step) + 0.5) / 2000.0);
        let norm: f64 = radii
            .map(|r| own(r).powi(2) * weight(r) * RADIUS / 2000.0)
            .sum();
        let slope = (own(RADIUS + 1e-4) - own(RADIUS - 1e-4)) / 2e-4;
        size * (KAPPA * slope + own(RADIUS) / (2.0 * ROBIN)) / norm * own(x)
    };
    harmonic(0, 1.0) + harmonic(1, 0.5)
}

/// Evenly spread over the circle or the sphere.
fn points(dimension: usize, count: usize) -> Vec<Vec<f64>> {
    let point = |index: usize| {
        let share = (index as f64 + 0.5) / count as f64;
        let (turns, z) = match dimension {
            2 => (share, 0.0),
            _ => (index as f64 * 0.618_033_988_75, 2.0 * share - 1.0),
        };
        let ((sine, cosine), across) = ((TAU * turns).sin_cos(), (1.0 - z * z).sqrt());
        [across * cosine, across * sine, z].map(|part| RADIUS * part)[..dimension].to_vec()
    };
    (0..count).map(point).collect()
}

fn clean(points: &[Vec<f64>]) -> Vec<f64> {
    points
        .iter()
        .map(|point| 1.0 + 0.5 * point[0] / RADIUS)
        .collect()
}

const PROBES: [f64; 3] = [-3.0, 0.0, 5.0];

fn ball(dimension: usize, value: Value) -> Value {
    json!({
        "domain": {"ball": {"center": vec![0; dimension], "radius": RADIUS}},
        "medium": {"kappa": KAPPA, "mu": MU}, "robin": ROBIN,
        "boundary": {"value": value, "flux": "robin"},
        "probes": PROBES.map(|x| [x, 0.0, 0.0][..dimension].to_vec()),
    })
}

fn w(result: &Value) -> Vec<f64> {
    numbers(&result["solutions"][0]["probes_w"])
}

#[test]
fn samples_and_a_robin_flux_give_the_exact_least_source() {
    for (dimension, count, tolerance) in [(2, 16, 3e-3), (3, 60, 3e-2)] {
        let points = points(dimension, count);
        let mut job = ball(
            dimension,
            json!({"values": clean(&points), "points": points}),
        );
        if dimension == 3 {
            job["mesh"] = json!({"fitted": {"size": 3.5}});
            job["scheme"] = json!({"degree": 3});
        }
        let result = solve(&job);
        assert_close(
            &w(&result),
            &PROBES.map(|x| least_source(dimension, x)),
            tolerance,
        );
        assert_eq!(warning_codes(&result), [""; 0]);
    }
}

#[test]
fn a_robin_flux_follows_formulas_patches_and_the_refractive_index() {
    let job = |keys: Value| with(&ball(2, json!("2 + x*y/20")), keys);
    let robin = solve(&job(json!({
        "robin": null, "medium": {"kappa": KAPPA, "mu": MU, "refractive_index": 1},
    })));
    assert_eq!(warning_codes(&robin), [""; 0]);
    let written = json!({"value": "2 + x*y/20", "flux": "-(2 + x*y/20)/2"});
    assert_close(
        &w(&robin),
        &w(&solve(&job(json!({"boundary": written})))),
        1e-7,
    );
    let everywhere = json!({"box": {"min": [-9, -9], "max": [9, 9]}});
    let patched = json!({"value": 7, "flux": "robin", "patches": [{"shape": everywhere, "value": "2 + x*y/20"}]});
    assert_close(
        &w(&robin),
        &w(&solve(&job(json!({"boundary": patched, "robin": 1})))),
        1e-7,
    );
}

#[test]
fn noise_is_found_and_smoothed() {
    let (points, mut random) = (points(2, 200), Rng::with_seed(5));
    // Even on an interval, with a standard deviation of 3%.
    let noisy = |value: &f64| value * (1.0 + 0.03 * 12f64.sqrt() * (random.f64() - 0.5));
    let values: Vec<_> = clean(&points).iter().map(noisy).collect();
    let near_the_rim = |noise: Value| {
        let job = ball(
            2,
            json!({"points": points, "values": values, "noise": noise}),
        );
        let result = solve(&with(
            &job,
            json!({"probes": [[7.8, 0], [-7.8, 0]], "estimate": false}),
        ));
        let exact = [7.8, -7.8].map(|x| least_source(2, x));
        let miss = (0..2).map(|at| (w(&result)[at] - exact[at]).abs() / exact[0]);
        (miss.fold(0.0, f64::max), result["warnings"].to_string())
    };
    let (found, said) = near_the_rim(Value::Null);
    assert!(found < 0.05, "{found}");
    assert!(
        ["by 2.", "by 3."].iter().any(|words| said.contains(words)),
        "{said}"
    );
    let (told, said) = near_the_rim(json!(0.03));
    assert!(told < 0.05 && said == "[]", "{told} {said}");
    assert!(near_the_rim(json!(0)).0 > 10.0 * told);
}

#[test]
fn the_walls_of_a_narrow_gap_keep_their_own_values() {
    let outline = [
        [0.0, 0.0],
        [12.2, 0.0],
        [12.2, 16.0],
        [6.2, 16.0],
        [6.2, 4.0],
        [6.0, 4.0],
        [6.0, 16.0],
        [0.0, 16.0],
    ];
    // From the gap's end on, it falls along one wall and rises along the other.
    let value = |[x, y]: [f64; 2]| 4.0 + ((y - 4.0).max(0.0).powi(2) / 50.0).copysign(x - 6.1);
    let mut points = Vec::new();
    for (index, from) in outline.iter().enumerate() {
        let to = outline[(index + 1) % outline.len()];
        let count = (f64::hypot(to[0] - from[0], to[1] - from[1]) / 1.3).ceil();
        let along = |step| {
            [0, 1]
                .map(|axis| from[axis] + (to[axis] - from[axis]) * (f64::from(step) + 0.3) / count)
        };
        points.extend((0..count as i32).map(along));
    }
    let (values, probes): (Vec<_>, _) = (
        points.iter().copied().map(value).collect(),
        [[6.0, 10.1], [6.2, 11.3]],
    );
    let result = solve(&json!({
        "domain": {"polygon": {"points": outline}}, "medium": {"kappa": KAPPA, "mu": MU},
        "mesh": {"fitted": {"size": 1}}, "scheme": {"degree": 3}, "probes": probes,
        "boundary": {"value": {"points": points, "values": values, "noise": 0}, "flux": "robin"},
    }));
    assert_close(
        &numbers(&result["solutions"][0]["probes"]),
        &probes.map(value),
        1e-2,
    );
}

#[test]
fn uncovered_boundary_is_warned_of_unless_a_patch_has_it() {
    let points = points(2, 64);
    let values: Vec<_> = (clean(&points).into_iter().enumerate())
        .map(|(at, value)| (at < 32).then_some(value))
        .collect();
    let mut job = ball(2, json!({"points": points, "values": values}));
    assert!(warning_codes(&solve(&job)).contains(&"boundary_uncovered"));
    let below = json!({"box": {"min": [-9, -9], "max": [9, 0]}});
    job["boundary"]["patches"] = json!([{"shape": below, "value": "1 + x/16"}]);
    assert!(!warning_codes(&solve(&job)).contains(&"boundary_uncovered"));
}

#[test]
fn faults_of_samples_are_named() {
    let three = json!([[8, 0], [0, 8], [-8, 0]]);
    for (value, pointer, words) in [
        (
            json!({"points": three, "values": [1, 2, 3, 4]}),
            "/values",
            "4 values for 3 points",
        ),
        (
            json!({"points": three, "values": [1, null, 3]}),
            "",
            "three different points",
        ),
        (
            json!({"points": [[8, 0], [0, 0.8], [-8, 0]], "values": [1, 2, 3]}),
            "/points/1",
            "unit",
        ),
        (
            json!({"points": three, "values": [1, 2, 3], "noise": 5}),
            "/noise",
            "to 1",
        ),
        (json!("robin"), "", "is a `flux`"),
    ] {
        let error = try_solve(&ball(2, value)).unwrap_err();
        assert!(
            error.starts_with(&format!("/boundary/value{pointer}:")) && error.contains(words),
            "{error}"
        );
    }
}

/// The example's samples are the emission of its fluorescence job.
#[test]
fn the_example_goes_from_readings_to_the_side_that_holds_the_dye() {
    let parsed = |text| serde_json::from_str::<Value>(text).unwrap();
    let measured = solve(&parsed(include_str!(
        "../../examples/least-norm/readings.json"
    )));
    let job = parsed(include_str!("../../examples/least-norm.json"));
    let emission = numbers(&measured["solutions"][0]["emission"]["amplitude"]);
    assert_close(
        &numbers(&job["boundary"]["value"]["values"]),
        &emission,
        2e-3,
    );
    // The probes run along a diameter, from the far side through the dye to the near side.
    let along = w(&solve(&job));
    assert!(along.is_sorted() && along[0] > 0.0, "{along:?}");
}
