//! Chebyshev series in the resolvent Z, for a window of times.
//!
//! A mode that dies at the rate λ has z = 1/(λ + σ). If no rate is below λ₀, then ωz lies between
//! 0 and 1 for ω = λ₀ + σ, and the series is in T_k(2ωZ − 1). For the light at time t, term k is
//! about exp(−1.5·∛(ωt·k²)) of the first if t is early, and exp(−k²/ωt) of it if t is late.

use std::f64::consts::PI;

use crate::dense::{product, rows};
use crate::lagrange::transient::{Light, Resolvent};
use crate::space::Loads;

/// No window that [`Window::ending_at`] allows needs so many to reach rounding.
pub const MOST_TERMS: usize = 256;
/// For predicting memory and progress.
pub const USUAL_TERMS: usize = 64;
/// The most by which the ends of a window differ. The terms grow as the fourth root of this, so
/// that beyond it a second factorisation costs less.
const WIDEST_RATIO: f64 = 1000.0;

/// Times in ns that share one factorisation.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub start: f64,
    pub end: f64,
    /// σ.
    pub shift: f64,
}

impl Window {
    /// The window that reaches back as far towards `earliest` as one should. Its shift makes both
    /// ends need equally many terms to gain a factor of e to the `gain`, given that late light has
    /// died at `rate`.
    pub fn ending_at(end: f64, earliest: f64, rate: f64, gain: f64) -> Self {
        let hardest = end.min(gain / (2.0 * rate)).max(earliest);
        let ratio = hardest / earliest;
        let windows = (ratio.ln() / WIDEST_RATIO.ln()).ceil();
        let start = match windows > 1.0 {
            true => hardest / ratio.powf(1.0 / windows),
            false => earliest,
        };
        let late = hardest * (gain - rate * hardest).max(gain / 2.0);
        let scale = ((gain / 1.5).powi(3) / (start * late)).sqrt();
        Self {
            start,
            end,
            shift: (scale - rate).max(0.0),
        }
    }
}

/// The series of several functions of the rate λ.
pub struct Series {
    /// ω.
    scale: f64,
    /// By function, then by term.
    pub coefficients: Vec<f64>,
    /// For each of those, the sum of the sizes of all that follow it.
    tails: Vec<f64>,
}

impl Series {
    /// `response(function, λ)` is what a mode of that rate and of unit size gives.
    pub fn new(
        window: &Window,
        least_rate: f64,
        functions: usize,
        response: impl Fn(usize, f64) -> f64,
    ) -> Self {
        const N: usize = MOST_TERMS;
        let scale = least_rate + window.shift;
        let angle = |steps: usize| PI * (steps % (4 * N)) as f64 / (2 * N) as f64;
        let cosines: Vec<_> = (0..4 * N).map(|steps| angle(steps).cos()).collect();
        let sample = |index: usize| {
            let rate = least_rate + scale * (angle(2 * (index % N) + 1) / 2.0).tan().powi(2);
            (rate + window.shift) * response(index / N, rate)
        };
        let samples: Vec<_> = (0..functions * N).map(sample).collect();
        let weight = |index: usize| {
            let (point, term) = (index / N, index % N);
            let share = if term == 0 { 1.0 } else { 2.0 };
            share * cosines[(2 * point + 1) * term % (4 * N)] / N as f64
        };
        let transform: Vec<_> = (0..N * N).map(weight).collect();
        let coefficients = product(rows(&samples, N), rows(&transform, N));

        let mut tails = vec![0.0; coefficients.len()];
        for (tails, own) in tails.chunks_mut(N).zip(coefficients.chunks(N)) {
            let rounding = 1e-15 * own.iter().map(|it| it.abs()).sum::<f64>();
            for term in (1..N).rev() {
                tails[term - 1] = tails[term] + (own[term].abs() - rounding).max(0.0);
            }
        }
        Self {
            scale,
            coefficients,
            tails,
        }
    }

    /// What a function's series lacks after this many terms. It is 0 once only rounding is left.
    pub fn tail(&self, function: usize, terms: usize) -> f64 {
        self.tails[function * MOST_TERMS + terms - 1]
    }

    /// T_k(2ωZ − 1)·u₀, from k = 0 on.
    pub fn terms<'a>(&self, resolvent: Resolvent<'a>, loads: &Loads) -> Terms<'a> {
        Terms {
            resolvent,
            scale: self.scale,
            light: resolvent.start(loads),
            before: None,
        }
    }
}

pub struct Terms<'a> {
    resolvent: Resolvent<'a>,
    scale: f64,
    /// The present term.
    pub light: Light,
    before: Option<Light>,
}

impl Terms<'_> {
    pub fn advance(&mut self) {
        let mut next = self.resolvent.apply(&self.light);
        match &self.before {
            None => next.combine(2.0 * self.scale, &[(-1.0, &self.light)]),
            Some(before) => next.combine(4.0 * self.scale, &[(-2.0, &self.light), (-1.0, before)]),
        }
        self.before = Some(std::mem::replace(&mut self.light, next));
    }
}
