//! Keeps other sites' pages from using the server through a visitor's browser.

use std::time::Duration;

use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use tower_http::cors::{AllowOrigin, CorsLayer};
use url::{Host, Url};

use super::extract::{IDEMPOTENCY_KEY, PREFER};
use super::jobs::REPLAYED;
use super::observe::REQUEST_ID;
use super::problem::Problem;
use crate::text::quoted;

const ANY: &str = "*";

/// The names that this server goes by, and the foreign pages that may call it.
pub struct Sites {
    hosts: Vec<String>,
    origins: Vec<String>,
}

impl Sites {
    pub fn new(hosts: &[String], origins: &[String]) -> Result<Self, String> {
        let host = |text: &str| {
            let host = parse_host(text).map(|host| host.to_string());
            host.ok_or_else(|| format!("--allowed-hosts: {} is not a host's name", quoted(text)))
        };
        let origin = |text: &str| {
            let origin = Url::parse(text).ok().map(|url| url.origin());
            let origin = origin.filter(url::Origin::is_tuple).ok_or_else(|| {
                format!(
                    "--cors-origins: {} is not like https://lab.example",
                    quoted(text)
                )
            })?;
            Ok(origin.ascii_serialization())
        };
        Ok(Self {
            hosts: entries(hosts, host)?,
            origins: entries(origins, origin)?,
        })
    }

    /// A page can point its own name at this machine (DNS rebinding), and then counts as the same
    /// origin. It cannot send another `Host`, and it has no token.
    pub fn check_host(&self, headers: &HeaderMap, has_tokens: bool) -> Result<(), Problem> {
        let Some(text) = text(headers, header::HOST) else {
            return Ok(());
        };
        let allowed = match parse_host(text) {
            _ if has_tokens && self.hosts.is_empty() => true,
            Some(Host::Domain(name)) => {
                name == "localhost" || name.ends_with(".localhost") || listed(&self.hosts, &name)
            }
            address => address.is_some(),
        };
        let remedy = "use its address, or add the name to --allowed-hosts";
        allowed.then_some(()).ok_or_else(|| {
            let detail = format!(
                "this server does not answer to the name {}; {remedy}",
                quoted(text)
            );
            Problem::new(StatusCode::FORBIDDEN, "forbidden_host", detail)
        })
    }

    /// CORS alone would hide the reply, but would let a form or a plain `fetch` submit a job.
    pub fn check_origin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(origin) = text(headers, header::ORIGIN) else {
            return Ok(());
        };
        let authority = origin.split_once("://").map(|(_, authority)| authority);
        let is_own = match text(headers, HeaderName::from_static("sec-fetch-site")) {
            // No page can forge this, and it holds behind a proxy that rewrites `Host`.
            Some(relation) => relation == "same-origin",
            None => authority
                .zip(text(headers, header::HOST))
                .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b)),
        };
        (is_own || listed(&self.origins, origin))
            .then_some(())
            .ok_or_else(|| {
                let detail = format!(
                    "a page from {} may not use this server unless --cors-origins lists it",
                    quoted(origin)
                );
                Problem::new(StatusCode::FORBIDDEN, "forbidden_origin", detail)
            })
    }

    pub fn cors(&self) -> Option<CorsLayer> {
        let origins = self.origins.clone();
        let allow = AllowOrigin::predicate(move |origin: &HeaderValue, _| {
            origin.to_str().is_ok_and(|origin| listed(&origins, origin))
        });
        let layer = CorsLayer::new()
            .allow_origin(allow)
            .allow_methods([Method::GET, Method::POST, Method::DELETE])
            .allow_headers([
                header::AUTHORIZATION,
                header::CONTENT_TYPE,
                PREFER,
                IDEMPOTENCY_KEY,
                REQUEST_ID,
            ])
            .expose_headers([
                header::LOCATION,
                header::RETRY_AFTER,
                header::CONTENT_DISPOSITION,
                REPLAYED,
                REQUEST_ID,
            ])
            .max_age(Duration::from_secs(600));
        (!self.origins.is_empty()).then_some(layer)
    }
}

fn entries(
    list: &[String],
    parse: impl Fn(&str) -> Result<String, String>,
) -> Result<Vec<String>, String> {
    let given = list
        .iter()
        .map(|entry| entry.trim())
        .filter(|entry| !entry.is_empty());
    given
        .map(|entry| {
            if entry == ANY {
                Ok(ANY.into())
            } else {
                parse(entry)
            }
        })
        .collect()
}

fn listed(list: &[String], item: &str) -> bool {
    list.iter().any(|entry| entry == item || entry == ANY)
}

/// The host of `name` or `name:port`, in lower case.
fn parse_host(authority: &str) -> Option<Host> {
    let url = Url::parse(&format!("http://{authority}")).ok()?;
    url.host()
        .filter(|_| !authority.contains(['/', '@']))
        .map(|host| host.to_owned())
}

/// A header that is not text is present all the same, and matches nothing.
fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
        let header = |(name, value): &(&'static str, &str)| {
            (HeaderName::from_static(name), value.parse().unwrap())
        };
        pairs.iter().map(header).collect()
    }

    #[test]
    fn only_addresses_and_listed_names_are_hosts() {
        let sites = Sites::new(&[" Lab.Example:8080".into()], &[]).unwrap();
        let allowed = |host| sites.check_host(&headers(&[("host", host)]), false).is_ok();
        for host in [
            "localhost:1",
            "127.0.0.1:8080",
            "[::1]:80",
            "a.localhost",
            "LAB.example",
        ] {
            assert!(allowed(host), "{host}");
        }
        for host in [
            "other.example",
            "localhost.example",
            "127.0.0.1.example",
            "a@localhost",
            "",
        ] {
            assert!(!allowed(host), "{host}");
        }
        let unnamed = Sites::new(&[], &[]).unwrap();
        assert!(
            unnamed
                .check_host(&headers(&[("host", "other.example")]), true)
                .is_ok()
        );
    }

    #[test]
    fn only_the_own_origin_and_listed_ones_pass() {
        let sites = Sites::new(&[], &["https://Lab.example:443/".into()]).unwrap();
        let allowed = |origin| {
            sites
                .check_origin(&headers(&[("host", "localhost:8080"), ("origin", origin)]))
                .is_ok()
        };
        assert!(allowed("http://localhost:8080") && allowed("https://lab.example"));
        for origin in ["http://localhost:3000", "http://lab.example", "null", ""] {
            assert!(!allowed(origin), "{origin}");
        }
        let proxied = [
            ("host", "wgft"),
            ("origin", "https://a.example"),
            ("sec-fetch-site", "same-origin"),
        ];
        assert!(sites.check_origin(&headers(&proxied)).is_ok());
        assert!(Sites::new(&[], &["lab.example".into()]).is_err());
    }
}
