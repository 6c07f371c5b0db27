//! The ways to one answer: factored or iterated, fresh or from the cache.

use serde_json::{Value, json};
use wgft::Solver;

use crate::{assert_close, cube, grid, number, numbers, with};

fn solve(solver: &Solver, job: &Value) -> Value {
    serde_json::from_str(&solver.solve(job.to_string()).unwrap()).unwrap()
}

#[test]
fn a_job_whose_factor_would_not_fit_iterates_to_the_same_weak_readings() {
    let block = json!({"box": {"min": [12, 12, 12], "max": [24, 24, 24]}});
    let job = json!({
        "model": "fluorescence", "domain": cube(3, 36.0), "mesh": grid(3, 12, "simplex"),
        "medium": {"mua": 0.1, "musp": 1.2}, "scheme": {"degree": 2}, "store": "readings",
        "regions": [{"shape": block, "medium": {"musp": 0.2, "mua": 0.01, "yield": 0.005}}],
        "sources": [{"position": [4, 4, 3], "sigma": 1}],
        "detectors": [{"line": {"from": [8, 4, 0], "to": [36, 36, 36], "count": 5}}],
    });
    for frequency in [0, 200] {
        let job = with(&job, json!({"frequency_mhz": frequency}));
        let direct = solve(&Solver::new(), &job);
        let budget = 0.6 * number(&direct["memory_bytes"]);
        let iterated = solve(&Solver::with_memory(budget as _), &job);
        assert_eq!(
            [&direct["solver"], &iterated["solver"]],
            ["direct", "two_level"]
        );
        for band in ["excitation", "emission"] {
            let [wanted, got] =
                [&direct, &iterated].map(|it| numbers(&it["solutions"][0][band]["amplitude"]));
            assert!(
                band == "emission" || wanted[4] < 1e-8 * wanted[0],
                "{wanted:?}"
            );
            assert_close(&got, &wanted, 1e-4);
        }
    }
}

#[test]
fn a_new_medium_on_a_cached_mesh_gives_a_fresh_solvers_answer() {
    let disc = json!({"ball": {"center": [12, 10], "radius": 3}});
    for model in ["fourth_order", "diffusion"] {
        let job = |kappa: f64| {
            json!({
                "model": model, "domain": cube(2, 20.0), "mesh": {"fitted": {"size": 2}},
                "medium": {"kappa": 0.3, "mu": 0.01}, "regions": [{"shape": disc, "medium": {"kappa": kappa}}],
                "sources": [{"position": [5, 9], "sigma": 2}], "probes": [[17, 11]],
            })
        };
        let solver = Solver::new();
        let probes =
            |solver: &Solver, kappa| solve(solver, &job(kappa))["solutions"][0]["probes"].take();
        let (first, second) = (probes(&solver, 0.3), probes(&solver, 0.9));
        assert_ne!(first, second);
        assert_eq!(second, probes(&Solver::new(), 0.9));
    }
}

#[test]
fn the_highest_degrees_reproduce_their_polynomials() {
    for (model, dimension, degree) in [
        ("fourth_order", 2, 7),
        ("diffusion", 2, 5),
        ("diffusion", 3, 5),
    ] {
        let result = solve(
            &Solver::new(),
            &json!({
                "model": model, "domain": cube(dimension, 1.0), "mesh": grid(dimension, 2, "simplex"),
                "medium": {"kappa": 0.5, "mu": 2}, "scheme": {"degree": degree},
                "exact": format!("(x - 0.3*y)^{degree} + x^2*y^3"),
            }),
        );
        let error = number(&result["solutions"][0]["errors"]["l2"]);
        assert!(error < 1e-10, "{model} {dimension}: {error}");
    }
}
