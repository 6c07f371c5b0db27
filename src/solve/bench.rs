//! Gets a plan's factored systems, from the cache or by building them, within the memory budget.

use std::sync::Arc;

use super::forecast;
use super::plan::Plan;
use super::pool::{Pool, Reservation};
use super::system::{Draft, Facts, System};
use super::tissue::Tissue;
use super::tracker::{Stage, Tracker};
use super::{Failure, sensitivity};
use crate::spec::{Problem, Warning};

/// The most solutions in one block. Wider blocks are no faster.
const WIDEST: usize = 64;
/// What a block may take, if the system itself takes less.
const BLOCK_BYTES: usize = 512 << 20;

/// All that a sweep needs.
pub struct Bench<'a> {
    pub system: Arc<System>,
    /// The finer system of an estimate.
    pub reference: Option<Arc<System>>,
    /// The solutions in one block.
    pub width: usize,
    pub is_cached: bool,
    pub bytes: usize,
    pub warnings: Vec<Warning>,
    /// Last, so that the systems are let go before their memory is.
    _memory: Reservation<'a>,
}

enum Pending {
    Cached(Arc<System>),
    New(Box<Draft>),
}

impl Pending {
    fn facts(&self) -> &Facts {
        match self {
            Self::Cached(system) => &system.facts,
            Self::New(draft) => &draft.facts,
        }
    }
}

pub struct Builder<'a> {
    pub pool: &'a Pool,
    pub problem: &'a Problem,
    pub tracker: &'a Tracker<'a>,
}

impl<'a> Builder<'a> {
    /// Reserves for both systems at once: two jobs that each held one could wait for ever.
    pub fn bench(&self, plan: &Plan, estimate: bool) -> Result<Bench<'a>, Failure> {
        let (main, mut warnings) = (self.pending(plan, None)?, Vec::new());
        let reference = estimate
            .then(|| self.reference(&main, &mut warnings))
            .transpose()?;
        let parts: Vec<_> = [&main].into_iter().chain(&reference).collect();
        let (least, budget) = (self.need(&parts, 1), self.pool.budget);
        if least > budget {
            return Err(forecast::over_budget(
                self.problem,
                plan,
                least as f64,
                budget,
            ));
        }
        let problem = self.problem;
        let wanted = problem
            .sources
            .len()
            .max(problem.detectors.len())
            .clamp(1, WIDEST);
        let most = budget.min(least + least.max(BLOCK_BYTES));
        let widths = (2..=wanted)
            .rev()
            .filter(|&width| width == wanted || width < 8 || width % 8 == 0);
        let width = widths
            .into_iter()
            .find(|&width| self.need(&parts, width) <= most)
            .unwrap_or(1);
        let bytes = self.need(&parts, width);
        let memory = self.pool.reserve(bytes, self.tracker)?;
        Ok(Bench {
            is_cached: matches!(main, Pending::Cached(_)),
            system: self.finish(main)?,
            reference: reference
                .map(|reference| self.finish(reference))
                .transpose()?,
            width,
            bytes,
            warnings,
            _memory: memory,
        })
    }

    /// The reference lies on a mesh that is closer to the shapes, if there is one and it fits.
    fn reference(&self, main: &Pending, warnings: &mut Vec<Warning>) -> Result<Pending, Failure> {
        let Facts { plan, tissue, .. } = main.facts();
        let reference = plan.reference();
        if let Some(closer) = plan.closer_mesh(self.problem, tissue.mean_spacing(), tissue.is_cut())
        {
            match self.pending(&reference.on(closer), None) {
                Ok(finer) if self.need(&[main, &finer], 1) <= self.pool.budget => return Ok(finer),
                Ok(_) | Err(Failure::Failed { .. }) => warnings.push(Warning::new(
                    "estimate_without_shapes",
                    "the estimate leaves out the error of meshing the shapes, because a mesh closer \
                     to them could not be made within the limits; raise the memory budget to include it",
                )),
                Err(other) => return Err(other),
            }
        }
        self.pending(&reference, Some(tissue))
    }

    fn pending(&self, plan: &Plan, tissue: Option<&Arc<Tissue>>) -> Result<Pending, Failure> {
        if let Some(system) = self.pool.find(&plan.key(self.problem)) {
            return Ok(Pending::Cached(system));
        }
        self.tracker.at(Stage::Mesh, 0.0)?;
        let tissue = match tissue {
            Some(tissue) => tissue.clone(),
            None => {
                forecast::screen(self.problem, plan, self.pool.budget)?;
                Arc::new(Tissue::new(self.problem, &plan.meshing)?)
            }
        };
        self.tracker.at(Stage::Order, 0.0)?;
        Ok(Pending::New(Box::new(Draft::new(
            self.problem,
            plan,
            tissue,
        ))))
    }

    /// The bytes for building these systems, and then for solving `width` sources at a time.
    fn need(&self, parts: &[&Pending], width: usize) -> usize {
        let footprints = || parts.iter().map(|part| part.facts().footprint);
        let building = footprints()
            .map(|footprint| footprint.building)
            .max()
            .unwrap_or(0);
        // One more column holds the response to the job's formulas.
        let columns: usize = footprints()
            .map(|footprint| (width + 1) * footprint.column)
            .sum();
        let readers = self.problem.probes.len() + self.problem.detectors.len();
        let results = self.problem.sources.len() * (300 + 64 * readers);
        let solving = columns + results + sensitivity::bytes(self.problem, parts[0].facts());
        footprints().map(|footprint| footprint.kept).sum::<usize>() + building.max(solving)
    }

    fn finish(&self, pending: Pending) -> Result<Arc<System>, Failure> {
        match pending {
            Pending::Cached(system) => Ok(system),
            Pending::New(draft) => {
                let system = Arc::new(draft.factor(self.tracker)?);
                self.pool
                    .keep(system.facts.plan.key(self.problem), system.clone());
                Ok(system)
            }
        }
    }
}
