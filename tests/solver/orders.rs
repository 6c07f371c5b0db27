//! Orders of convergence, with a matrix κ and with jumps in κ and μ.
//!
//! `cargo test --release --test solver orders -- --nocapture` prints the table of docs/accuracy.md.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::references::NORMS;
use crate::{cube, grid, number, solve, with};

/// A smooth solution in a medium with a full matrix κ. The paper's stabiliser does not scale with
/// κ, and a larger one would need finer meshes before its orders showed.
pub fn smooth(dimension: usize) -> Value {
    let (kappa, exact) = match dimension {
        2 => (
            json!([[0.09, 0.02], [0.02, 0.04]]),
            "sin(2*x + y)*exp(x - y/2)",
        ),
        _ => (
            json!([
                [0.09, 0.02, -0.01],
                [0.02, 0.04, 0.005],
                [-0.01, 0.005, 0.06]
            ]),
            "sin(2*x + y - z)*exp(x - y/2 + z/3)",
        ),
    };
    json!({"domain": cube(dimension, 1.0), "medium": {"kappa": kappa, "mu": 0.05}, "exact": exact})
}

/// Two media that meet at x = ½, and u = X(x) sin πy such that u, w and both their fluxes are
/// continuous. X is a cubic on either side, plus terms that are too flat there to matter.
pub fn layered(dimension: usize) -> Value {
    let [(kappa, mu), (other_kappa, other_mu)] = [(0.1, 0.02), (0.025, 0.15)];
    let (decay, other_decay) = (kappa * PI * PI + mu, other_kappa * PI * PI + other_mu);
    let left = [1.0, 0.5, 2.0, -1.0];
    let w = [
        decay * left[0] - 2.0 * kappa * left[2],
        decay * left[1] - 6.0 * kappa * left[3],
    ];
    let slope = left[1] * kappa / other_kappa;
    let curvature = (other_decay * left[0] - w[0]) / (2.0 * other_kappa);
    let third = (other_decay * slope - w[1] * kappa / other_kappa) / (6.0 * other_kappa);
    let cubic =
        |[a, b, c, d]: [f64; 4]| format!("{a} + ({b})*(x-0.5) + ({c})*(x-0.5)^2 + ({d})*(x-0.5)^3");
    let (left, right) = (cubic(left), cubic([left[0], slope, curvature, third]));
    let mut half = cube(dimension, 1.0);
    half["box"]["min"][0] = json!(0.5);
    json!({
        "domain": cube(dimension, 1.0), "medium": {"kappa": kappa, "mu": mu},
        "regions": [{"shape": half, "medium": {"kappa": other_kappa, "mu": other_mu}}],
        "exact": format!("sin(pi*y)*(if(x < 0.5, {left}, {right}) + sin(x - 0.5)^4)"),
    })
}

/// Each error's least-squares slope against h, and its last value.
fn fit(job: &Value, levels: usize, norm_count: usize) -> Vec<(f64, f64)> {
    let result = solve(&with(job, json!({"study": {"levels": levels}})));
    let rows = result["study"].as_array().unwrap();
    let sizes: Vec<_> = rows.iter().map(|row| number(&row["h"]).ln()).collect();
    let middle = sizes.iter().sum::<f64>() / levels as f64;
    let slope = |norm: &&str| {
        let errors: Vec<_> = rows
            .iter()
            .map(|row| number(&row["errors"][norm]))
            .collect();
        let moment = |value: &dyn Fn(usize) -> f64| {
            (0..levels)
                .map(|at| (sizes[at] - middle) * value(at))
                .sum::<f64>()
        };
        (
            moment(&|at| errors[at].ln()) / moment(&|at| sizes[at]),
            errors[levels - 1],
        )
    };
    NORMS[..norm_count].iter().map(slope).collect()
}

/// `meshes` has the first mesh for each degree from 2 on.
fn check(name: &str, problem: &Value, meshes: &[Value], levels: usize) {
    let mut faults = Vec::new();
    for (degree, mesh) in (2..).zip(meshes) {
        for form in ["factored", "wang_zhou"] {
            let job = with(
                problem,
                json!({"mesh": mesh, "scheme": {"form": form, "degree": degree}}),
            );
            let fits = fit(&job, levels, 5);
            let orders: Vec<_> = fits[1..]
                .iter()
                .map(|fit| format!("{:.1}", fit.0))
                .collect();
            println!(
                "| {name} | {form} | {degree} | {} | {:.1e} |",
                orders.join(" | "),
                fits[0].1
            );

            let l2 = if degree == 2 {
                2.0
            } else {
                f64::from(degree) + 1.0
            };
            let theorems = [l2, l2, f64::from(degree) - 1.0, l2, l2 - 1.0];
            let is_slow = fits
                .iter()
                .zip(theorems)
                .any(|(fit, order)| fit.0 < order - 0.3);
            let most = if form == "factored" { 5e-3 } else { 0.3 };
            faults.extend(
                (is_slow || fits[0].1 > most).then(|| format!("{form} {degree}: {fits:?}")),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn grids(dimension: usize, cells: &str, divisions: &[usize]) -> Vec<Value> {
    divisions
        .iter()
        .map(|&count| grid(dimension, count, cells))
        .collect()
}

#[test]
fn on_triangles() {
    let meshes = grids(2, "simplex", &[8, 8, 4, 2]);
    check("triangles", &smooth(2), &meshes, 3);
    check("triangles, jumps", &layered(2), &meshes, 3);
}

#[test]
fn on_boxes() {
    let meshes = grids(2, "box", &[8, 8, 4, 2]);
    check("squares", &smooth(2), &meshes, 3);
    check("squares, jumps", &layered(2), &meshes, 3);
    check("cubes", &smooth(3), &grids(3, "box", &[6, 4]), 2);
}

#[test]
fn on_voronoi_cells() {
    let meshes = [100, 64, 16].map(|cells| json!({"voronoi": {"cells": cells, "seed": 3}}));
    check("Voronoi", &smooth(2), &meshes, 3);
}

#[test]
fn on_tetrahedra() {
    let meshes = grids(3, "simplex", &[4, 4, 2]);
    check("tetrahedra", &smooth(3), &meshes, 2);
    check("tetrahedra, jumps", &layered(3), &meshes[..2], 2);
}

/// u = r^α Θ(θ) with Fu = 0, around the corner of a quadrant whose κ is a hundred times the rest's.
pub fn cornered() -> Value {
    // The root of 100 tan(απ/4) + tan(3απ/4), which makes the flux continuous.
    let alpha = 0.673_921_228_716_212_6;
    let outside = (alpha * PI / 4.0).cos() / (3.0 * alpha * PI / 4.0).cos();
    let angular = format!(
        "if(min(x, y) > 0, cos({alpha}*atan2(y - x, x + y)), {outside}*cos({alpha}*atan2(y - x, -x - y)))"
    );
    json!({
        "domain": {"box": {"min": [-1, -1], "max": [1, 1]}}, "medium": {"kappa": 1, "mu": 0},
        "regions": [{"shape": cube(2, 1.0), "medium": {"kappa": 100}}],
        "exact": format!("(x^2 + y^2)^({alpha}/2)*{angular}"),
    })
}

#[test]
fn at_the_corner_of_a_jump_as_far_as_its_singularity_allows() {
    let job = with(&cornered(), json!({"mesh": grid(2, 16, "simplex")}));
    let (order, error) = fit(&job, 3, 1)[0];
    println!("corner: {order:.2} {error:.1e}");
    assert!(order > 1.25 && error < 1e-3, "{order} {error}");
}

#[test]
fn of_lagrange_elements() {
    for (dimension, divisions, levels) in [(2, 8, 3), (3, 4, 2)] {
        for (name, problem) in [("", smooth(dimension)), (", jumps", layered(dimension))] {
            for degree in 1..=4 {
                let mesh = grid(dimension, divisions, "simplex");
                let job = with(
                    &problem,
                    json!({"model": "diffusion", "mesh": mesh, "scheme": {"degree": degree}}),
                );
                let (order, error) = fit(&job, levels, 1)[0];
                println!("| {dimension}-D{name} | {degree} | {order:.1} | {error:.1e} |");
                assert!(
                    order > f64::from(degree) + 0.7 && error < 0.1_f64.powi(degree),
                    "{order} {error}"
                );
            }
        }
    }
}
