//! Gauss rules on segments, triangles and tetrahedra, as collapsed products of Gauss–Jacobi rules.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::Point;
use super::simplex::point_at;

const MOST_POINTS: usize = 16;

/// Points in barycentric coordinates, with positive weights that sum to 1.
pub type Rule = [([f64; 4], f64)];

/// The rule on a simplex of `dimension` 1 to 3 that is exact for polynomials of `degree`.
pub fn rule(dimension: usize, degree: usize) -> &'static Rule {
    static RULES: [[OnceLock<Box<Rule>>; MOST_POINTS]; 3] =
        [const { [const { OnceLock::new() }; MOST_POINTS] }; 3];
    RULES[dimension - 1][degree / 2].get_or_init(|| collapsed(dimension, degree / 2 + 1))
}

/// Quadrature points over a union of simplices.
#[derive(Debug, Default)]
pub struct Samples {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
}

impl Samples {
    pub fn clear(&mut self) {
        self.points.clear();
        self.weights.clear();
    }

    /// Adds a simplex, whose `measure` may be negative.
    pub fn add(&mut self, corners: &[Point], measure: f64, degree: usize) {
        let rule = rule(corners.len() - 1, degree);
        let points = rule.iter().map(|(at, _)| point_at(corners, at));
        self.points.extend(points);
        let weights = rule.iter().map(|(_, weight)| weight * measure);
        self.weights.extend(weights);
    }

    pub fn measure(&self) -> f64 {
        self.weights.iter().sum()
    }
}

/// A simplex is a cone over one of a dimension less, whose sections shrink as (1 − t)^(d − 1).
fn collapsed(dimension: usize, count: usize) -> Box<Rule> {
    if dimension == 0 {
        return Box::new([([1.0, 0.0, 0.0, 0.0], 1.0)]);
    }
    let base = collapsed(dimension - 1, count);
    let mut rule = Vec::new();
    for (height, share) in gauss_jacobi(count, dimension as f64 - 1.0) {
        for (at, weight) in &base {
            let mut at = at.map(|part| part * (1.0 - height));
            at[dimension] = height;
            rule.push((at, weight * share));
        }
    }
    rule.into()
}

/// Nodes on [0, 1] for the weight (1 − t)^α, by Newton's method with the known roots divided out.
fn gauss_jacobi(count: usize, alpha: f64) -> Vec<(f64, f64)> {
    let mut nodes: Vec<(f64, f64)> = Vec::new();
    for index in 0..count {
        let mut x = -(PI * (index as f64 + 0.5) / count as f64).cos();
        x = nodes.last().map_or(x, |(previous, _)| (x + previous) / 2.0);
        for _ in 0..60 {
            let (value, slope) = jacobi(count, alpha, x);
            let known: f64 = nodes.iter().map(|(root, _)| 1.0 / (x - root)).sum();
            let step = value / (slope - known * value);
            x -= step;
            if step.abs() < 1e-16 {
                break;
            }
        }
        let slope = jacobi(count, alpha, x).1;
        nodes.push((x, 1.0 / ((1.0 - x * x) * slope * slope)));
    }
    let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
    let on_unit = |(x, weight): (f64, f64)| ((x + 1.0) / 2.0, weight / total);
    nodes.into_iter().map(on_unit).collect()
}

/// The Jacobi polynomial P_n^(α, 0) and its derivative.
fn jacobi(degree: usize, alpha: f64, x: f64) -> (f64, f64) {
    let slope = (alpha + 2.0) / 2.0;
    let (mut before, mut last) = ((1.0, 0.0), (slope * x + alpha / 2.0, slope));
    for n in (2..=degree).map(|n| n as f64) {
        let s = 2.0 * n + alpha;
        let divisor = 2.0 * n * (n + alpha) * (s - 2.0);
        let a = (s - 1.0) * s * (s - 2.0) / divisor;
        let b = a * x + (s - 1.0) * alpha * alpha / divisor;
        let c = 2.0 * (n + alpha - 1.0) * (n - 1.0) * s / divisor;
        let value = b * last.0 - c * before.0;
        (before, last) = (last, (value, a * last.0 + b * last.1 - c * before.1));
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_to_their_degree() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for dimension in 1..=3 {
            for degree in 0..2 * MOST_POINTS {
                let (a, b) = (degree / 3, degree - degree / 3);
                let term = |(at, weight): &([f64; 4], f64)| {
                    weight * at[0].powi(a as i32) * at[dimension].powi(b as i32)
                };
                let mean: f64 = rule(dimension, degree).iter().map(term).sum();
                let exact = factorial(dimension) * factorial(a) * factorial(b)
                    / factorial(dimension + degree);
                assert!((mean / exact - 1.0).abs() < 1e-12, "{dimension} {degree}");
            }
        }
    }
}
