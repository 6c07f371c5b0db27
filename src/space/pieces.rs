//! Cuts a cell or a face into pieces on which one rule can integrate a function.

use std::collections::VecDeque;

use crate::dense::dot;
use crate::geometry::Point;
use crate::geometry::quadrature::Samples;
use crate::geometry::simplex::halves;
use crate::geometry::vector::{lerp, mean};

/// The most pieces of one cell or face.
const MOST: usize = 2000;
/// The share of the function's total by which one piece's integral may be in doubt.
const TOLERANCE: f64 = 1e-6;

/// A simplex, with its signed measure.
pub struct Piece {
    corners: [Point; 4],
    count: usize,
    measure: f64,
}

impl Piece {
    pub fn new(given: &[Point], measure: f64) -> Self {
        let (mut corners, count) = ([[0.0; 3]; 4], given.len());
        corners[..count].copy_from_slice(given);
        Self {
            corners,
            count,
            measure,
        }
    }

    pub fn sample(&self, degree: usize, samples: &mut Samples) {
        samples.add(&self.corners[..self.count], self.measure, degree);
    }

    fn halves(&self) -> [Self; 2] {
        let half = |half: [Point; 4]| Self::new(&half[..self.count], self.measure / 2.0);
        halves(&self.corners[..self.count]).map(half)
    }

    /// The integral, and what a jump between the rule's points and a corner could add to it.
    fn survey(
        &self,
        degree: usize,
        values: &mut impl FnMut(&mut Samples) -> Vec<f64>,
    ) -> (f64, f64) {
        let (corners, mut samples) = (&self.corners[..self.count], Samples::default());
        self.sample(degree, &mut samples);
        let middle = mean(corners.iter().copied());
        samples
            .points
            .extend(corners.iter().map(|&corner| lerp(corner, middle, 1e-3)));
        let values = values(&mut samples);
        let (inner, outer) = values.split_at(samples.weights.len());
        let range = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
        let (low, high) = inner.iter().fold((f64::MAX, f64::MIN), range);
        let surprise = |value: &f64| (value - high).max(low - value) - (high - low);
        let surprise = outer.iter().map(surprise).fold(0.0, f64::max);
        (
            dot(&samples.weights, inner),
            0.02 * surprise * self.measure.abs(),
        )
    }
}

/// Halves the pieces, the largest first, for as long as that changes their integrals. `total` is
/// the integral of the function's size over the whole domain, and `values` evaluates it.
pub fn resolve(
    pieces: Vec<Piece>,
    degree: usize,
    mut total: f64,
    mut values: impl FnMut(&mut Samples) -> Vec<f64>,
) -> Vec<Piece> {
    let (mut pending, mut resolved) = (VecDeque::from(pieces), Vec::new());
    while let Some(piece) = pending.pop_front() {
        // Under the same rule the halves are too like the whole: they can share its error exactly.
        let ((whole, _), halves) = (piece.survey(degree, &mut values), piece.halves());
        let [(first, first_doubt), (second, second_doubt)] = halves
            .each_ref()
            .map(|half| half.survey(degree + 2, &mut values));
        // The first look may have missed most of a narrow peak.
        total = total.max((first + second).abs());
        let doubt = (whole - first - second).abs() + first_doubt + second_doubt;
        if doubt > TOLERANCE * total && resolved.len() + pending.len() < MOST {
            pending.extend(halves);
        } else {
            resolved.push(piece);
        }
    }
    resolved
}
