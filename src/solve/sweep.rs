//! Solves all of a job's sources on one mesh, block by block, and sums up each solution.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::bench::Bench;
use super::sensitivity::Adjoints;
use super::station::{Detail, Response, Station};
use super::tracker::{Stage, Tracker};
use super::warnings;
use super::{Failure, Fields, Layout, Norms, Readings, Sensitivity, Setup, Solution};
use crate::dense::add_scaled;
use crate::spec::{Model, Problem, Store, Warning};

pub struct Outcome {
    pub solutions: Vec<Solution>,
    pub warnings: Vec<Warning>,
    /// Each cell's part of the squared estimates, summed over the sources; empty without fields.
    pub blame: Vec<f64>,
}

struct Sweep<'a> {
    problem: &'a Problem,
    tracker: &'a Tracker<'a>,
    width: usize,
    station: Station<'a>,
    reference: Option<Station<'a>>,
}

/// Gives the observer the binary parts too, if `is_final`.
pub fn sweep(
    problem: &Problem,
    bench: &Bench,
    tracker: &Tracker,
    is_final: bool,
) -> Result<Outcome, Failure> {
    tracker.at(Stage::Solve, 0.0)?;
    let station = |system| Station::new(problem, system);
    let sweep = Sweep {
        problem,
        tracker,
        width: bench.width,
        station: station(&bench.system)?,
        reference: bench.reference.as_deref().map(station).transpose()?,
    };
    let stores = is_final && tracker.observer.wants_fields();
    if stores {
        sweep.store(Layout::NAME, bench.system.stored_layout())?;
        let setup = sweep.station.instrument.setup(problem);
        sweep.store(Setup::NAME, Arc::new(setup.to_bytes()))?;
    }
    let mut outcome =
        if problem.store == Store::Fields || (stores && !problem.sensitivity.is_empty()) {
            sweep.with_fields(stores)?
        } else {
            sweep.readings_alone()?
        };
    let facts = &bench.system.facts;
    outcome
        .warnings
        .extend(facts.warnings.iter().chain(&bench.warnings).cloned());
    outcome
        .warnings
        .extend(warnings::of_job(problem, facts, &sweep.station.instrument));
    outcome
        .warnings
        .extend(warnings::of_solutions(problem, &outcome.solutions)?);
    Ok(outcome)
}

impl Sweep<'_> {
    fn solutions(&self) -> usize {
        self.problem.sources.len().max(1)
    }

    fn blocks(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let starts = (0..self.solutions()).step_by(self.width);
        starts.map(|start| start..self.solutions().min(start + self.width))
    }

    fn readings_alone(&self) -> Result<Outcome, Failure> {
        let passes = 1.0 + f64::from(self.reference.is_some());
        let pass = |station: &Station, before: f64| {
            let progress = |done: f64| self.tracker.at(Stage::Solve, (before + done) / passes);
            if station.instrument.readers.len() < station.instrument.sources.len() {
                return station.solve_reciprocally(self.width, self.tracker, progress);
            }
            let mut responses = Vec::new();
            for block in self.blocks() {
                responses.extend(station.solve(block, Detail::Readings));
                progress(responses.len() as f64 / self.solutions() as f64)?;
            }
            Ok(responses)
        };
        let responses = pass(&self.station, 0.0)?;
        let finer = self
            .reference
            .as_ref()
            .map(|station| pass(station, 1.0))
            .transpose()?;
        let solution =
            |(index, response)| self.solution(response, finer.as_ref().map(|all| &all[index]));
        Ok(Outcome {
            solutions: responses.par_iter().enumerate().map(solution).collect(),
            warnings: Vec::new(),
            blame: Vec::new(),
        })
    }

    fn with_fields(&self, stores: bool) -> Result<Outcome, Failure> {
        let (problem, system) = (self.problem, self.station.system);
        let detectors = &self.station.instrument.readers[problem.probes.len()..];
        let adjoints = (stores && !problem.sensitivity.is_empty())
            .then(|| Adjoints::new(system, detectors, self.width));
        let other = self
            .reference
            .as_ref()
            .map(|station| station.system.space());
        let other = other.filter(|_| self.reference_has_own_mesh());
        let overlay = other.map(|other| system.space().overlay(other));

        let (mut solutions, mut blame) = (Vec::new(), Vec::new());
        for block in self.blocks() {
            let detail = if stores {
                Detail::AllFields
            } else {
                Detail::Bands
            };
            let responses = self.station.solve(block.clone(), detail);
            let finer = self
                .reference
                .as_ref()
                .map(|station| station.solve(block.clone(), Detail::Bands));
            let measure = |(index, response): (usize, &Response)| {
                self.tracker.check()?;
                let finer = finer.as_ref().map(|all| &all[index]);
                let mut solution = self.solution(response, finer);
                let gaps = (problem.store == Store::Fields).then(|| {
                    self.measure_fields(&mut solution, response, finer, overlay.as_deref())
                });
                Ok((solution, gaps.unwrap_or_default()))
            };
            let measured: Result<Vec<_>, Failure> =
                responses.par_iter().enumerate().map(measure).collect();
            for ((solution, gaps), response) in measured?.into_iter().zip(responses) {
                let source = solutions.len();
                blame.resize(gaps.len(), 0.0);
                add_scaled(&mut blame, 1.0, &gaps);
                solutions.push(solution);
                if let Some(adjoints) = &adjoints {
                    let maps = adjoints.sensitivity(system, &problem.sensitivity, &response.fields);
                    self.store(&Sensitivity::name(source), Arc::new(maps.to_bytes()))?;
                }
                if stores && problem.store == Store::Fields {
                    self.store(
                        &Fields::name(source),
                        Arc::new(Fields(response.fields).to_bytes()),
                    )?;
                }
                self.tracker.at(
                    Stage::Solve,
                    solutions.len() as f64 / self.solutions() as f64,
                )?;
            }
        }
        Ok(Outcome {
            solutions,
            warnings: Vec::new(),
            blame,
        })
    }

    fn reference_has_own_mesh(&self) -> bool {
        let meshing = |station: &Station| station.system.facts.plan.meshing.clone();
        self.reference
            .as_ref()
            .is_some_and(|finer| meshing(finer) != meshing(&self.station))
    }

    /// Adds the norms and the estimate to a solution, and returns each cell's part of the estimate.
    fn measure_fields(
        &self,
        solution: &mut Solution,
        response: &Response,
        finer: Option<&Response>,
        overlay: Option<&[Vec<u32>]>,
    ) -> Vec<f64> {
        let system = self.station.system;
        let [l2, min, max] = system
            .space()
            .norms(&response.fields[0], &system.facts.tissue.measures);
        solution.norms = Some(Norms { l2, min, max });
        let (Some(finer), Some(reference)) = (finer, &self.reference) else {
            return Vec::new();
        };
        let (other, measures) = (
            reference.system.space(),
            &reference.system.facts.tissue.measures,
        );
        let (mut blame, mut worst) = (vec![0.0; system.space().mesh.cell_count()], 0.0_f64);
        for (field, finer) in response
            .fields
            .iter()
            .zip(&finer.fields)
            .take(system.bands())
        {
            let gaps = system.space().gaps(field, (other, finer), overlay);
            let (gap, size) = (
                gaps.iter().sum::<f64>().sqrt(),
                other.norms(finer, measures)[0],
            );
            worst = worst.max(relative(gap, size));
            add_scaled(&mut blame, relative(1.0, size).powi(2), &gaps);
        }
        solution.estimated_error = Some(worst);
        blame
    }

    /// All of a solution that follows from its readings.
    fn solution(&self, response: &Response, finer: Option<&Response>) -> Solution {
        let (problem, readers) = (self.problem, self.station.instrument.readers.len());
        let (probes, is_complex) = (
            problem.probes.len(),
            self.station.system.facts.layout.is_complex,
        );
        let band = |band: usize| {
            let detectors = band * readers + probes..(band + 1) * readers;
            let values = &response.readings[detectors.clone()];
            let truths = finer.map_or(&[][..], |finer| &finer.readings[detectors]);
            let error = |(value, truth): (&Complex64, &Complex64)| {
                relative((value - truth).norm(), truth.norm())
            };
            Readings {
                amplitude: values.iter().map(|value| value.norm()).collect(),
                phase_deg: values.iter().map(|&value| lag_degrees(value)).collect(),
                estimated_error: values.iter().zip(truths).map(error).collect(),
            }
        };
        let estimate = |finer: &Response| {
            let bands = response
                .readings
                .chunks(readers.max(1))
                .zip(finer.readings.chunks(readers.max(1)));
            let error = |(values, truths): (&[Complex64], &[Complex64])| {
                let gap: f64 = values
                    .iter()
                    .zip(truths)
                    .map(|(a, b)| (a - b).norm_sqr())
                    .sum();
                relative(gap, truths.iter().map(Complex64::norm_sqr).sum()).sqrt()
            };
            bands.map(error).fold(0.0, f64::max)
        };
        let probe = |value: &Complex64| if is_complex { value.norm() } else { value.re };
        Solution {
            probes: response.readings[..probes].iter().map(probe).collect(),
            norms: None,
            // An estimate is only as sound as both of its solves.
            residual: finer.map_or(response.residual, |finer| {
                finer.residual.max(response.residual)
            }),
            errors: self.station.errors,
            estimated_error: finer.map(estimate),
            excitation: (readers > probes).then(|| band(0)),
            emission: (readers > probes && problem.model == Model::Fluorescence).then(|| band(1)),
        }
    }

    fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), Failure> {
        self.tracker
            .observer
            .store(name, bytes)
            .map_err(Failure::Store)
    }
}

/// Where the truth is 0, any error is all of the answer.
fn relative(error: f64, size: f64) -> f64 {
    if size > 0.0 {
        error / size
    } else {
        f64::from(error > 0.0)
    }
}

/// The phase by which a fluence lags its source, in [0, 360).
pub fn lag_degrees(value: Complex64) -> f64 {
    let lag = (-value.arg().to_degrees()).rem_euclid(360.0);
    if lag < 360.0 && value != Complex64::ZERO {
        lag + 0.0
    } else {
        0.0
    }
}
