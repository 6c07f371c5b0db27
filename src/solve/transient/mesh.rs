//! The meshes that early light needs. By time t a pulse has spread over √(2Dt), with D = κc/n.

use rstar::RTree;

use super::check::{AIM, CurveCheck, diffusivity, width_at};
use crate::forward::Meshing;
use crate::forward::meshing::scaled;
use crate::forward::transient::span;
use crate::geometry::vector::distance;
use crate::mesh::generate::Spot;
use crate::solve::planning::{Plan, automatic};
use crate::spec::{Geometry, Optode, Problem};

/// The highest degree, which follows a front with the fewest unknowns.
const DEGREE: usize = 4;
/// The cells' size at an optode, over the width of the narrowest pulse that it gives or reads.
const PER_WIDTH: f64 = 1.0;
/// A curve reaches a hundredth of its peak when its detector is this many widths from the source.
const FRONT: f64 = 4.0;
/// The size gained for each unit of distance from an optode.
const GROWTH: f64 = 0.4;
/// The unknowns beyond which a mesh is not refined unasked.
const MOST_UNKNOWNS: f64 = 250e3;
/// The same for the unknowns times the pulses. It is about a minute's work for one core.
const MOST_WORK: f64 = 15e6;

/// The steady job's first plan, with smaller cells where a pulse is still narrow when it is read.
pub fn first_plan(problem: &Problem) -> Plan {
    let mut plan = Plan::first(problem);
    let (Some(time), Geometry::Shaped { domain, .. }) = (&problem.time, &problem.geometry) else {
        return plan;
    };
    let read = span(time).map(|[earliest, _]| earliest);
    let shown = time.fields_at_ns.iter().copied().reduce(f64::min);
    if !problem.geometry.is_automatic() || read.or(shown).is_none() {
        return plan;
    }
    let degree = problem.scheme.degree.unwrap_or(DEGREE);
    plan.scheme.degree = degree;
    plan.meshing = automatic::meshing(problem, domain, degree);
    let Meshing::Fitted(mut sizing) = plan.meshing.clone() else {
        return plan;
    };

    let diffusivity = diffusivity(problem);
    let per_width = PER_WIDTH * (degree as f64 / DEGREE as f64).powf(1.5);
    let widths =
        [read, shown].map(|time| time.map_or(f64::INFINITY, |it| width_at(diffusivity, it)));
    // Views are wide, so the steady mesh serves them until the check says otherwise.
    let points = |optodes: &[Optode]| {
        let spots = optodes.iter().flat_map(Optode::spots);
        Vec::from_iter(spots.map(|spot| spot.position))
    };
    let [sources, detectors] = [&problem.sources, &problem.detectors];
    let spots = |own: &[Optode], others: &[Optode], least: f64| {
        let others = RTree::bulk_load(points(others));
        let spot = |optode: &Optode| {
            let nearest = others.nearest_neighbor(optode.position);
            let gap = nearest.map_or(f64::INFINITY, |&other| distance(other, optode.position));
            let width = widths[0].max(gap / FRONT).min(least).hypot(optode.sigma);
            Spot {
                center: optode.position,
                radius: width,
                size: per_width * width,
            }
        };
        Vec::from_iter(own.iter().flat_map(Optode::spots).map(spot))
    };
    let at_sources = spots(sources, detectors, widths[1]).into_iter();
    let at_detectors = spots(detectors, sources, f64::INFINITY);
    sizing.growth = GROWTH;
    let spots: Vec<_> = at_sources
        .chain(at_detectors)
        .filter(|it| it.size < sizing.size)
        .collect();
    sizing.spots.extend(spots);
    plan.on(Meshing::Fitted(sizing))
}

/// The plan that should meet the aim, or come as near as can be afforded.
pub fn finer(problem: &Problem, plan: &Plan, verdict: &CurveCheck) -> Option<Plan> {
    if verdict.worst <= AIM {
        return None;
    }
    let order = plan.scheme.degree as f64 + 1.0;
    let wanted = (0.6 * AIM / verdict.worst)
        .powf(1.0 / order)
        .clamp(0.5, 0.8);
    let pulses = problem.sources.len().min(problem.detectors.len()) as f64;
    let growth = MOST_UNKNOWNS.min(MOST_WORK / pulses) / verdict.unknowns as f64;
    let factor = wanted.max(growth.powf(-1.0 / problem.dimension as f64));
    let mut sizing = match &plan.meshing {
        Meshing::Fitted(sizing) => sizing.clone(),
        _ => automatic::uniform(problem, verdict.spacing),
    };
    sizing.growth *= factor;
    (factor < 0.9).then(|| plan.on(Meshing::Fitted(scaled(sizing, factor))))
}
