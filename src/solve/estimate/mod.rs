//! How good a job's answer is, and where its mesh should be finer.
//!
//! The same sources are solved on a reference system of one degree more. The difference estimates
//! the error of each reading and field. A [`Verdict`] holds that against the job's aims, and
//! [`indicators`] trace what misses them back to the cells.

pub mod indicators;
mod verdict;

use num_complex::Complex64;
pub use verdict::Verdict;

use super::resources::{JobContext, ReservedSystems, SystemInfo};
use crate::forward::{Detail, Failure, Monitor, Response, Simulation, Stage, Survey};
use crate::linear::z_order;
use crate::spec::{Model, Problem, Store};

/// A check that the job did not ask for solves this many sources, in 2-D and 3-D, or a tenth of them if that is
/// more. A source costs it about ten times what it costs the job, so a large sweep's check
/// takes about as long as the sweep.
const CHECKED: [usize; 2] = [100, 40];
/// Up to this many receivers are each solved for instead, which checks every source.
const CHECKED_RECEIVERS: usize = 100;
/// The most bytes of fields that are kept, so that they need not be solved again to be stored.
const KEPT_BYTES: usize = 256 << 20;
/// Where readings change sign, one that is below this share of the largest is judged against that.
const FLOOR_OF_PROBES: f64 = 1e-3;
const FLOOR_OF_SIGNED_LIGHT: f64 = 1e-2;

/// The relative errors of one source's solution.
pub struct Estimate {
    /// Of its fields, or of its readings as one vector.
    pub solution: f64,
    /// By band, then by receiver.
    pub readings: Vec<f64>,
    /// That of the reference's linear solve.
    pub residual: f64,
    /// The source that was solved for it.
    pub source: usize,
}

pub struct Estimates {
    pub checked: Vec<Estimate>,
    /// For each source, the place among those of its own estimate, or of a neighbour's.
    places: Vec<usize>,
    /// The responses on the job's own system that were found on the way, by source.
    pub responses: Vec<Option<Response>>,
}

/// The memory that [`Estimates::responses`] may take.
pub fn kept_bytes(context: &JobContext, info: &SystemInfo) -> usize {
    let problem = context.problem;
    let all = problem.sources.len().max(1) * response_bytes(info);
    usize::from(problem.store == Store::Fields) * all.min(KEPT_BYTES).min(context.budget.bytes / 16)
}

fn response_bytes(info: &SystemInfo) -> usize {
    let layout = &info.layout;
    8 * layout.parts() * layout.field_names().len() * layout.space.rows()
}

impl Estimates {
    /// `detail` is what the job wants of its own responses.
    pub fn new(
        context: &JobContext,
        systems: &ReservedSystems,
        [main, reference]: [&Simulation; 2],
        detail: Detail,
    ) -> Result<Self, Failure> {
        let (problem, tracker, width) = (context.problem, context.tracker, systems.width);
        let (survey, count) = (&main.survey, main.survey.source_count().max(1));
        let affordable = if problem.estimate {
            count
        } else {
            CHECKED[problem.dimension - 2].max(count / 10)
        };
        let judge = Judge::new(problem, survey, systems.safety);
        if problem.store == Store::Readings
            && main.prefers_reciprocity()
            && survey.receiver_count() <= affordable.max(CHECKED_RECEIVERS)
        {
            let pass = |simulation: &Simulation, before: f64| {
                let progress = |done: f64| tracker.at(Stage::Solve, (before + done) / 2.0);
                simulation.solve_reciprocally(width, tracker, progress)
            };
            let (own, finer) = (pass(main, 0.0)?, pass(reference, 1.0)?);
            let estimate = |source: usize| judge.estimate(source, &own[source], &finer[source]);
            return Ok(Self {
                checked: (0..count).map(estimate).collect(),
                places: (0..count).collect(),
                responses: own.into_iter().map(Some).collect(),
            });
        }

        let (sources, places) = sample(main, affordable);
        let mut new = Self {
            checked: Vec::new(),
            places,
            responses: vec![None; count],
        };
        let mut room = kept_bytes(context, &systems.main.info) / response_bytes(&systems.main.info);
        let finer_detail = if problem.store == Store::Fields {
            Detail::Bands
        } else {
            Detail::Readings
        };
        for block in sources.chunks(width) {
            let (own, finer) = rayon::join(
                || main.solve(block.iter().copied(), detail, tracker),
                || reference.solve(block.iter().copied(), finer_detail, tracker),
            );
            let (own, finer) = (own?, finer?);
            let mut estimates: Vec<_> = (block.iter().zip(own.iter().zip(&finer)))
                .map(|(&source, (own, finer))| judge.estimate(source, own, finer))
                .collect();
            if problem.store == Store::Fields {
                judge.fields(&mut estimates, [(main, &own), (reference, &finer)]);
            }
            new.checked.extend(estimates);
            // A single block is within the memory of the solve itself.
            let is_kept =
                detail == Detail::Readings || sources.len() <= width || block.len() <= room;
            room = room.saturating_sub(block.len());
            for (&source, response) in block.iter().zip(own).filter(|_| is_kept) {
                new.responses[source] = Some(response);
            }
            tracker.at(Stage::Solve, 0.7 * new.checked.len() as f64 / count as f64)?;
        }
        Ok(new)
    }

    /// Half of each error, with no responses.
    pub fn halved(mut self) -> Self {
        for estimate in &mut self.checked {
            estimate.solution /= 2.0;
            estimate.readings.iter_mut().for_each(|error| *error /= 2.0);
        }
        self.responses.clear();
        self
    }

    pub fn of(&self, source: usize) -> &Estimate {
        &self.checked[self.places[source]]
    }
}

/// At most `most` sources, spread as all are; and for each source, the place of one near it.
fn sample(simulation: &Simulation, most: usize) -> (Vec<usize>, Vec<usize>) {
    let (sources, bounds) = (
        &simulation.survey.sources,
        simulation.system.space().mesh.bounds(),
    );
    let mut order: Vec<usize> = (0..sources.len().max(1)).collect();
    if order.len() <= most {
        return (order.clone(), order);
    }
    order.sort_by_cached_key(|&source| {
        let width = sources
            .weight(source)
            .map(|weight| (4.0 * weight.sigma.log2()) as i64);
        (width, z_order(&bounds, sources.center(source)))
    });
    let (mut chosen, mut places) = (Vec::new(), vec![0; order.len()]);
    for group in order.chunks(order.len().div_ceil(most)) {
        group
            .iter()
            .for_each(|&source| places[source] = chosen.len());
        chosen.push(group[group.len() / 2]);
    }
    (chosen, places)
}

/// Turns differences into relative errors.
#[derive(Clone, Copy)]
struct Judge {
    receivers: usize,
    floor: f64,
    /// The true error over the difference that the reference shows.
    safety: f64,
}

impl Judge {
    fn new(problem: &Problem, survey: &Survey, safety: f64) -> Self {
        let has_formula = problem.load.is_some() || problem.exact.is_some();
        let floor = match problem.model {
            Model::FourthOrder => FLOOR_OF_PROBES,
            _ if has_formula => FLOOR_OF_PROBES,
            _ if !survey.is_nonnegative() => FLOOR_OF_SIGNED_LIGHT,
            _ => 0.0,
        };
        let receivers = survey.receiver_count().max(1);
        Self {
            receivers,
            floor,
            safety,
        }
    }

    fn estimate(self, source: usize, own: &Response, finer: &Response) -> Estimate {
        let (mut solution, mut readings) = (0.0_f64, Vec::with_capacity(own.readings.len()));
        for (values, truths) in own
            .readings
            .chunks(self.receivers)
            .zip(finer.readings.chunks(self.receivers))
        {
            let size = |value: &Complex64| {
                if value.im == 0.0 {
                    value.re.abs()
                } else {
                    value.norm()
                }
            };
            let floor = self.floor * truths.iter().map(size).fold(0.0, f64::max);
            let (mut gaps, mut sizes) = (0.0, 0.0);
            for (value, truth) in values.iter().zip(truths) {
                let (gap, size) = (size(&(value - truth)), size(truth));
                readings.push(self.relative(gap, size.max(floor)));
                (gaps, sizes) = (gaps + gap * gap, sizes + size * size);
            }
            solution = solution.max(self.relative(gaps.sqrt(), sizes.sqrt()));
        }
        Estimate {
            solution,
            readings,
            residual: finer.residual,
            source,
        }
    }

    /// Makes each solution's estimate that of its fields: the worse of its bands.
    fn fields(self, estimates: &mut [Estimate], [own, finer]: [(&Simulation, &[Response]); 2]) {
        estimates
            .iter_mut()
            .for_each(|estimate| estimate.solution = 0.0);
        for band in 0..own.0.system.bands() {
            let [fields, truths] = [own.1, finer.1]
                .map(|all| Vec::from_iter(all.iter().map(|response| &response.fields[band][..])));
            let difference = own
                .0
                .system
                .space()
                .difference(&fields, (finer.0.system.space(), &truths));
            for (estimate, (gap, size)) in estimates
                .iter_mut()
                .zip(difference.gaps.iter().zip(difference.sizes))
            {
                estimate.solution = estimate
                    .solution
                    .max(self.relative(gap.sqrt(), size.sqrt()));
            }
        }
    }

    /// Where the truth is 0, any error is all of the answer.
    fn relative(self, error: f64, size: f64) -> f64 {
        match size {
            0.0 => f64::from(error > 0.0),
            _ => self.safety * error / size,
        }
    }
}
