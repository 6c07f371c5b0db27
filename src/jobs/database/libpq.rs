//! Reads a PostgreSQL URL and the `PG*` variables as libpq does.
//!
//! The driver passes over options that it does not know, and reads some others more loosely than
//! libpq. So each option is honoured or refused here, and the driver gets only what it acts on.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use url::Url;

/// Gives a variable of the environment.
type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Options that the driver honours as they are.
const PASSED_ON: [&str; 9] = [
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
    "statement-cache-capacity",
];

/// Options that the driver does not read, each with the values that describe what it does anyway.
const FIXED: [(&str, &[&str]); 11] = [
    ("channel_binding", &["disable", "prefer"]),
    ("client_encoding", &["UTF8", "UTF-8", "auto"]),
    ("gssencmode", &["disable", "prefer"]),
    ("load_balance_hosts", &["disable"]),
    ("ssl_max_protocol_version", &["TLSv1.3"]),
    ("ssl_min_protocol_version", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", &["allow"]),
    ("sslcompression", &["0"]),
    ("sslnegotiation", &["postgres"]),
    ("sslsni", &["1"]),
    ("target_session_attrs", &["any", "read-write", "primary"]),
];

/// Options that are checked here, and that libpq also takes from a variable. Its name is `PG` and
/// the option's in capitals, without underscores.
const FROM_VARIABLES: [&str; 19] = [
    "channel_binding",
    "client_encoding",
    "gssencmode",
    "load_balance_hosts",
    "require_auth",
    "requirepeer",
    "requiressl",
    "service",
    "ssl_max_protocol_version",
    "ssl_min_protocol_version",
    "sslcert",
    "sslcertmode",
    "sslcrl",
    "sslcrldir",
    "sslkey",
    "sslmode",
    "sslnegotiation",
    "sslrootcert",
    "target_session_attrs",
];

/// Where systems keep their bundle of authorities.
const SYSTEM_ROOTS: [&str; 3] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/cert.pem",
];

/// It may hold a password, so it cannot be printed.
#[derive(Clone)]
pub struct PostgresUrl {
    /// For the driver.
    pub url: Url,
    pub connect_timeout: Option<Duration>,
}

impl PostgresUrl {
    /// An error quotes no value, since any might be a misplaced password.
    pub fn new(mut url: Url, environment: Environment) -> Result<Self, String> {
        let variable = |name: &str| environment(name).filter(|value| !value.is_empty());
        let mut passed = Vec::new();
        let mut options = BTreeMap::new();
        options.extend(variable("PGCONNECT_TIMEOUT").map(|time| ("connect_timeout".into(), time)));
        for name in FROM_VARIABLES {
            options.extend(variable(&variable_of(name)).map(|value| (name.to_owned(), value)));
        }
        for (name, value) in url.query_pairs().into_owned() {
            if PASSED_ON.contains(&&*name) || name.starts_with("options[") {
                passed.push((name, value));
            } else if !value.is_empty() {
                options.insert(libpq_name(&name).to_owned(), value);
            }
        }
        let hosts = passed.iter().filter(|(name, _)| name == "host");
        let mut hosts = hosts.map(|(_, host)| host.as_str()).chain(url.host_str());
        if hosts.any(|host| host.contains(',')) {
            return Err("the database URL may name only one host; give the primary's".into());
        }

        // The driver would look for a file with an empty name, and fail as if the server were down.
        for name in ["PGSSLROOTCERT", "PGSSLCERT", "PGSSLKEY"] {
            if environment(name).is_some_and(|value| value.is_empty()) {
                return Err(format!("{name} is empty; give a file, or unset it"));
            }
        }
        passed.extend(tls(&mut options, &variable)?);
        let seconds = options.remove("connect_timeout").map(|text| text.parse());
        let seconds: Option<u32> = (seconds.transpose())
            .map_err(|_| "the database's connect_timeout must be a whole number of seconds")?;
        for (name, value) in &options {
            check_fixed(name, value)?;
        }
        url.query_pairs_mut().clear().extend_pairs(passed);
        let seconds = seconds.filter(|seconds| *seconds > 0);
        Ok(Self {
            url,
            connect_timeout: seconds.map(|seconds| Duration::from_secs(seconds.into())),
        })
    }
}

fn variable_of(option: &str) -> String {
    format!("PG{}", option.to_uppercase().replace('_', ""))
}

/// The driver has names of its own for some options.
fn libpq_name(name: &str) -> &str {
    match name {
        "ssl-mode" => "sslmode",
        "ssl-root-cert" | "ssl-ca" => "sslrootcert",
        "ssl-cert" => "sslcert",
        "ssl-key" => "sslkey",
        _ => name,
    }
}

fn check_fixed(name: &str, value: &str) -> Result<(), String> {
    let place = match FROM_VARIABLES.contains(&name) {
        true => format!("the URL, or unset {}", variable_of(name)),
        false => "the URL".into(),
    };
    let hint = match name {
        "channel_binding" => ". sslmode=verify-full also guards against a false server",
        _ => "",
    };
    match FIXED.iter().find(|(known, _)| *known == name) {
        Some((_, values)) if values.iter().any(|known| known.eq_ignore_ascii_case(value)) => Ok(()),
        Some((_, values)) => Err(format!(
            "wgft can honour the database option {name} only as {}; remove it from {place}{hint}",
            values.join(" or ")
        )),
        None => Err(format!(
            "wgft cannot honour the database option {}; remove it from {place}",
            crate::text::quoted(name)
        )),
    }
}

/// Takes the mode and the files of TLS out of `options`, and returns them for the driver.
fn tls(
    options: &mut BTreeMap<String, String>,
    variable: Environment,
) -> Result<Vec<(String, String)>, String> {
    let mut file = |option: &str, default: &str| {
        let default = variable("HOME").map(|home| format!("{home}/.postgresql/{default}"));
        (options.remove(option)).or(default.filter(|path| Path::new(path).is_file()))
    };
    let mut roots = file("sslrootcert", "root.crt");
    let certificate = file("sslcert", "postgresql.crt");
    let key = file("sslkey", "postgresql.key");
    let is_system = roots.as_deref() == Some("system");
    let mode = options.remove("sslmode").map(|mode| mode.to_lowercase());
    let mode = match (mode.as_deref(), &roots) {
        (None | Some("verify-full"), _) if is_system => "verify-full",
        _ if is_system => return Err("sslrootcert=system needs sslmode=verify-full".into()),
        (Some("disable"), _) => return Ok(vec![("sslmode".into(), "disable".into())]),
        // The driver's `allow` would fail on a server that insists on TLS.
        (None | Some("allow" | "prefer"), _) => "prefer",
        (Some("require"), None) => "require",
        (Some("require" | "verify-ca"), Some(_)) => "verify-ca",
        (Some("verify-ca"), None) => {
            return Err("sslmode=verify-ca needs sslrootcert; give it, or use verify-full".into());
        }
        (Some("verify-full"), _) => "verify-full",
        (Some(_), _) => {
            return Err(
                "the database's sslmode or PGSSLMODE must be disable, allow, prefer, \
                        require, verify-ca or verify-full"
                    .into(),
            );
        }
    };
    if mode == "verify-ca" {
        tracing::warn!(
            "the database's name is not checked, and public authorities are trusted beside those \
             of sslrootcert; use sslmode=verify-full"
        );
    }
    if is_system {
        let mut bundles =
            (variable("SSL_CERT_FILE").into_iter()).chain(SYSTEM_ROOTS.map(Into::into));
        let bundle = bundles.find(|path| Path::new(path).is_file());
        roots = Some(bundle.ok_or("sslrootcert=system finds no bundle; set SSL_CERT_FILE")?);
    }
    let roots = roots.filter(|_| mode.starts_with("verify"));

    let mut passed = vec![("sslmode".to_owned(), mode.to_owned())];
    let key = key.filter(|_| certificate.is_some());
    for (option, path) in [
        ("sslrootcert", roots),
        ("sslcert", certificate),
        ("sslkey", key),
    ] {
        // The driver takes a variable that holds the certificate itself.
        if let Some(path) = path.filter(|path| !path.trim_start().starts_with("-----BEGIN")) {
            check_pem(option, &path)?;
            passed.push((option.to_owned(), path));
        }
    }
    Ok(passed)
}

fn check_pem(option: &str, path: &str) -> Result<(), String> {
    let refuse = |cause: &str| format!("the database's {option}, {path}, cannot be used: {cause}");
    let bytes = std::fs::read(path).map_err(|error| refuse(&error.to_string()))?;
    if !String::from_utf8_lossy(&bytes).contains("-----BEGIN") {
        return Err(refuse("it is not a PEM file"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The query that the driver gets. `ROOTS` stands for a file of certificates.
    fn read(query: &str, variables: &[(&str, &str)]) -> Result<String, String> {
        let folder = tempfile::tempdir().unwrap();
        let roots = folder.path().join("roots.pem").display().to_string();
        std::fs::write(&roots, "-----BEGIN CERTIFICATE-----").unwrap();
        let url = format!("postgres://me@db.example/wgft?{query}").replace("ROOTS", &roots);
        let environment = |name: &str| {
            let found = variables.iter().find(|(known, _)| *known == name);
            found.map(|(_, value)| value.replace("ROOTS", &roots))
        };
        let url = PostgresUrl::new(url.parse().unwrap(), &environment)?.url;
        let pairs = url
            .query_pairs()
            .map(|(name, value)| format!("{name}={value}"));
        Ok(pairs.collect::<Vec<_>>().join("&").replace(&roots, "ROOTS"))
    }

    #[test]
    fn options_mean_what_they_mean_to_libpq() {
        let verified = "sslmode=verify-ca&sslrootcert=ROOTS";
        let full = "sslmode=verify-full&sslrootcert=ROOTS";
        for (query, variables, expected) in [
            ("", &[][..], "sslmode=prefer"),
            ("sslmode=require", &[], "sslmode=require"),
            ("sslmode=require&sslrootcert=ROOTS", &[], verified),
            ("ssl-mode=require", &[("PGSSLROOTCERT", "ROOTS")], verified),
            ("sslrootcert=system", &[("SSL_CERT_FILE", "ROOTS")], full),
            ("sslmode=disable", &[("PGSSLMODE", "x")], "sslmode=disable"),
            (
                "port=1&channel_binding=prefer&connect_timeout=5",
                &[("PGSSLCRL", "")],
                "port=1&sslmode=prefer",
            ),
        ] {
            assert_eq!(read(query, variables).as_deref(), Ok(expected), "{query}");
        }
    }

    #[test]
    fn what_cannot_be_honoured_is_refused_by_name() {
        for (query, variables, word) in [
            ("channel_binding=require", &[][..], "channel_binding"),
            ("", &[("PGCHANNELBINDING", "require")], "PGCHANNELBINDING"),
            ("", &[("PGSSLMODE", "verify_full")], "PGSSLMODE"),
            ("", &[("PGREQUIREAUTH", "scram-sha-256")], "require_auth"),
            ("sslcrl=ROOTS", &[], "sslcrl"),
            ("sslmod=hunter2", &[], "sslmod"),
            ("sslmode=verify-ca", &[], "needs sslrootcert"),
            ("sslmode=require&sslrootcert=system", &[], "verify-full"),
            (
                "sslmode=require&sslrootcert=ROOTS.not",
                &[],
                "roots.pem.not",
            ),
            ("host=a,b", &[], "one host"),
            ("connect_timeout=5s", &[], "whole number"),
        ] {
            let error = read(query, variables).unwrap_err();
            assert!(
                error.contains(word) && !error.contains("hunter2"),
                "{error}"
            );
        }
    }
}
