//! Solves all of a job's sources on one mesh, block by block, and stores what the job keeps.

use std::sync::Arc;

use rayon::prelude::*;

use super::estimate::Estimates;
use super::reconstruction::{self, Reconstruction};
use super::resources::{JobContext, PlannedSystem, ReservedSystems};
use super::sensitivity::{self, Adjoints};
use super::{Fields, Layout, Sensitivity, Setup, Solution, warnings};
use crate::forward::{Detail, Failure, Monitor, Response, Simulation, Stage};
use crate::spec::{Store, Warning};

pub struct SweepResult {
    pub solutions: Vec<Solution>,
    pub warnings: Vec<Warning>,
    pub reconstruction: Option<Reconstruction>,
}

/// A job on its reserved systems. Its estimates come first, since they decide whether the rest is
/// worth doing on this mesh.
pub struct Sweep<'a> {
    context: &'a JobContext<'a>,
    pub simulation: Simulation,
    pub estimates: Option<Estimates>,
    pub systems: ReservedSystems,
}

impl<'a> Sweep<'a> {
    pub fn new(context: &'a JobContext<'a>, systems: ReservedSystems) -> Result<Self, Failure> {
        let problem = context.problem;
        context.tracker.at(Stage::Solve, 0.0)?;
        let simulation = Simulation::new(problem, systems.main.system.clone(), context.tracker)?;
        let mut sweep = Self {
            context,
            simulation,
            estimates: None,
            systems,
        };
        if let Some(reference) = &sweep.systems.reference {
            let simulations = [&sweep.simulation, &sweep.reference(reference)?];
            let detail = sweep.detail(context.observer.wants_fields());
            sweep.estimates = Some(Estimates::new(
                context,
                &sweep.systems,
                simulations,
                detail,
            )?);
        }
        Ok(sweep)
    }

    fn reference(&self, planned: &PlannedSystem) -> Result<Simulation, Failure> {
        let (problem, tracker) = (self.context.problem, self.context.tracker);
        let system = &planned.system;
        match Arc::ptr_eq(&system.space().mesh, &self.simulation.system.space().mesh) {
            true => self.simulation.on_curved_surfaces(problem, system, tracker),
            false => Simulation::new(problem, system.clone(), tracker)?
                .on_curved_surfaces(problem, system, tracker),
        }
    }

    fn has_nodal_sensitivity(&self, stores: bool) -> bool {
        let problem = self.context.problem;
        stores && !problem.sensitivity.is_empty() && problem.voxel_size.is_none()
    }

    fn detail(&self, stores: bool) -> Detail {
        match self.context.problem.store {
            Store::Fields if stores => Detail::AllFields,
            Store::Readings if !self.has_nodal_sensitivity(stores) => Detail::Readings,
            _ => Detail::Bands,
        }
    }

    /// Gives the observer the binary parts too, if `is_final`.
    pub fn finish(&mut self, is_final: bool) -> Result<SweepResult, Failure> {
        let known = self
            .estimates
            .as_mut()
            .map(|estimates| std::mem::take(&mut estimates.responses));
        let Self {
            context,
            simulation,
            systems,
            ..
        } = &*self;
        let (problem, stores) = (context.problem, is_final && context.observer.wants_fields());
        if stores {
            context.store(Layout::NAME, systems.main.stored_layout())?;
            context.store(
                Setup::NAME,
                Setup::new(problem, &simulation.survey).to_bytes(),
            )?;
        }
        let solutions = self.solutions(known.unwrap_or_default(), stores)?;
        let mut warnings = [&systems.main.info.warnings[..], &systems.warnings].concat();
        warnings.extend(warnings::of_job(problem, simulation));
        warnings.extend(warnings::of_solutions(problem, simulation, &solutions)?);
        if stores && problem.voxel_size.is_some() {
            sensitivity::on_grid(context, simulation, systems.width)?;
        }
        let reconstruction = match is_final {
            true => reconstruction::run(context, simulation, systems.width, &mut warnings)?,
            false => None,
        };
        Ok(SweepResult {
            solutions,
            warnings,
            reconstruction,
        })
    }

    /// Solves the sources whose responses are not `known` in enough detail.
    fn solutions(
        &self,
        mut known: Vec<Option<Response>>,
        stores: bool,
    ) -> Result<Vec<Solution>, Failure> {
        let Self {
            context,
            simulation,
            ..
        } = self;
        let (problem, tracker, width) = (context.problem, context.tracker, self.systems.width);
        let (count, detail) = (problem.sources.len().max(1), self.detail(stores));
        known.resize(count, None);
        for response in known.iter_mut().filter(|_| detail != Detail::Readings) {
            response.take_if(|response| response.fields.is_empty());
        }
        if detail == Detail::Readings
            && simulation.prefers_reciprocity()
            && known.iter().any(Option::is_none)
        {
            let responses = simulation
                .solve_reciprocally(width, tracker, |done| tracker.at(Stage::Solve, done))?;
            known = responses.into_iter().map(Some).collect();
        }
        let adjoints = self
            .has_nodal_sensitivity(stores)
            .then(|| Adjoints::new(simulation, width, tracker))
            .transpose()?;

        let mut solutions = Vec::with_capacity(count);
        while solutions.len() < count {
            // Up to the source that would overfill a block.
            let first = solutions.len();
            let mut unknown: Vec<_> = (first..count)
                .filter(|&source| known[source].is_none())
                .take(width + 1)
                .collect();
            let end = if unknown.len() > width {
                unknown.remove(width)
            } else {
                count
            };
            if !unknown.is_empty() {
                for (&source, response) in unknown.iter().zip(simulation.solve(
                    unknown.iter().copied(),
                    detail,
                    tracker,
                )?) {
                    known[source] = Some(response);
                }
            }
            let responses: Vec<_> = known[first..end]
                .iter_mut()
                .filter_map(Option::take)
                .collect();
            let solution = |(source, response): (usize, &Response)| {
                let estimate = self
                    .estimates
                    .as_ref()
                    .map(|estimates| estimates.of(source));
                tracker.check().map(|()| {
                    Solution::new(
                        simulation,
                        response,
                        estimate,
                        problem.store == Store::Fields,
                    )
                })
            };
            let block = (first..end).into_par_iter().zip(&responses).map(solution);
            solutions.extend(block.collect::<Result<Vec<_>, _>>()?);
            for (source, response) in (first..)
                .zip(responses)
                .filter(|_| stores && detail != Detail::Readings)
            {
                if let Some(adjoints) = &adjoints {
                    let maps = adjoints.sensitivity(
                        &simulation.system,
                        &problem.sensitivity,
                        &response.fields,
                    );
                    context.store(&Sensitivity::name(source), maps.to_bytes())?;
                }
                if problem.store == Store::Fields {
                    context.store(&Fields::name(source), Fields(response.fields).to_bytes())?;
                }
                tracker.at(Stage::Solve, (source + 1) as f64 / count as f64)?;
            }
            tracker.at(Stage::Solve, end as f64 / count as f64)?;
        }
        Ok(solutions)
    }
}
