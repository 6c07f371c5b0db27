//! Holds a job's estimates against what it aims at.

use super::Estimates;
use crate::forward::Survey;
use crate::geometry::vector::distance;
use crate::spec::{Problem, Warning};

/// The relative error that a job may have if it leaves its mesh to wgft, in 2-D and in 3-D.
const AIMS: [f64; 2] = [1e-3, 1e-2];
/// An estimate may be a fifth too low, so a mesh is accepted only at this share of the aim.
const MARGIN: f64 = 0.8;

/// One estimate that is over its aim.
#[derive(Debug, Clone, Copy)]
pub struct Miss {
    pub source: usize,
    /// The band and the receiver; nothing for the solution as a whole.
    pub reading: Option<(usize, usize)>,
    pub error: f64,
}

pub struct Verdict {
    pub aim: f64,
    /// What a finer mesh can mend, the worst first. Of each checked source's, only the worst few.
    pub misses: Vec<Miss>,
    /// The largest of those errors, or of the errors that are within the aim.
    pub worst: f64,
    /// A reading at the very place of a point source of light, where the fluence is infinite.
    infinite: Option<Miss>,
}

impl Verdict {
    pub fn new(problem: &Problem, survey: &Survey, estimates: &Estimates) -> Self {
        /// Enough to find every place that needs smaller cells within a few rounds.
        const MOST: usize = 20_000;
        let aim = problem.tolerance.unwrap_or(AIMS[problem.dimension - 2]);
        let (receivers, touching) = (survey.receiver_count(), 1e-5 * problem.bounds().diagonal());
        let is_point = |sigma: f64| sigma == 0.0 && problem.model.is_light();
        let coincide = |source: usize, receiver: usize| {
            let weights = (source < survey.source_count()).then(|| survey.sources.weight(source));
            weights
                .flatten()
                .zip(survey.receivers.weight(receiver))
                .is_some_and(|(a, b)| {
                    is_point(a.sigma)
                        && is_point(b.sigma)
                        && distance(a.center, b.center) <= touching
                })
        };
        // The field of a point source converges too slowly to be refined for unasked.
        let has_points = survey.sources.spots().any(|(_, spot)| is_point(spot.sigma));
        let judges_solutions = problem.tolerance.is_some() || (receivers == 0 && !has_points);

        let mut verdict = Self {
            aim,
            misses: Vec::new(),
            worst: 0.0,
            infinite: None,
        };
        for estimate in &estimates.checked {
            let (source, mut misses) = (estimate.source, Vec::new());
            let whole = judges_solutions.then_some((None, estimate.solution));
            let readings = estimate.readings.iter().enumerate();
            let readings = readings
                .map(|(place, &error)| (Some((place / receivers, place % receivers)), error));
            for (reading, error) in readings.chain(whole) {
                // Probes report only the first band.
                if reading.is_some_and(|(band, receiver)| band > 0 && receiver < survey.probes) {
                    continue;
                }
                let miss = Miss {
                    source,
                    reading,
                    error,
                };
                if error > MARGIN * aim {
                    if reading
                        .is_some_and(|(band, receiver)| band == 0 && coincide(source, receiver))
                    {
                        verdict.infinite.get_or_insert(miss);
                        continue;
                    }
                    misses.push(miss);
                }
                verdict.worst = verdict.worst.max(error);
            }
            worst_first(&mut misses);
            verdict.misses.extend(
                misses
                    .into_iter()
                    .take(MOST.div_ceil(estimates.checked.len())),
            );
        }
        worst_first(&mut verdict.misses);
        verdict
    }

    /// `obstacle` says why the mesh was not refined further.
    pub fn warnings(&self, problem: &Problem, obstacle: &str) -> Vec<Warning> {
        let code = if problem.tolerance.is_some() {
            "tolerance_not_met"
        } else {
            "accuracy_not_met"
        };
        let missed = self.misses.first().filter(|miss| miss.error > self.aim).map(|miss| {
            let (name, error, aim) = (miss.name(problem), miss.error, self.aim);
            match problem.tolerance {
                Some(_) => format!("the estimated error reached {error:.2e}, in {name}, not the tolerance {aim:e}: {obstacle}"),
                None => format!(
                    "{name} is the least accurate, with an estimated error of {:.2}% where the aim is {}%: {obstacle}. \
                     Each reading has its own estimate; set `tolerance` to refine as far as the memory allows, or \
                     `estimate` to false to go without the check",
                    100.0 * error,
                    100.0 * aim
                ),
            }
        });
        let infinite = self.infinite.map(|miss| {
            format!(
                "{} is read at the point source itself, where the fluence is infinite, so its value depends on \
                 the mesh; ignore such pairs, move them apart, or give the source a `sigma`",
                miss.name(problem)
            )
        });
        let messages = missed.into_iter().chain(infinite);
        messages
            .map(|message| Warning::new(code, message))
            .collect()
    }
}

fn worst_first(misses: &mut [Miss]) {
    misses.sort_by(|a, b| b.error.total_cmp(&a.error));
}

impl Miss {
    fn name(&self, problem: &Problem) -> String {
        let (source, probes) = (self.source, problem.probes.len());
        match self.reading {
            None => format!("solution {source}"),
            Some((_, probe)) if probe < probes => format!("probe {probe} of solution {source}"),
            Some((0, receiver)) => format!("detector {} of solution {source}", receiver - probes),
            Some((_, receiver)) => format!(
                "the emission at detector {} of solution {source}",
                receiver - probes
            ),
        }
    }
}
