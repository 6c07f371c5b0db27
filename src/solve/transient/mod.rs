//! Solves a job whose sources are pulses: the steady job, and then its light in time on the same
//! system. The curves are checked against a lower degree, and the mesh is refined if they miss.

mod check;
mod mesh;

use check::CurveCheck;
pub(super) use mesh::first_plan;

use super::planning::Plan;
use super::resources::{JobContext, ReservedSystems, SystemInfo};
use super::{Failure, Fields, Observer, Report, TimeAxes, sequence};
use crate::forward::transient::{Arrivals, Curves, Needs, Pulses};
use crate::forward::{Coefficients, Survey};
use crate::spec::{Problem, Time};

/// The most meshes that are tried for the curves.
const ROUNDS: usize = 4;

/// An observer for trials, whose parts are not stored.
pub(super) struct Silent;

impl Observer for Silent {}

/// What pulses give on one plan.
struct PulseResult {
    arrivals: Arrivals,
    curves: Curves,
    verdict: CurveCheck,
    bytes: usize,
}

pub(super) fn run(context: &JobContext) -> Result<Report, Failure> {
    Ok(solve(context, first_plan(context.problem), true)?.0)
}

/// Solves at one wavelength, with or without `time`. It also returns the plan of the result.
pub(super) fn solve(
    context: &JobContext,
    plan: Plan,
    may_refine: bool,
) -> Result<(Report, Plan), Failure> {
    let problem = context.problem;
    let steady = |context: &JobContext, plan: Plan| match may_refine {
        true => sequence::run_from(context, plan),
        false => Ok((
            sequence::once(context, &plan, problem.estimate, true)?.report,
            plan,
        )),
    };
    let Some(time) = &problem.time else {
        return steady(context, plan);
    };

    // The steady fields are stored only once the mesh is settled.
    let has_curves = time.outputs() > 0;
    let is_trial = may_refine && has_curves && problem.is_checked;
    let trial = JobContext {
        observer: if is_trial { &Silent } else { context.observer },
        ..*context
    };
    let share = |share| may_refine.then(|| context.tracker.begin_round(share));
    share(if has_curves { 0.1 } else { 0.6 });
    let (mut report, steady_plan) = steady(&trial, plan)?;
    let mut plan = steady_plan.clone();
    share(0.7);
    let mut outcome = follow(context, &plan, time)?;
    for _ in (1..ROUNDS).filter(|_| is_trial) {
        let Some(finer) = mesh::finer(problem, &plan, &outcome.verdict) else {
            break;
        };
        share(0.7);
        match follow(context, &finer, time) {
            Err(Failure::Failed { .. }) => break,
            better => (outcome, plan) = (better?, finer),
        }
    }
    share(1.0);
    if is_trial && (plan != steady_plan || context.observer.wants_fields()) {
        let (was_cached, curves_plan) = (report.cached && plan == steady_plan, plan.clone());
        (report, plan) = steady(context, plan)?;
        report.cached &= was_cached;
        if plan != curves_plan {
            outcome = follow(context, &plan, time)?;
        }
    }
    if context.observer.wants_fields() && !time.fields_at_ns.is_empty() {
        store_fields(context, &plan, time)?;
    }
    fill(&mut report, problem, time, outcome);
    Ok((report, plan))
}

/// Calls `work` with a plan's pulses and their least rates, while their memory is reserved.
fn with_pulses<T>(
    context: &JobContext,
    plan: &Plan,
    instants: usize,
    work: impl FnOnce(Pulses, &ReservedSystems, &Survey) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let problem = context.problem;
    let systems = context.reserve(plan, false, &|info| bytes(problem, info, instants))?;
    let steady = &systems.main.system;
    let survey = Survey::new(problem, &steady.coefficients)?;
    if !survey.is_nonnegative() {
        let message = "/time: a pattern or a power is negative in places, and such light has no time \
                       of arrival; give its positive and its negative part as two patterns, and \
                       subtract their curves";
        return Err(Failure::new("signed_pulse", message));
    }
    let (symbolic, coefficients) = (steady.symbolic.clone(), steady.coefficients.clone());
    let pulses = Pulses::new(symbolic, coefficients, &survey, instants, context.tracker);
    work(pulses, &systems, &survey)
}

fn follow(context: &JobContext, plan: &Plan, time: &Time) -> Result<PulseResult, Failure> {
    with_pulses(context, plan, 0, |pulses, systems, survey| {
        let steady = &systems.main.system;
        let mut arrivals = pulses.arrivals(steady)?;
        let mut curves = Curves::default();
        let mut verdict = CurveCheck::new(context.problem, time, steady, survey, &arrivals);
        if time.outputs() > 0 {
            let rate = pulses.least_rates(steady)[steady.bands() - 1];
            curves = pulses.curves(time, &mut arrivals, rate, true)?;
            drop(pulses);
            let mut coarser = None;
            if let Some(symbolic) = check::coarser(time, &steady.symbolic) {
                let coefficients = steady.coefficients.clone();
                let pulses = Pulses::new(symbolic, coefficients, survey, 0, context.tracker);
                coarser = Some(pulses.curves(time, &mut arrivals, rate, false)?);
            }
            verdict.judge(context.problem, time, &arrivals, &curves, coarser.as_ref());
        }
        Ok(PulseResult {
            arrivals,
            curves,
            verdict,
            bytes: systems.bytes,
        })
    })
}

fn store_fields(context: &JobContext, plan: &Plan, time: &Time) -> Result<(), Failure> {
    let times = &time.fields_at_ns;
    with_pulses(context, plan, times.len(), |pulses, systems, _| {
        let rates = pulses.least_rates(&systems.main.system);
        pulses.fields(times, &rates, |source, instant, fields| {
            context.store(&Fields::name_at(source, instant), Fields(fields).to_bytes())
        })
    })
}

/// What pulses need beside the steady system.
fn bytes(problem: &Problem, info: &SystemInfo, instants: usize) -> usize {
    let time = problem.time.as_ref().expect("the job has pulses");
    let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
    let coefficients = Coefficients::new(problem, info.symbolic.materials.clone());
    let needs = Needs::new(
        &info.symbolic,
        &coefficients,
        [sources, detectors],
        instants,
    );
    let outputs = time.outputs();
    let shifted = match outputs + instants {
        0 => 0,
        _ => info.footprint.kept + info.footprint.building,
    };
    // The curves at two degrees and in the report, and then as its text.
    let results = coefficients.media.bands * sources * detectors * (200 + 48 * outputs);
    needs.bytes + shifted + results
}

fn fill(report: &mut Report, problem: &Problem, time: &Time, outcome: PulseResult) {
    let PulseResult {
        arrivals,
        curves,
        verdict,
        bytes,
    } = outcome;
    let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
    let (samples, gates) = (time.at_ns.len(), time.gates_ns.len());
    let delay = time.response.as_ref().map_or(0.0, |it| it.mean_time());
    let widening = time.response.as_ref().map_or(0.0, |it| it.variance());
    for (source, solution) in report.solutions.iter_mut().enumerate() {
        let bands = solution.excitation.iter_mut().chain(&mut solution.emission);
        for (band, readings) in bands.enumerate() {
            let first = (band * sources + source) * detectors;
            for (place, arrival) in (first..).zip(&arrivals[first..][..detectors]) {
                let lit = |value: f64| if arrival.is_lit() { value } else { 0.0 };
                readings.mean_time_ns.push(lit(arrival.mean + delay));
                readings.variance_ns2.push(lit(arrival.variance + widening));
                let values = &curves.values[place * (samples + gates)..][..samples + gates];
                let (curve, integrals) = values.split_at(samples);
                let light = |values: &[f64]| {
                    let positive = |&value: &f64| if value > 0.0 { value } else { 0.0 };
                    (!values.is_empty()).then(|| values.iter().map(positive).collect())
                };
                readings.curve.extend(light(curve));
                readings.gates.extend(light(integrals));
                readings.curve_error.extend(verdict.errors.get(place));
            }
        }
    }
    report.memory_bytes = report.memory_bytes.max(bytes as u64);
    report.warnings.extend(verdict.warnings);
    report.time = Some(TimeAxes {
        at_ns: time.at_ns.clone(),
        gates_ns: time.gates_ns.clone(),
        fields_at_ns: time.fields_at_ns.clone(),
    });
}
