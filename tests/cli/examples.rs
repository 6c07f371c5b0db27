//! Every example, against figures from elsewhere or a property that it must have.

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

/// The figures are NGSolve's, from the mixed form at degree 5.
#[test]
fn the_cube_matches_another_solver() {
    let probes = [0.3448541, 0.08559121, 0.0738382];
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

#[test]
fn no_example_is_left_out() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
    for entry in std::fs::read_dir(folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(stem) = name.strip_suffix(".json") {
            assert!(
                include_str!("examples.rs").contains(&format!("\"{stem}\"")),
                "{name}"
            );
        }
    }
}
