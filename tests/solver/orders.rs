//! Orders of convergence, with a matrix κ and with jumps in κ and μ.
//!
//! `cargo test --test solver orders -- --nocapture` prints the table of docs/accuracy.md.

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

/// The five errors on a mesh, and its size.
fn errors(job: &Value, mesh: &Value) -> (Vec<f64>, f64) {
    let result = solve(&with(job, json!({"mesh": mesh})));
    let norms = NORMS
        .iter()
        .filter_map(|norm| result["solutions"][0]["errors"][norm].as_f64());
    (
        norms.collect(),
        number(&result["cells"]).powf(-1.0 / number(&result["dimension"])),
    )
}

/// Each error's order, and the last L2 error. On two meshes the order is the slope between them.
/// On three it is the p of e = C hᵖ exp(ch), which allows for meshes too coarse for a plain slope.
fn fit(job: &Value, meshes: &[Value]) -> (Vec<f64>, f64) {
    let rows: Vec<_> = meshes.iter().map(|mesh| errors(job, mesh)).collect();
    let order = |norm: usize| {
        let slope = |pair: &[(Vec<f64>, f64)]| {
            let step = (pair[0].1 / pair[1].1).ln();
            (
                (pair[0].0[norm] / pair[1].0[norm]).ln() / step,
                (pair[0].1 - pair[1].1) / step,
            )
        };
        match rows.windows(2).map(slope).collect::<Vec<_>>()[..] {
            [(first, coarse), (second, fine)] => (second * coarse - first * fine) / (coarse - fine),
            [(only, _)] => only,
            _ => unreachable!(),
        }
    };
    (
        (0..rows[0].0.len()).map(order).collect(),
        rows[rows.len() - 1].0[0],
    )
}

/// `meshes` has a sequence for each degree from 2 on.
fn check(name: &str, problem: &Value, meshes: &[Vec<Value>]) {
    let mut faults = Vec::new();
    for (degree, meshes) in (2..).zip(meshes) {
        let l2 = if degree == 2 {
            2.0
        } else {
            f64::from(degree) + 1.0
        };
        let theorems = [l2, l2, f64::from(degree) - 1.0, l2, l2 - 1.0];
        let mut row = format!("| {name} | {degree} |");
        let finest = &meshes[meshes.len() - 2..];
        for (form, meshes, most) in [("factored", finest, 1e-2), ("wang_zhou", meshes, 1e-1)] {
            let (orders, error) = fit(
                &with(problem, json!({"scheme": {"form": form, "degree": degree}})),
                meshes,
            );
            let shown: Vec<_> = orders[1..]
                .iter()
                .map(|order| format!("{order:.1}"))
                .collect();
            row += &format!(" {} | {error:.1e} |", shown.join(", "));
            let is_slow = orders
                .iter()
                .zip(theorems)
                .any(|(order, proved)| *order < proved - 0.3);
            let is_large = error > most * 0.1_f64.powi(degree - 2);
            faults.extend(
                (is_slow || is_large).then(|| format!("{form} {degree}: {orders:.2?} {error:.1e}")),
            );
        }
        println!("{row}");
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn grids(dimension: usize, cells: &str, divisions: &[&[usize]]) -> Vec<Vec<Value>> {
    let sequence = |counts: &&[usize]| {
        counts
            .iter()
            .map(|&count| grid(dimension, count, cells))
            .collect()
    };
    divisions.iter().map(sequence).collect()
}

const PLANE: [&[usize]; 4] = [&[16, 32], &[16, 32], &[8, 16, 24], &[8, 12, 16]];

#[test]
fn on_triangles() {
    check("triangles", &smooth(2), &grids(2, "simplex", &PLANE));
    check(
        "triangles, jumps",
        &layered(2),
        &grids(2, "simplex", &PLANE),
    );
}

#[test]
fn on_boxes() {
    check("squares", &smooth(2), &grids(2, "box", &PLANE));
    check("squares, jumps", &layered(2), &grids(2, "box", &PLANE));
    check(
        "cubes",
        &smooth(3),
        &grids(3, "box", &[&[8, 12, 16], &[4, 6, 8], &[3, 4, 5]]),
    );
}

#[test]
fn on_voronoi_cells() {
    let pair = |counts: [usize; 2]| {
        counts
            .map(|cells| json!({"voronoi": {"cells": cells, "seed": 3}}))
            .to_vec()
    };
    check(
        "Voronoi",
        &smooth(2),
        &[[200, 1600], [100, 1000], [50, 500], [100, 800]].map(pair),
    );
}

#[test]
fn on_tetrahedra() {
    let meshes = grids(3, "simplex", &[&[4, 6, 8], &[4, 6, 8], &[2, 3, 4]]);
    check("tetrahedra", &smooth(3), &meshes);
    check("tetrahedra, jumps", &layered(3), &meshes[..2]);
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
    let (orders, error) = fit(&cornered(), &grids(2, "simplex", &[&[32, 64]])[0]);
    println!("corner: {:.2} {error:.1e}", orders[0]);
    // The order is 2α, and the solution's norm is about 50.
    assert!(orders[0] > 1.25 && error < 1e-2, "{orders:?} {error}");
}

#[test]
fn of_lagrange_elements() {
    for (dimension, divisions) in [(2, [16, 32]), (3, [4, 6])] {
        let meshes = divisions.map(|count| grid(dimension, count, "simplex"));
        for (name, problem) in [("", smooth(dimension)), (", jumps", layered(dimension))] {
            let mut row = format!("| {dimension}-D{name} |");
            for degree in 1..=4 {
                let job = with(
                    &problem,
                    json!({"model": "diffusion", "scheme": {"degree": degree}}),
                );
                let (orders, error) = fit(&job, &meshes);
                row += &format!(" {:.1}, {error:.1e} |", orders[0]);
                assert!(
                    orders[0] > f64::from(degree) + 0.7 && error < 0.1_f64.powi(degree),
                    "{row}"
                );
            }
            println!("{row}");
        }
    }
}
