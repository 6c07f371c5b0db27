//! Solves a job at each of its wavelengths, on one mesh and with one ordering.

use std::sync::Arc;

use super::resources::JobContext;
use super::transient::{self, Silent};
use super::{Failure, Observer, Report};
use crate::forward::media::Media;
use crate::spec::{Problem, Warning, Wavelength};

pub(super) fn run(context: &JobContext) -> Result<Report, Failure> {
    let problem = context.problem;
    let spectral = problem.spectral.as_ref();
    let wavelengths = &spectral.expect("the job has wavelengths").wavelengths;

    let hardest = hardest(problem);
    let at_hardest = &problem.at_wavelength(hardest);
    let mut plan = transient::first_plan(at_hardest);
    let mut known = None;
    if problem.is_checked || problem.tolerance.is_some() {
        let trial = JobContext {
            problem: at_hardest,
            observer: &Silent,
            ..*context
        };
        context
            .tracker
            .begin_round(1.0 / (1 + wavelengths.len()) as f64);
        let report;
        (report, plan) = transient::solve(&trial, plan, true)?;
        known = Some(report);
    }

    let mut reports = Vec::new();
    for index in 0..wavelengths.len() {
        let share = 1.0 / (wavelengths.len() - index) as f64;
        context.tracker.begin_round(share);
        let own = JobContext {
            problem: &problem.at_wavelength(index),
            observer: &Renumbering {
                observer: context.observer,
                first: index * problem.sources.len().max(1),
            },
            ..*context
        };
        let trial = known.take_if(|_| index == hardest);
        reports.push(match trial {
            Some(trial) if !context.observer.wants_fields() => trial,
            _ => {
                let mut report = transient::solve(&own, plan.clone(), false)?.0;
                if let Some(trial) = trial {
                    (report.cached, report.refinement) = (trial.cached, trial.refinement);
                    report.warnings = trial.warnings;
                }
                report
            }
        });
    }
    Ok(joined(reports, wavelengths))
}

/// The place of the wavelength that needs the finest mesh: that whose light decays soonest in any
/// of the media.
fn hardest(problem: &Problem) -> usize {
    let regions = (0..problem.regions.len()).map(|region| vec![region]);
    let zones: Vec<_> = regions.chain([Vec::new()]).collect();
    let decay = |index: usize| {
        let media = Media::new(&problem.at_wavelength(index), &zones, Vec::new());
        let length = |zone| media.decay_length(&media.optics(&[(zone, 1.0)], &[0]));
        let lengths = (0..zones.len() as u32).map(length);
        (lengths.fold(f64::INFINITY, f64::min), index)
    };
    let candidates = problem.extreme_wavelengths().into_iter().map(decay);
    let shortest = candidates.min_by(|a, b| a.0.total_cmp(&b.0));
    shortest.map_or(0, |(_, index)| index)
}

/// One report with all the solutions. Each kind of warning is given once.
fn joined(reports: Vec<Report>, wavelengths: &[Wavelength]) -> Report {
    let mut warnings: Vec<(Warning, Vec<Wavelength>)> = Vec::new();
    let mut whole: Option<Report> = None;
    for (mut report, &wavelength) in reports.into_iter().zip(wavelengths) {
        for warning in report.warnings.drain(..) {
            let is_alike = |(known, places): &&mut (Warning, Vec<_>)| {
                known.code == warning.code && places.last() != Some(&wavelength)
            };
            match warnings.iter_mut().find(is_alike) {
                Some((_, places)) => places.push(wavelength),
                None => warnings.push((warning, vec![wavelength])),
            }
        }
        for solution in &mut report.solutions {
            solution.wavelength_nm = Some(wavelength);
        }
        match &mut whole {
            None => whole = Some(report),
            Some(whole) => {
                whole.cached &= report.cached;
                whole.memory_bytes = whole.memory_bytes.max(report.memory_bytes);
                whole.solutions.append(&mut report.solutions);
                whole.refinement.append(&mut report.refinement);
            }
        }
    }
    let placed = |(mut warning, places): (Warning, Vec<Wavelength>)| {
        let others = match places.len() - 1 {
            0 => String::new(),
            others => format!(", and likewise at {others} more"),
        };
        let first = places[0].bands()[0];
        warning.message = format!("at {first} nm{others}: {}", warning.message);
        warning
    };
    Report {
        warnings: warnings.into_iter().map(placed).collect(),
        wavelengths_nm: wavelengths.to_vec(),
        ..whole.expect("a job has a wavelength")
    }
}

/// Stores one wavelength's parts under their solutions' numbers in the whole job.
struct Renumbering<'a> {
    observer: &'a dyn Observer,
    first: usize,
}

impl Observer for Renumbering<'_> {
    fn wants_fields(&self) -> bool {
        self.observer.wants_fields()
    }

    /// A solution's part is named `kind/number`, and perhaps more. All wavelengths share the rest.
    fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), String> {
        let mut steps: Vec<_> = name.split('/').map(String::from).collect();
        match steps.get(1).and_then(|step| step.parse::<usize>().ok()) {
            Some(number) => steps[1] = (self.first + number).to_string(),
            None if self.first > 0 => return Ok(()),
            None => {}
        }
        self.observer.store(&steps.join("/"), bytes)
    }
}
