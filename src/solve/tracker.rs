//! Keeps a running job's clocks, and tells its observer how far it is.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use super::{Failure, Observer, Progress, Seconds};
use crate::sync::locked;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Mesh,
    Order,
    Memory,
    Assemble,
    Factor,
    Solve,
}

impl Stage {
    /// Its name, and its usual part of the work before the solves.
    fn describe(self) -> (&'static str, Range<f64>) {
        match self {
            Self::Mesh => ("mesh", 0.0..0.1),
            Self::Order => ("order", 0.1..0.2),
            Self::Memory => ("memory", 0.2..0.2),
            Self::Assemble => ("assemble", 0.2..0.35),
            Self::Factor => ("factor", 0.35..1.0),
            Self::Solve => ("solve", 1.0..1.0),
        }
    }
}

pub struct Tracker<'a> {
    pub observer: &'a dyn Observer,
    sources: usize,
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
    pub fn new(observer: &'a dyn Observer, sources: usize) -> Self {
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
            sources,
            started,
            state,
        }
    }

    /// Gives the next mesh this share of the progress that is left.
    pub fn begin_round(&self, share: f64) {
        let mut state = self.state();
        state.round = state.fraction..state.fraction + share * (1.0 - state.fraction);
    }

    /// Notes that a share `done` of a stage is done. It fails if the job is cancelled.
    pub fn at(&self, stage: Stage, done: f64) -> Result<(), Failure> {
        // A factorisation costs about as much as a hundred solves.
        let setup = 0.9 / (1.0 + self.sources as f64 / 100.0);
        let ((name, part), solved) = (
            stage.describe(),
            if stage == Stage::Solve { done } else { 0.0 },
        );
        let share = setup * (part.start + done * (part.end - part.start)) + (1.0 - setup) * solved;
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

    pub fn check(&self) -> Result<(), Failure> {
        if self.observer.cancelled() {
            return Err(Failure::Cancelled);
        }
        Ok(())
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

impl State {
    fn switch(&mut self, stage: Stage) {
        let now = Instant::now();
        let spent = (now - std::mem::replace(&mut self.since, now)).as_secs_f64();
        match std::mem::replace(&mut self.stage, stage) {
            Stage::Mesh => self.seconds.mesh += spent,
            Stage::Assemble => self.seconds.assemble += spent,
            Stage::Order | Stage::Factor => self.seconds.factor += spent,
            Stage::Solve => self.seconds.solve += spent,
            Stage::Memory => {}
        }
    }
}
