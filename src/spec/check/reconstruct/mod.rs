//! Reconstructions, and sensitivities on a grid.

mod data;
mod voxels;

use super::{Checker, entries};
use crate::spec::job::{self, Unknowns};
use crate::spec::{Geometry, Model, Prior, Problem, Reconstruct, Scattering, Unknown};

impl Checker<'_> {
    pub(super) fn reconstruct(&mut self, problem: &Problem) -> Option<Reconstruct> {
        let request = self.job.reconstruct.as_ref()?;
        let errors = self.findings.count();
        self.check_companions(problem, request);
        let unknowns = self.unknowns(problem, &request.unknown)?;
        if self.findings.count() > errors {
            return None;
        }
        let voxel_size = self.image_voxel_size(problem, request.voxel_size, &unknowns);
        let (data, calibration) = self.measurements(problem, request, unknowns[0])?;
        let prior = request.prior.unwrap_or_default();
        self.check_prior(problem, request, prior);
        let phases = data.excitation.as_ref().map(|band| &band.phase_deg);
        if unknowns.contains(&Unknown::Musp) && phases.is_none_or(Option::is_none) {
            let message = "amplitudes alone can hardly tell absorption from scattering, so each \
                           image will show some of the other; give `phase_deg` at a `frequency_mhz`";
            self.findings.warn("cross_talk", message);
        }
        Some(Reconstruct {
            unknowns,
            data: data.into(),
            calibration,
            noise: request.noise,
            penalty: request.penalty.unwrap_or_default(),
            regularisation: request.regularisation,
            prior,
            voxel_size: voxel_size?,
            probes: problem.probes.clone(),
        })
    }

    /// The keys that a reconstruction needs, and those that it cannot go with.
    fn check_companions(&mut self, problem: &Problem, request: &job::Reconstruct) {
        let job = self.job;
        if !self.model.is_light() {
            let is_yield = matches!(request.unknown, Unknowns::One(Unknown::Yield));
            let model = if is_yield {
                "fluorescence"
            } else {
                "diffusion"
            };
            let detail = format!("is for the light models; set `model` to `{model}`");
            self.findings.error("/reconstruct", detail);
        } else if entries(&job.sources).is_empty() || problem.detectors.is_empty() {
            let detail = "needs the `sources` and `detectors` that measured the data; add them";
            self.findings.error("/reconstruct", detail);
        }
        for (key, is_given) in [
            ("study", job.study.is_some()),
            ("tolerance", job.tolerance.is_some()),
            ("time", job.time.is_some()),
            ("wavelengths_nm", job.wavelengths_nm.is_some()),
            ("part", job.part.is_some()),
            ("load", job.load.is_some()),
            ("exact", job.exact.is_some()),
        ] {
            if is_given {
                let detail = "cannot go with `reconstruct`, which fits all the sources' readings \
                              at one wavelength and frequency, on one mesh; remove it";
                self.findings.error(format_args!("/{key}"), detail);
            }
        }
    }

    fn unknowns(&mut self, problem: &Problem, given: &Unknowns) -> Option<Vec<Unknown>> {
        const POINTER: &str = "/reconstruct/unknown";
        let mut unknowns = match given {
            Unknowns::One(unknown) => vec![*unknown],
            Unknowns::Listed(unknowns) => unknowns.clone(),
        };
        unknowns.sort_by_key(|&unknown| unknown as u8);
        let regions = (0..problem.regions.len()).map(|region| problem.medium_in(&[region]));
        let mut media = regions.chain([problem.medium_in(&[])]);
        let detail = match unknowns[..] {
            [Unknown::Yield] if self.model == Model::Diffusion => {
                "`yield` needs the `fluorescence` model; set `model`"
            }
            [Unknown::Mua, Unknown::Musp]
                if media.any(|medium| {
                    matches!(medium.excitation.scattering, Scattering::Tensor(_))
                }) =>
            {
                "`musp` cannot start from a matrix `kappa`; give the medium a `musp`"
            }
            [Unknown::Yield | Unknown::Mua] | [Unknown::Mua, Unknown::Musp] => {
                return Some(unknowns);
            }
            _ => r#"must be "yield", "mua" or ["mua", "musp"]"#,
        };
        self.findings.refuse(POINTER, detail)
    }

    fn check_prior(&mut self, problem: &Problem, request: &job::Reconstruct, prior: Prior) {
        let has_labels = match &problem.geometry {
            Geometry::Shaped { .. } => false,
            Geometry::Given(file) | Geometry::Anatomy { file, .. } => {
                (file.mesh.labels().windows(2)).any(|pair| pair[0] != pair[1])
            }
        };
        if prior == Prior::Labels && problem.regions.is_empty() && !has_labels {
            let reason = "the job has no `regions`, and its mesh no labels";
            self.findings.ignored("/reconstruct/prior", reason);
        }
        if prior == Prior::Regions && request.penalty.is_some() {
            let reason = "the prior `regions` leaves one value for each region";
            self.findings.ignored("/reconstruct/penalty", reason);
        }
    }
}
