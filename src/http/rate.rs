//! Limits each owner's requests a second, in one process.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::StatusCode;

use super::problem::Problem;
use crate::sync::locked;

/// An idle owner may use this much of the coming time's allowance at once.
const BURST: Duration = Duration::from_secs(1);

pub struct RateLimit {
    per_second: u32,
    /// The time up to which each owner's allowance is spent.
    spent_until: Mutex<HashMap<String, Instant>>,
}

impl RateLimit {
    /// Zero is no limit.
    pub fn new(per_second: u32) -> Self {
        Self {
            per_second,
            spent_until: Mutex::default(),
        }
    }

    pub fn take(&self, owner: &str, now: Instant) -> Result<(), Problem> {
        let Some(cost) = Duration::from_secs(1).checked_div(self.per_second) else {
            return Ok(());
        };
        let mut owners = locked(&self.spent_until);
        let spent_until = owners.entry(owner.to_owned()).or_insert(now);
        let next = now.max(*spent_until) + cost;
        if next > now + BURST {
            let detail = format!(
                "the limit is {} requests a second; `Prefer: wait` saves polling",
                self.per_second
            );
            return Err(
                Problem::new(StatusCode::TOO_MANY_REQUESTS, "rate_limited", detail).retry_after(1),
            );
        }
        *spent_until = next;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_owner_has_a_burst_and_then_the_rate() {
        let (limit, start) = (RateLimit::new(10), Instant::now());
        let granted = |owner, milliseconds| {
            let now = start + Duration::from_millis(milliseconds);
            (0..100).filter(|_| limit.take(owner, now).is_ok()).count()
        };
        assert_eq!(
            [
                granted("a", 0),
                granted("b", 0),
                granted("a", 300),
                granted("a", 60_000)
            ],
            [10, 10, 3, 10]
        );
    }
}
