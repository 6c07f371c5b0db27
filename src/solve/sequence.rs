//! Solves on one mesh, on a study's meshes, or on finer and finer ones until a tolerance is met.

use super::bench::Builder;
use super::plan::Plan;
use super::sweep::sweep;
use super::{Errors, Failure, Level, Report, Seconds, forecast, refine};
use crate::spec::Warning;

/// The most meshes that are tried for a tolerance.
const ROUNDS: usize = 16;
/// So many rounds in a row that gain less than a tenth mean that refining does not help.
const PATIENCE: usize = 3;

pub struct Round {
    pub report: Report,
    level: Level,
    /// What to try next, if the job has a tolerance.
    next: Option<Plan>,
}

/// Only the final round's fields go to the observer.
pub fn once(
    builder: &Builder,
    plan: &Plan,
    estimate: bool,
    is_final: bool,
) -> Result<Round, Failure> {
    let (problem, bench) = (builder.problem, builder.bench(plan, estimate)?);
    let (outcome, facts) = (
        sweep(problem, &bench, builder.tracker, is_final)?,
        &bench.system.facts,
    );
    let estimates = outcome
        .solutions
        .iter()
        .filter_map(|solution| solution.estimated_error);
    let level = Level {
        h: facts.tissue.mean_spacing(),
        cells: facts.tissue.mesh.cell_count(),
        unknowns: facts.unknowns,
        degree: plan.scheme.degree,
        errors: outcome.solutions[0].errors,
        orders: None,
        estimated_error: estimates.reduce(f64::max),
        estimated_order: None,
    };
    let report = Report {
        model: problem.model,
        dimension: problem.dimension,
        cells: level.cells,
        unknowns: level.unknowns,
        degree: level.degree,
        cached: bench.is_cached,
        memory_bytes: bench.bytes as u64,
        seconds: Seconds::default(),
        warnings: outcome.warnings,
        solutions: outcome.solutions,
        study: Vec::new(),
        refinement: Vec::new(),
    };
    let next = problem
        .tolerance
        .map(|_| refine::next(problem, facts, &outcome.blame));
    Ok(Round {
        report,
        level,
        next,
    })
}

pub fn study(builder: &Builder, first: Plan, levels: usize) -> Result<Report, Failure> {
    let problem = builder.problem;
    let plans = std::iter::successors(Some(first), |plan| Some(plan.halved()));
    let plans: Vec<_> = plans.take(levels.max(1)).collect();
    let last = plans.len() - 1;
    let screened = plans
        .iter()
        .map(|plan| forecast::screen(problem, plan, builder.pool.budget));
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
        builder
            .tracker
            .begin_round(0.2_f64.powi((last - index) as i32));
        let round = once(builder, plan, estimate, index == last)?;
        rows.push(with_orders(round.level, rows.last()));
        report = Some(round.report);
    }
    let report = report.expect("a study has a level");
    Ok(Report {
        study: rows,
        ..report
    })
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

pub fn refine_to(builder: &Builder, mut plan: Plan, tolerance: f64) -> Result<Report, Failure> {
    let mut best: Option<(f64, Plan, Report)> = None;
    let (mut rows, mut idle_rounds, mut was_cached) = (Vec::new(), 0, true);
    let obstacle = loop {
        builder.tracker.begin_round(0.3);
        let round = match once(builder, &plan, true, false) {
            Err(failure @ Failure::Failed { .. }) if best.is_some() => {
                break Some(format!("on the next mesh {}", failure.cause()));
            }
            outcome => outcome?,
        };
        let error = round.level.estimated_error.unwrap_or(0.0);
        let before = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        idle_rounds = if error < 0.9 * before {
            0
        } else {
            idle_rounds + 1
        };
        was_cached &= round.report.cached;
        rows.push(round.level);
        if error < before {
            best = Some((error, plan, round.report));
        }
        plan = round.next.expect("a job with a tolerance has a next plan");
        match rows.len() {
            _ if error <= tolerance => break None,
            _ if idle_rounds == PATIENCE => break Some("finer meshes did no better".into()),
            ROUNDS => break Some(format!("{ROUNDS} meshes are the limit")),
            _ => {}
        }
    };

    let (error, plan, mut report) = best.expect("the first round succeeded");
    if builder.tracker.observer.wants_fields() {
        builder.tracker.begin_round(1.0);
        report = once(builder, &plan, true, true)?.report;
    }
    if let Some(obstacle) = obstacle {
        let message = format!(
            "the estimated error reached {error:.2e}, not the tolerance {tolerance:e}: {obstacle}"
        );
        report
            .warnings
            .push(Warning::new("tolerance_not_met", message));
    }
    (report.refinement, report.cached) = (rows, was_cached);
    Ok(report)
}
