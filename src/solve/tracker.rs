//! Keeps a running job's clocks, and tells its observer how far it is.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use super::{Failure, Observer, Progress, Seconds};
use crate::forward::{Monitor, Stage};
use crate::spec::Problem;
use crate::sync::locked;

/// The part of a reconstruction's time that is left after the forward problem.
const RECONSTRUCTING: f64 = 0.75;

/// A stage's name, and its usual part of the work before the solves.
fn describe(stage: Stage) -> (&'static str, Range<f64>) {
    match stage {
        Stage::Mesh => ("mesh", 0.0..0.1),
        Stage::Order => ("order", 0.1..0.2),
        Stage::Memory => ("memory", 0.2..0.2),
        Stage::Assemble => ("assemble", 0.2..0.35),
        Stage::Factor => ("factor", 0.35..1.0),
        Stage::Solve => ("solve", 1.0..1.0),
        Stage::Reconstruct => ("reconstruct", 1.0..1.0),
    }
}

pub struct Tracker<'a> {
    observer: &'a dyn Observer,
    sources: usize,
    /// The forward problem's part of the work.
    forward: f64,
    started: Instant,
    state: Mutex<State>,
}

struct State {
    stage: Stage,
    since: Instant,
    seconds: Seconds,
    /// The part of the whole job that the present mesh stands for.
    round: Range<f64>,
    fraction: f64,
}

impl<'a> Tracker<'a> {
    pub fn new(observer: &'a dyn Observer, problem: &Problem) -> Self {
        let started = Instant::now();
        let state = Mutex::new(State {
            stage: Stage::Mesh,
            since: started,
            seconds: Seconds::default(),
            round: 0.0..1.0,
            fraction: 0.0,
        });
        Self {
            observer,
            sources: problem.sources.len().max(1),
            forward: 1.0 - RECONSTRUCTING * f64::from(problem.reconstruct.is_some()),
            started,
            state,
        }
    }

    /// Gives the next mesh this share of the progress that is left.
    pub fn begin_round(&self, share: f64) {
        let mut state = self.state();
        state.round = state.fraction..state.fraction + share * (1.0 - state.fraction);
    }

    pub fn seconds(&self) -> Seconds {
        let mut state = self.state();
        state.switch(Stage::Solve);
        state.seconds.total = self.started.elapsed().as_secs_f64();
        state.seconds
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }
}

impl Monitor for Tracker<'_> {
    fn at(&self, stage: Stage, done: f64) -> Result<(), Failure> {
        // A factorisation costs about as much as a hundred solves.
        let setup = 0.9 / (1.0 + self.sources as f64 / 100.0);
        let (name, part) = describe(stage);
        let (solved, reconstructed) = match stage {
            Stage::Solve => (done, 0.0),
            Stage::Reconstruct => (1.0, done),
            _ => (0.0, 0.0),
        };
        let share = setup * (part.start + done * (part.end - part.start)) + (1.0 - setup) * solved;
        let share = self.forward * share + (1.0 - self.forward) * reconstructed;
        let mut state = self.state();
        state.switch(stage);
        let fraction = state.round.start + share * (state.round.end - state.round.start);
        state.fraction = state.fraction.max(fraction.min(1.0));
        self.observer.progress(Progress {
            stage: name,
            fraction: state.fraction,
            sources_done: (solved * self.sources as f64).round() as usize,
            sources: self.sources,
        });
        self.check()
    }

    fn check(&self) -> Result<(), Failure> {
        if self.observer.cancelled() {
            return Err(Failure::Cancelled);
        }
        Ok(())
    }
}

impl State {
    fn switch(&mut self, stage: Stage) {
        let now = Instant::now();
        let spent = (now - std::mem::replace(&mut self.since, now)).as_secs_f64();
        match std::mem::replace(&mut self.stage, stage) {
            Stage::Mesh => self.seconds.mesh += spent,
            Stage::Assemble => self.seconds.assemble += spent,
            Stage::Order | Stage::Factor => self.seconds.factor += spent,
            Stage::Solve | Stage::Reconstruct => self.seconds.solve += spent,
            Stage::Memory => {}
        }
    }
}
