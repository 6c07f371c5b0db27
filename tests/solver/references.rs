//! The fourth-order model against the paper's tables, closed forms, and NGSolve at high degree.
//!
//! In tests/references, weak_galerkin.py prints the five norms, and examples.py NGSolve's figures.

use serde_json::{Value, json};

use crate::{assert_close, cube, grid, number, numbers, solve, warning_codes, with};

const SINES: [&str; 2] = ["sin(pi*x)*sin(pi*y)", "sin(pi*x)*sin(pi*y)*sin(pi*z)"];
pub const NORMS: [&str; 5] = ["l2", "l2_projected", "energy", "trace", "flux"];

fn errors(dimension: usize, divisions: usize, exact: &str, scheme: Value) -> [f64; 5] {
    let result = solve(&json!({
        "domain": cube(dimension, 1.0), "mesh": grid(dimension, divisions, "simplex"),
        "medium": {"kappa": 1.0 / 3.03, "mu": 0.01}, "exact": exact, "scheme": scheme,
    }));
    assert!(number(&result["solutions"][0]["residual"]) < 1e-14);
    NORMS.map(|norm| number(&result["solutions"][0]["errors"][norm]))
}

#[test]
fn both_of_the_papers_tables() {
    let rows = [
        (2, [0.02163, 0.06649], [2.143, 6.590]),
        (4, [0.006307, 0.03643], [0.6017, 3.526]),
        (8, [0.001716, 0.01904], [0.1549, 1.793]),
        (16, [4.582e-4, 0.009830], [0.03904, 0.9005]),
        (32, [1.181e-4, 0.004988], [0.009783, 0.4508]),
        (64, [2.981e-5, 0.002506], [0.002447, 0.2255]),
    ];
    for (divisions, first, second) in rows {
        for (exact, printed) in [("x^2*(1-x)^2*y^2*(1-y)^2", first), (SINES[0], second)] {
            let errors = errors(2, divisions, exact, json!({"form": "wang_zhou"}));
            assert_close(&errors[1..3], &printed, 1e-3);
        }
    }
}

#[test]
fn all_five_norms_agree_with_an_independent_implementation() {
    let scheme =
        |degree, trace| json!({"form": "wang_zhou", "degree": degree, "trace_degree": trace});
    let lowest = [0.03903602, 0.03903601, 0.9004659, 0.1020803, 0.01315756];
    assert_close(&errors(2, 16, SINES[0], scheme(2, 1)), &lowest, 1e-4);
    let full = [0.003844748, 0.003844729, 0.2349896, 0.007600464, 0.03092764];
    assert_close(&errors(2, 8, SINES[0], scheme(3, 3)), &full, 1e-4);
    let solid = [0.8184861, 0.8184824, 5.217922, 3.1465, 0.5519046];
    assert_close(&errors(3, 4, SINES[1], scheme(2, 1)), &solid, 1e-4);
}

#[test]
fn the_factored_form_is_far_more_accurate() {
    for (dimension, divisions, degree, most) in
        [(2, 64, 2, 6e-6), (2, 32, 3, 1.3e-7), (3, 8, 2, 1.3e-3)]
    {
        let [l2, ..] = errors(
            dimension,
            divisions,
            SINES[dimension - 2],
            json!({"degree": degree}),
        );
        assert!(l2 < most, "{l2}");
    }
}

pub fn square() -> Value {
    let source = |x, y| json!({"position": [x, y], "sigma": 1.25, "amplitude": 3.133285});
    json!({
        "domain": cube(2, 50.0), "medium": {"kappa": 1.0 / 3.03, "mu": 0.01},
        "sources": [source(13.3065, 0.0730994), source(49.8272, 13.5234)],
        "probes": [[13.1, 4.2], [25.1, 15.2], [35.1, 20.2], [45.1, 13.2], [25.3, 40.1]],
    })
}

/// Checks each solution's probes, followed by its L2 norm.
fn check_automatic(job: &Value, wanted: &[&[f64]], tolerance: f64) {
    let result = solve(job);
    assert_eq!(warning_codes(&result), [""; 0]);
    for (index, wanted) in wanted.iter().enumerate() {
        let solution = &result["solutions"][index];
        let mut got = numbers(&solution["probes"]);
        got.push(number(&solution["norms"]["l2"]));
        assert_close(&got, wanted, tolerance);
    }
}

#[test]
fn automatic_meshes_reach_a_thousandth_in_the_plane() {
    let first = [
        17.42883, 1.80681, 0.2596334, 0.02501278, 0.05009665, 131.8461,
    ];
    let second = [
        0.01970929, 1.076635, 4.054284, 19.08747, 0.08999133, 148.6313,
    ];
    check_automatic(&square(), &[&first, &second], 1e-3);

    let regions = json!({"regions": [
        {"shape": {"ball": {"center": [25, 15], "radius": 4}}, "medium": {"kappa": 0.165, "mu": 0.03}},
        {"shape": {"ball": {"center": [35, 20], "radius": 3}}, "medium": {"mu": 0.05}},
    ]});
    let first = [
        17.41959,
        0.8242961,
        0.06176217,
        0.008451453,
        0.03854465,
        130.261,
    ];
    let second = [
        0.006464723,
        0.3737344,
        1.94597,
        18.93702,
        0.05175338,
        140.6329,
    ];
    check_automatic(&with(&square(), regions), &[&first, &second], 1e-3);
}

#[test]
fn an_automatic_mesh_reaches_a_hundredth_in_space() {
    let job = json!({
        "domain": cube(3, 20.0), "medium": {"kappa": 0.33, "mu": 0.01},
        "regions": [{"shape": {"ball": {"center": [10, 10, 11], "radius": 4}}, "medium": {"kappa": 0.25, "mu": 0.03}}],
        "sources": [{"position": [10, 9, 3], "sigma": 2}],
        "probes": [[10.1, 9.2, 4.1], [10.2, 10.1, 11.3], [5.1, 12.2, 9.3]],
    });
    check_automatic(
        &job,
        &[&[0.3448528, 0.08565554, 0.07383786, 5.570913]],
        1e-2,
    );
}

#[test]
fn a_point_load_bends_a_clamped_plate_as_michell_found() {
    // Δ²u = δ on the unit disc gives u = (2r² ln r + 1 − r²)/16π.
    let result = solve(&json!({
        "domain": {"ball": {"center": [0, 0], "radius": 1}}, "medium": {"kappa": 1, "mu": 0},
        "sources": [{"position": [0, 0]}], "probes": [[0.3, 0], [0, -0.6]],
    }));
    let plate = |r: f64| (2.0 * r * r * r.ln() + 1.0 - r * r) / (16.0 * std::f64::consts::PI);
    let solution = &result["solutions"][0];
    assert_close(
        &numbers(&solution["probes"]),
        &[plate(0.3), plate(0.6)],
        1e-3,
    );
    assert_close(&[number(&solution["norms"]["max"])], &[plate(1e-9)], 2e-3);
}

#[test]
fn formulas_patches_and_sources_add_up() {
    let base = json!({
        "domain": cube(2, 1.0), "mesh": grid(2, 4, "box"), "medium": {"kappa": 2, "mu": 3},
        "probes": [[0.3, 0.6], [0.5, 0.5]],
    });
    // u = x² + y has F²u = μ²u − 4μκ. The wrong default shows if the patch does not replace it.
    let data = json!({"load": "9*(x^2 + y) - 24", "boundary": {
        "value": "if(nx > 0.5, 77, x^2 + y)", "flux": "2*(2*x*nx + ny)",
        "patches": [{"shape": {"box": {"min": [1, 0], "max": [1, 1]}}, "value": "1 + y"}],
    }});
    let probes = |job: &Value| numbers(&solve(job)["solutions"][0]["probes"]);
    let base = with(&base, json!({"scheme": {"degree": 2}}));
    let exact = with(
        &base,
        json!({"boundary": data["boundary"], "load": data["load"]}),
    );
    let exact = with(&exact, json!({"mesh": grid(2, 4, "simplex")}));
    assert_close(&probes(&exact), &[0.69, 0.75], 1e-10);

    let source = json!({"sources": [{"position": [0.4, 0.4], "sigma": 0.1, "power": 500}]});
    let alone = probes(&with(&base, source.clone()));
    let both = probes(&with(&with(&base, data), source));
    assert_close(&both, &[alone[0] + 0.69, alone[1] + 0.75], 1e-10);
}

#[test]
fn rounding_does_not_spoil_a_strong_contrast() {
    // As the contrast grows the solution tends to a limit, so any difference here is rounding.
    let probe = |kappa: f64, mesh: Value| {
        let result = solve(&json!({
            "domain": cube(2, 1.0), "mesh": mesh, "medium": {"kappa": kappa, "mu": 0}, "probes": [[0.31, 0.3]],
            "regions": [{"shape": {"box": {"min": [0.25, 0.25], "max": [0.375, 0.375]}}, "medium": {"kappa": 1}}],
            "sources": [{"position": [0.5, 0.5], "sigma": 0.1, "amplitude": kappa * kappa}],
        }));
        assert_eq!(warning_codes(&result), [""; 0]);
        number(&result["solutions"][0]["probes"][0])
    };
    for mesh in [grid(2, 64, "simplex"), Value::Null] {
        assert_close(&[probe(1e-5, mesh.clone())], &[probe(1e-3, mesh)], 5e-4);
    }
}

#[test]
fn a_narrow_formula_is_resolved_as_a_source_would_be() {
    let base = json!({"domain": cube(2, 20.0), "medium": {"kappa": 0.33, "mu": 0.01}, "probes": [[12.1, 11.2]]});
    let probes = |job: &Value, changes: Value| {
        numbers(&solve(&with(job, changes))["solutions"][0]["probes"])
    };
    let source = probes(
        &base,
        json!({"sources": [{"position": [7, 7], "sigma": 0.1, "amplitude": 1}]}),
    );
    // The disc has the Gaussian's power and second moment.
    let disc = "if(hypot(x - 7, y - 7) < 0.2, 0.5, 0)";
    let coarse = with(
        &base,
        json!({"mesh": grid(2, 10, "simplex"), "scheme": {"degree": 4}}),
    );
    for job in [&base, &coarse] {
        assert_close(
            &probes(job, json!({"load": "exp(-((x-7)^2 + (y-7)^2)/0.02)"})),
            &source,
            1e-3,
        );
        assert_close(&probes(job, json!({"load": disc})), &source, 3e-3);
    }
    for data in [
        json!({"load": "sin(3*x)*sin(3*y)"}),
        json!({"boundary": {"flux": "exp(-((x-7)^2 + y^2)/0.05)"}}),
    ] {
        let fine = with(
            &base,
            json!({"mesh": grid(2, 50, "simplex"), "scheme": {"degree": 4}}),
        );
        assert_close(&probes(&base, data.clone()), &probes(&fine, data), 1e-3);
    }
}

#[test]
fn a_point_source_in_space_has_its_cusp() {
    // Far from any wall u = exp(−kr)/8πκ²k, with k² = μ/κ.
    let result = solve(&json!({
        "domain": cube(3, 10.0), "medium": {"kappa": 0.5, "mu": 0.5}, "scheme": {"degree": 2},
        "sources": [{"position": [5, 5.1, 4.9]}], "probes": [[5.5, 5.1, 4.9]],
    }));
    let (solution, peak) = (&result["solutions"][0], 1.0 / (2.0 * std::f64::consts::PI));
    assert_eq!(warning_codes(&result), [""; 0]);
    assert_close(
        &numbers(&solution["probes"]),
        &[peak * (-0.5_f64).exp()],
        2e-2,
    );
    assert!(
        number(&solution["norms"]["min"]) > -0.02 * peak,
        "{solution}"
    );
}

#[test]
fn the_unit_of_length_does_not_matter() {
    let probes = |unit: f64, mesh: &Value, has_region: bool| {
        let ball = json!({"ball": {"center": [25.0 * unit, 15.0 * unit], "radius": 4.0 * unit}});
        let region = json!({"shape": ball, "medium": {"mu": 0.03 / unit}});
        let result = solve(&json!({
            "domain": cube(2, 50.0 * unit), "mesh": mesh, "medium": {"kappa": 0.33 * unit, "mu": 0.01 / unit},
            "regions": if has_region { vec![region] } else { vec![] },
            "sources": [{"position": [13.3 * unit, 2.0 * unit], "sigma": 3.0 * unit, "amplitude": 1.0 / (unit * unit)}],
            "probes": [[13.1 * unit, 4.2 * unit], [35.1 * unit, 20.2 * unit]],
        }));
        numbers(&result["solutions"][0]["probes"])
    };
    let voronoi = json!({"voronoi": {"cells": 90, "seed": 1}});
    for (mesh, has_region) in [
        (grid(2, 12, "simplex"), true),
        (voronoi, false),
        (Value::Null, true),
    ] {
        for unit in [1e-3, 0.1, 1e3] {
            assert_close(
                &probes(unit, &mesh, has_region),
                &probes(1.0, &mesh, has_region),
                1e-8,
            );
        }
    }
}

#[test]
fn a_crowd_of_sources_reads_as_each_does_alone() {
    for (dimension, count) in [(2, 2000), (3, 4000)] {
        let (from, to) = (
            &[1.0, 9.0, 8.0][..dimension],
            &[5.0, 11.0, 9.0][..dimension],
        );
        let job = json!({
            "domain": cube(dimension, 20.0), "mesh": grid(dimension, 5, "box"), "medium": {"kappa": 0.33, "mu": 0.01},
            "sources": [{"line": {"from": from, "to": to, "count": count}, "sigma": 3, "power": 2}],
            "probes": [vec![7.1; dimension], vec![15.2; dimension]], "store": "readings",
        });
        let (crowd, ends) = (
            solve(&job),
            [from, to].map(|end| json!({"position": end, "sigma": 3, "power": 2})),
        );
        let alone = solve(&with(&job, json!({"sources": ends, "store": "fields"})));
        let probes =
            |result: &Value, source: usize| numbers(&result["solutions"][source]["probes"]);
        assert_close(&probes(&crowd, 0), &probes(&alone, 0), 1e-5);
        assert_close(&probes(&crowd, count - 1), &probes(&alone, 1), 1e-5);
    }
}

#[test]
fn reciprocity_gives_the_readings_of_the_fields() {
    let ring = json!({"ring": {"center": [25, 25], "radius": 23, "count": 150}, "sigma": 1.25});
    let job = with(
        &square(),
        json!({
            "sources": [ring, {"position": [20, 20]}], "mesh": grid(2, 12, "simplex"), "load": "x/1e4",
        }),
    );
    let (fields, readings) = (
        solve(&job),
        solve(&with(&job, json!({"store": "readings"}))),
    );
    for source in 0..151 {
        let probes = |result: &Value| numbers(&result["solutions"][source]["probes"]);
        assert_close(&probes(&readings), &probes(&fields), 1e-6);
    }
}
