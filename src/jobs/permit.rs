//! Runs computation off the async threads, a few pieces at a time.

use std::any::Any;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::error::ServiceError;

pub struct ConcurrencyLimit(Arc<Semaphore>);

/// The right to compute, and to hold the large inputs of that computation.
#[derive(Clone)]
pub struct Permit {
    _permit: Arc<OwnedSemaphorePermit>,
}

impl ConcurrencyLimit {
    pub fn new(width: usize) -> Self {
        Self(Arc::new(Semaphore::new(width)))
    }

    /// Callers pass in the order of their arrival.
    pub async fn enter(&self) -> Permit {
        self.enter_many(1).await
    }

    pub async fn enter_many(&self, places: usize) -> Permit {
        let permit = self.0.clone().acquire_many_owned(places as u32).await;
        Permit {
            _permit: Arc::new(permit.expect("the semaphore is never closed")),
        }
    }
}

impl Permit {
    /// The place stays taken until `work` returns, even if the caller has stopped waiting.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, ServiceError> {
        let (permit, span) = (self.clone(), tracing::Span::current());
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            span.in_scope(work)
        });
        task.await.map_err(|error| match error.try_into_panic() {
            Ok(panic) => ServiceError::Panic(panic_message(&*panic)),
            Err(error) => ServiceError::Panic(error.to_string()),
        })
    }
}

pub fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message")
        .to_owned()
}
