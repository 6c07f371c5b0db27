//! What a user should know before trusting a result, as far as it takes a mesh or a solve to tell.

use super::{Readings, Solution};
use crate::forward::material_mesh::Coverage;
use crate::forward::{Coefficients, Failure, LinearMethod, Simulation, boundary, placement};
use crate::space::Weight;
use crate::spec::{Model, Problem, Warning};
use crate::wg::Material;

/// A length counts as resolved while the cells' size over the degree is at most this many of it.
const RESOLVED: f64 = 1.0;

/// A negative fluence that no detector reads is let pass below this share of the peak.
const NEGLIGIBLE: f64 = 1e-6;

/// Regions and decay lengths that the mesh cannot follow.
pub fn of_mesh(coefficients: &Coefficients, degree: usize) -> Vec<Warning> {
    let materials = &coefficients.materials;
    let regions = |wanted: fn(&Coverage) -> bool| {
        let found = materials
            .coverage
            .iter()
            .enumerate()
            .filter(|(_, region)| wanted(region));
        listed(found.map(|(index, _)| format!("/regions/{index}")))
    };
    let mut warnings = materials.warnings.clone();
    if let Some(regions) = regions(|region| region.whole == 0) {
        let message = format!(
            "{regions}: no whole cell lies in the region, so its effect is smeared or lost; use a \
             fitted or a finer mesh"
        );
        warnings.push(Warning::new("region_unresolved", message));
    }
    if let Some(regions) = regions(|region| region.cut > 0) {
        let message = format!(
            "{regions}: the outline cuts through cells, whose coefficients were averaged, so the \
             error falls only slowly with their size; use a fitted mesh"
        );
        warnings.push(Warning::new("region_unfitted", message));
    }

    let mut worst = (0.0, 1.0);
    for (cell, &measure) in materials.measures.iter().enumerate() {
        let decay = coefficients.decay_length(cell);
        let size = materials.spacing(measure);
        if size / decay > worst.0 / worst.1 {
            worst = (size, decay);
        }
    }
    if let (size, decay) = worst
        && size > RESOLVED * degree as f64 * decay
    {
        let message = format!(
            "cells of size {} at degree {degree} cannot follow the decay length sqrt(kappa/mu) = {}; \
             use cells smaller than that length, or a higher degree",
            rounded(size),
            rounded(decay)
        );
        warnings.push(Warning::new("decay_unresolved", message));
    }
    warnings
}

pub fn singular_corner() -> Warning {
    Warning::new(
        "singular_corner",
        "a jump in kappa turns a corner, where the solution is less smooth than the `wang_zhou` form \
         assumes, so its error may stop falling on finer meshes; the `factored` form allows for it",
    )
}

/// Sources and patches that the mesh cannot follow.
pub fn of_job(problem: &Problem, simulation: &Simulation) -> Vec<Warning> {
    let Simulation { system, survey, .. } = simulation;
    let (materials, mesh) = (&system.symbolic.materials, &system.space().mesh);
    let sources = |wanted: &dyn Fn(&Weight) -> bool| {
        let found = survey.source_spots().filter(|(_, weight)| wanted(weight));
        listed(found.map(|(index, _)| problem.sources[index].pointer.to_string()))
    };
    let (mut warnings, reach) = (Vec::new(), RESOLVED * system.space().degree as f64);
    let largest = materials.spacing(materials.measures.iter().copied().fold(0.0, f64::max));
    let is_narrow = |source: &Weight| {
        let size = || materials.spacing(materials.measures[mesh.cells_at(source.center)[0]]);
        let resolved = match (source.sigma, problem.model, problem.dimension) {
            // A point gives u a cusp in space. It is smoother in the plane, and light is infinite.
            (_, Model::FourthOrder, 3) => {
                (reach * source.sigma).max(mesh.bounds().diagonal() / 100.0)
            }
            (0.0, ..) => f64::INFINITY,
            _ => reach * source.sigma,
        };
        largest > resolved && size() > resolved
    };
    if let Some(sources) = sources(&is_narrow) {
        let message = format!(
            "{sources}: the source is narrower than the mesh can show. Its power is kept, but the \
             field within a cell of it is smoothed; use smaller cells there, or `tolerance`"
        );
        warnings.push(Warning::new("source_unresolved", message));
    }
    warnings.extend(survey.warnings(problem, &system.coefficients, system.space().degree));
    warnings.extend(placement::warnings(problem, &system.coefficients));
    warnings.extend(smooth_across_jump(problem, &system.coefficients));
    if problem.model != Model::FourthOrder {
        return warnings;
    }

    let margin = 1e-9 * mesh.bounds().diagonal();
    let is_on_boundary = |source: &Weight| {
        source.sigma == 0.0 && mesh.nearest_boundary(source.center).distance <= margin
    };
    if let Some(sources) = sources(&is_on_boundary) {
        let message = format!(
            "{sources}: a point source on the boundary has no effect where u and its flux are given, \
             so its field is numerical error alone; move it inside, or give it a sigma"
        );
        warnings.push(Warning::new("source_on_boundary", message));
    }
    warnings.extend(boundary::warnings(problem, mesh));
    let patches = problem.boundary.patches.iter().enumerate();
    let unused = patches.filter(|(_, patch)| !boundary::is_followed(&patch.shape, mesh));
    if let Some(patches) = listed(unused.map(|(index, _)| format!("/boundary/patches/{index}"))) {
        let message = format!(
            "{patches}: a patch acts on the whole faces whose centres it holds, and here those differ \
             from it by over 2%, or there are none; use a finer mesh, or one with nodes on its outline"
        );
        warnings.push(Warning::new("patch_unresolved", message));
    }
    warnings
}

/// Where the medium jumps a solution has a kink, which takes a formula with branches.
fn smooth_across_jump(problem: &Problem, coefficients: &Coefficients) -> Option<Warning> {
    problem
        .exact
        .as_ref()
        .filter(|exact| !exact.has_branches())?;
    let (materials, _) = coefficients.of_fourth_order();
    let is_jump = |pair: &[Material]| {
        pair[0].kappa != pair[1].kappa
            || (problem.model == Model::FourthOrder && pair[0].mu != pair[1].mu)
    };
    let message = "/exact: the formula is smooth where the medium jumps, so it is unlikely to be a solution, \
                   and the errors may not fall; use if(...) to keep the field and its flux continuous";
    materials
        .windows(2)
        .any(is_jump)
        .then(|| Warning::new("exact_across_jump", message))
}

/// Numbers that cannot be right. One that is not finite fails the job.
pub fn of_solutions(
    problem: &Problem,
    simulation: &Simulation,
    solutions: &[Solution],
) -> Result<Vec<Warning>, Failure> {
    let Simulation { system, survey, .. } = simulation;
    if !solutions.iter().all(is_finite) {
        if system.symbolic.method == LinearMethod::TwoLevel {
            let message = "the iterative solver did not converge; look for nearly flat cells, and for coefficients \
                           many orders of magnitude apart, or use degree 1, which is solved directly";
            return Err(Failure::new("not_converged", message));
        }
        let message =
            "the solution overflowed; scale the powers, formulas and coefficients nearer to 1";
        return Err(Failure::new("overflow", message));
    }
    let mut warnings = Vec::new();
    let found = |wanted: &dyn Fn(&Solution) -> bool| {
        let found = solutions
            .iter()
            .enumerate()
            .filter(|(_, solution)| wanted(solution));
        listed(found.map(|(index, _)| format!("solution {index}")))
    };
    if let Some(names) = found(&|solution| solution.residual > 1e-6) {
        let message = format!(
            "{names}: rounding leaves an error of about `residual` or more, as the system is nearly \
             singular; lessen the contrast in kappa or the degree, or use larger cells"
        );
        warnings.push(Warning::new("ill_conditioned", message));
    }
    // Only a steady light with no formula for a source has a sign that is known.
    let is_positive = problem.model != Model::FourthOrder
        && problem.frequency_mhz == 0.0
        && problem.exact.is_none()
        && problem.load.is_none()
        && survey.is_nonnegative();
    let is_negative = |solution: &Solution| {
        solution
            .norms
            .is_some_and(|norms| norms.min < -NEGLIGIBLE * norms.max)
            || solution.probes.iter().any(|&value| value < 0.0)
            || bands(solution).any(|band| band.phase_deg.iter().any(|&lag| lag > 90.0))
    };
    if let Some(names) = found(&is_negative).filter(|_| is_positive) {
        let dips = solutions.iter().filter_map(|solution| solution.norms);
        let depth = match dips.map(|norms| -norms.min / norms.max).fold(0.0, f64::max) {
            0.0 => String::new(),
            share => format!(", by up to {share:.1e} of its peak"),
        };
        let message = format!(
            "{names}: the fluence is negative in places{depth}, which light cannot be; the mesh is too \
             coarse there, so refine it or raise the degree. A negative reading has a phase of 180"
        );
        warnings.push(Warning::new("negative_fluence", message));
    }
    let is_dark = |solution: &Solution| {
        let readings = solution.excitation.iter().flat_map(|band| &band.amplitude);
        (survey.probes..)
            .zip(readings)
            .any(|(receiver, &value)| value == 0.0 && !survey.receivers.is_blind(receiver))
    };
    if let Some(solutions) = found(&is_dark) {
        let message = format!(
            "{solutions}: a detector reads exactly 0; check that the source has power, and that the \
             mesh joins the two"
        );
        warnings.push(Warning::new("no_light", message));
    }
    Ok(warnings)
}

fn bands(solution: &Solution) -> impl Iterator<Item = &Readings> {
    solution.excitation.iter().chain(&solution.emission)
}

fn is_finite(solution: &Solution) -> bool {
    let norms = solution
        .norms
        .iter()
        .flat_map(|norms| [norms.l2, norms.min, norms.max]);
    let errors = solution.errors.iter().flat_map(|errors| errors.to_list());
    let readings =
        bands(solution).flat_map(|band| band.amplitude.iter().chain(&band.estimated_error));
    let rest = (solution
        .probes
        .iter()
        .chain(readings)
        .chain(&solution.estimated_error))
    .chain([&solution.residual]);
    norms.chain(errors).chain(rest.copied()).all(f64::is_finite)
}

/// The first few different names, and how many follow; nothing if there are none.
fn listed(names: impl Iterator<Item = String>) -> Option<String> {
    const SHOWN: usize = 3;
    let mut names: Vec<_> = names.collect();
    names.dedup();
    let shown = names[..names.len().min(SHOWN)].join(", ");
    match names.len() {
        0 => None,
        1..=SHOWN => Some(shown),
        count => Some(format!("{shown} and {} more", count - SHOWN)),
    }
}

/// To three significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
