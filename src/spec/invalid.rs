//! What is wrong with a job, or doubtful about it.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::limits;

/// Why a job is refused.
#[derive(Debug, Clone, PartialEq)]
pub struct Invalid {
    pub kind: InvalidKind,
    /// At least one.
    pub errors: Vec<FieldError>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InvalidKind {
    NotJson,
    Invalid,
    TooLarge,
}

/// One fault of a job.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FieldError {
    /// The JSON pointer (RFC 6901) of the value at fault. Empty for the whole job.
    pub pointer: String,
    /// What is wrong, and the remedy.
    pub detail: String,
}

/// A reason to doubt a result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// The kind of warning, for programs.
    pub code: String,
    /// What was noticed, and the remedy.
    pub message: String,
}

impl Warning {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        let (code, message) = (code.into(), message.into());
        Self { code, message }
    }
}

impl Invalid {
    pub fn new(kind: InvalidKind, pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        let (pointer, detail) = (pointer.into(), detail.into());
        let errors = vec![FieldError { pointer, detail }];
        Self { kind, errors }
    }
}

impl fmt::Display for FieldError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pointer.as_str() {
            "" => formatter.write_str(&self.detail),
            pointer => write!(formatter, "{pointer}: {}", self.detail),
        }
    }
}

/// One line for each error.
impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.errors.iter().map(FieldError::to_string).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Invalid {}

/// Collects errors, so that a user can mend several at once, and warnings.
#[derive(Debug, Default)]
pub struct Findings {
    errors: Vec<FieldError>,
    too_large: bool,
    warnings: Vec<Warning>,
}

impl Findings {
    pub fn error(&mut self, pointer: impl fmt::Display, detail: impl Into<String>) {
        if !self.is_full() {
            let (pointer, detail) = (pointer.to_string(), detail.into());
            self.errors.push(FieldError { pointer, detail });
        }
    }

    /// Records an error in place of a value.
    pub fn refuse<T>(
        &mut self,
        pointer: impl fmt::Display,
        detail: impl Into<String>,
    ) -> Option<T> {
        self.error(pointer, detail);
        None
    }

    pub fn too_large(&mut self, pointer: impl fmt::Display, detail: impl Into<String>) {
        self.too_large = true;
        self.error(pointer, detail);
    }

    /// Only the first few warnings of a kind are kept: a thousand regions may share one mistake.
    pub fn wants(&self, code: &str) -> bool {
        const PER_CODE: usize = 8;
        let alike = self.warnings.iter().filter(|known| known.code == code);
        alike.count() < PER_CODE
    }

    pub fn warn(&mut self, code: &str, message: impl Into<String>) {
        if self.wants(code) {
            self.warnings.push(Warning::new(code, message));
        }
    }

    /// Warns of a key that has no effect.
    pub fn ignored(&mut self, pointer: impl fmt::Display, reason: &str) {
        self.warn("ignored_key", format!("{pointer} is ignored: {reason}"));
    }

    /// Requires exactly one of an object's keys, each given with whether it is there.
    pub fn exactly_one(&mut self, pointer: impl fmt::Display, keys: &[(&str, bool)]) -> Option<()> {
        if keys.iter().filter(|key| key.1).count() == 1 {
            return Some(());
        }
        let names = listed(keys.iter().map(|key| key.0));
        self.refuse(pointer, format!("needs exactly one of {names}"))
    }

    pub fn count(&self) -> usize {
        self.errors.len()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= limits::ERRORS
    }

    /// The warnings, unless there are errors.
    pub fn finish(self) -> Result<Vec<Warning>, Invalid> {
        let kind = match (self.has_errors(), self.too_large) {
            (false, _) => return Ok(self.warnings),
            (true, false) => InvalidKind::Invalid,
            (true, true) => InvalidKind::TooLarge,
        };
        let errors = self.errors;
        Err(Invalid { kind, errors })
    }
}

/// Keys or choices as a message lists them.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    quoted.join(", ")
}

/// A number as a message shows it: at most six digits, and an exponent only if it needs one. A
/// whole number keeps all its digits, so that a count just over a limit does not look equal to it.
pub fn shown(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e10 {
        return value.to_string();
    }
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
