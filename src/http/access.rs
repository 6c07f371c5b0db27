//! Decides who may use the API, and whose jobs a request is about.

use std::sync::Arc;

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::problem::Problem;
use super::{App, State, body};

const SHORTEST_SECRET: usize = 16;

/// The name of a request's token. Without tokens it is empty, which no token's name can be.
#[derive(Debug, Clone, Default)]
pub struct Owner(Arc<str>);

impl std::ops::Deref for Owner {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// Owners, each with the hash of a secret.
#[derive(Default)]
pub struct Tokens(Vec<(Owner, [u8; 32])>);

impl Tokens {
    /// Reads `NAME:SECRET` entries, divided by commas or lines. An error never quotes one.
    pub fn add(&mut self, text: &str) -> Result<(), String> {
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'));
        let entries = lines.flat_map(|line| line.split(',')).map(str::trim);
        for (number, entry) in (1..).zip(entries.filter(|entry| !entry.is_empty())) {
            self.add_entry(entry)
                .map_err(|fault| format!("token {number} {fault}"))?;
        }
        Ok(())
    }

    fn add_entry(&mut self, entry: &str) -> Result<(), String> {
        let (name, secret) = entry.split_once(':').ok_or("must be NAME:SECRET")?;
        let (name, secret) = (name.trim(), secret.trim());
        let in_name = |letter: char| letter.is_alphanumeric() || "-_.@".contains(letter);
        if name.is_empty() || !name.chars().all(in_name) {
            return Err("needs a name made of letters, digits and -_.@".into());
        }
        if secret.len() < SHORTEST_SECRET || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(format!(
                "needs a secret of at least {SHORTEST_SECRET} ASCII characters, with no space; \
                 `openssl rand -hex 24` makes one"
            ));
        }
        if self.owner(secret).is_some_and(|owner| *owner != *name) {
            return Err("has the secret of another token".into());
        }
        self.0
            .push((Owner(name.into()), Sha256::digest(secret).into()));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn owner(&self, secret: &str) -> Option<Owner> {
        let hash = Sha256::digest(secret);
        let token = self
            .0
            .iter()
            .find(|(_, known)| known.ct_eq(&hash[..]).into());
        token.map(|(owner, _)| owner.clone())
    }

    fn identify(&self, headers: &HeaderMap) -> Result<Owner, Problem> {
        if self.is_empty() {
            return Ok(Owner::default());
        }
        let refuse = |detail| Problem::new(StatusCode::UNAUTHORIZED, "unauthorized", detail);
        let value = headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok());
        match value.and_then(|value| value.split_once(' ')) {
            Some((scheme, secret)) if scheme.eq_ignore_ascii_case("bearer") => {
                self.owner(secret.trim()).ok_or_else(|| {
                    refuse("the token is not known; send its secret alone, without its name")
                })
            }
            _ => Err(refuse(
                "this server needs the header `Authorization: Bearer SECRET`",
            )),
        }
    }
}

/// Stands before every route of the API.
pub async fn admit(app: State, mut request: Request, next: Next) -> Response {
    let mut response = match owner(&app, request.headers()) {
        Ok(owner) => {
            request.extensions_mut().insert(owner);
            next.run(request).await
        }
        Err(problem) => {
            body::discard(request).await;
            problem.into_response()
        }
    };
    let unauthorized = response.status() == StatusCode::UNAUTHORIZED;
    let headers = response.headers_mut();
    if unauthorized {
        headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    // A foreign page's <img> or <script> sends no Origin, and must get nothing all the same.
    headers.insert(
        "cross-origin-resource-policy",
        HeaderValue::from_static("same-origin"),
    );
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

fn owner(app: &App, headers: &HeaderMap) -> Result<Owner, Problem> {
    let (tokens, sites) = (&app.settings.tokens, &app.settings.sites);
    sites.check_host(headers, !tokens.is_empty())?;
    sites.check_origin(headers)?;
    let owner = tokens.identify(headers)?;
    app.rates.take(&owner, std::time::Instant::now())?;
    Ok(owner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_are_read_as_people_write_them() {
        let mut tokens = Tokens::default();
        let text = "# lab, 2026\r\nann: 0123456789abcdef \r\n\r\nbo:aaaa:bbbb:cccc:dddd,ann:fedcba9876543210,";
        tokens.add(text).unwrap();
        let owner = |secret| tokens.owner(secret).map(|owner| owner.to_string());
        assert_eq!(owner("0123456789abcdef").as_deref(), Some("ann"));
        assert_eq!(owner("fedcba9876543210").as_deref(), Some("ann"));
        assert_eq!(owner("aaaa:bbbb:cccc:dddd").as_deref(), Some("bo"));
        assert_eq!(owner("0123456789abcde"), None);
    }

    #[test]
    fn a_bad_token_is_refused_without_being_quoted() {
        let twice = "a:hunter2hunter2hunter2,b:hunter2hunter2hunter2";
        for text in [
            "hunter2hunter2hunter2",
            "a:hunter2",
            ":hunter2hunter2hunter2",
            twice,
        ] {
            let error = Tokens::default().add(text).unwrap_err();
            assert!(
                error.starts_with("token ") && !error.contains("hunter2"),
                "{error}"
            );
        }
    }
}
