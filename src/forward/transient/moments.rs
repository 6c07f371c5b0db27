//! When each reading's light arrives: its mean time and its variance, from two more steady solves.

use super::Pulses;
use crate::forward::{Failure, Stage, System};

/// The curve is e to minus this of its peak at the onset that is foreseen for it.
const DARKNESS: f64 = 14.0;

/// The moments of one curve, without the instrument's response. They are 0 where there is no light.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arrival {
    pub total: f64,
    pub mean: f64,
    pub variance: f64,
    /// The curve is as good as 0 before this time.
    pub onset: f64,
}

/// By band, then by source, then by detector.
pub type Arrivals = Vec<Arrival>;

impl Arrival {
    /// From the readings of u₀, Zu₀ and Z²u₀ at σ = 0, which are ∫Φ tᵏ/k! dt.
    fn new([total, first, second]: [f64; 3]) -> Self {
        let mean = first / total;
        let variance = 2.0 * second / total - mean * mean;
        if !(total > 0.0 && mean > 0.0 && variance > 0.0 && variance.is_finite()) {
            return Self {
                total,
                ..Self::default()
            };
        }
        // In a boundless medium the curve is about exp(−(√x − p/√x)²) of its peak, where
        // x = r²/4Dt = p·mean/t. Solve that for the early time at which it is dark.
        let p = mean * mean / (2.0 * variance);
        let root = (DARKNESS.sqrt() + (DARKNESS + 4.0 * p).sqrt()) / 2.0;
        Self {
            total,
            mean,
            variance,
            onset: p * mean / (root * root),
        }
    }

    pub fn is_lit(&self) -> bool {
        self.mean > 0.0
    }

    /// No curve with these moments, widened by another variance, has a lower peak: the lowest is
    /// that of a rectangle.
    pub fn least_peak(&self, widening: f64) -> f64 {
        self.total / (12.0 * (self.variance + widening)).sqrt()
    }
}

impl Pulses<'_> {
    pub fn arrivals(&self, steady: &System) -> Result<Arrivals, Failure> {
        let mut arrivals = vec![Arrival::default(); self.bands() * self.pairs()];
        let batches = self.batches();
        for (done, batch) in batches.iter().enumerate().filter(|_| self.pairs() > 0) {
            (self.monitor).at(Stage::Solve, done as f64 / batches.len() as f64)?;
            let resolvent = self.resolvent(steady, 0.0, batch.path.bands);
            let mut light = resolvent.start(&self.loads(batch));
            let mut powers = vec![self.read(batch, &light)];
            while powers.len() < 3 {
                light = resolvent.apply(&light);
                powers.push(self.read(batch, &light));
            }
            for (index, place) in self.places(batch).into_iter().enumerate() {
                arrivals[place] = Arrival::new([0, 1, 2].map(|power| powers[power][index]));
            }
        }
        // A long lifetime hides from the moments how soon the emission starts.
        let (excitation, emission) = arrivals.split_at_mut(self.pairs());
        for (emitted, exciting) in emission.iter_mut().zip(excitation) {
            if exciting.is_lit() {
                emitted.onset = emitted.onset.min(exciting.onset);
            }
        }
        Ok(arrivals)
    }
}
