//! Says that a job is too large, and what would fit.

use super::{Plan, automatic};
use crate::forward::meshing::cells_per_box;
use crate::forward::{Failure, Meshing};
use crate::geometry::basis;
use crate::mesh::generate::GridCells;
use crate::solve::memory::describe;
use crate::solve::warnings::rounded;
use crate::spec::{Geometry, Mesher, Model, Problem, Store, limits};

const TOO_LARGE: &str = "too_large";

/// Refuses a plan that is so far over the limits that even its mesh and ordering would take long.
pub fn screen(problem: &Problem, plan: &Plan, budget: usize) -> Result<(), Failure> {
    let cells = plan.cells(problem);
    if cells > limits::CELLS as f64 {
        let (limit, remedy) = (
            limits::CELLS,
            coarser(problem, plan, 0.7 * limits::CELLS as f64 / cells),
        );
        let message = format!(
            "the mesh would have about {cells:.0} cells, and the limit is {limit}; {remedy}"
        );
        return Err(Failure::new(TOO_LARGE, message));
    }
    let bytes = rough_bytes(problem, plan, cells).min(iterative_bytes(problem, plan, cells));
    if cells > 100e3 && bytes > 3.0 * budget as f64 {
        return Err(over_budget(problem, plan, bytes, budget));
    }
    Ok(())
}

/// Whether a two-level iteration would be quicker than a factorisation, or alone would fit.
pub fn prefers_iteration(problem: &Problem, plan: &Plan, cells: usize, budget: usize) -> bool {
    // In the time of one entry of the factor for one source: an unknown of the iteration for one
    // source; and the factorisation, for each entry to the power 1.5. They put the two level
    // at about 100,000 unknowns for a few sources, as measured on a mouse and on boxes.
    const ITERATING: f64 = 6e3;
    const FACTORING: f64 = 0.06;
    const NARROWEST: usize = 12;
    let cells = cells as f64;
    let [direct, iterative] =
        [rough_bytes, iterative_bytes].map(|bytes| bytes(problem, plan, cells));
    let receivers = problem.probes.len() + problem.detectors.len();
    let solves = match problem.store {
        Store::Readings => problem.sources.len().min(receivers),
        Store::Fields => problem.sources.len(),
    } + receivers * usize::from(!problem.sensitivity.is_empty());
    // A check solves each source twice more, and a block of few is no quicker than one of many.
    let passes = if problem.is_checked || problem.estimate {
        3
    } else {
        1
    };
    let solves = (passes * problem.model.bands() * (solves + NARROWEST)) as f64;
    let entries = direct
        / if problem.frequency_mhz > 0.0 {
            16.0
        } else {
            8.0
        };
    let iterating =
        ITERATING * plan.scheme.degree as f64 * plan.effort(problem, cells) / 6.0 * solves;
    let is_quicker = iterating < FACTORING * entries.powf(1.5) + solves * entries;
    // An iteration stops at about six digits.
    let is_exact_enough =
        problem.exact.is_none() && problem.tolerance.is_none_or(|tolerance| tolerance > 1e-5);
    iterative < direct && (direct > 0.8 * budget as f64 || (is_quicker && is_exact_enough))
}

/// The matrix and the factor of half the degree; infinite if the job cannot be solved that way.
fn iterative_bytes(problem: &Problem, plan: &Plan, cells: f64) -> f64 {
    let needs_factor = problem.time.is_some() || problem.reconstruct.is_some();
    if !problem.model.is_light()
        || problem.dimension == 2
        || plan.scheme.degree == 1
        || needs_factor
    {
        return f64::INFINITY;
    }
    let mut coarse = plan.clone();
    coarse.scheme.degree /= 2;
    rough_bytes(problem, &coarse, cells)
        + 12.0 * basis::size(3, plan.scheme.degree).pow(2) as f64 * cells
}

/// The fill of nested dissection on a grid of as many cells, with constants from measured factors.
fn rough_bytes(problem: &Problem, plan: &Plan, cells: f64) -> f64 {
    let dimension = problem.dimension;
    let simplices = match (&plan.meshing, &problem.geometry) {
        (Meshing::Grid { cells, .. }, _) => *cells == GridCells::Simplex,
        (Meshing::Voronoi { .. }, _) => false,
        (_, Geometry::Given(file)) => file.mesh.is_simplicial(),
        _ => true,
    };
    let boxes = cells / cells_per_box(dimension, simplices);
    let extent = &problem.bounds().extent()[..dimension];
    let spacing = (extent.iter().product::<f64>() / boxes).powf(1.0 / dimension as f64);
    let thickness = (extent.iter().copied().fold(f64::MAX, f64::min) / spacing).max(1.0);
    // The unknowns on one side of a box.
    let side = if problem.model == Model::FourthOrder {
        let (trace, flux) = plan.scheme.face_unknowns(dimension);
        (trace + flux) * if simplices { dimension - 1 } else { 1 }
    } else {
        plan.scheme.degree.pow(dimension as u32 - 1)
    };
    let fill = if dimension == 2 {
        8.0 * thickness.log2()
    } else {
        16.0 * thickness
    };
    let entry = if problem.frequency_mhz > 0.0 {
        16.0
    } else {
        8.0
    };
    // No two cells of a fitted mesh share a weak Galerkin element.
    let element = match (problem.model, &plan.meshing) {
        (Model::FourthOrder, Meshing::Fitted(_)) => {
            56 * basis::size(dimension, plan.scheme.degree).pow(2)
        }
        _ => 0,
    };
    entry * side.pow(2) as f64 * boxes * (fill + 30.0) + (400 + element) as f64 * cells
}

pub fn over_budget(problem: &Problem, plan: &Plan, bytes: f64, budget: usize) -> Failure {
    // Memory falls at least as fast as the number of cells, and in 3-D faster.
    let power = if problem.dimension == 2 { 1.0 } else { 0.88 };
    let mut remedies = vec![coarser(
        problem,
        plan,
        (0.7 * budget as f64 / bytes).powf(power),
    )];
    let (mut lower, cells) = (plan.clone(), plan.cells(problem));
    while lower.scheme.degree > 1 + usize::from(problem.model == Model::FourthOrder) {
        lower.scheme.degree -= 1;
        let ratio = rough_bytes(problem, &lower, cells) / rough_bytes(problem, plan, cells);
        if bytes * ratio < 0.8 * budget as f64 {
            remedies.push(match problem.geometry {
                // An automatic mesh would make up for the lower degree with more cells.
                Geometry::Shaped {
                    mesher: Mesher::Automatic,
                    ..
                } => coarser(problem, &lower, 1.0),
                _ => format!("set `scheme.degree` to {}", lower.scheme.degree),
            });
            break;
        }
    }
    if problem.estimate || problem.tolerance.is_some() {
        remedies.push("go without the estimate, which solves again at a higher degree".into());
    }
    if problem.study.is_some() {
        remedies.push("study fewer levels".into());
    }
    let message = format!(
        "the job needs about {} of memory, and the budget is {}; {}, or raise the budget with --memory",
        describe(bytes),
        describe(budget as f64),
        remedies.join(", or ")
    );
    Failure::new(TOO_LARGE, message)
}

/// A study whose first meshes may fit needs fewer of them, not coarser ones.
pub fn too_many_levels(failure: &Failure, fitting: usize) -> Failure {
    let cause = failure.cause();
    let message = format!(
        "at level {}, {cause}; study at most {fitting} levels",
        fitting + 1
    );
    Failure::new(TOO_LARGE, message)
}

/// The setting that gives a `share` of the plan's cells.
fn coarser(problem: &Problem, plan: &Plan, share: f64) -> String {
    let (dimension, degree) = (problem.dimension, plan.scheme.degree);
    // A study's setting is that of its first mesh.
    let first = Plan::first(problem);
    let scale = share.powf(1.0 / dimension as f64);
    let mesh = match &first.meshing {
        Meshing::Grid { divisions, cells } => {
            let fewer = divisions.map(|count| ((count as f64 * scale) as usize).max(1));
            let cells = if *cells == GridCells::Box {
                "box"
            } else {
                "simplex"
            };
            format!(
                r#"{{"grid": {{"divisions": {:?}, "cells": "{cells}"}}}}"#,
                &fewer[..dimension]
            )
        }
        Meshing::Voronoi { cells, seed } => {
            let cells = ((*cells as f64 * share) as usize).max(1);
            format!(r#"{{"voronoi": {{"cells": {cells}, "seed": {seed}}}}}"#)
        }
        Meshing::Fitted(sizing) if problem.geometry.anatomy().is_some() => {
            return format!(
                "set `mesh.size` to {} and `scheme.degree` to {degree}",
                rounded(sizing.size / scale)
            );
        }
        Meshing::Fitted(sizing) => {
            let (target, mut size) = (share * first.cells(problem), sizing.size);
            while first
                .on(Meshing::Fitted(automatic::uniform(problem, size)))
                .cells(problem)
                > target
            {
                size *= 1.05;
                if size > problem.bounds().diagonal() {
                    return "use fewer or larger curved shapes, since their outlines take most of the cells".into();
                }
            }
            let size = rounded(size);
            format!(r#"{{"fitted": {{"size": {size}}}}}"#)
        }
        Meshing::Given(_) => {
            let cells = share * first.cells(problem);
            return format!("use a mesh of at most {cells:.0} cells (a volume takes `coarsen`)");
        }
    };
    format!("set `mesh` to {mesh} and `scheme.degree` to {degree}")
}
