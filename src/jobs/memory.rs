//! Counts the memory of uploads and exports against the budget that the jobs have.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use tokio::time::{Instant, sleep};

use super::error::ServiceError;
use crate::solve::{Engine, Reservation};
use crate::sync::locked;

/// A request may use this much uncounted, so that small ones never wait for a large job.
const ALLOWANCE: usize = 4 << 20;
/// How long a request waits for memory before its client is told to try again.
const PATIENCE: Duration = Duration::from_secs(20);
const POLL: Duration = Duration::from_millis(20);

/// The memory of one request. It is freed when the last clone is dropped.
#[derive(Clone)]
pub struct MemoryAccount {
    engine: Arc<Engine>,
    balance: Arc<Mutex<Balance>>,
}

#[derive(Default)]
struct Balance {
    bytes: usize,
    reservations: Vec<Reservation>,
}

impl MemoryAccount {
    pub(super) fn new(engine: Arc<Engine>) -> Self {
        Self {
            engine,
            balance: Arc::default(),
        }
    }

    /// The most that the account can hold, while nothing else needs memory.
    pub fn limit(&self) -> usize {
        self.engine.budget().saturating_add(ALLOWANCE)
    }

    /// Adds `bytes`, and waits while others have them.
    pub async fn reserve(&self, bytes: usize) -> Result<(), ServiceError> {
        let needed = locked(&self.balance).bytes.saturating_add(bytes);
        if needed > self.limit() {
            let budget = self.engine.budget();
            return Err(ServiceError::OverBudget { needed, budget });
        }
        let deadline = Instant::now() + PATIENCE;
        while !self.try_reserve(bytes) {
            if Instant::now() >= deadline {
                return Err(ServiceError::MemoryTaken);
            }
            sleep(POLL).await;
        }
        Ok(())
    }

    /// For an upper bound that may be far too high: the request then gets all that there is.
    pub async fn reserve_up_to(&self, bytes: usize) -> Result<(), ServiceError> {
        let left = self.limit().saturating_sub(locked(&self.balance).bytes);
        self.reserve(bytes.min(left)).await
    }

    /// A reply's body. The account keeps just its size, until the client has taken all of it.
    pub fn into_body(self, bytes: impl Into<Bytes>) -> Bytes {
        let bytes = bytes.into();
        *locked(&self.balance) = Balance::default();
        // The body exists already, so it is sent even if a job has just taken the room.
        self.try_reserve(bytes.len());
        Bytes::from_owner(CountedBody {
            bytes,
            _account: self,
        })
    }

    fn try_reserve(&self, bytes: usize) -> bool {
        let mut balance = locked(&self.balance);
        let total = balance.bytes + bytes;
        let counted = total.saturating_sub(balance.bytes.max(ALLOWANCE));
        if counted > 0 {
            let Some(reservation) = self.engine.try_reserve(counted) else {
                return false;
            };
            balance.reservations.push(reservation);
        }
        balance.bytes = total;
        true
    }
}

struct CountedBody {
    bytes: Bytes,
    _account: MemoryAccount,
}

impl AsRef<[u8]> for CountedBody {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn requests_and_jobs_share_one_budget() {
        const MIB: usize = 1 << 20;
        let engine = Arc::new(Engine::new(20 * MIB));
        let account = || MemoryAccount::new(engine.clone());
        let refusal = account().reserve(25 * MIB).await.unwrap_err();
        assert!(refusal.to_string().contains("--memory"), "{refusal}");

        let export = account();
        export.reserve_up_to(usize::MAX).await.unwrap();
        assert!(engine.try_reserve(1).is_none());
        assert!(account().reserve(5 * MIB).now_or_never().is_none());
        account().reserve(MIB).await.unwrap();

        let body = export.into_body(vec![0; 14 * MIB]);
        assert!(engine.try_reserve(10 * MIB).is_some());
        assert!(engine.try_reserve(11 * MIB).is_none());
        drop(body);
        assert!(engine.try_reserve(20 * MIB).is_some());
    }
}
