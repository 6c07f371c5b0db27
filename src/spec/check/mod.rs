//! Checks what no schema can say, and builds the problem. Each file checks one part of the job.

mod body;
mod data;
mod geometry;
mod inline;
mod medium;
mod optodes;
mod outline;
mod patterns;
mod plausible;
mod settings;
mod shapes;

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::invalid::Findings;
use super::{Geometry, Invalid, Job, Model, Problem};
use crate::mesh::read::MeshFile;
use body::Body;

/// A method that returns `None` has recorded an error. Others may record one and go on.
struct Checker<'a> {
    job: &'a Job,
    model: Model,
    /// 0 until the domain or the mesh has set it.
    dimension: usize,
    findings: Findings,
    polygon_corners: usize,
    formula_bytes: usize,
}

impl Problem {
    /// `file` is the mesh that [`Job::mesh_reference`] names. No shape is meshed here.
    pub fn new(job: &Job, file: Option<Arc<MeshFile>>) -> Result<Self, Invalid> {
        let mut checker = Checker {
            job,
            model: job.model.unwrap_or_default(),
            dimension: 0,
            findings: Findings::default(),
            polygon_corners: 0,
            formula_bytes: 0,
        };
        let problem = checker.problem(file);
        let warnings = checker.findings.finish()?;
        let problem = problem.expect("a part is missing only after an error");
        Ok(Self {
            warnings,
            ..problem
        })
    }
}

impl Checker<'_> {
    fn problem(&mut self, file: Option<Arc<MeshFile>>) -> Option<Problem> {
        let job = self.job;
        let geometry = self.geometry(file)?;
        let body = Body::new(self.dimension, &geometry);
        let base = self.base_medium(&body);
        let regions = self.regions(&body);
        let points = self.points(&body);
        let (load, exact) = self.load_and_exact();
        let boundary = self.boundary(&body);
        let scheme = self.scheme();
        let study = self.study(&geometry);
        let robin = self.robin();
        let frequency_mhz = self.frequency();
        let sensitivity = self.sensitivity();
        self.check_request();
        if self.findings.has_errors() {
            return None;
        }

        let points = points?;
        let problem = Problem {
            name: job.name.clone(),
            model: self.model,
            dimension: self.dimension,
            system_digest: self.system_digest(&geometry),
            geometry: geometry.clone(),
            base: base?,
            regions,
            sources: points.sources,
            detectors: points.detectors,
            probes: points.probes,
            links: points.links,
            load,
            exact,
            boundary,
            scheme,
            estimate: job.estimate == Some(true) || job.tolerance.is_some(),
            tolerance: job.tolerance,
            study,
            robin,
            frequency_mhz,
            store: job.store.unwrap_or_default(),
            sensitivity,
            warnings: Vec::new(),
        };
        self.check_plausible(&problem, &body);
        Some(problem)
    }

    fn system_digest(&self, geometry: &Geometry) -> [u8; 32] {
        let job = self.job;
        let keys = (
            (self.model, &job.domain, &job.mesh, &job.medium),
            (&job.regions, &job.scheme, job.robin, job.frequency_mhz),
        );
        let mut hash = Sha256::new();
        hash.update(serde_json::to_vec(&keys).expect("plain data can be written as JSON"));
        // A path says nothing of what the file holds by now.
        match geometry {
            Geometry::Given(file) if !file.id.is_empty() => hash.update(&file.id),
            Geometry::Given(file) if job.mesh_reference().is_some() => hash.update(file.to_bytes()),
            _ => {}
        }
        hash.finalize().into()
    }
}

/// The entries of a list that may be absent.
fn entries<T>(list: &Option<Vec<T>>) -> &[T] {
    list.as_deref().unwrap_or_default()
}
