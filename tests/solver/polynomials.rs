//! Any polynomial of the scheme's degree is reproduced to rounding, on any mesh.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::{cube, meshes, number, solve};

fn polynomial(dimension: usize, degree: usize, seed: u64) -> String {
    let (mut random, mut terms) = (fastrand::Rng::with_seed(seed), Vec::new());
    for c in 0..=degree * (dimension - 2) {
        for b in 0..=degree - c {
            for a in 0..=degree - c - b {
                let z = if c > 0 {
                    format!("*z^{c}")
                } else {
                    String::new()
                };
                terms.push(format!("({})*x^{a}*y^{b}{z}", 2.0 * random.f64() - 1.0));
            }
        }
    }
    terms.join(" + ")
}

fn medium(dimension: usize, mu: f64) -> Value {
    let kappa = match dimension {
        2 => json!([[0.9, 0.2], [0.2, 0.4]]),
        _ => json!([[0.9, 0.2, -0.1], [0.2, 0.4, 0.05], [-0.1, 0.05, 0.6]]),
    };
    json!({"kappa": kappa, "mu": mu})
}

fn worst_error(job: &Value) -> f64 {
    let result = solve(job);
    let errors = result["solutions"][0]["errors"].as_object().unwrap();
    errors.values().map(number).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn by_weak_galerkin(
        kind in 0..5, degree in 2..=5_usize, seed in 0..1000_u64, mu in 0.0..5.0,
        form in prop::sample::select(&["factored", "wang_zhou"][..]), full_trace: bool,
    ) {
        let (dimension, mesh) = match kind {
            0 => (2, meshes::simplices(2, 3, seed).0),
            1 => (2, meshes::plane(2, seed)),
            2 => (2, json!({"voronoi": {"cells": 12, "seed": seed}})),
            3 => (3, meshes::simplices(3, 2, seed).0),
            _ => (3, meshes::solid(seed)),
        };
        let degree = degree.min(7 - dimension);
        let error = worst_error(&json!({
            "domain": (kind == 2).then(|| cube(2, 1.0)), "mesh": mesh, "medium": medium(dimension, mu),
            "exact": polynomial(dimension, degree, seed),
            "scheme": {"form": form, "degree": degree, "trace_degree": degree - usize::from(!full_trace)},
        }));
        prop_assert!(error < 1e-8, "{error}");
    }

    #[test]
    fn by_lagrange_elements(dimension in 2..=3_usize, degree in 1..=4_usize, seed in 0..1000_u64, mu in 0.0..5.0) {
        let error = worst_error(&json!({
            "model": "diffusion", "mesh": meshes::simplices(dimension, 2, seed).0, "medium": medium(dimension, mu),
            "exact": polynomial(dimension, degree, seed), "scheme": {"degree": degree},
        }));
        prop_assert!(error < 1e-11, "{error}");
    }
}
