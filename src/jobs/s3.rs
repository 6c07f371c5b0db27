//! The settings of the S3 client, from the `AWS_*` variables.

use std::ffi::OsString;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};
use object_store::{ClientConfigKey, RetryConfig};

/// The sources of credentials in the order in which the client tries them, each with the variables
/// that it needs. The client passes over a source that lacks one.
const SOURCES: [&[&str]; 5] = [
    &["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"],
    &["AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"],
    &["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI"],
    &[
        "AWS_CONTAINER_CREDENTIALS_FULL_URI",
        "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
    ],
    &["AWS_METADATA_ENDPOINT"],
];

/// An empty variable counts as unset.
pub fn settings(
    variables: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<AmazonS3Builder, String> {
    // It fails only if a provider is installed already.
    #[allow(
        deprecated,
        reason = "the other provider is a large C library to build"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let mut settings = AmazonS3Builder::new();
    for (name, value) in variables {
        let value = value.to_str().filter(|value| !value.is_empty());
        if let Some((key, value)) = name.to_str().and_then(key_of).zip(value) {
            settings = settings.with_config(key, value);
        }
    }
    check_credentials(&settings)?;
    let retry = RetryConfig {
        max_retries: 2,
        retry_timeout: Duration::from_secs(5),
        ..RetryConfig::default()
    };
    // `Objects` sets the real time limits, by size.
    let timeout = Key::Client(ClientConfigKey::Timeout);
    Ok(settings.with_retry(retry).with_config(timeout, "1h"))
}

fn key_of(variable: &str) -> Option<Key> {
    let key = variable.to_ascii_lowercase().parse().ok();
    key.filter(|_| variable.starts_with("AWS_"))
}

/// With no whole source the client would ask the machine's metadata address: it would hang, or
/// act in the machine's role, wherever a variable was merely forgotten.
fn check_credentials(settings: &AmazonS3Builder) -> Result<(), String> {
    let is_set = |name: &&&str| {
        key_of(name)
            .and_then(|key| settings.get_config_value(&key))
            .is_some()
    };
    for source in SOURCES {
        let given = source.iter().find(is_set);
        match (given, source.iter().find(|name| !is_set(name))) {
            (Some(_), None) => return Ok(()),
            (Some(given), Some(lacking)) => {
                return Err(format!(
                    "S3's credentials need {lacking} beside {given}; set both, or neither"
                ));
            }
            (None, _) => {}
        }
    }
    Err(
        "S3 needs credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or \
         AWS_METADATA_ENDPOINT to use the machine's role"
            .into(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No client is built, so nothing is asked of any address.
    #[test]
    fn a_source_of_credentials_must_be_whole() {
        let read = |names: &[&str], value: &str| {
            settings(names.iter().map(|name| (name.into(), value.into()))).map(drop)
        };
        for source in SOURCES {
            assert_eq!(read(source, "x"), Ok(()));
            assert!(read(source, "").unwrap_err().contains("needs credentials"));
            if let [first, second] = source {
                assert!(read(&[first], "x").unwrap_err().contains(second));
                assert!(read(&[second], "x").unwrap_err().contains(first));
            }
        }
    }
}
