//! Different ways to say the same light give the same readings.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::{block, light, oblique, read, readings};
use crate::{assert_close, solve, warning_codes, with};

fn projecting(dimension: usize, patterns: &[Value]) -> Vec<f64> {
    let source = |pattern| json!({"projector": oblique(dimension, json!({})), "pattern": pattern});
    let job = json!({
        "sources": patterns.iter().map(source).collect::<Vec<_>>(),
        "detectors": [{"position": ([7, 11, 6][..dimension])}],
    });
    read(&block(dimension, job)).concat()
}

#[test]
fn formulas_arrays_and_families_agree() {
    let hadamard = |signed| json!({"hadamard": {"counts": [2, 2], "signed": signed}});
    let tiles = [
        [[1, 1], [1, 1]],
        [[1, 0], [1, 0]],
        [[1, 1], [0, 0]],
        [[1, 0], [0, 1]],
    ];
    let family = projecting(3, &[hadamard(false)]);
    assert_close(
        &projecting(3, &tiles.map(|rows| json!(rows))),
        &family,
        1e-12,
    );
    let formulas = ["1", "u < 0", "v < 0", "u*v > 0"].map(Value::from);
    assert_close(&projecting(3, &formulas), &family, 1e-3);
    let signed: Vec<_> = family.iter().map(|own| 2.0 * own - family[0]).collect();
    assert_close(&projecting(3, &[hadamard(true)]), &signed, 1e-10);

    let stripes =
        json!({"stripes": {"frequencies": [0.1], "phases_deg": [0, 90], "angles_deg": [0, 90]}});
    let waves = [
        "cos(0.2*pi*u)",
        "-sin(0.2*pi*u)",
        "cos(0.2*pi*v)",
        "-sin(0.2*pi*v)",
    ];
    let waves = waves.map(|wave| json!(format!("(1 + {wave})/2")));
    assert_close(&projecting(3, &[stripes]), &projecting(3, &waves), 1e-6);
    let line = projecting(2, &[json!([0, 2, 0]), json!("2*(abs(u) < 5)")]);
    assert_close(&line[..1], &line[1..], 1e-6);
}

#[test]
fn a_narrow_or_sharp_spot_keeps_its_power_and_place() {
    let view =
        json!({"position": [10, 8, 50], "look_at": [10, 8, 8], "up": [0, 1, 0], "size": [18, 12]});
    let disc = format!("(hypot(u + 4.5, v) < 0.2)/{}", TAU * 0.02);
    let result = read(&block(
        3,
        json!({
            "sources": [
                {"projector": view, "pattern": {"spots": {"counts": [2, 1], "sigma": 0.1}}},
                {"projector": view, "pattern": disc},
                {"line": {"from": [5.5, 8, 8], "to": [14.5, 8, 8], "count": 2}, "sigma": 0.1,
                    "placement": "beam"},
            ],
            "detectors": [{"position": [3, 5, 0]}],
        }),
    ))
    .concat();
    assert_close(&result[..2], &result[3..], 1e-4);
    assert_close(&result[2..3], &result[3..4], 2e-3);
}

#[test]
fn a_patterned_camera_sums_its_pixels_and_is_a_projector_reversed() {
    for dimension in [2, 3] {
        let (view, point) = (oblique(dimension, json!({})), &[7, 11, 6][..dimension]);
        let (pattern, pixels, area) = match dimension {
            2 => (json!([1, 0, 3, 2, -1, 5]), json!(6), 5.0),
            _ => (json!([[1, 0, 3], [2, -1, 5]]), json!([3, 2]), 70.0),
        };
        let result = solve(&block(
            dimension,
            json!({
                "sources": [{"position": point}],
                "detectors": [
                    {"camera": view, "pattern": pattern},
                    {"camera": with(&view, json!({"pixels": pixels}))},
                ],
            }),
        ));
        let seen = readings(&result).remove(0);
        let weighted = seen[1..].iter().zip([1.0, 0.0, 3.0, 2.0, -1.0, 5.0]);
        let sum: f64 = weighted.map(|(pixel, weight)| area * pixel * weight).sum();
        assert_close(
            &[sum, projecting(dimension, &[pattern])[0]],
            &[seen[0]; 2],
            1e-10,
        );
        assert_eq!(result["images"][0]["first_detector"], 1);
    }
}

#[test]
fn a_turn_is_its_copies_and_a_group_is_their_sum() {
    let view = |position: [i32; 3], look_at: [i32; 3], up: [i32; 3]| json!({"position": position, "look_at": look_at, "up": up, "size": [9, 7]});
    let first = view([11, 8, 44], [11, 8, 5], [0, 1, 0]);
    // A right-handed quarter turn about y takes z to x.
    let second = view([50, 8, 3], [11, 8, 3], [0, 1, 0]);
    let turn = json!({"count": 2, "axis": [0, 3, 0], "center": [10, 0, 4], "step_deg": 90});
    let turned = json!({"projector": first, "pattern": "5 + u", "turn": turn});
    let others = json!([
        {"position": [3, 3, 3], "sigma": 1}, {"position": [4, 3, 3], "sigma": 1, "power": 3},
        {"shape": {"ball": {"center": [9, 9, 4], "radius": 2}}},
    ]);
    let mut sources = vec![turned];
    sources.extend(others.as_array().unwrap().iter().cloned());
    sources.push(json!({"group": sources, "power": 2}));
    sources.push(json!({"projector": second, "pattern": "5 + u"}));
    let job = block(
        3,
        json!({"sources": sources, "detectors": [{"position": [15, 9, 2]}]}),
    );
    for store in ["fields", "readings"] {
        let all = read(&with(&job, json!({"store": store}))).concat();
        let sum: f64 = all[..5].iter().sum();
        assert_close(&all[5..], &[2.0 * sum, all[1]], 1e-7);
    }
}

#[test]
fn pixels_that_miss_read_zero_with_no_warning() {
    let view = json!({"position": [10, 40], "look_at": [10, 16], "size": 40});
    let result = solve(&light(json!({
        "domain": {"box": {"min": [0, 0], "max": [20, 16]}},
        "sources": [{"projector": view}],
        "detectors": [{"camera": with(&view, json!({"pixels": 8}))}],
    })));
    let image = &readings(&result)[0];
    assert_eq!([&image[..2], &image[6..]], [[0.0; 2]; 2]);
    assert!(image[2..6].iter().all(|&pixel| pixel > 1.0));
    assert_eq!(warning_codes(&result), [""; 0]);
}

#[test]
fn a_fine_pattern_is_refined_for_or_warned_of() {
    let view = json!({"position": [30, 50], "look_at": [30, 30], "size": 60});
    let camera = with(&view, json!({"size": 2, "pixels": 8}));
    let job = light(json!({
        "domain": {"box": {"min": [0, 0], "max": [60, 30]}},
        "sources": [{"projector": view, "pattern": "1 + cos(pi*u)"}],
        "detectors": [{"camera": camera}],
    }));
    // On a half plane, each wave is divided by its own rate of decay.
    let response = |wave: f64| {
        let rate = (wave * wave + super::MUA / super::KAPPA).sqrt();
        1.0 / (super::KAPPA * rate + 0.5 / super::ROBIN)
    };
    let exact = |pixel: i32| {
        let [from, to] = [pixel, pixel + 1].map(|edge| TAU / 8.0 * f64::from(edge - 4));
        response(0.0) + response(TAU / 2.0) * (to.sin() - from.sin()) / (to - from)
    };
    let result = solve(&job);
    assert_close(
        &readings(&result)[0],
        &(0..8).map(exact).collect::<Vec<_>>(),
        3e-3,
    );
    assert_eq!(warning_codes(&result), [""; 0]);
    let coarse = solve(&with(&job, json!({"mesh": {"fitted": {"size": 3}}})));
    assert!(warning_codes(&coarse).contains(&"pattern_unresolved"));
}
