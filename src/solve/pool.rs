//! One memory budget, shared by the running jobs and the factorisations kept for later ones.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::Failure;
use super::system::System;
use super::tracker::{Stage, Tracker};
use crate::sync::locked;

/// The most factorisations that are kept, however small.
const KEPT: usize = 16;
/// How often a job that waits for memory looks whether it is cancelled.
const GLANCE: Duration = Duration::from_millis(50);

pub struct Pool {
    pub budget: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    reserved: usize,
    /// Jobs get memory in the order in which they ask, so that a large one is not starved.
    waiting: VecDeque<u64>,
    tickets: u64,
    /// The most recently used last.
    cache: Vec<([u8; 32], Arc<System>)>,
}

/// Memory that is a job's until this is dropped.
pub struct Reservation<'a> {
    pool: &'a Pool,
    bytes: usize,
}

impl Pool {
    pub fn new(budget: usize) -> Self {
        Self {
            budget,
            state: Mutex::default(),
            changed: Condvar::new(),
        }
    }

    pub fn find(&self, key: &[u8; 32]) -> Option<Arc<System>> {
        let cache = &mut self.state().cache;
        let place = cache.iter().position(|entry| entry.0 == *key)?;
        cache[place..].rotate_left(1);
        cache.last().map(|entry| entry.1.clone())
    }

    /// The system must be within a reservation, which it outlives only while nobody needs the room.
    pub fn keep(&self, key: [u8; 32], system: Arc<System>) {
        let cache = &mut self.state().cache;
        cache.retain(|entry| entry.0 != key);
        cache.push((key, system));
        cache.drain(..cache.len().saturating_sub(KEPT));
    }

    /// Waits until `bytes`, at most the budget, are free. They include any systems that the job holds.
    pub fn reserve(&self, bytes: usize, tracker: &Tracker) -> Result<Reservation<'_>, Failure> {
        let mut state = self.state();
        state.tickets += 1;
        let ticket = state.tickets;
        state.waiting.push_back(ticket);
        let mut outcome = Ok(());
        while outcome.is_ok()
            && (state.waiting[0] != ticket || state.reserved + bytes > self.budget)
        {
            drop(self.changed.wait_timeout(state, GLANCE));
            outcome = tracker.at(Stage::Memory, 0.0);
            state = self.state();
        }
        state.waiting.retain(|&other| other != ticket);
        self.changed.notify_all();
        outcome?;

        state.reserved += bytes;
        let idle = |system: &Arc<System>| match Arc::strong_count(system) {
            1 => system.facts.footprint.kept,
            _ => 0,
        };
        let mut held = state.reserved
            + state
                .cache
                .iter()
                .map(|entry| idle(&entry.1))
                .sum::<usize>();
        state.cache.retain(|(_, system)| {
            let freed = if held > self.budget { idle(system) } else { 0 };
            held = held.saturating_sub(freed);
            freed == 0
        });
        Ok(Reservation { pool: self, bytes })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.pool.state().reserved -= self.bytes;
        self.pool.changed.notify_all();
    }
}
