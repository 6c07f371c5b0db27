//! The factorisations that are kept for later jobs. Each also lends its mesh and its ordering.

use std::sync::Arc;

use super::planned::{PlannedSystem, SystemInfo};

/// The most factorisations that are kept, however small.
const KEPT: usize = 16;

/// The most recently used last.
#[derive(Default)]
pub struct FactorCache(Vec<Arc<PlannedSystem>>);

impl FactorCache {
    pub fn find(&mut self, matches: impl Fn(&SystemInfo) -> bool) -> Option<Arc<PlannedSystem>> {
        let place = self.0.iter().rposition(|kept| matches(&kept.info))?;
        self.0[place..].rotate_left(1);
        self.0.last().cloned()
    }

    pub fn keep(&mut self, system: Arc<PlannedSystem>) {
        self.0
            .retain(|kept| kept.info.keys.values != system.info.keys.values);
        self.0.push(system);
        self.0.drain(..self.0.len().saturating_sub(KEPT));
    }

    /// Drops the oldest systems that no job uses, until the rest of those fit in `room`.
    pub fn shrink_to(&mut self, room: usize) {
        let idle = |system: &Arc<PlannedSystem>| match Arc::strong_count(system) {
            1 => system.info.footprint.kept,
            _ => 0,
        };
        let mut held: usize = self.0.iter().map(idle).sum();
        self.0.retain(|system| {
            let freed = if held > room { idle(system) } else { 0 };
            held = held.saturating_sub(freed);
            freed == 0
        });
    }
}
