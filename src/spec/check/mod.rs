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
mod reconstruct;
mod selection;
mod settings;
mod shapes;
mod time;

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::invalid::Findings;
use super::{Geometry, Invalid, Job, Model, Problem, Spectral};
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
    /// The job's wavelengths and spectra, which its media may need.
    spectral: Option<Spectral>,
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
            spectral: None,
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
        self.spectral = self.spectral();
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
        let structure_digest = self.structure_digest(&geometry);
        let mut problem = Problem {
            name: job.name.clone(),
            model: self.model,
            dimension: self.dimension,
            structure_digest,
            system_digest: self.system_digest(structure_digest),
            geometry: geometry.clone(),
            base: base?,
            regions,
            sources: points.sources,
            detectors: points.detectors,
            probes: points.probes,
            links: points.links,
            scanner: points.scanner,
            load,
            exact,
            boundary,
            scheme,
            estimate: job.estimate == Some(true) || job.tolerance.is_some(),
            is_checked: geometry.is_automatic()
                && job.estimate != Some(false)
                && study.is_none()
                && job.reconstruct.is_none(),
            tolerance: job.tolerance,
            study,
            robin,
            frequency_mhz,
            store: job.store.unwrap_or_default(),
            sensitivity,
            voxel_size: None,
            reconstruct: None,
            time: None,
            spectral: self.spectral.clone(),
            warnings: Vec::new(),
        };
        problem.time = self.time(&problem);
        problem.voxel_size = self.voxel_size(&problem);
        self.check_spectral_extent(&problem);
        problem.reconstruct = self.reconstruct(&problem);
        if problem.reconstruct.is_some() {
            // They sample the image, and not the light.
            problem.probes.clear();
        }
        self.check_plausible(&problem, &body);
        Some(problem)
    }

    fn structure_digest(&self, geometry: &Geometry) -> [u8; 32] {
        let job = self.job;
        let regions = entries(&job.regions).iter();
        let places: Vec<_> = regions
            .map(|region| (&region.shape, region.label))
            .collect();
        let mut hash = hashed(&(self.model, &job.domain, &job.mesh, places));
        // A path says nothing of what the file holds by now.
        match geometry.file() {
            Some(file) if !file.id.is_empty() => hash.update(&file.id),
            Some(file) if job.mesh_reference().is_some() => hash.update(file.to_bytes()),
            _ => {}
        }
        hash.finalize().into()
    }

    fn system_digest(&self, structure: [u8; 32]) -> [u8; 32] {
        let job = self.job;
        let media = (&job.medium, &job.regions, &job.wavelengths_nm, &job.spectra);
        let hash = hashed(&(media, &job.scheme, job.robin, job.frequency_mhz));
        hash.chain_update(structure).finalize().into()
    }
}

fn hashed(keys: &impl serde::Serialize) -> Sha256 {
    Sha256::new_with_prefix(serde_json::to_vec(keys).expect("plain data can be written as JSON"))
}

/// The entries of a list that may be absent.
fn entries<T>(list: &Option<Vec<T>>) -> &[T] {
    list.as_deref().unwrap_or_default()
}
