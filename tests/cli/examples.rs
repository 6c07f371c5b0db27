//! Every example, against figures from elsewhere or a property that it must have.
//! tests/references/examples.py prints the figures.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{assert_near, run};

fn solve(name: &str) -> Value {
    run(&["solve", &format!("examples/{name}.json")], "").json()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_known_solutions_give_the_last_rows_of_the_papers_tables() {
    for (name, l2, energy) in [
        ("paper-polynomial", 2.981e-5, 0.002506),
        ("paper-sine", 0.002447, 0.2255),
    ] {
        let errors = &solve(name)["solutions"][0]["errors"];
        assert_near(&errors["l2_projected"], &[l2], 1e-3);
        assert_near(&errors["energy"], &[energy], 1e-3);
    }
}

#[test]
fn the_jump_is_symmetric_and_the_delta_scales_it() {
    let probes = &solve("paper-jump")["solutions"][0]["probes"];
    let [inside, mirrored, middle] = [0, 1, 2].map(|index| number(&probes[index]));
    assert!(0.0 < inside && inside < middle);
    assert!((inside - mirrored).abs() < 1e-6 * inside);
    let scaled = [inside, mirrored, middle].map(|value| 64.0 * value);
    assert_near(
        &solve("paper-jump-delta")["solutions"][0]["probes"],
        &scaled,
        1e-6,
    );
}

/// The figures are NGSolve's, from the mixed form at degree 6.
#[test]
fn the_papers_square_matches_another_solver() {
    let solutions = &solve("paper-square")["solutions"];
    let first = [17.41959, 0.8242961, 0.06176217, 0.008451453, 0.03854465];
    let second = [0.006464723, 0.3737344, 1.94597, 18.93702, 0.05175338];
    assert_near(&solutions[0]["probes"], &first, 2e-3);
    assert_near(&solutions[1]["probes"], &second, 2e-3);
}

/// The figures are NGSolve's, from the mixed form.
#[test]
fn the_cube_matches_another_solver() {
    let probes = [0.3448528, 0.08565554, 0.07383786];
    assert_near(&solve("cube")["solutions"][0]["probes"], &probes, 0.02);
}

#[test]
fn the_study_reaches_the_orders_of_degree_three() {
    let orders = &solve("convergence")["study"][3]["orders"];
    assert_near(&orders["l2"], &[4.0], 0.03);
    assert_near(&orders["energy"], &[2.0], 0.03);
}

/// The figures are NGSolve's, at degree 6.
#[test]
fn the_fluorescent_disc_matches_another_solver() {
    let emission = &solve("fluorescence")["solutions"][0]["emission"];
    let amplitude = [
        7.325722e-5,
        1.588834e-5,
        4.682537e-6,
        3.502053e-6,
        7.276426e-6,
        4.098006e-5,
    ];
    let lag = [52.74117, 68.31783, 78.6125, 80.36256, 71.1422, 51.01955];
    assert_near(&emission["amplitude"], &amplitude, 5e-3);
    assert_near(&emission["phase_deg"], &lag, 2e-3);
}

/// The figures are from the box's eigenfunction series.
#[test]
fn the_slab_matches_the_exact_solution() {
    let amplitude = &solve("slab")["solutions"][0]["excitation"]["amplitude"];
    let series = [8.740276e-4, 1.609776e-4, 3.731739e-5, 9.852893e-6];
    assert_near(amplitude, &series, 0.02);
}

#[test]
fn the_ring_sweep_is_symmetric_and_sees_the_absorber() {
    let solutions = &solve("ring-sweep")["solutions"];
    let reading = |source: usize, detector: usize| {
        &solutions[source % 32]["excitation"]["amplitude"][detector % 32]
    };
    for source in 0..32 {
        let mirrored = number(reading(32 - source, 55 - source));
        assert_near(reading(source, source + 8), &[mirrored], 5e-3);
    }
    assert!(number(reading(28, 4)) < 0.9 * number(reading(12, 20)));
}

/// The rows of one key of a band, by solution.
fn rows(result: &Value, band: &str, key: &str) -> Vec<Vec<f64>> {
    let row = |solution: &Value| serde_json::from_value(solution[band][key].clone()).unwrap();
    let solutions = result["solutions"].as_array().unwrap();
    solutions.iter().map(row).collect()
}

#[test]
fn the_vein_shadows_its_own_side_at_every_wavelength() {
    let readings = rows(&solve("spectra"), "excitation", "amplitude");
    let shadows = Vec::from_iter(readings.iter().map(|row| row[0] / row[1]));
    assert!(shadows.len() == 4 && shadows.iter().all(|&shadow| shadow < 0.95));
    // Haemoglobin without oxygen absorbs most at the first.
    assert!(shadows[0] < shadows[3], "{shadows:?}");
}

#[test]
fn the_longer_lifetime_delays_its_detector() {
    let times = &rows(&solve("pulse"), "emission", "mean_time_ns")[0];
    assert!((1.3..1.5).contains(&(times[1] - times[0])), "{times:?}");
}

/// The dye is at x = 19, y = 14, which is right of the picture's middle.
#[test]
fn the_camera_sees_the_dye_on_its_own_side() {
    for image in rows(&solve("camera"), "emission", "amplitude") {
        let brightest = (0..48 * 40).max_by(|&a, &b| image[a].total_cmp(&image[b]));
        let column = brightest.unwrap() % 48;
        assert!((27..=31).contains(&column), "{column}");
    }
}

#[test]
fn the_jacobians_cylinder_reads_alike_all_round() {
    let readings = rows(&solve("jacobian"), "emission", "amplitude");
    for source in 1..4 {
        assert_near(
            &readings[source][(source + 1) % 4].into(),
            &[readings[0][1]],
            0.01,
        );
    }
}

/// The probes are in the two dyes, of yields 0.002 and 0.003, and in clear tissue.
#[test]
fn the_reconstruction_finds_both_dyes() {
    let probes = &solve("reconstruction")["reconstruction"]["yield"]["probes"];
    let [large, small, clear] = [0, 1, 2].map(|index| number(&probes[index]));
    assert!(
        (1.2e-3..3e-3).contains(&large) && small > 8e-4 && clear < 1e-4,
        "{probes}"
    );
}

#[test]
fn the_scanner_sees_light_in_every_view() {
    let result = solve("scanner");
    for (source, row) in rows(&result, "emission", "amplitude").iter().enumerate() {
        assert_eq!(row.len(), 4 * 32 * 64);
        for view in row.chunks(32 * 64) {
            let lit = view.iter().filter(|&&pixel| pixel > 0.0).count();
            assert!((500..view.len()).contains(&lit), "{source}: {lit}");
        }
    }
}

/// Those that no test above solves have tests among the solver's.
#[test]
fn no_example_is_left_out() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut tests, mut pending) = (String::new(), vec![root.join("tests/solver")]);
    while let Some(path) = pending.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => tests += &fs::read_to_string(path).unwrap(),
        }
    }
    for entry in fs::read_dir(root.join("examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(stem) = name.strip_suffix(".json") {
            let is_here = include_str!("examples.rs").contains(&format!("\"{stem}\""));
            assert!(
                is_here || tests.contains(&format!("examples/{name}")),
                "{name}"
            );
        }
    }
}
