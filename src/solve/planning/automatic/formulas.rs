//! Finds where a job's formulas change faster than its cells could follow.

use crate::formula::Formula;
use crate::geometry::vector::{add, scale};
use crate::geometry::{Point, Shape};
use crate::spec::Problem;

/// The points along the domain's longest side, in 2-D and in 3-D.
const STEPS: [f64; 2] = [300.0, 60.0];

/// Places in the domain, each with the σ of a Gaussian that is as tall as the formula and bends as
/// sharply as it does there. Only those below `widest` are given.
pub fn features(problem: &Problem, domain: &Shape, widest: f64) -> Vec<(Point, f64)> {
    let on_boundary = problem.boundary.formulas();
    let inside = problem.load.iter().chain(&problem.exact);
    let formulas =
        (inside.map(|formula| (formula, false))).chain(on_boundary.map(|formula| (formula, true)));
    let varying = formulas.filter(|(formula, _)| formula.as_constant().is_none());
    // Each takes some milliseconds, and a job may have thousands.
    let search =
        |(formula, on_boundary)| search(formula, domain, problem.dimension, on_boundary, widest);
    varying.take(32).flat_map(search).collect()
}

fn search(
    formula: &Formula,
    domain: &Shape,
    dimension: usize,
    on_boundary: bool,
    widest: f64,
) -> Vec<(Point, f64)> {
    let bounds = domain.bounds(dimension);
    let spacing = bounds.extent().into_iter().fold(0.0, f64::max) / STEPS[dimension - 2];
    let counts = bounds
        .extent()
        .map(|length| (length / spacing + 0.5) as usize + 1);
    let strides = [1, counts[0], counts[0] * counts[1]];
    let steps = |index: usize| [0, 1, 2].map(|axis| index / strides[axis] % counts[axis]);
    let point = |index| {
        add(
            bounds.min,
            scale(steps(index).map(|step| step as f64), spacing),
        )
    };
    let points: Vec<_> = (0..counts.iter().product()).map(point).collect();
    let (program, mut values, mut scratch) = (
        formula.program(&[[0; 3]]),
        vec![0.0; points.len()],
        Vec::new(),
    );
    for (points, values) in points.chunks(1024).zip(values.chunks_mut(1024)) {
        // Any normal that has a part along every axis will do.
        program.evaluate(points, [0.48, 0.6, 0.64], &mut scratch, values);
    }

    let counts_here = |&index: &usize| {
        let gap = domain.distance(dimension, points[index]);
        values[index].is_finite() && (if on_boundary { gap.abs() } else { gap }) <= 0.6 * spacing
    };
    let places: Vec<_> = (0..points.len()).filter(counts_here).collect();
    let height = places
        .iter()
        .map(|&index| values[index].abs())
        .fold(0.0, f64::max);
    let feature = |&index: &usize| {
        let axes =
            (0..dimension).filter(|&axis| (1..counts[axis] - 1).contains(&steps(index)[axis]));
        let bend = |axis: usize| {
            values[index - strides[axis]] - 2.0 * values[index] + values[index + strides[axis]]
        };
        let sharpest = axes
            .map(bend)
            .filter(|bend| bend.is_finite())
            .map(f64::abs)
            .fold(0.0, f64::max);
        let sigma = spacing * (height / sharpest).sqrt();
        (sigma < widest).then_some((points[index], sigma))
    };
    places.iter().filter_map(feature).collect()
}
