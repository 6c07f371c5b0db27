//! One memory budget, shared by the running jobs and the factorisations kept for later ones.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::cache::FactorCache;
use crate::forward::{Failure, Monitor, Stage};
use crate::sync::locked;

/// How often a job that waits for memory looks whether it is cancelled.
const GLANCE: Duration = Duration::from_millis(50);

pub struct MemoryBudget {
    pub bytes: usize,
    ledger: Mutex<Ledger>,
    changed: Condvar,
    cache: Mutex<FactorCache>,
}

#[derive(Default)]
struct Ledger {
    reserved: usize,
    /// Jobs get memory in the order in which they ask, so that a large one is not starved.
    waiting: VecDeque<u64>,
    tickets: u64,
}

/// Memory that is its holder's until this is dropped.
pub struct Reservation {
    budget: Arc<MemoryBudget>,
    bytes: usize,
}

impl MemoryBudget {
    pub fn new(bytes: usize) -> Self {
        Self {
            bytes,
            ledger: Mutex::default(),
            changed: Condvar::new(),
            cache: Mutex::default(),
        }
    }

    /// A system that is put in it must be within a reservation, which it outlives only while
    /// nobody needs the room.
    pub(super) fn cache(&self) -> MutexGuard<'_, FactorCache> {
        locked(&self.cache)
    }

    /// Waits until `bytes`, at most the budget, are free. They include any systems that the job holds.
    pub fn reserve(
        self: &Arc<Self>,
        bytes: usize,
        monitor: &dyn Monitor,
    ) -> Result<Reservation, Failure> {
        let mut ledger = locked(&self.ledger);
        ledger.tickets += 1;
        let ticket = ledger.tickets;
        ledger.waiting.push_back(ticket);
        let mut outcome = Ok(());
        while outcome.is_ok()
            && (ledger.waiting[0] != ticket || ledger.reserved + bytes > self.bytes)
        {
            drop(self.changed.wait_timeout(ledger, GLANCE));
            outcome = monitor.at(Stage::Memory, 0.0);
            ledger = locked(&self.ledger);
        }
        ledger.waiting.retain(|&other| other != ticket);
        self.changed.notify_all();
        outcome.map(|()| self.grant(&mut ledger, bytes))
    }

    /// Reserves without waiting, ahead of any job that waits.
    pub fn try_reserve(self: &Arc<Self>, bytes: usize) -> Option<Reservation> {
        let mut ledger = locked(&self.ledger);
        (bytes <= self.bytes - ledger.reserved).then(|| self.grant(&mut ledger, bytes))
    }

    fn grant(self: &Arc<Self>, ledger: &mut Ledger, bytes: usize) -> Reservation {
        ledger.reserved += bytes;
        self.cache().shrink_to(self.bytes - ledger.reserved);
        let budget = self.clone();
        Reservation { budget, bytes }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        locked(&self.budget.ledger).reserved -= self.bytes;
        self.budget.changed.notify_all();
    }
}
