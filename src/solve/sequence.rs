//! Solves on one mesh, on a study's meshes, or on finer and finer ones until the answer is good enough.

use super::estimate::{self, Estimates, Verdict, indicators};
use super::planning::{Plan, automatic, forecast, refine};
use super::resources::{JobContext, SystemInfo};
use super::sweep::Sweep;
use super::{Errors, Failure, Level, LinearSolver, Report, Seconds, reconstruction, sensitivity};
use crate::forward::{LinearMethod, Monitor};
use crate::spec::{Model, Warning};
use crate::wg::Form;

/// The most meshes that are tried for a tolerance, and for a job that did not ask for one.
const ROUNDS: usize = 16;
const ROUNDS_UNASKED: usize = 6;
/// So many rounds in a row that gain less than a tenth mean that refining does not help.
const PATIENCE: usize = 3;
const PATIENCE_UNASKED: usize = 2;

pub struct Round {
    pub report: Report,
    level: Level,
}

/// A steady job at one wavelength, from its first plan on.
pub fn run(context: &JobContext) -> Result<Report, Failure> {
    run_from(context, Plan::first(context.problem)).map(|(report, _)| report)
}

/// The same from any plan. It also returns the plan of the result, whose system is in the cache.
pub fn run_from(context: &JobContext, plan: Plan) -> Result<(Report, Plan), Failure> {
    let problem = context.problem;
    match problem.study {
        Some(levels) => study(context, plan, levels),
        None if problem.is_checked || problem.tolerance.is_some() => adapt(context, plan),
        None => Ok((once(context, &plan, problem.estimate, true)?.report, plan)),
    }
}

/// Solves on one plan, and warns if a job that checks itself misses its aim there. Only a final
/// round's fields go to the observer.
pub fn once(
    context: &JobContext,
    plan: &Plan,
    estimate: bool,
    is_final: bool,
) -> Result<Round, Failure> {
    let attempt = EstimatedPlan::new(context, plan, estimate)?;
    attempt.finish(is_final, "the mesh is that of the rest of the job")
}

/// A plan whose estimates are known.
struct EstimatedPlan<'a> {
    context: &'a JobContext<'a>,
    sweep: Sweep<'a>,
    /// If the job has an aim.
    verdict: Option<Verdict>,
}

impl<'a> EstimatedPlan<'a> {
    fn new(context: &'a JobContext<'a>, plan: &Plan, estimate: bool) -> Result<Self, Failure> {
        let problem = context.problem;
        let sweep = |estimate: bool| {
            let extra = |info: &SystemInfo| {
                let kept = usize::from(estimate) * estimate::kept_bytes(context, info);
                kept + sensitivity::bytes(problem, info) + reconstruction::bytes(problem, info)
            };
            Sweep::new(context, context.reserve(plan, estimate, &extra)?)
        };
        let sweep = match sweep(estimate || problem.is_checked) {
            // A check that the job did not ask for is no reason to refuse it.
            Err(
                failure @ Failure::Failed {
                    code: "too_large" | "not_positive_definite",
                    ..
                },
            ) if !estimate && problem.is_checked => {
                let mut sweep = sweep(false)?;
                let cause = failure.cause();
                let message = format!(
                    "the answer could not be checked, because with the check {cause}; raise the memory budget, or set `estimate` to false"
                );
                sweep
                    .systems
                    .warnings
                    .push(Warning::new("accuracy_not_met", message));
                sweep
            }
            outcome => outcome?,
        };
        let estimates = sweep
            .estimates
            .as_ref()
            .filter(|_| problem.is_checked || problem.tolerance.is_some());
        let verdict =
            estimates.map(|estimates| Verdict::new(problem, &sweep.simulation.survey, estimates));
        Ok(Self {
            context,
            sweep,
            verdict,
        })
    }

    fn level(&self) -> Level {
        let Sweep {
            simulation,
            estimates,
            ..
        } = &self.sweep;
        let symbolic = &simulation.system.symbolic;
        let checked = estimates.iter().flat_map(|estimates| &estimates.checked);
        Level {
            h: symbolic.materials.mean_spacing(),
            cells: symbolic.materials.mesh.cell_count(),
            unknowns: symbolic.unknowns,
            degree: symbolic.scheme.degree,
            errors: simulation.errors.as_deref().map(Errors::from_list),
            orders: None,
            estimated_error: checked.map(|estimate| estimate.solution).reduce(f64::max),
            estimated_order: None,
            worst_error: self.verdict.as_ref().map(|verdict| verdict.worst),
        }
    }

    /// The plan to try next; or why there is none, which is nothing if this one will do.
    fn next(&self, plan: &Plan) -> Result<Plan, String> {
        let (
            problem,
            Sweep {
                simulation,
                estimates,
                systems,
                ..
            },
        ) = (self.context.problem, &self.sweep);
        let materials = &simulation.system.symbolic.materials;
        let judged = estimates.as_ref().zip(self.verdict.as_ref());
        let judged = judged
            .filter(|(_, verdict)| !verdict.misses.is_empty())
            .ok_or("")?;
        if !refine::has_room(problem, plan, materials.mesh.cell_count()) {
            return Err("a finer mesh would take long".into());
        }
        let next = if refine::is_free(problem) {
            let corners = automatic::singular_points(problem);
            let shrinks = indicators::shrinks(
                problem,
                simulation,
                judged,
                &corners,
                (systems.width, self.context.tracker),
            );
            let shrinks = shrinks.map_err(|failure| failure.cause())?;
            refine::next(problem, plan, materials, shrinks, &corners)
        } else {
            refine::next_uniform(problem, plan, materials)
        };
        let screened = forecast::screen(problem, &next, self.context.budget.bytes);
        screened
            .map(|()| next)
            .map_err(|failure| on_the_next_mesh(&failure))
    }

    /// If this plan misses its aim and the job leaves the degree open: the solution that checked it,
    /// which is better and already factored. A degree gains at least half, even at a singular edge.
    fn or_its_reference(self) -> Result<Self, Failure> {
        let (context, problem) = (self.context, self.context.problem);
        let is_open = problem.model == Model::FourthOrder
            && problem.scheme.degree.is_none()
            && problem.scheme.form == Form::Factored;
        let misses = (self.verdict.as_ref()).is_some_and(|verdict| verdict.worst > verdict.aim);
        let reference = self.sweep.systems.reference.as_ref();
        let Some(plan) = reference
            .filter(|_| is_open && misses)
            .map(|it| it.info.plan.clone())
        else {
            return Ok(self);
        };
        // The memory of the two systems is let go before that of the one is asked for.
        let estimates = { self }.sweep.estimates.map(Estimates::halved);
        let mut sweep = Sweep::new(context, context.reserve(&plan, false, &|_| 0)?)?;
        let verdict =
            (estimates.as_ref()).map(|all| Verdict::new(problem, &sweep.simulation.survey, all));
        sweep.estimates = estimates;
        Ok(Self {
            context,
            sweep,
            verdict,
        })
    }

    /// `obstacle` says why no finer mesh is used.
    fn finish(mut self, is_final: bool, obstacle: &str) -> Result<Round, Failure> {
        let (problem, level) = (self.context.problem, self.level());
        let mut outcome = self.sweep.finish(is_final)?;
        outcome.warnings.extend(
            self.verdict
                .iter()
                .flat_map(|verdict| verdict.warnings(problem, obstacle)),
        );
        let systems = &self.sweep.systems;
        let report = Report {
            model: problem.model,
            dimension: problem.dimension,
            cells: level.cells,
            unknowns: level.unknowns,
            degree: level.degree,
            solver: match systems.main.info.symbolic.method {
                LinearMethod::Direct => LinearSolver::Direct,
                _ => LinearSolver::TwoLevel,
            },
            cached: systems.is_cached,
            memory_bytes: systems.bytes as u64,
            seconds: Seconds::default(),
            warnings: outcome.warnings,
            solutions: outcome.solutions,
            reconstruction: outcome.reconstruction,
            time: None,
            images: Vec::new(),
            wavelengths_nm: Vec::new(),
            study: Vec::new(),
            refinement: Vec::new(),
        };
        Ok(Round { report, level })
    }
}

fn on_the_next_mesh(failure: &Failure) -> String {
    format!("on the next mesh {}", failure.cause())
}

/// Refines until the job's aim is met, or until that proves out of reach.
fn adapt(context: &JobContext, mut plan: Plan) -> Result<(Report, Plan), Failure> {
    let problem = context.problem;
    let (rounds, patience) = match problem.tolerance {
        Some(_) => (ROUNDS, PATIENCE),
        None => (ROUNDS_UNASKED, PATIENCE_UNASKED),
    };
    let mut best: Option<(f64, Plan)> = None;
    let (mut rows, mut idle_rounds, mut was_cached) = (Vec::new(), 0, true);
    let (last, obstacle) = loop {
        context.tracker.begin_round(if problem.tolerance.is_some() {
            0.4
        } else {
            0.7
        });
        // A finer mesh is of no use unless it can be checked.
        let attempt = match EstimatedPlan::new(context, &plan, problem.estimate || best.is_some()) {
            Err(failure @ Failure::Failed { .. }) if best.is_some() => {
                break (None, on_the_next_mesh(&failure));
            }
            outcome => outcome?,
        };
        let error = attempt
            .verdict
            .as_ref()
            .map_or(0.0, |verdict| verdict.worst);
        let before = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        idle_rounds = if error < 0.9 * before {
            0
        } else {
            idle_rounds + 1
        };
        was_cached &= attempt.sweep.systems.is_cached;
        rows.push(attempt.level());
        let is_best = best.is_none() || error < before;
        if is_best {
            best = Some((error, plan.clone()));
        }
        let next = match rows.len() {
            _ if idle_rounds == patience => Err("finer meshes did no better".into()),
            count if count == rounds => Err(format!("{rounds} meshes are the limit")),
            _ => attempt.next(&plan),
        };
        match next {
            Ok(next) => plan = next,
            Err(obstacle) => break (is_best.then_some(attempt), obstacle),
        }
    };

    context.tracker.check()?;
    let (_, plan) = best.expect("the first round succeeded");
    context.tracker.begin_round(1.0);
    let last = last.map_or_else(|| EstimatedPlan::new(context, &plan, true), Ok)?;
    let mut report = last.or_its_reference()?.finish(true, &obstacle)?.report;
    if problem.tolerance.is_some() || rows.len() > 1 {
        (report.refinement, report.cached) = (rows, was_cached);
    }
    Ok((report, plan))
}

fn study(context: &JobContext, first: Plan, levels: usize) -> Result<(Report, Plan), Failure> {
    let problem = context.problem;
    let plans = std::iter::successors(Some(first), |plan| Some(plan.halved()));
    let plans: Vec<_> = plans.take(levels.max(1)).collect();
    let last = plans.len() - 1;
    let screened = plans
        .iter()
        .map(|plan| forecast::screen(problem, plan, context.budget.bytes));
    if let Some((fitting, Err(failure))) =
        screened.enumerate().find(|(_, verdict)| verdict.is_err())
    {
        return Err(if fitting < 2 {
            failure
        } else {
            forecast::too_many_levels(&failure, fitting)
        });
    }
    let (estimate, mut rows) = (problem.estimate || problem.exact.is_none(), Vec::new());
    let mut report = None;
    for (index, plan) in plans.iter().enumerate() {
        // Each mesh costs several times the one before.
        context
            .tracker
            .begin_round(0.2_f64.powi((last - index) as i32));
        let round = once(context, plan, estimate, index == last)?;
        rows.push(with_orders(round.level, rows.last()));
        report = Some(round.report);
    }
    let report = report.expect("a study has a level");
    Ok((
        Report {
            study: rows,
            ..report
        },
        plans[last].clone(),
    ))
}

fn with_orders(mut level: Level, coarser: Option<&Level>) -> Level {
    let Some(coarser) = coarser else {
        return level;
    };
    // An error of exactly 0 has no order.
    let order = |(before, after): (f64, f64)| {
        let order = (before / after).ln() / (coarser.h / level.h).ln();
        if order.is_finite() { order } else { 0.0 }
    };
    let orders = |(before, after): (Errors, Errors)| {
        let pairs = before.to_list().into_iter().zip(after.to_list());
        Errors::from_list(&pairs.map(order).collect::<Vec<_>>())
    };
    level.orders = coarser.errors.zip(level.errors).map(orders);
    level.estimated_order = coarser
        .estimated_error
        .zip(level.estimated_error)
        .map(order);
    level
}
