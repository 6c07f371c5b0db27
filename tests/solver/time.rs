//! Pulses: their curves against independent references, and the laws that they obey.

use num_complex::Complex64;
use serde_json::{Value, json};

use crate::{assert_close, number, numbers, solve, try_solve, warning_codes, with};

const BANDS: [&str; 2] = ["excitation", "emission"];

/// A job and its readings, as `tests/references/pulses.py` made them.
fn reference(name: &str) -> Value {
    let all: Value = serde_json::from_str(include_str!("../references/pulses.json")).unwrap();
    all[name].clone()
}

fn rows(lists: &Value) -> Vec<Vec<f64>> {
    lists.as_array().unwrap().iter().map(numbers).collect()
}

/// The largest error, relative to the exact value or to a hundredth of the exact peak.
fn curve_error(curve: &[f64], exact: &[f64]) -> f64 {
    assert_eq!(curve.len(), exact.len());
    assert!(curve.iter().all(|&value| value >= 0.0));
    let floor = 0.01 * exact.iter().copied().fold(0.0, f64::max);
    let error = |(value, exact): (&f64, &f64)| (value - exact).abs() / exact.max(floor);
    curve.iter().zip(exact).map(error).fold(0.0, f64::max)
}

fn worst_error(readings: &Value, exact: &Value) -> f64 {
    let curves = rows(&readings["curve"]).into_iter();
    let errors = curves.zip(rows(&exact["curve"]));
    let errors = errors.map(|(curve, exact)| curve_error(&curve, &exact));
    errors.reduce(f64::max).unwrap()
}

/// A small body with two dyes, on a mesh of its own, so that several jobs solve one discrete problem.
fn two_dyes() -> Value {
    json!({
        "model": "fluorescence",
        "domain": {"box": {"min": [0, 0], "max": [30, 20]}},
        "mesh": {"fitted": {"size": 2.5}},
        "scheme": {"degree": 4},
        "estimate": false,
        "medium": {"mua": 0.02, "musp": 1, "emission": {"mua": 0.01, "musp": 0.7}},
        "regions": [
            {"shape": {"box": {"min": [8, 6], "max": [14, 12]}},
             "medium": {"mua": 0.05, "refractive_index": 1.6, "yield": 0.002, "lifetime_ns": 0.3}},
            {"shape": {"box": {"min": [18, 9], "max": [24, 15]}},
             "medium": {"musp": 2, "yield": 0.001, "lifetime_ns": 0.9}},
        ],
        "sources": [{"position": [6, 1]}],
        "detectors": [{"position": [22, 0]}, {"position": [14, 20]}],
    })
}

#[test]
fn boxes_agree_with_their_series_from_the_first_picosecond() {
    for name in ["rectangle", "slab"] {
        let case = reference(name);
        let result = solve(&case["job"]);
        assert_eq!(warning_codes(&result), [""; 0], "{name}");
        let error = worst_error(&result["solutions"][0]["excitation"], &case["excitation"]);
        assert!(error < 0.01, "{name}: {error}");
    }
}

#[test]
fn rings_with_two_lifetimes_agree_with_finite_volumes() {
    let case = reference("rings");
    let result = solve(&case["job"]);
    for band in BANDS {
        let (readings, exact) = (&result["solutions"][0][band], &case[band]);
        let error = worst_error(readings, exact);
        assert!(error < 0.01, "{band}: {error}");
        let gates = numbers(&readings["gates"][0]);
        assert_close(&gates, &numbers(&exact["gates"][0]), 0.01);
        for key in ["amplitude", "mean_time_ns", "variance_ns2"] {
            assert_close(&numbers(&readings[key]), &numbers(&exact[key]), 0.003);
        }
    }
}

#[test]
fn the_fourier_transform_of_a_curve_is_the_modulated_reading() {
    const STEP: f64 = 0.01;
    let time = json!({"at_ns": {"from": 0, "to": 20, "count": 2001}});
    let pulse = solve(&with(&two_dyes(), json!({"time": time})));
    for frequency in [0.0, 100.0, 700.0] {
        let wave = solve(&with(&two_dyes(), json!({"frequency_mhz": frequency})));
        for (band, detector) in BANDS.into_iter().flat_map(|band| [(band, 0), (band, 1)]) {
            let curve = numbers(&pulse["solutions"][0][band]["curve"][detector]);
            let turn = -std::f64::consts::TAU * 1e-3 * frequency * STEP;
            let term = |(value, step)| Complex64::from_polar(STEP * value, turn * f64::from(step));
            let transform: Complex64 = curve.into_iter().zip(0..).map(term).sum();
            let read = |key: &str| number(&wave["solutions"][0][band][key][detector]);
            let exact = Complex64::from_polar(read("amplitude"), -read("phase_deg").to_radians());
            let error = (transform / exact - 1.0).norm();
            assert!(error < 1e-4, "{band} {detector} at {frequency}: {error}");
        }
    }
}

#[test]
fn a_response_is_convolved_into_curves_gates_and_moments() {
    const STEP: f64 = 0.002;
    let time = json!({"at_ns": {"from": 0, "to": 4, "count": 2001}});
    let sharp = solve(&with(&two_dyes(), json!({"time": time})));
    // A triangle from −0.1 to 0.5 ns with its top at 0.1, in any unit.
    let response = json!({"at_ns": [-0.1, 0.1, 0.5], "values": [0, 7, 0]});
    let density = |t: f64| ((t + 0.1) / 0.2).min((0.5 - t) / 0.4).max(0.0) / 0.3;
    let times = [-0.2, 0.1, 0.3, 0.6, 1.0, 3.0];
    let time = json!({"at_ns": times, "gates_ns": [[-1, 0.7], [0.7, 99]], "response": response});
    let blurred = solve(&with(&two_dyes(), json!({"time": time})));
    for band in BANDS {
        let (sharp, blurred) = (&sharp["solutions"][0][band], &blurred["solutions"][0][band]);
        let curve = numbers(&sharp["curve"][0]);
        let convolved = |time: f64| -> f64 {
            let term = |(value, step)| STEP * value * density(time - STEP * f64::from(step));
            curve.iter().zip(0..).map(term).sum()
        };
        let error = curve_error(&numbers(&blurred["curve"][0]), &times.map(convolved));
        assert!(error < 1e-3, "{band}: {error}");
        let early = (0..400).map(|step| STEP * convolved(-0.1 + STEP * (f64::from(step) + 0.5)));
        let (early, total) = (early.sum(), number(&sharp["amplitude"][0]));
        let gates = numbers(&blurred["gates"][0]);
        assert_close(&gates, &[early, total - early], 1e-3);
        let gain = |key: &str| number(&blurred[key][0]) - number(&sharp[key][0]);
        let gains = [gain("mean_time_ns"), gain("variance_ns2")];
        assert_close(&gains, &[0.5 / 3.0, 0.28 / 18.0], 1e-9);
    }
}

#[test]
fn many_sources_read_by_reciprocity_give_the_same_curves() {
    let time = json!({"at_ns": [0.2, 0.5, 1, 3], "gates_ns": [[0.3, 2]]});
    let alone = with(&two_dyes(), json!({"time": time}));
    let line = json!({"line": {"from": [2, 1], "to": [6, 1], "count": 5}});
    let many = solve(&with(&alone, json!({"sources": [line]})));
    let alone = solve(&alone);
    for band in BANDS {
        let (many, alone) = (&many["solutions"][4][band], &alone["solutions"][0][band]);
        assert!(worst_error(many, alone) < 1e-3);
        let means = [many, alone].map(|readings| numbers(&readings["mean_time_ns"]));
        assert_close(&means[0], &means[1], 1e-9);
    }
}

#[test]
fn a_mesh_too_coarse_for_early_times_is_warned_of() {
    let case = reference("rectangle");
    for degree in [1, 2, 4] {
        let mesh = json!({"mesh": {"fitted": {"size": 3}}, "scheme": {"degree": degree}});
        let result = solve(&with(&case["job"], mesh));
        let error = worst_error(&result["solutions"][0]["excitation"], &case["excitation"]);
        assert!(error > 0.01);
        assert!(warning_codes(&result).contains(&"accuracy_not_met"));
    }
}

#[test]
fn times_in_picoseconds_are_warned_of() {
    let time = json!({"at_ns": [100, 500, 2000]});
    let result = solve(&with(&two_dyes(), json!({"time": time})));
    assert_eq!(warning_codes(&result), ["units"]);
    let curve = numbers(&result["solutions"][0]["excitation"]["curve"][0]);
    assert_eq!(curve, [0.0; 3]);
}

#[test]
fn what_makes_no_sense_in_time_is_refused() {
    let cases = r#"
        "time": {}, "frequency_mhz": 100 | /frequency_mhz: cannot go with `time`
        "time": {}, "sensitivity": true | /sensitivity: cannot go with `time`
        "time": {}, "study": {"levels": 2} | /study: cannot go with `time`
        "time": {}, "detectors": [] | add some
        "time": {"gates_ns": [[1, 0.5]]} | /time/gates_ns/0: must end after
        "time": {"at_ns": {"from": 2, "to": 1, "count": 5}} | /time/at_ns/to: must be later
        "time": {"at_ns": [1e-9, 2e-9]} | not s
        "time": {"at_ns": [1e12]} | /time/at_ns/0
        "time": {"response": {"at_ns": [0, 1], "values": [1]}} | 1 values for 2 times
        "time": {"response": {"at_ns": [1, 0], "values": [1, 1]}} | must ascend
        "time": {"response": {"at_ns": [0, 1], "values": [0, 0]}} | are all 0
        "time": {"response": {"at_ns": [0, 1], "values": [2, -1]}} | /time/response/values/1
        "time": {"fields_at_ns": [0]} | after the pulse
        "time": {"fields_at_ns": [1]}, "store": "readings" | does not keep
    "#;
    for (keys, words) in cases.lines().filter_map(|line| line.split_once(" | ")) {
        let keys = serde_json::from_str(&format!("{{{keys}}}")).unwrap();
        let error = try_solve(&with(&two_dyes(), keys)).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}
