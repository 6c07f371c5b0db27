//! Reserves the memory for a plan, and gets its factored systems.

use std::sync::Arc;

use super::planned::{Keys, PlannedSystem, SystemInfo};
use super::{MemoryBudget, Reservation};
use crate::forward::{
    Coefficients, Equations, Failure, LinearMethod, MaterialMesh, Monitor, Stage, Survey,
    SymbolicSystem,
};
use crate::solve::Observer;
use crate::solve::planning::{Plan, automatic, forecast};
use crate::solve::tracker::Tracker;
use crate::spec::{Problem, Warning};

/// The most solutions in one block. Wider blocks are no faster.
const WIDEST: usize = 64;
/// What a block may take, if the system itself takes less.
const BLOCK_BYTES: usize = 512 << 20;
/// Two systems that need less than this are built side by side.
const SMALL_BYTES: usize = 200 << 20;
/// In 3-D, the reference for light with more unknowns than this is not factored.
const LEAST_IMPROVED: usize = 3000;

/// All that a sweep needs.
pub struct ReservedSystems {
    pub main: Arc<PlannedSystem>,
    /// The finer system of an estimate.
    pub reference: Option<Arc<PlannedSystem>>,
    /// The true error over the difference that the reference shows.
    pub safety: f64,
    /// The solutions in one block.
    pub width: usize,
    pub is_cached: bool,
    pub bytes: usize,
    pub warnings: Vec<Warning>,
    /// Last, so that the systems are let go before their memory is.
    _memory: Reservation,
}

enum Pending {
    Cached(Arc<PlannedSystem>),
    New(Box<(SystemInfo, Equations)>),
}

impl Pending {
    fn info(&self) -> &SystemInfo {
        match self {
            Self::Cached(system) => &system.info,
            Self::New(new) => &new.0,
        }
    }
}

/// The bytes that a job needs beside its sweep, while it holds a system.
pub type ExtraBytes<'a> = &'a dyn Fn(&SystemInfo) -> usize;

/// One running job.
#[derive(Clone, Copy)]
pub struct JobContext<'a> {
    pub budget: &'a Arc<MemoryBudget>,
    pub problem: &'a Problem,
    pub tracker: &'a Tracker<'a>,
    /// Takes the result's binary parts.
    pub observer: &'a dyn Observer,
}

impl JobContext<'_> {
    pub fn store(&self, name: &str, bytes: impl Into<Arc<Vec<u8>>>) -> Result<(), Failure> {
        self.observer
            .store(name, bytes.into())
            .map_err(Failure::Store)
    }

    /// Reserves for both systems at once: two jobs that each held one could wait for ever.
    pub fn reserve(
        &self,
        plan: &Plan,
        estimate: bool,
        extra: ExtraBytes,
    ) -> Result<ReservedSystems, Failure> {
        let (problem, budget) = (self.problem, self.budget.bytes);
        let main = self.pending(plan, None)?;
        let extra = extra(main.info());
        let mut warnings = Vec::new();
        let reference = estimate
            .then(|| self.reference(&main, extra, &mut warnings))
            .transpose()?;
        let parts: Vec<_> = [&main].into_iter().chain(&reference).collect();
        let need = |width| self.need(&parts, width, extra);
        let least = need(1);
        if least > budget {
            return Err(forecast::over_budget(problem, plan, least as f64, budget));
        }
        let wanted = problem
            .sources
            .len()
            .max(problem.detectors.len())
            .clamp(1, WIDEST);
        let most = budget.min(least + least.max(BLOCK_BYTES));
        let mut widths = (2..=wanted)
            .rev()
            .filter(|&width| width == wanted || width < 8 || width % 8 == 0);
        let width = widths.find(|&width| need(width) <= most).unwrap_or(1);
        let bytes = need(width);
        let memory = self.budget.reserve(bytes, self.tracker)?;
        let is_cached = matches!(main, Pending::Cached(_));
        let method = reference
            .as_ref()
            .map(|reference| reference.info().symbolic.method);
        let (main, reference) = match reference {
            // Small systems cannot keep all threads busy by themselves.
            Some(reference)
                if method != Some(LinearMethod::Improving)
                    && bytes < SMALL_BYTES
                    && 2 * bytes < budget =>
            {
                let (main, reference) =
                    rayon::join(|| self.finish(main, None), || self.finish(reference, None));
                (main?, Some(reference?))
            }
            reference => {
                let main = self.finish(main, None)?;
                let reference = reference.map(|reference| self.finish(reference, Some(&main)));
                (main, reference.transpose()?)
            }
        };
        Ok(ReservedSystems {
            is_cached,
            main,
            reference,
            safety: 1.0 + f64::from(automatic::has_singular_edges(problem)),
            width,
            bytes,
            warnings,
            _memory: memory,
        })
    }

    /// The reference lies on a mesh that is closer to the shapes, if it needs one and that fits.
    fn reference(
        &self,
        main: &Pending,
        extra: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Pending, Failure> {
        let SystemInfo { plan, symbolic, .. } = main.info();
        let (reference, materials) = (plan.reference(), &symbolic.materials);
        if let Some(closer) = plan.closer_mesh(self.problem, materials) {
            match self.pending(&reference.on(closer), None) {
                Ok(finer) if self.need(&[main, &finer], 1, extra) <= self.budget.bytes => return Ok(finer),
                Ok(_) | Err(Failure::Failed { .. }) => warnings.push(Warning::new(
                    "estimate_without_shapes",
                    "the estimate leaves out the error of meshing the shapes, because a mesh closer \
                     to them could not be made within the limits; raise the memory budget to include it",
                )),
                Err(other) => return Err(other),
            }
        }
        let is_large = self.problem.dimension == 3 && symbolic.unknowns > LEAST_IMPROVED;
        if self.problem.model.is_light() && is_large {
            let keys = Keys::new(self.problem, &reference);
            return Ok(self.equations(
                &reference,
                keys,
                Arc::new(symbolic.improving(reference.scheme)),
            ));
        }
        self.pending(&reference, Some(materials))
    }

    fn pending(
        &self,
        plan: &Plan,
        materials: Option<&Arc<MaterialMesh>>,
    ) -> Result<Pending, Failure> {
        let (problem, keys) = (self.problem, Keys::new(self.problem, plan));
        let find = |matches: &dyn Fn(&SystemInfo) -> bool| self.budget.cache().find(matches);
        // A factor serves any job, but an iteration only one that would choose it.
        let iterates =
            |cells: usize| forecast::prefers_iteration(problem, plan, cells, self.budget.bytes);
        let serves = |kept: &SystemInfo| {
            kept.symbolic.method == LinearMethod::Direct
                || iterates(kept.symbolic.materials.measures.len())
        };
        if let Some(system) = find(&|kept| kept.keys.values == keys.values && serves(kept)) {
            return Ok(Pending::Cached(system));
        }
        if let Some(kept) = find(&|kept| kept.keys.structure == keys.structure && serves(kept)) {
            return Ok(self.equations(plan, keys, kept.info.symbolic.clone()));
        }
        self.tracker.at(Stage::Mesh, 0.0)?;
        let materials = match materials {
            Some(materials) => materials.clone(),
            None => {
                forecast::screen(problem, plan, self.budget.bytes)?;
                match find(&|kept| kept.keys.mesh == keys.mesh) {
                    Some(kept) => kept.info.symbolic.materials.clone(),
                    None => Arc::new(MaterialMesh::new(problem, &plan.meshing)?),
                }
            }
        };
        self.tracker.at(Stage::Order, 0.0)?;
        let new = if iterates(materials.measures.len()) {
            SymbolicSystem::two_level
        } else {
            SymbolicSystem::new
        };
        // The ordering starts on one thread, so another builds the search trees meanwhile.
        let order = || new(problem.model, plan.scheme, materials.clone());
        let search = || (!problem.sources.is_empty()).then(|| materials.mesh.prepare_search());
        Ok(self.equations(plan, keys, Arc::new(rayon::join(order, search).0)))
    }

    fn equations(&self, plan: &Plan, keys: Keys, symbolic: Arc<SymbolicSystem>) -> Pending {
        let coefficients = Coefficients::new(self.problem, symbolic.materials.clone());
        let equations = Equations::new(symbolic, coefficients);
        Pending::New(Box::new((
            SystemInfo::new(plan, keys, &equations),
            equations,
        )))
    }

    /// The bytes for building these systems, and then for solving `width` sources at a time.
    fn need(&self, parts: &[&Pending], width: usize, extra: usize) -> usize {
        let footprints = || parts.iter().map(|part| part.info().footprint);
        let building = footprints()
            .map(|footprint| footprint.building)
            .max()
            .unwrap_or(0);
        // One more column holds the response to the job's formulas.
        let columns: usize = footprints()
            .map(|footprint| (width + 1) * footprint.column)
            .sum();
        let receivers = self.problem.probes.len() + self.problem.detectors.len();
        let results = self.problem.sources.len() * (300 + 64 * receivers);
        let survey = |part: &&Pending| {
            let space = &part.info().symbolic.space;
            Survey::bytes(self.problem, space.mesh.cell_count(), space.modes())
        };
        let solving = columns + results + parts.iter().map(survey).sum::<usize>() + extra;
        footprints().map(|footprint| footprint.kept).sum::<usize>() + building.max(solving)
    }

    /// A system that improves another is of no use without it, and is not kept.
    fn finish(
        &self,
        pending: Pending,
        main: Option<&PlannedSystem>,
    ) -> Result<Arc<PlannedSystem>, Failure> {
        let (info, equations) = match pending {
            Pending::Cached(system) => return Ok(system),
            Pending::New(new) => *new,
        };
        let improved = main.filter(|_| info.symbolic.method == LinearMethod::Improving);
        let system = equations.prepare(improved.map(|main| &*main.system), self.tracker)?;
        let system = Arc::new(PlannedSystem::new(info, system));
        if improved.is_none() {
            self.budget.cache().keep(system.clone());
        }
        Ok(system)
    }
}
