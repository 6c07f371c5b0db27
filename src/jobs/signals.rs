//! Wakes workers and waiters when a row has changed.
//!
//! A signal is only a hint to read the database again. Whoever waits for one also polls, so a lost
//! signal costs time and nothing else.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sqlx::postgres::PgListener;
use tokio::sync::{mpsc, watch};

use super::id::new_id;
use crate::sync::locked;

const POLL: Duration = Duration::from_millis(500);
const CHANNEL: &str = "wgft";

/// The topic for "a job has joined the queue". A job's id is the topic for a change of its record.
pub const QUEUE: &str = "queue";

/// The topic for "whoever runs this job may have lost it".
pub fn stop(job: &str) -> String {
    format!("stop:{job}")
}

#[derive(Default)]
pub struct Signals {
    topics: Mutex<HashMap<String, watch::Sender<()>>>,
    other_processes: Mutex<Option<mpsc::Sender<String>>>,
}

impl Signals {
    /// Subscribe before reading the row, so that no change falls between the two.
    pub fn subscribe(self: &Arc<Self>, topic: &str) -> Subscription {
        let receiver = locked(&self.topics)
            .entry(topic.to_owned())
            .or_default()
            .subscribe();
        Subscription {
            signals: self.clone(),
            topic: topic.to_owned(),
            receiver: Some(receiver),
        }
    }

    pub fn send(&self, topic: &str) {
        self.wake(topic);
        if let Some(outbox) = &*locked(&self.other_processes) {
            let _ = outbox.try_send(topic.to_owned());
        }
    }

    fn wake(&self, topic: &str) {
        if let Some(sender) = locked(&self.topics).get(topic) {
            sender.send_replace(());
        }
    }

    /// Exchanges signals with the other processes through PostgreSQL, for ever.
    pub async fn relay(self: Arc<Self>, url: url::Url) {
        let (outbox, mut outgoing) = mpsc::channel(1024);
        *locked(&self.other_processes) = Some(outbox);
        loop {
            if let Err(error) = self.exchange(url.as_str(), &mut outgoing).await {
                tracing::debug!(%error, "signals between processes are interrupted");
            }
            tokio::time::sleep(Duration::from_secs(1)).await;
        }
    }

    async fn exchange(&self, url: &str, outgoing: &mut mpsc::Receiver<String>) -> sqlx::Result<()> {
        let this_process = new_id();
        let pool = sqlx::postgres::PgPoolOptions::new()
            .max_connections(2)
            .connect(url)
            .await?;
        let mut listener = PgListener::connect_with(&pool).await?;
        listener.listen(CHANNEL).await?;
        let receive = async {
            loop {
                let notification = listener.recv().await?;
                let mut words = notification.payload().split(' ');
                if words.next() != Some(&this_process) {
                    words.for_each(|topic| self.wake(topic));
                }
            }
        };
        let send = async {
            let mut topics = Vec::new();
            // A hundred ids stay below PostgreSQL's limit of 8000 bytes.
            while outgoing.recv_many(&mut topics, 100).await > 0 {
                let payload = format!("{this_process} {}", std::mem::take(&mut topics).join(" "));
                let notify = sqlx::query("SELECT pg_notify($1, $2)")
                    .bind(CHANNEL)
                    .bind(payload);
                notify.execute(&pool).await?;
            }
            Ok(())
        };
        tokio::select! {
            outcome = receive => outcome,
            outcome = send => outcome,
        }
    }
}

pub struct Subscription {
    signals: Arc<Signals>,
    topic: String,
    /// Absent only while it is being dropped.
    receiver: Option<watch::Receiver<()>>,
}

impl Subscription {
    /// Returns at the next signal, or when it is time to poll.
    pub async fn next(&mut self) {
        self.within(POLL).await;
    }

    /// Whether a signal comes within this time.
    pub async fn within(&mut self, time: Duration) -> bool {
        let Some(receiver) = &mut self.receiver else {
            return false;
        };
        tokio::time::timeout(time, receiver.changed()).await.is_ok()
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let mut topics = locked(&self.signals.topics);
        self.receiver = None;
        if topics
            .get(&self.topic)
            .is_some_and(watch::Sender::is_closed)
        {
            topics.remove(&self.topic);
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_signal_reaches_its_topic_alone_and_nothing_is_left_behind() {
        let signals = Arc::new(Signals::default());
        let (mut first, mut other) = (signals.subscribe("a"), signals.subscribe("b"));
        drop(signals.subscribe("a"));
        signals.send("a");
        assert!(first.next().now_or_never().is_some());
        assert!(other.next().now_or_never().is_none());
        drop((first, other));
        assert!(locked(&signals.topics).is_empty());
    }
}
