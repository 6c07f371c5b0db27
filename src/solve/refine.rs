//! Chooses the next plan on the way to a tolerance.

use super::automatic;
use super::plan::{Meshing, Plan, scaled};
use super::system::Facts;
use crate::mesh::generate::Spot;
use crate::spec::{Geometry, Mesher, Model, Problem};

/// The share of the squared error whose cells are made smaller.
const BULK: f64 = 0.85;

/// A higher degree comes first where the job leaves it open: it gains most for smooth solutions,
/// and the estimate has already factored it. `blame` is each cell's part of the squared error.
pub fn next(problem: &Problem, facts: &Facts, blame: &[f64]) -> Plan {
    let Facts { plan, tissue, .. } = facts;
    let closer = plan.closer_mesh(problem, tissue.mean_spacing(), tissue.is_cut());
    let is_free = matches!(
        problem.geometry,
        Geometry::Shaped {
            mesher: Mesher::Automatic | Mesher::Fitted { .. },
            ..
        }
    );
    // No degree mends a mesh that misses the shapes.
    if !is_free && closer.is_some() {
        return plan.halved();
    }
    if let Some(raised) = plan
        .raised(problem)
        .filter(|_| problem.scheme.degree.is_none())
    {
        return raised.on(closer.unwrap_or_else(|| plan.meshing.clone()));
    }
    let marked = marked(problem, facts, blame);
    if !is_free || marked.is_empty() {
        return plan.halved();
    }
    let mut sizing = match closer.as_ref().unwrap_or(&plan.meshing) {
        Meshing::Fitted(sizing) => sizing.clone(),
        _ => automatic::uniform(problem, tissue.mean_spacing()),
    };
    let extent: f64 = marked.iter().map(|&cell| tissue.measures[cell]).sum();
    if extent > 0.3 * tissue.measures.iter().sum::<f64>() {
        let arc = sizing.arc;
        sizing = scaled(sizing, 0.6);
        sizing.arc = arc;
    } else {
        // An error that sits in a handful of cells is a singularity, which takes many halvings.
        let shrink = if marked.len() * 50 < blame.len() {
            0.25
        } else {
            0.5
        };
        sizing.spots.extend(marked.into_iter().map(|cell| Spot {
            center: tissue.mesh.cell_centroid(cell),
            radius: tissue.mesh.cell_diameter(cell) / 2.0,
            size: shrink * tissue.spacing(tissue.measures[cell]),
        }));
    }
    plan.on(Meshing::Fitted(sizing))
}

/// The cells with most of the error, and those with most of it in the energy norm: a singularity
/// spoils the field far from itself, and only the second finds the cause.
fn marked(problem: &Problem, facts: &Facts, blame: &[f64]) -> Vec<usize> {
    let derivatives = if problem.model == Model::FourthOrder {
        2
    } else {
        1
    };
    let mut marked = Vec::new();
    for order in [0, derivatives] {
        let tissue = &facts.tissue;
        let weigh = |(cell, part): (usize, &f64)| {
            (
                part / tissue.spacing(tissue.measures[cell]).powi(2 * order),
                cell,
            )
        };
        let mut parts: Vec<_> = blame.iter().enumerate().map(weigh).collect();
        parts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = BULK * parts.iter().map(|part| part.0).sum::<f64>();
        for (part, cell) in parts {
            if left <= 0.0 {
                break;
            }
            marked.push(cell);
            left -= part;
        }
    }
    marked.sort_unstable();
    marked.dedup();
    marked
}
