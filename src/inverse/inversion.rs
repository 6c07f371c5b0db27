//! Chooses the penalty's weight, by lowering it until it just holds back the noise.
//!
//! N data with noise σ pull at any one feature with a force of about σ/√N, in the units of the
//! weight. So the weight falls, each step starting from the last one's image, until it is a fixed
//! multiple of the misfit over √N. The misfit has then come down to the noise, which therefore need
//! not be known beforehand. This is the rule of the square-root lasso.

use num_complex::Complex64;

use super::misfit::Misfit;
use super::simulation::ImageSimulation;
use super::step::{ImageSpace, Iterate};
use crate::forward::{Failure, Stage};
use crate::spec::Penalty;

/// The weight falls by this factor with each step.
const STRIDE: f64 = 3.0;
/// It is at its aim within this factor.
const NEAR: f64 = 1.3;
/// Enough for it to fall by 1e12.
const MOST_STEPS: usize = 40;
/// The forward model is no better than this, so a closer fit says nothing.
const LEAST_NOISE: f64 = 1e-3;
/// The blocks of an image while the weight is sought.
const BLOCKS: usize = 2000;
/// Rytov's approximation errs by about this share of the change since the last solve.
const NONLINEARITY: f64 = 0.2;
const MOST_FINAL_STEPS: usize = 6;
/// At this multiple of σ/√N, the image of pure noise improved the fit by 5 to 15 variances, for 256
/// to 1,296 readings of absorption. A target must improve it by more than the next number.
const DETECTION: f64 = 2.5;
const LEAST_GAIN: f64 = 30.0;
/// The model's own errors do not average out, so no more data than this lower the weight.
const MOST_DATA: f64 = 2000.0;

pub struct Inversion<'a> {
    pub simulation: ImageSimulation<'a>,
    pub space: ImageSpace<'a>,
    pub misfit: Misfit,
    pub estimate: Iterate,
    /// The estimate's readings.
    pub prediction: Vec<Complex64>,
    pub lambda: f64,
    pub steps: usize,
    /// The misfit that noise alone is known to give, or 0.
    noise: f64,
    /// Whether the weight is low enough for anything that stands out of the noise to be in the image.
    is_formed: bool,
    /// The misfit of an image without features, which is about the size of their signal.
    signal: f64,
    /// The job's progress when the steps began.
    start: f64,
}

impl<'a> Inversion<'a> {
    /// `start` is the progress so far.
    pub fn new(
        simulation: ImageSimulation<'a>,
        space: ImageSpace<'a>,
        misfit: Misfit,
        noise: Option<f64>,
        start: f64,
    ) -> Self {
        let estimate = space.even(misfit.typical_yield());
        Self {
            prediction: simulation.predict(&space.change(&estimate)),
            simulation,
            space,
            misfit,
            estimate,
            lambda: 1.0,
            steps: 0,
            noise: noise.unwrap_or(0.0),
            is_formed: false,
            signal: 1.0,
            start,
        }
    }

    /// `given` is the weight, if the job names one. Without `has_features` only the backgrounds are
    /// fitted. Returns whether the image has features.
    pub fn run(&mut self, given: Option<f64>, has_features: bool) -> Result<bool, Failure> {
        let least = given.unwrap_or(0.0);
        self.misfit.reweigh(&self.prediction, false);
        self.lambda = self.level().min(1.0).max(least);
        // A background that is far off is put right before any feature can stand in for it.
        for _ in 0..MOST_FINAL_STEPS {
            self.step(0)?;
            if !self.follow(1.0)? {
                break;
            }
        }
        let plain = (self.estimate.clone(), self.prediction.clone());
        self.signal = self.level();
        if self.space.penalty == Penalty::Smooth {
            self.lambda = least.max(1.0);
        }

        let blocks = usize::from(has_features) * BLOCKS;
        self.step(blocks)?;
        self.descend(blocks, |own| own.balance(DETECTION).max(least))?;
        self.is_formed = true;
        let (gain, count) = self.gain_over(&plain.1);
        if has_features && given.is_none() && gain < LEAST_GAIN.max(0.02 * count) {
            self.estimate = plain.0;
            self.settle(0)?;
            return Ok(false);
        }
        self.descend(blocks, |own| own.balance(own.multiple()).max(least))?;
        if let Some(given) = given {
            self.descend(blocks, |_| given)?;
            self.lambda = given;
        }
        self.settle(if has_features { self.final_blocks() } else { 0 })?;
        Ok(has_features)
    }

    /// The final weight's multiple of σ/√N. These gave the best overlaps, and within a factor of
    /// two nearly as good ones, for balls of dye and of absorber in discs, cylinders and slabs.
    fn multiple(&self) -> f64 {
        match (self.space.penalty, self.space.voxels.grid.dimension) {
            (Penalty::Edges, 2) => 0.4,
            _ => 1.0,
        }
    }

    /// The weight that is this multiple of σ/√N. A quadratic penalty holds back weak features less
    /// than strong ones, so its weight is measured against their signal.
    fn balance(&self, multiple: f64) -> f64 {
        let count = self.misfit.count(&self.prediction).min(MOST_DATA);
        let unit = match self.space.penalty {
            Penalty::Smooth => 4.0 / self.signal,
            _ => 1.0,
        };
        multiple * unit * self.level() / count.sqrt()
    }

    /// Lowers the weight until it is near an `aim`, which falls with the misfit.
    fn descend(&mut self, blocks: usize, aim: impl Fn(&Self) -> f64) -> Result<(), Failure> {
        while self.steps < MOST_STEPS && self.lambda > NEAR * aim(self) {
            self.lambda = aim(self).max(self.lambda / STRIDE);
            self.misfit.lower_floor();
            self.follow(2.0)?;
            self.step(blocks)?;
        }
        Ok(())
    }

    /// Steps at the final weight, until the readings are those of the image itself, and the same
    /// ones are left out.
    fn settle(&mut self, blocks: usize) -> Result<(), Failure> {
        self.follow(1.0)?;
        for _ in 0..MOST_FINAL_STEPS {
            let rejected = self.misfit.rejected();
            self.step(blocks)?;
            let is_steady = self.misfit.rejected().abs_diff(rejected) <= rejected / 4;
            if !self.follow(1.0)? && is_steady {
                break;
            }
        }
        self.follow(0.0).map(drop)
    }

    fn step(&mut self, blocks: usize) -> Result<(), Failure> {
        let done = 1.0 - (1.0 - self.start) * 0.85_f64.powi(self.steps as i32);
        (self.simulation.propagator.monitor).at(Stage::Reconstruct, done)?;
        self.misfit.reweigh(&self.prediction, self.is_formed);
        (self.space).step(
            &self.simulation,
            &self.misfit,
            &mut self.estimate,
            self.lambda,
            blocks,
        )?;
        self.prediction = self.simulation.predict(&self.space.change(&self.estimate));
        self.steps += 1;
        Ok(())
    }

    /// Solves for the estimate, unless the prediction's error is under `slack` times the misfit.
    /// Returns whether it did. These are the steps of Gauss and Newton.
    fn follow(&mut self, slack: f64) -> Result<bool, Failure> {
        if self.simulation.is_linear() {
            return Ok(false);
        }
        let (change, level) = (self.space.change(&self.estimate), self.level());
        let error = NONLINEARITY * self.space.distance(&change, &self.simulation.anchor);
        if error <= slack * level {
            return Ok(false);
        }
        self.simulation
            .linearise_at(&change, 0.5 * level.min(0.1))?;
        self.space.differentiate_backgrounds(&self.simulation);
        self.prediction.clone_from(&self.simulation.readings);
        Ok(true)
    }

    /// The misfit, or the noise if that is more.
    fn level(&self) -> f64 {
        self.misfit
            .level(&self.prediction)
            .max(self.noise)
            .max(LEAST_NOISE)
    }

    /// By how many variances of the noise the fit is better than another, and the number of data.
    fn gain_over(&self, other: &[Complex64]) -> (f64, f64) {
        let [before, after] =
            [other, &self.prediction].map(|prediction| self.misfit.level(prediction));
        let count = self.misfit.count(&self.prediction);
        (
            count * (before * before - after * after) / self.level().powi(2),
            count,
        )
    }

    /// Enough blocks for single voxels all over the features, as far as that stays cheap.
    fn final_blocks(&self) -> usize {
        let covered = |unknown: usize| {
            let reach = self.space.reach(&self.estimate, unknown);
            let peak = reach.iter().copied().fold(0.0, f64::max);
            reach.iter().filter(|&&size| size > 0.05 * peak).count()
        };
        let wanted = 2 * (0..self.space.unknowns).map(covered).sum::<usize>();
        wanted.clamp(
            BLOCKS,
            most_blocks(
                self.simulation.jacobian.sources.terms
                    * self.simulation.jacobian.sources.lanes
                    * self.simulation.jacobian.channels.lanes,
            ),
        )
    }
}

/// For a product that takes this many multiplications for each block.
pub fn most_blocks(work: usize) -> usize {
    (100_000_000 / work.max(1)).clamp(BLOCKS, 8 * BLOCKS)
}
