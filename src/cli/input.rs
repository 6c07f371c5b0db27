//! The job that a command is given.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{Fault, terminal};
use crate::spec::source_table::{self, OptodeTable, Role};
use crate::spec::{FieldError, Invalid, Job, Problem, limits, local};

#[derive(clap::Args)]
pub struct Input {
    /// The job's JSON file, or - for standard input
    job: PathBuf,
    /// A CSV table of sources, with columns x, y, z, sigma and power; they replace the job's
    #[arg(long, env = "WGFT_SOURCES", value_name = "FILE")]
    sources: Option<PathBuf>,
    /// A table of detectors, in the same form; one with a `type` column may serve for both
    #[arg(long, env = "WGFT_DETECTORS", value_name = "FILE")]
    detectors: Option<PathBuf>,
    /// Solve only one share of the sources, counted from 0, as in 3/8
    #[arg(long, env = "WGFT_PART", value_name = "INDEX/COUNT", value_parser = parse_part)]
    part: Option<[u32; 2]>,
    /// The table's row for each source, and for each detector.
    #[arg(skip)]
    rows: [OnceLock<Vec<usize>>; 2],
}

fn parse_part(text: &str) -> Result<[u32; 2], &'static str> {
    let number = |text: &str| text.trim().parse::<u32>().ok();
    match text
        .split_once('/')
        .and_then(|(index, count)| number(index).zip(number(count)))
    {
        Some((index, count)) if index < count => Ok([index, count]),
        _ => Err("give an index from 0 and a larger count, as in 3/8"),
    }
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
        for role in [Role::Source, Role::Detector] {
            self.take_table(role, &mut job)?;
        }
        if let Some([index, count]) = self.part {
            job.set_part(index, count)?;
        }
        Ok(job)
    }

    fn table(&self, role: Role) -> Option<&PathBuf> {
        [&self.sources, &self.detectors][role as usize].as_ref()
    }

    fn take_table(&self, role: Role, job: &mut Job) -> Result<(), Fault> {
        let Some(path) = self.table(role) else {
            return Ok(());
        };
        let table = read_table(path, role).map_err(Fault::refused)?;
        let own = match role {
            Role::Source => job.sources.as_ref().map_or(0, Vec::len),
            Role::Detector => job.detectors.as_ref().map_or(0, Vec::len),
        };
        let (name, path) = (role.name(), path.display());
        terminal::say("note", &format!("{path}: {}", table.report));
        if own > 0 {
            terminal::say("note", &format!("the {name}s in {path} replace the job's"));
        }
        self.rows[role as usize].get_or_init(|| table.rows);
        let replaced = match role {
            Role::Source => job.set_sources(table.entries),
            Role::Detector => job.set_detectors(table.entries),
        };
        replaced.map_err(|invalid| self.blame(invalid))
    }

    pub fn problem(&self, job: &Job) -> Result<Problem, Fault> {
        // The parent of `-` is the empty path, which is the working directory.
        let folder = self.job.parent().unwrap_or(&self.job);
        Problem::with_files(job, folder).map_err(|invalid| self.blame(invalid))
    }

    /// Points to the table for a source or a detector that came from it.
    fn blame(&self, invalid: Invalid) -> Fault {
        let in_table = |error: &FieldError, role: Role| {
            let table = self.table(role)?.display();
            let place = error.pointer.strip_prefix(&format!("/{}s/", role.name()))?;
            let (index, key) = place.split_once('/').unwrap_or((place, role.name()));
            let row = self.rows[role as usize]
                .get()?
                .get(index.parse::<usize>().ok()?)?;
            Some(format!("{table}, data row {row}, {key}: {}", error.detail))
        };
        let line = |error| {
            let blamed = in_table(error, Role::Source).or_else(|| in_table(error, Role::Detector));
            blamed.unwrap_or_else(|| error.to_string())
        };
        Fault::Refused(invalid.errors.iter().map(line).collect())
    }
}

fn read_table(path: &Path, role: Role) -> Result<OptodeTable, String> {
    let (bytes, name) = (local::read_file(path)?, path.display());
    if bytes.len() > limits::BODY_BYTES {
        let limit = limits::BODY_BYTES >> 20;
        return Err(format!("{name} has over {limit} MiB; split it"));
    }
    source_table::parse(&bytes, role).map_err(|error| format!("{name}: {error}"))
}
