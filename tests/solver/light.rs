//! Diffusion and fluorescence against a series, another solver, and the laws that they obey.

use serde_json::{Value, json};

use crate::{assert_close, cube, grid, number, numbers, solve, warning_codes, with};

fn readings(result: &Value, source: usize, band: &str, part: &str) -> Vec<f64> {
    numbers(&result["solutions"][source][band][part])
}

/// The modes of −d²/dx² on [0, length] with Robin ends: each one's wavenumber, and the product of
/// its normalised values at two places.
fn modes(length: f64, reach: f64, from: f64, to: f64) -> Vec<(f64, f64)> {
    let mode = |index: i32| {
        let turns = f64::from(index) * std::f64::consts::PI;
        let k = (0..60).fold(turns / length, |k: f64, _| {
            (turns - 2.0 * (k * reach).atan()) / length
        });
        let shape = |x: f64| (k * x + (k * reach).atan()).sin();
        let square = length / 2.0 + reach / (1.0 + (k * reach).powi(2));
        (k, shape(from) * shape(to) / square)
    };
    (1..=400).map(mode).collect()
}

/// The fluence at z = 0 in a 60 × 60 × 30 mm box, from a point source 1 mm deep.
fn slab(source: [f64; 2], detector: [f64; 2]) -> f64 {
    let (mu, kappa) = (0.01, 1.0 / 3.03);
    let reach = 2.0 * 2.759 * kappa;
    let (across, down) = (
        modes(60.0, reach, source[1], detector[1]),
        modes(30.0, reach, 1.0, 0.0),
    );
    let (near, far) = (source[0].min(detector[0]), source[0].max(detector[0]));
    let term = |(ky, y): &(f64, f64), (kz, z): &(f64, f64)| {
        let k = (mu / kappa + ky * ky + kz * kz).sqrt();
        let echo = (1.0 - k * reach) / (1.0 + k * reach);
        let wall = |gap: f64| 1.0 - echo * (-2.0 * k * gap).exp();
        let line = (-k * (far - near)).exp() * wall(near) * wall(60.0 - far);
        y * z * line / (2.0 * k * kappa * (1.0 - echo * echo * (-120.0 * k).exp()))
    };
    across
        .iter()
        .flat_map(|y| down.iter().map(move |z| term(y, z)))
        .sum()
}

#[test]
fn a_slab_agrees_with_its_eigenfunction_series() {
    let (sources, detectors) = (
        [[21.3, 21.2], [27.3, 33.2]],
        [[38.0, 24.0], [38.0, 36.0], [44.0, 30.0]],
    );
    let result = solve(&json!({
        "model": "diffusion", "domain": {"box": {"min": [0, 0, 0], "max": [60, 60, 30]}},
        "medium": {"mua": 0.01, "musp": 1.0, "refractive_index": 1.37},
        "sources": sources.map(|[x, y]| json!({"position": [x, y, 1]})),
        "detectors": detectors.map(|[x, y]| json!({"position": [x, y, 0]})),
    }));
    assert_eq!(warning_codes(&result), [""; 0]);
    for (index, source) in sources.into_iter().enumerate() {
        let series = detectors.map(|detector| slab(source, detector));
        assert_close(
            &readings(&result, index, "excitation", "amplitude"),
            &series,
            1e-2,
        );
    }
}

#[test]
fn probes_on_a_ball_read_its_closed_form() {
    let result = solve(&json!({
        "model": "diffusion", "domain": {"ball": {"center": [0, 0, 0], "radius": 10}},
        "medium": {"mua": 0.01, "musp": 1}, "robin": 2.5, "sources": [{"position": [0, 0, 0]}],
        "probes": [[10, 0, 0], [6, 8, 0], [5.7735, 5.7735, 5.7735]],
    }));
    assert_close(
        &numbers(&result["solutions"][0]["probes"]),
        &[0.002198; 3],
        5e-3,
    );
    assert!(result["solutions"][0].get("excitation").is_none());
}

pub fn tumour() -> Value {
    json!({
        "model": "fluorescence", "domain": {"ball": {"center": [0, 0], "radius": 20}},
        "medium": {"mua": 0.01, "musp": 1.0, "refractive_index": 1.37,
                   "emission": {"mua": 0.008, "musp": 0.9}, "yield": 1e-5, "lifetime_ns": 0.5},
        "regions": [{"shape": {"ball": {"center": [7, 3], "radius": 3}},
                     "medium": {"mua": 0.02, "yield": 1e-3, "lifetime_ns": 1.0}}],
        "robin": 2.759, "frequency_mhz": 100, "sources": [{"position": [17, 0], "sigma": 1}],
        "detectors": [{"position": [17.1129, 9.3488]}, {"position": [-16.6527, 10.1458]}, {"position": [-0.4601, -19.4946]}],
    })
}

#[test]
fn a_modulated_tumour_agrees_with_ngsolve() {
    let result = solve(&tumour());
    let part = |band, part| readings(&result, 0, band, part);
    assert_close(
        &part("excitation", "amplitude"),
        &[0.03476395, 1.843384e-4, 9.12251e-4],
        1e-3,
    );
    assert_close(
        &part("excitation", "phase_deg"),
        &[10.67352, 43.22675, 31.25584],
        1e-3,
    );
    assert_close(
        &part("emission", "amplitude"),
        &[7.325722e-5, 4.682537e-6, 7.276426e-6],
        1e-3,
    );
    assert_close(
        &part("emission", "phase_deg"),
        &[52.74117, 78.6125, 71.1422],
        1e-3,
    );
}

#[test]
fn source_and_detector_can_change_places() {
    let ends = json!([
        {"position": [12, 3]},
        {"position": [-9, 5], "sigma": 0.8},
        {"position": [0, -20], "sigma": 2, "placement": "beam"},
    ]);
    let job = json!({"sources": ends, "detectors": ends, "mesh": {"fitted": {"size": 3}}});
    let result = solve(&with(&tumour(), job));
    for part in ["amplitude", "phase_deg"] {
        let table = [0, 1, 2].map(|source| readings(&result, source, "excitation", part));
        assert_close(
            &[table[0][1], table[0][2], table[1][2]],
            &[table[1][0], table[2][0], table[2][1]],
            1e-5,
        );
    }
}

#[test]
fn adjoint_solves_give_the_readings_of_both_bands() {
    let ring =
        json!({"ring": {"center": [0, 0], "radius": 20, "count": 9}, "placement": "surface"});
    let job = with(
        &tumour(),
        json!({"sources": [ring], "mesh": {"fitted": {"size": 3}}, "probes": [[1, 2]]}),
    );
    let (fields, swapped) = (
        solve(&job),
        solve(&with(&job, json!({"store": "readings"}))),
    );
    for source in 0..9 {
        for (band, part) in [
            ("excitation", "amplitude"),
            ("emission", "amplitude"),
            ("emission", "phase_deg"),
        ] {
            assert_close(
                &readings(&swapped, source, band, part),
                &readings(&fields, source, band, part),
                1e-9,
            );
        }
    }
}

#[test]
fn all_power_is_absorbed_or_escapes() {
    // A detector far wider than the box reads the mean over it.
    for (dimension, placement) in [(2, "exact"), (2, "surface"), (3, "exact")] {
        let (side, mu, robin, power) = (10.0_f64, 0.05, 2.5, 3.0);
        let (middle, mut walls) = (vec![5.0; dimension], Vec::new());
        // Two Gauss points on each cell's side integrate the quadratic field exactly in 2-D.
        let along: Vec<_> = (0..4)
            .flat_map(|cell| {
                [-0.5, 0.5].map(|at: f64| 2.5 * (f64::from(cell) + 0.5 + at / 3_f64.sqrt()))
            })
            .collect();
        let mut source = middle.clone();
        source[0] = 2.2;
        for axis in 0..dimension {
            for wall in [0.0, side] {
                for &first in &along {
                    for &second in &along[..if dimension == 3 { along.len() } else { 1 }] {
                        let mut point = vec![first, second][..dimension - 1].to_vec();
                        point.insert(axis, wall);
                        walls.push(point);
                    }
                }
            }
        }
        let result = solve(&json!({
            "model": "diffusion", "domain": cube(dimension, side), "mesh": grid(dimension, 4, "simplex"),
            "medium": {"mua": mu, "musp": 1}, "robin": robin, "scheme": {"degree": 2},
            "sources": [{"position": source, "power": power, "placement": placement}],
            "detectors": [{"position": middle, "sigma": 1e5}], "probes": walls,
        }));
        let on_walls = numbers(&result["solutions"][0]["probes"]);
        let area = 2.0 * dimension as f64 * side.powi(dimension as i32 - 1);
        let escaped = on_walls.iter().sum::<f64>() / on_walls.len() as f64 * area / (2.0 * robin);
        let absorbed =
            mu * side.powi(dimension as i32) * readings(&result, 0, "excitation", "amplitude")[0];
        assert_close(
            &[absorbed + escaped],
            &[power],
            if dimension == 2 { 1e-7 } else { 1e-2 },
        );
    }
}

#[test]
fn a_surface_source_lies_one_scattering_length_deep() {
    let amplitudes = |source: Value| {
        let job = json!({"sources": [source], "medium": {"mua": 0.01, "musp": 0.8, "yield": 1e-5}, "mesh": {"fitted": {"size": 2}}});
        readings(&solve(&with(&tumour(), job)), 0, "excitation", "amplitude")
    };
    let placed = amplitudes(json!({"position": [12.3, 16.4], "placement": "surface"}));
    assert_close(&placed, &amplitudes(json!({"position": [11.25, 15]})), 1e-7);
}

#[test]
fn the_norms_find_a_peak_between_the_nodes() {
    let result = solve(&json!({
        "model": "diffusion", "domain": cube(2, 1.0), "mesh": grid(2, 3, "simplex"),
        "medium": {"kappa": 1, "mu": 1}, "exact": "2 - (x - 0.43)^2 - (y - 0.58)^2",
    }));
    let norms = &result["solutions"][0]["norms"];
    assert_close(
        &[number(&norms["min"]), number(&norms["max"])],
        &[1.3387, 2.0],
        1e-5,
    );
}
