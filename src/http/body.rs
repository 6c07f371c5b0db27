//! Receives requests' bodies, within limits of size, time and total memory.

use std::time::Duration;

use axum::body::BodyDataStream;
use axum::extract::Request;
use axum::http::{StatusCode, header};
use futures_util::StreamExt;
use tokio::time::timeout;

use super::problem::Problem;
use crate::jobs::MemoryAccount;
use crate::solve::memory::describe;

/// A body is counted in steps of this size, each before it arrives.
const STEP: usize = 1 << 20;
const SILENCE: Duration = Duration::from_secs(30);

pub struct BodyLimit {
    bytes: usize,
    /// The setting that raises it.
    setting: &'static str,
}

impl BodyLimit {
    /// Reading a body takes several times its size, so it may fill only a part of the memory.
    pub fn new(bytes: usize, setting: &'static str, memory: &MemoryAccount) -> Self {
        let share = memory.limit() / 4;
        match bytes <= share {
            true => Self { bytes, setting },
            false => Self {
                bytes: share,
                setting: "a quarter of --memory",
            },
        }
    }

    fn refusal(&self) -> Problem {
        let size = describe(self.bytes as f64);
        let detail = format!(
            "the body is over this server's limit of {size} ({})",
            self.setting
        );
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail)
    }
}

pub async fn read(
    request: Request,
    limit: BodyLimit,
    memory: &MemoryAccount,
) -> Result<Vec<u8>, Problem> {
    let declared = request.headers().get(header::CONTENT_LENGTH);
    let declared = declared.and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > limit.bytes) {
        discard(request).await;
        return Err(limit.refusal());
    }
    let mut chunks = request.into_body().into_data_stream();
    let outcome = collect(&mut chunks, declared.unwrap_or(limit.bytes), &limit, memory).await;
    if outcome.is_err() {
        drain(chunks).await;
    }
    outcome
}

async fn collect(
    chunks: &mut BodyDataStream,
    most: usize,
    limit: &BodyLimit,
    memory: &MemoryAccount,
) -> Result<Vec<u8>, Problem> {
    let silent = |_| {
        let detail = "the body stopped arriving";
        Problem::new(StatusCode::REQUEST_TIMEOUT, "bad_request", detail)
    };
    let mut bytes = Vec::new();
    let mut counted = 0;
    while let Some(chunk) = timeout(SILENCE, chunks.next()).await.map_err(silent)? {
        let chunk = chunk.map_err(|_| Problem::bad_request("the body was cut short"))?;
        let length = bytes.len() + chunk.len();
        if length > limit.bytes {
            return Err(limit.refusal());
        }
        if length > counted {
            let step = length.next_multiple_of(STEP).min(most).max(length) - counted;
            memory.reserve(step).await?;
            counted += step;
        }
        // Pages cost nothing until they are written, whereas growing would hold two copies.
        if length > STEP {
            bytes.reserve_exact(most.saturating_sub(bytes.len()));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}

/// Most clients read no reply until they have sent the whole body. Were it left unread, they would
/// report a broken connection and not the reason.
pub async fn discard(request: Request) {
    if !request.headers().contains_key(header::EXPECT) {
        drain(request.into_body().into_data_stream()).await;
    }
}

async fn drain(mut chunks: BodyDataStream) {
    let all = async { while let Some(Ok(_)) = chunks.next().await {} };
    let _ = timeout(Duration::from_secs(5), all).await;
}
