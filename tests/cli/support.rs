use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

/// How a command ended.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The output of a command that succeeded.
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &str) {
        assert_eq!((self.status, &*self.stdout), (Some(status), ""), "{self:?}");
        assert!(self.stderr.contains(words), "{}", self.stderr);
    }
}

/// The command, started in the repository with none of the user's own settings.
pub fn wgft() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wgft"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("WGFT_") {
            command.env_remove(name);
        }
    }
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

pub fn finish(command: &mut Command, stdin: &str) -> Run {
    let mut child = command.spawn().unwrap();
    // A command may end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(stdin.as_bytes());
    let output = child.wait_with_output().unwrap();
    Run {
        status: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

pub fn run(arguments: &[&str], stdin: &str) -> Run {
    finish(wgft().args(arguments), stdin)
}

/// A quick job with these keys replaced.
pub fn small_job(keys: Value) -> String {
    let mut job = json!({
        "domain": {"box": {"min": [0, 0], "max": [20, 20]}},
        "mesh": {"grid": {"divisions": [8, 8]}},
        "medium": {"mua": 0.01, "musp": 1},
        "sources": [{"position": [8, 9], "sigma": 3}],
        "probes": [[11, 12]],
    });
    for (key, value) in keys.as_object().unwrap() {
        job[key] = value.clone();
    }
    job.to_string()
}

/// Compares a number, or a list of them, to a relative tolerance.
#[track_caller]
pub fn assert_near(found: &Value, expected: &[f64], tolerance: f64) {
    let numbers = found
        .as_array()
        .map_or(std::slice::from_ref(found), Vec::as_slice);
    assert_eq!(numbers.len(), expected.len(), "{found}");
    for (number, wanted) in numbers.iter().zip(expected) {
        let gap = (number.as_f64().unwrap() - wanted).abs();
        assert!(
            gap <= tolerance * wanted.abs(),
            "{found}, wanted {expected:?}"
        );
    }
}
