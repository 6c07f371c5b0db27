//! Locks that outlive a job's panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic fails its own job alone, so a lock that it poisoned must still open for the others.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
