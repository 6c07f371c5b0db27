//! The job that a command is given.

use std::io;
use std::path::{Path, PathBuf};

use super::{Fault, terminal};
use crate::spec::{FieldError, Invalid, Job, Problem, limits, local, source_table};

#[derive(clap::Args)]
pub struct Input {
    /// The job's JSON file, or - for standard input
    job: PathBuf,
    /// A CSV table of sources, with columns x, y, z, sigma and power; they replace the job's
    #[arg(long, env = "WGFT_SOURCES", value_name = "FILE")]
    sources: Option<PathBuf>,
}

impl Input {
    pub fn read(&self) -> Result<Job, Fault> {
        let text = if self.job == Path::new("-") {
            let text = local::read_text(io::stdin());
            text.map_err(|error| format!("cannot read standard input: {error}"))
        } else {
            local::read_file(&self.job)
        };
        let mut job = Job::from_json(&text.map_err(Fault::refused)?)?;
        if let Some(path) = &self.sources {
            let sources = read_sources(path).map_err(Fault::refused)?;
            if job.sources.as_ref().is_some_and(|own| !own.is_empty()) {
                let message = format!("the sources in {} replace the job's", path.display());
                terminal::say("note", &message);
            }
            job.set_sources(sources)
                .map_err(|invalid| self.blame(invalid))?;
        }
        Ok(job)
    }

    pub fn problem(&self, job: &Job) -> Result<Problem, Fault> {
        // The parent of `-` is the empty path, which is the working directory.
        let folder = self.job.parent().unwrap_or(&self.job);
        Problem::with_files(job, folder).map_err(|invalid| self.blame(invalid))
    }

    /// Points to the table for a source that came from it.
    fn blame(&self, invalid: Invalid) -> Fault {
        let in_table = |error: &FieldError| {
            let table = self.sources.as_ref()?.display();
            let place = error.pointer.strip_prefix("/sources/")?;
            let (index, key) = place.split_once('/').unwrap_or((place, "source"));
            let row = index.parse::<usize>().ok()? + 1;
            Some(format!("{table}, data row {row}, {key}: {}", error.detail))
        };
        let line = |error| in_table(error).unwrap_or_else(|| error.to_string());
        Fault::Refused(invalid.errors.iter().map(line).collect())
    }
}

fn read_sources(path: &Path) -> Result<Vec<serde_json::Value>, String> {
    let (bytes, name) = (local::read_file(path)?, path.display());
    if bytes.len() > limits::BODY_BYTES {
        let limit = limits::BODY_BYTES >> 20;
        return Err(format!("{name} has over {limit} MiB; split it"));
    }
    source_table::parse(&bytes).map_err(|error| format!("{name}: {error}"))
}
