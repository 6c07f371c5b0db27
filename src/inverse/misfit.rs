//! How far predicted readings lie from the data, and how much each datum counts.
//!
//! Noise is a share of each reading plus, if the residuals show one, a dark level. Both are learnt
//! from the residuals as the image improves, and so are the outliers.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::data::Datum;
use super::outliers::{Outliers, Suspicion};
use super::statistics::{PairTable, median, quantile};

/// A residual of more standard deviations than this pulls no harder (Huber's loss).
const HUBER: f64 = 3.0;
/// A reading under this many times the dark noise is left out. Its negative twins were, so it
/// would show light that is not there.
const DETECTABLE: f64 = 2.5;
/// The emission's floor falls by this factor with each step, down to this share of the brightest.
const ANNEALING: f64 = 0.2;
const LOWEST_FLOOR: f64 = 1e-3;

pub struct Misfit {
    /// By source, then by channel.
    pub data: Vec<Option<Datum>>,
    channels: usize,
    floor: Option<Floor>,
    /// The reading, in the instrument's units, whose relative noise equals the dark noise.
    dark: f64,
    /// The squared noise of an amplitude over that of a phase.
    phase_weight: f64,
    pub outliers: Outliers,
    is_lost: Vec<bool>,
}

/// Emission is fitted in proportion to its size. A dead reading would then forbid any dye, before
/// there is an image to show that it is dead. So readings under those of an even yield count less,
/// and that yield falls as the image forms.
struct Floor {
    /// The readings of a yield of 1.
    uniform: Vec<Complex64>,
    level: f64,
    lowest: f64,
}

/// One accepted datum against its prediction.
struct Residual {
    pair: usize,
    datum: Datum,
    /// Relative to the larger of the two, and in radians.
    amplitude: f64,
    phase: Option<f64>,
    /// The squares of the shares by which dark noise and the floor discount it.
    clarity: f64,
    height: f64,
}

impl Residual {
    fn weight(&self) -> f64 {
        self.datum.count * self.clarity * self.height
    }
}

impl Misfit {
    /// For emission, `uniform` has the readings of a yield of 1.
    pub fn new(data: Vec<Option<Datum>>, channels: usize, uniform: Option<Vec<Complex64>>) -> Self {
        let floor = uniform.map(|uniform| {
            let yields = || {
                let ratios = data
                    .iter()
                    .zip(&uniform)
                    .filter_map(|(datum, one)| Some(datum.as_ref()?.amplitude / one.norm()));
                ratios.filter(|ratio| ratio.is_finite())
            };
            let lowest = LOWEST_FLOOR * quantile(yields(), 0.95);
            Floor {
                level: median(yields()).max(lowest),
                lowest,
                uniform,
            }
        });
        Self {
            outliers: Outliers::none(data.len()),
            is_lost: vec![false; data.len()],
            data,
            channels,
            floor,
            dark: 0.0,
            phase_weight: 1.0,
        }
    }

    /// An even yield that gives readings of about the data's size.
    pub fn typical_yield(&self) -> Option<f64> {
        self.floor.as_ref().map(|floor| floor.level)
    }

    pub fn is_accepted(&self, pair: usize) -> bool {
        self.data[pair].is_some() && !self.outliers.pairs[pair] && !self.is_lost[pair]
    }

    /// The number of valid data that are left out.
    pub fn rejected(&self) -> usize {
        let is_rejected = |&pair: &usize| self.data[pair].is_some() && !self.is_accepted(pair);
        (0..self.data.len()).filter(is_rejected).count()
    }

    /// The square of the share by which dark noise discounts a datum.
    pub fn clarity(&self, datum: &Datum, predicted: Complex64) -> f64 {
        1.0 / (1.0 + (self.dark / raw_level(datum, predicted)).powi(2))
    }

    /// The same for the floor.
    pub fn height(&self, pair: usize, datum: &Datum, predicted: Complex64) -> f64 {
        let floor = self
            .floor
            .as_ref()
            .map_or(0.0, |floor| floor.level * size(floor.uniform[pair]));
        1.0 / (1.0 + (floor / datum.amplitude.max(size(predicted))).powi(2))
    }

    fn residual(&self, pair: usize, predicted: Complex64) -> Option<Residual> {
        let datum = self.data[pair]?;
        let (amplitude, phase) = gaps(&datum, predicted);
        Some(Residual {
            pair,
            amplitude,
            phase,
            clarity: self.clarity(&datum, predicted),
            height: self.height(pair, &datum, predicted),
            datum,
        })
    }

    fn residuals<'a>(&'a self, prediction: &'a [Complex64]) -> impl Iterator<Item = Residual> + 'a {
        let accepted = (0..self.data.len()).filter(|&pair| self.is_accepted(pair));
        accepted.filter_map(|pair| self.residual(pair, prediction[pair]))
    }

    /// The root mean square of the accepted residuals, in units of the amplitude's relative noise.
    pub fn level(&self, prediction: &[Complex64]) -> f64 {
        let (mut sum, mut count) = (0.0, f64::MIN_POSITIVE);
        for residual in self.residuals(prediction) {
            let phase = residual
                .phase
                .map(|phase| self.phase_weight * phase * phase);
            sum += residual.weight() * (residual.amplitude.powi(2) + phase.unwrap_or(0.0));
            count += residual.datum.count * residual.height * (1.0 + f64::from(phase.is_some()));
        }
        (sum / count).sqrt()
    }

    /// The number of amplitudes and phases that count.
    pub fn count(&self, prediction: &[Complex64]) -> f64 {
        let each =
            |residual: Residual| residual.height * (1.0 + f64::from(residual.phase.is_some()));
        self.residuals(prediction).map(each).sum::<f64>().max(1.0)
    }

    /// The logarithm of measured over predicted amplitude, for the data that stand clear of the floor.
    pub fn logarithms(&self, prediction: &[Complex64]) -> PairTable {
        let entry = |pair: usize| {
            let residual = self
                .residual(pair, prediction[pair])
                .filter(|residual| residual.height > 0.25)?;
            let ratio = residual.datum.amplitude / size(prediction[pair]);
            Some(residual.clarity.sqrt() * ratio.ln().clamp(-20.0, 20.0))
        };
        PairTable {
            columns: self.channels,
            entries: (0..self.data.len()).map(entry).collect(),
        }
    }

    /// Learns from a better prediction. Until the image `is_formed`, a large residual may be a target's.
    pub fn reweigh(&mut self, prediction: &[Complex64], is_formed: bool) {
        let suspicion = match (is_formed, &self.floor) {
            (true, _) => Suspicion::All,
            (false, Some(_)) => Suspicion::Dark,
            (false, None) => Suspicion::Gross,
        };
        self.outliers = Outliers::find(&self.logarithms(prediction), suspicion);
        self.is_lost.fill(false);
        let (dark, noise) = self.dark_level(prediction);
        self.dark = dark;
        for (pair, datum) in self.data.iter().enumerate() {
            let light = datum.map_or(0.0, |datum| {
                datum.raw * (size(prediction[pair]) / datum.amplitude).max(0.25)
            });
            self.is_lost[pair] = is_formed && light < DETECTABLE * noise * dark;
        }
        let (mut amplitudes, mut phases) = (0.0, 0.0);
        for residual in self.residuals(prediction) {
            if let Some(phase) = residual.phase {
                amplitudes += residual.weight() * residual.amplitude.powi(2);
                phases += residual.weight() * phase * phase;
            }
        }
        if is_formed && phases > 0.0 {
            self.phase_weight = (amplitudes / phases).clamp(1e-3, 1e3);
        }
    }

    pub fn lower_floor(&mut self) {
        if let Some(floor) = &mut self.floor {
            floor.level = (ANNEALING * floor.level).max(floor.lowest);
        }
    }

    /// The most likely dark level, if that is clearly likelier than none, and the relative noise
    /// of one reading that goes with it.
    fn dark_level(&self, prediction: &[Complex64]) -> (f64, f64) {
        let squares = |residual: Residual| {
            let level = raw_level(&residual.datum, prediction[residual.pair]);
            (
                level * level,
                residual.datum.count * residual.amplitude.powi(2),
            )
        };
        let clear = self
            .residuals(prediction)
            .filter(|residual| residual.height > 0.25);
        let all: Vec<_> = clear.map(squares).collect();
        let all: Vec<_> = all.iter().step_by(1 + all.len() / 4000).collect();
        let count = all.len().max(1) as f64;
        let judge = |dark: f64| {
            let excess = |level: f64| 1.0 + dark * dark / level;
            let variance = all
                .iter()
                .map(|(level, square)| square / excess(*level))
                .sum::<f64>()
                / count;
            let spreads: f64 = all.iter().map(|(level, _)| excess(*level).ln()).sum();
            (
                (count * variance.ln() + spreads) / 2.0,
                dark,
                variance.sqrt(),
            )
        };
        let [low, high] =
            [0.0, 0.9].map(|share| quantile(all.iter().map(|both| both.0), share).sqrt());
        let candidates = std::iter::successors(Some(high), |dark| Some(dark / 2.0)).take(40);
        let best = candidates
            .take_while(|&dark| dark > low)
            .map(judge)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let none = judge(0.0);
        let (_, dark, noise) = best
            .filter(|best| best.0 < none.0 - 10.0 - 0.02 * count)
            .unwrap_or(none);
        (dark, noise)
    }

    /// The misfit as a quadratic in the change of the readings from this prediction. Excitation is
    /// fitted by its logarithm, whose derivative is the Jacobian's over its `anchor` readings.
    pub fn linearise(&self, prediction: &[Complex64], anchor: &[Complex64]) -> LeastSquares {
        let limit = HUBER * self.level(prediction);
        let total: f64 = self
            .residuals(prediction)
            .map(|residual| residual.datum.count * residual.height)
            .sum();
        let mut rows = vec![Row::default(); self.data.len()];
        for residual in self.residuals(prediction) {
            let (datum, predicted) = (residual.datum, prediction[residual.pair]);
            let (factor, target) = match &self.floor {
                Some(floor) => {
                    let known = if size(predicted) > 0.0 {
                        predicted
                    } else {
                        floor.uniform[residual.pair]
                    };
                    let phase =
                        datum
                            .phase
                            .unwrap_or(if known.im == 0.0 { 0.0 } else { known.arg() });
                    let larger = datum.amplitude.max(size(predicted));
                    let factor = Complex64::from_polar(1.0 / larger, -phase);
                    (factor, datum.amplitude / larger - factor * predicted)
                }
                None => {
                    let logarithm = (datum.amplitude / size(predicted)).ln().clamp(-20.0, 20.0);
                    let phase = datum
                        .phase
                        .map_or(0.0, |phase| wrapped(phase - predicted.arg()));
                    (
                        anchor[residual.pair].finv(),
                        Complex64::new(logarithm, phase),
                    )
                }
            };
            let weight = |gap: f64, scale: f64| {
                let deviation = gap.abs() * (scale * residual.clarity * residual.height).sqrt();
                scale * residual.weight() / total
                    * if deviation > limit {
                        limit / deviation
                    } else {
                        1.0
                    }
            };
            if factor.is_finite() {
                let weights = [
                    weight(target.re, 1.0),
                    residual
                        .phase
                        .map_or(0.0, |_| weight(target.im, self.phase_weight)),
                ];
                rows[residual.pair] = Row {
                    factor,
                    target,
                    weights,
                };
            }
        }
        LeastSquares(rows)
    }
}

/// Half the weighted mean square of `factor`·change − `target`.
pub struct LeastSquares(Vec<Row>);

#[derive(Clone, Default)]
struct Row {
    factor: Complex64,
    target: Complex64,
    /// Of the real part, which is the amplitude's, and of the imaginary one.
    weights: [f64; 2],
}

impl LeastSquares {
    /// Returns the value, and turns each change into its weight for Jᵀ·v, which is then the gradient.
    pub fn evaluate(&self, changes: &mut [Complex64]) -> f64 {
        let mut sum = 0.0;
        for (row, change) in self.0.iter().zip(changes) {
            let gap = row.factor * *change - row.target;
            let pull = Complex64::new(row.weights[0] * gap.re, -row.weights[1] * gap.im);
            sum += pull.re * gap.re - pull.im * gap.im;
            *change = pull * row.factor;
        }
        sum / 2.0
    }

    /// What the squared size of each reading's change costs, roughly.
    pub fn stiffness(&self) -> Vec<f64> {
        self.0
            .iter()
            .map(|row| row.weights[0] * row.factor.norm_sqr())
            .collect()
    }
}

/// The gap in amplitude as a share of the larger, and that in phase. A prediction that is far too
/// dim has no phase to speak of.
pub fn gaps(datum: &Datum, predicted: Complex64) -> (f64, Option<f64>) {
    let (measured, amplitude) = (datum.amplitude, size(predicted));
    let phase = |phase: f64| wrapped(phase - predicted.arg()) * (amplitude / measured).min(1.0);
    (
        (measured - amplitude) / measured.max(amplitude),
        datum.phase.map(phase),
    )
}

/// The amplitude. A coarse mesh can give steady light that is negative, which counts as none.
pub fn size(reading: Complex64) -> f64 {
    if reading.im == 0.0 {
        reading.re.max(0.0)
    } else {
        reading.norm()
    }
}

fn raw_level(datum: &Datum, predicted: Complex64) -> f64 {
    datum.raw * (size(predicted) / datum.amplitude).max(1.0)
}

fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}
