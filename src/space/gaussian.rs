//! Integrals of Gaussians against a cell's basis, however narrow they are.

use crate::dense;
use crate::geometry::basis::Basis;
use crate::geometry::quadrature::Samples;
use crate::geometry::simplex::halves;
use crate::geometry::vector::{diameter, distance, dot, sub};
use crate::geometry::{Bounds, Point};

/// Where nothing absorbs, a Gaussian counts as 0 this many σ from its centre, at 3e-7 of its peak.
pub const REACH: f64 = 5.5;
/// Beyond this many σ a Gaussian is below what [`decay`] can give.
const FARTHEST: f64 = 20.0;
/// The widest simplex, in σ, that gets a single rule.
pub const WIDEST: f64 = 6.0;

#[derive(Debug, Clone, Copy)]
pub struct Gaussian {
    pub center: Point,
    pub sigma: f64,
    pub peak: f64,
    /// The distance from which it counts as 0.
    pub radius: f64,
}

/// How many σ a Gaussian reaches in a medium with this decay length. A far reading weights it by
/// exp(r/decay), which moves the part that counts σ²/decay towards the reading.
pub fn reach(sigma: f64, decay_length: f64) -> f64 {
    (REACH + sigma / decay_length).min(FARTHEST)
}

/// The degree of rule that gives about six digits for polynomials of `degree` times a Gaussian,
/// on a simplex that is `width` σ across.
pub fn rule_degree(degree: usize, width: f64) -> usize {
    degree + 2 + (2.0 * width) as usize
}

impl Gaussian {
    /// The distance from its centre to a box.
    pub fn gap_to(&self, Bounds { min, max }: &Bounds) -> f64 {
        let nearest = [0, 1, 2].map(|axis| self.center[axis].clamp(min[axis], max[axis]));
        distance(nearest, self.center)
    }

    /// Adds points that resolve it on a simplex, which is halved for as long as it is too wide.
    pub fn sample(&self, corners: &[Point], measure: f64, degree: usize, samples: &mut Samples) {
        let gap = self.gap_to(&Bounds::of(corners.iter().copied()));
        // How far out the simplex is in the last REACH σ of the radius.
        let remoteness = 1.0 - (self.radius - gap) / (REACH * self.sigma);
        if remoteness >= 1.0 {
            return;
        }
        let width = diameter(corners) / self.sigma;
        if width <= WIDEST {
            // The tail is small, so fewer of its digits count.
            let width = width * (1.0 - remoteness.max(0.0).powi(2));
            return samples.add(corners, measure, rule_degree(degree, width));
        }
        for half in halves(corners) {
            self.sample(&half[..corners.len()], measure / 2.0, degree, samples);
        }
    }
}

#[derive(Default)]
pub struct Integrator {
    pub samples: Samples,
    values: Vec<f64>,
    monomials: Vec<f64>,
    sums: Vec<f64>,
}

impl Integrator {
    /// Appends one row for each Gaussian: its integrals over the samples against the basis.
    pub fn integrate(&mut self, basis: &Basis, gaussians: &[Gaussian], out: &mut Vec<f64>) {
        let (points, size, start) = (&self.samples.points, basis.size(), out.len());
        out.resize(start + gaussians.len() * size, 0.0);
        if points.is_empty() {
            return;
        }
        let monomials = dense::zeroed(&mut self.monomials, points.len() * size);
        let weighted = points.iter().zip(&self.samples.weights);
        for ((&point, &weight), row) in weighted.zip(monomials.chunks_exact_mut(size)) {
            basis.frame.monomials(point, weight, row);
        }

        let values = dense::zeroed(&mut self.values, gaussians.len() * points.len());
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (gaussian, row) in gaussians.iter().zip(values.chunks_exact_mut(points.len())) {
                    let rate = -0.5 / (gaussian.sigma * gaussian.sigma);
                    for (value, &point) in row.iter_mut().zip(points) {
                        let offset = sub(point, gaussian.center);
                        *value = rate * dot(offset, offset);
                    }
                }
                for value in values.iter_mut() {
                    *value = decay(*value);
                }
            },
        );

        let sums = dense::zeroed(&mut self.sums, gaussians.len() * size);
        dense::apply(sums, values, monomials, size);
        for (gaussian, row) in gaussians.iter().zip(sums.chunks_exact_mut(size)) {
            row.iter_mut().for_each(|sum| *sum *= gaussian.peak);
        }
        let table = dense::rows(basis.table(), size).transpose();
        dense::add_product(&mut out[start..], 1.0, dense::rows(sums, size), table);
    }
}

/// exp(x) for x ≤ 0 to twelve digits. Unlike the library's, it can be vectorised.
#[inline(always)]
fn decay(x: f64) -> f64 {
    // Adding this leaves the nearest integer in the lowest bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let x = if x < -200.0 { -200.0 } else { x };
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * std::f64::consts::LN_2;
    let (mut series, mut coefficient) = (0.0, 1.0 / 3_628_800.0);
    for order in [10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.0] {
        series = series * rest + coefficient;
        coefficient *= order;
    }
    series * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

#[cfg(test)]
mod tests {
    #[test]
    fn decay_is_the_exponential() {
        for x in (0..2000).map(|step| -0.0973 * f64::from(step)) {
            assert!((super::decay(x) / x.exp() - 1.0).abs() < 1e-12, "{x}");
        }
    }
}
