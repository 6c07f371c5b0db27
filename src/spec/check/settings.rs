//! How to solve, and what to report.

use super::{Checker, entries};
use crate::spec::invalid::shown;
use crate::spec::job::{self, RobinRule};
use crate::spec::{Geometry, Model, Parameter, Robin, SchemeChoice, Store, limits};

/// A terahertz: no light is modulated so fast, but every usual frequency in Hz is more.
const SURELY_HERTZ: f64 = 1e6;
const NEEDS_LIGHT: &str = "is for the light models; set `model` to `diffusion` or `fluorescence`";

impl Checker<'_> {
    pub(super) fn scheme(&mut self) -> SchemeChoice {
        let given = self.job.scheme.clone().unwrap_or_default();
        let degree = given.degree.map(|degree| degree.0);
        let (allowed, whose) = match (self.model.is_light(), self.dimension) {
            (true, _) => (1..=5, "the light models"),
            (false, 2) => (2..=7, "the fourth-order model in 2-D"),
            (false, _) => (2..=4, "the fourth-order model in 3-D"),
        };
        if let Some(degree) = degree.filter(|degree| !allowed.contains(degree)) {
            let (least, most) = allowed.into_inner();
            let detail = format!("must be from {least} to {most} for {whose}, not {degree}");
            self.findings.error("/scheme/degree", detail);
        }
        let mut scheme = SchemeChoice {
            degree,
            ..SchemeChoice::default()
        };
        if !self.model.is_light() {
            scheme.form = given.form.unwrap_or_default();
            let trace = given.trace_degree;
            scheme.full_trace = trace.is_some_and(|trace| self.is_full_trace(trace.0, degree));
            return scheme;
        }
        for (pointer, is_given) in [
            ("/scheme/form", given.form.is_some()),
            ("/scheme/trace_degree", given.trace_degree.is_some()),
        ] {
            if is_given {
                (self.findings).ignored(pointer, "the light models use Lagrange elements");
            }
        }
        scheme
    }

    fn is_full_trace(&mut self, trace: usize, degree: Option<usize>) -> bool {
        let detail = match degree {
            Some(degree) if trace == degree || trace + 1 == degree => return trace == degree,
            Some(degree) => format!("must be `degree` or one less: {} or {degree}", degree - 1),
            None => "depends on `degree`; give that too".into(),
        };
        self.findings.error("/scheme/trace_degree", detail);
        false
    }

    pub(super) fn study(&mut self, geometry: &Geometry) -> Option<usize> {
        let levels = self.job.study.as_ref()?.levels.0;
        if self.job.tolerance.is_some() {
            let detail = "cannot go with a study, which has its own meshes; remove one of them";
            self.findings.error("/tolerance", detail);
        }
        let cells = self.least_cells(geometry);
        if cells <= limits::CELLS as f64 {
            let finest = cells * (1_u64 << (self.dimension * (levels - 1))) as f64;
            let remedy = "ask for fewer levels, or start from a coarser mesh";
            self.check_cells("/study/levels", finest, remedy);
        }
        Some(levels)
    }

    pub(super) fn robin(&mut self) -> Robin {
        let robin = match self.job.robin {
            None => return Robin::Fresnel,
            Some(job::Robin::Rule(RobinRule::Fresnel)) => Robin::Fresnel,
            Some(job::Robin::Rule(RobinRule::Keijzer)) => Robin::Keijzer,
            Some(job::Robin::Given(a)) => Robin::Given(a),
        };
        if matches!(robin, Robin::Given(a) if !(1e-9..=1e9).contains(&a)) {
            let detail = "A must be from 1e-9 to 1e9; it is 1 with no reflection, and about 2.8 \
                          for tissue in air";
            self.findings.error("/robin", detail);
        } else if !self.model.is_light() && !self.job.has_robin_flux() {
            (self.findings).ignored("/robin", "the fourth-order model takes `boundary`");
        }
        robin
    }

    pub(super) fn frequency(&mut self) -> f64 {
        let frequency = self.job.frequency_mhz.unwrap_or(0.0);
        if frequency > 0.0 && !self.model.is_light() {
            self.findings.error("/frequency_mhz", NEEDS_LIGHT);
        } else if frequency >= SURELY_HERTZ {
            let (given, meant) = (shown(frequency), shown(frequency / 1e6));
            let detail = format!("{given} looks like Hz, but the unit is MHz; give {meant}");
            self.findings.error("/frequency_mhz", detail);
        }
        frequency
    }

    pub(super) fn sensitivity(&mut self) -> Vec<Parameter> {
        let model = self.model;
        let is_known = |parameter: &Parameter| {
            model == Model::Fluorescence || matches!(parameter, Parameter::Mua | Parameter::Kappa)
        };
        let mut parameters = Vec::new();
        match &self.job.sensitivity {
            None | Some(job::Sensitivity::All(false)) => {}
            Some(job::Sensitivity::All(true)) => {
                parameters.extend(Parameter::ALL.into_iter().filter(is_known));
            }
            Some(job::Sensitivity::Listed(listed)) => {
                for (index, parameter) in listed.iter().enumerate() {
                    if model.is_light() && !is_known(parameter) {
                        let detail = "needs the `fluorescence` model; remove it, or set `model`";
                        (self.findings).error(format_args!("/sensitivity/{index}"), detail);
                    }
                    if !parameters.contains(parameter) {
                        parameters.push(*parameter);
                    }
                }
            }
        }
        let lacks_pairs = entries(&self.job.sources).is_empty() || !self.has_detectors();
        if !parameters.is_empty() && !model.is_light() {
            self.findings.error("/sensitivity", NEEDS_LIGHT);
        } else if !parameters.is_empty() && lacks_pairs {
            let detail = "is that of readings; add `sources` and `detectors`";
            self.findings.error("/sensitivity", detail);
        }
        parameters
    }

    /// The keys that need no converting, and their conflicts.
    pub(super) fn check_request(&mut self) {
        let job = self.job;
        // Databases cannot hold it in text.
        if job.name.as_ref().is_some_and(|name| name.contains('\0')) {
            (self.findings).error("/name", r"holds the character \u0000; remove it");
        }
        if self.has_detectors() && !self.model.is_light() {
            let detail = format!("{NEEDS_LIGHT}, or use `probes`");
            self.findings.error("/detectors", detail);
        }
        if job.estimate == Some(false) && job.tolerance.is_some() {
            let detail = "cannot be false, because `tolerance` needs the estimate; remove it";
            self.findings.error("/estimate", detail);
        }
        if job.store == Some(Store::Readings) {
            if job.exact.is_some() {
                let detail = "`readings` keeps no field to compare with `exact`; use `fields`";
                self.findings.error("/store", detail);
            } else if entries(&job.probes).is_empty() && !self.has_detectors() {
                let detail = "`readings` would keep nothing; add `probes` or `detectors`";
                self.findings.error("/store", detail);
            }
        }
    }

    fn has_detectors(&self) -> bool {
        !entries(&self.job.detectors).is_empty()
    }
}
