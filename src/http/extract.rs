//! The parts of a request that handlers take, each refusing bad input with a [`Problem`].

use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::http::{HeaderMap, HeaderName};

use super::problem::Problem;

pub const PREFER: HeaderName = HeaderName::from_static("prefer");
pub const IDEMPOTENCY_KEY: HeaderName = HeaderName::from_static("idempotency-key");

const LONGEST_WAIT_SECONDS: f64 = 300.0;

pub type Caller = axum::Extension<super::access::Owner>;

#[derive(FromRequestParts)]
#[from_request(via(axum::extract::Path), rejection(Problem))]
pub struct Path<T>(pub T);

#[derive(FromRequestParts)]
#[from_request(via(axum::extract::Query), rejection(Problem))]
pub struct Query<T>(pub T);

impl From<PathRejection> for Problem {
    fn from(_: PathRejection) -> Self {
        Self::not_found("the path needs an id as the server gave it, and numbers count from 0")
    }
}

impl From<QueryRejection> for Problem {
    fn from(rejection: QueryRejection) -> Self {
        let cause = std::error::Error::source(&rejection).map(ToString::to_string);
        Self::invalid_query(cause.unwrap_or_else(|| rejection.body_text()))
    }
}

/// The time asked for by `Prefer: wait=N`. RFC 7240 has a server ignore what it cannot follow.
pub fn patience(headers: &HeaderMap) -> Duration {
    let values = headers
        .get_all(PREFER)
        .iter()
        .filter_map(|value| value.to_str().ok());
    let seconds = values
        .flat_map(|value| value.split([',', ';']))
        .find_map(|preference| {
            let (name, value) = preference.split_once('=')?;
            let seconds = value.trim().trim_matches('"').parse::<f64>().ok()?;
            (name.trim().eq_ignore_ascii_case("wait") && seconds >= 0.0).then_some(seconds)
        });
    Duration::from_secs_f64(seconds.unwrap_or(0.0).abs().min(LONGEST_WAIT_SECONDS))
}

pub fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let Some(value) = headers.get(IDEMPOTENCY_KEY) else {
        return Ok(None);
    };
    match value.to_str() {
        Ok(key) if (1..=255).contains(&key.len()) => Ok(Some(key.to_owned())),
        _ => Err(Problem::bad_request(
            "Idempotency-Key must be 1 to 255 ASCII characters",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_preference_gives_a_bounded_wait() {
        for (header, seconds) in [
            ("wait=10", 10.0),
            ("respond-async, Wait = \"0.5\"; x=1", 0.5),
            ("wait=1e400", 300.0),
            ("wait=NaN", 0.0),
            ("wait=-1", 0.0),
            ("await=5", 0.0),
        ] {
            let headers = HeaderMap::from_iter([(PREFER, header.parse().unwrap())]);
            assert_eq!(patience(&headers).as_secs_f64(), seconds, "{header}");
        }
    }
}
