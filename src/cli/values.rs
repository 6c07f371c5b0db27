//! Reads the addresses and times that flags take.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let address = text
        .to_socket_addrs()
        .ok()
        .and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    address.ok_or_else(|| "give an address and a port, like 127.0.0.1:8080".into())
}

pub fn parse_duration(text: &str) -> Result<Duration, String> {
    const CENTURY: f64 = 3.2e9;
    let units = [
        ("ms", 0.001),
        ("s", 1.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
        ("", 1.0),
    ];
    let seconds = units.into_iter().find_map(|(unit, seconds)| {
        Some(
            text.trim()
                .strip_suffix(unit)?
                .trim_end()
                .parse::<f64>()
                .ok()?
                * seconds,
        )
    });
    let seconds = seconds.filter(|seconds| (0.0..CENTURY).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "give a time like 90s, 30m, 12h or 7d".into())
}

pub fn parse_positive(text: &str) -> Result<Duration, String> {
    let time = Some(parse_duration(text)?).filter(|time| *time >= Duration::from_millis(1));
    time.ok_or_else(|| "give a time above 0".into())
}

/// A bare number is refused: days taken for seconds would remove every result.
pub fn parse_retention(text: &str) -> Result<Duration, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number != 0.0 => Err("add a unit, as in 7d or 12h".into()),
        _ => parse_duration(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_take_a_unit_or_are_seconds() {
        for (text, seconds) in [
            ("90", 90.0),
            ("250ms", 0.25),
            ("1.5 h", 5400.0),
            ("7d", 604_800.0),
        ] {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs_f64(seconds)));
        }
        for text in ["", "-1s", "nan", "1e30d", "3w"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
        assert!(parse_retention("7").unwrap_err().contains("add a unit"));
        assert_eq!(parse_retention("0"), Ok(Duration::ZERO));
    }
}
