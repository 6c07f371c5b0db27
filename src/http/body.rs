//! Receives requests' bodies, within limits of size, time and total memory.

use std::time::Duration;

use axum::body::BodyDataStream;
use axum::extract::Request;
use axum::http::{StatusCode, header};
use futures_util::StreamExt;
use tokio::time::timeout;

use super::App;
use super::problem::Problem;
use crate::jobs::Pass;
use crate::solve::memory::describe;

/// Only a few bodies beyond this size are in memory at once.
const LARGE: usize = 4 << 20;
const SILENCE: Duration = Duration::from_secs(30);

pub struct Received {
    pub bytes: Vec<u8>,
    /// To be held until the request is answered.
    pub _room: Option<Pass>,
}

/// `flag` is the setting that raises `limit`.
pub async fn read(
    app: &App,
    request: Request,
    limit: usize,
    flag: &str,
) -> Result<Received, Problem> {
    let too_large = || {
        let detail = format!(
            "the body is over this server's limit of {} ({flag})",
            describe(limit as f64)
        );
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail)
    };
    let declared = request.headers().get(header::CONTENT_LENGTH);
    let declared = declared.and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > limit) {
        discard(request).await;
        return Err(too_large());
    }
    let mut chunks = request.into_body().into_data_stream();
    let (mut bytes, mut room) = (Vec::new(), None);
    let silent = |_| {
        Problem::new(
            StatusCode::REQUEST_TIMEOUT,
            "bad_request",
            "the body stopped arriving",
        )
    };
    while let Some(chunk) = timeout(SILENCE, chunks.next()).await.map_err(silent)? {
        let chunk = chunk.map_err(|_| Problem::bad_request("the body was cut short"))?;
        let length = bytes.len() + chunk.len();
        if length > limit {
            drain(chunks).await;
            return Err(too_large());
        }
        if length > LARGE && room.is_none() {
            room = Some(app.large_bodies.enter().await);
            bytes.reserve_exact(declared.unwrap_or(0).saturating_sub(bytes.len()));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(Received { bytes, _room: room })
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
