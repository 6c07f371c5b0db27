//! The Rust interface: a job's JSON in, its result's JSON out.

use std::fmt;
use std::path::Path;

use crate::solve::{Engine, Failure, Observer, memory};
use crate::spec::{Invalid, Job, Problem, local};

/// Solves jobs, on the current [rayon](https://docs.rs/rayon) thread pool.
///
/// It keeps recent factorisations, so use one solver for many jobs. Threads may share it.
///
/// ```
/// let job = r#"{
///     "domain": {"box": {"min": [0, 0], "max": [1, 1]}},
///     "medium": {"kappa": 1, "mu": 0},
///     "boundary": {"value": "x", "flux": "nx"},
///     "probes": [[0.25, 0.5]]
/// }"#;
/// let result = wgft::Solver::new().solve(job)?;
///
/// let result: serde_json::Value = serde_json::from_str(&result)?;
/// let u = result["solutions"][0]["probes"][0].as_f64().unwrap();
/// assert!((u - 0.25).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver {
    engine: Engine,
}

impl Solver {
    /// A solver that may use most of the machine's memory, or of its container's.
    pub fn new() -> Self {
        Self::with_memory(default_memory())
    }

    /// A solver whose jobs and kept factorisations together stay within this many bytes.
    pub fn with_memory(bytes: usize) -> Self {
        let engine = Engine::new(bytes);
        Self { engine }
    }

    /// Solves a job, and returns its result as JSON. It opens no file, so `mesh.file` is refused.
    pub fn solve(&self, job: impl AsRef<[u8]>) -> Result<String, Error> {
        let job = Job::from_json(job.as_ref()).map_err(Error::invalid)?;
        self.run(&Problem::new(&job, None).map_err(Error::invalid)?)
    }

    /// Solves the job in a file. Its `mesh.file` is relative to that file's folder.
    pub fn solve_file(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        let path = path.as_ref();
        let text = local::read_file(path).map_err(|message| Error(Cause::Unreadable(message)))?;
        let job = Job::from_json(&text).map_err(Error::invalid)?;
        let folder = path.parent().unwrap_or(path);
        self.run(&Problem::with_files(&job, folder).map_err(Error::invalid)?)
    }

    fn run(&self, problem: &Problem) -> Result<String, Error> {
        struct Nobody;
        impl Observer for Nobody {}

        let report = self.engine.run(problem, &Nobody);
        let report = report.map_err(|failure| Error(Cause::Failed(failure)))?;
        Ok(serde_json::to_string(&report).expect("plain data can be written as JSON"))
    }
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solver").finish_non_exhaustive()
    }
}

/// Why a job has no result. Its text has one line for each fault, with the remedy.
///
/// ```
/// let error = wgft::Solver::new().solve(r#"{"medum": {}}"#).unwrap_err();
/// assert_eq!(error.to_string(), "/medum: unknown key; did you mean `medium`?");
/// assert_eq!(error.faults().next().unwrap().0, "/medum");
/// ```
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Unreadable(String),
    #[error(transparent)]
    Invalid(Invalid),
    #[error(transparent)]
    Failed(Failure),
}

impl Error {
    fn invalid(invalid: Invalid) -> Self {
        Self(Cause::Invalid(invalid))
    }

    /// For a job that was refused, the JSON pointer and the description of each fault. There are
    /// none if its file was unreadable, or if it failed while it was being solved.
    pub fn faults(&self) -> impl Iterator<Item = (&str, &str)> {
        let errors = match &self.0 {
            Cause::Invalid(invalid) => invalid.errors.as_slice(),
            _ => &[],
        };
        (errors.iter()).map(|error| (error.pointer.as_str(), error.detail.as_str()))
    }
}

/// Leaves a quarter for the system, and for what the engine does not count: jobs and results.
pub(crate) fn default_memory() -> usize {
    memory::available() / 4 * 3
}
