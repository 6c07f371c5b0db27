//! Chooses the next plan, when the answer on this one is not good enough.

use super::{Plan, automatic};
use crate::forward::meshing::scaled;
use crate::forward::{MaterialMesh, Meshing};
use crate::geometry::Point;
use crate::mesh::generate::{Sizing, Spot};
use crate::spec::{Geometry, Mesher, Model, Problem};

/// A cell that should shrink less than this is left as it is.
const NEGLIGIBLE: f64 = 0.9;
/// The most that a cell shrinks in one round; one at a singular corner, far more.
const MOST: f64 = 0.2;
const MOST_AT_A_CORNER: f64 = 0.01;
/// A higher degree is cheaper than this many times the cells.
const GROWTH_OF_A_DEGREE: f64 = 2.5;

/// For each cell, the factor by which its size should shrink.
#[derive(Clone)]
pub struct Shrinks {
    /// For errors that a higher degree would mend as well.
    pub smooth: Vec<f64>,
    /// For those at singular corners and facets, which it would not.
    pub rough: Vec<f64>,
}

impl Shrinks {
    pub fn none(cells: usize) -> Self {
        Self {
            smooth: vec![1.0; cells],
            rough: vec![1.0; cells],
        }
    }
}

/// Whether a job's cells may be sized freely, and not only halved.
pub fn is_free(problem: &Problem) -> bool {
    match &problem.geometry {
        Geometry::Shaped { mesher, .. } => {
            matches!(mesher, Mesher::Automatic | Mesher::Fitted { .. })
        }
        Geometry::Anatomy { .. } => true,
        Geometry::Given(_) => false,
    }
}

/// For a mesh that can only be halved. A higher degree comes first where the job leaves it open,
/// but no degree mends a mesh that misses the shapes.
pub fn next_uniform(problem: &Problem, plan: &Plan, materials: &MaterialMesh) -> Plan {
    let is_curved = problem.geometry.curved_domain().is_some();
    let raised = plan
        .raised(problem)
        .filter(|_| !is_curved && !materials.is_cut());
    raised.unwrap_or_else(|| plan.halved())
}

/// The cells times degreeᵈ to which a job is refined without asking for it. Each limit stands for
/// about half a minute on two cores. Many solves take their share of that.
fn effort_limit(problem: &Problem) -> f64 {
    let limit: f64 = match (problem.model, problem.dimension) {
        _ if problem.tolerance.is_some() => return f64::INFINITY,
        (Model::FourthOrder, 3) => 450e3,
        _ => 2.5e6,
    };
    let receivers = problem.probes.len() + problem.detectors.len();
    let solves = (problem.model.bands() * problem.sources.len().min(receivers)) as f64;
    // So many checked solves cost as much as the factorisation.
    let even = [400.0, 60.0][problem.dimension - 2];
    limit / (1.0 + solves / even)
}

/// Whether a mesh of so many cells leaves room for a finer one.
pub fn has_room(problem: &Problem, plan: &Plan, cells: usize) -> bool {
    1.3 * plan.effort(problem, cells as f64) < effort_limit(problem)
}

/// For a mesh that [`is_free`]. `corners` are the singular points.
pub fn next(
    problem: &Problem,
    plan: &Plan,
    materials: &MaterialMesh,
    shrinks: Shrinks,
    corners: &[Point],
) -> Plan {
    let Shrinks { mut smooth, rough } = shrinks;
    let (cells, limit) = (smooth.len() as f64, effort_limit(problem));
    let growth = |factors: &[f64]| {
        let pieces = factors
            .iter()
            .map(|factor| factor.max(MOST).powi(-(problem.dimension as i32)));
        pieces.sum::<f64>() / cells
    };
    let mut next = plan.clone();
    if let Some(raised) = plan.raised(problem)
        && growth(&smooth) > GROWTH_OF_A_DEGREE
        && raised.effort(problem, cells) < limit
    {
        // A degree gains about as much as cells of 0.6 times the size.
        smooth
            .iter_mut()
            .for_each(|factor| *factor = (*factor / 0.6).min(1.0));
        next = raised;
    }
    let mut factors: Vec<f64> = smooth.iter().zip(&rough).map(|(a, b)| a.min(*b)).collect();
    let base = match &plan.meshing {
        Meshing::Fitted(sizing) => sizing.clone(),
        _ => automatic::uniform(problem, materials.mean_spacing()),
    };
    // The mesher's own count is corrected by how far it was out for the present mesh.
    let correction = cells / Meshing::Fitted(base.clone()).cells(problem).max(1.0);
    while factors.iter().any(|&factor| factor < NEGLIGIBLE) {
        let meshing = Meshing::Fitted(shrunk(base.clone(), materials, &factors, corners));
        if limit.is_infinite() || next.effort(problem, correction * meshing.cells(problem)) <= limit
        {
            return next.on(meshing);
        }
        factors
            .iter_mut()
            .for_each(|factor| *factor = factor.powf(0.75));
    }
    if next == *plan {
        next.on(Meshing::Fitted(scaled(base, NEGLIGIBLE)))
    } else {
        next
    }
}

/// What most cells need is done to the whole sizing, and the rest by spots.
fn shrunk(sizing: Sizing, materials: &MaterialMesh, factors: &[f64], corners: &[Point]) -> Sizing {
    let mut sorted = factors.to_vec();
    sorted.sort_by(f64::total_cmp);
    let common = sorted[sorted.len() * 9 / 10].max(0.5);
    let mut sizing = scaled(sizing, common);
    (sizing.arc, sizing.growth) = (common * sizing.arc, common * sizing.growth);
    let (mesh, size) = (&materials.mesh, |cell: usize| {
        materials.spacing(materials.measures[cell])
    });
    let mut factors = factors.to_vec();
    for &center in corners {
        let cells = mesh.cells_at(center);
        let sizes = cells
            .iter()
            .map(|&cell| factors[cell].max(MOST_AT_A_CORNER) * size(cell));
        sizing.spots.push(Spot {
            center,
            radius: 0.0,
            size: sizes.fold(f64::INFINITY, f64::min),
        });
        cells.iter().for_each(|&cell| factors[cell] = 1.0);
    }
    for (cell, factor) in factors.into_iter().enumerate() {
        if factor < NEGLIGIBLE * common {
            let (center, radius) = (mesh.cell_centroid(cell), 0.5 * size(cell));
            sizing.spots.push(Spot {
                center,
                radius,
                size: factor.max(MOST) * size(cell),
            });
        }
    }
    sizing
}
