//! Chooses the next plan on the way to a tolerance.

use super::automatic;
use super::plan::{Meshing, Plan, scaled};
use super::system::Facts;
use super::tissue::Tissue;
use crate::mesh::generate::Spot;
use crate::spec::{Geometry, Mesher, Model, Problem};

/// The share of the squared error whose cells are made smaller.
const BULK: f64 = 0.85;
/// The share of the domain beyond which it is simpler to make all cells smaller.
const LOCAL: f64 = 0.2;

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
    if !is_free || blame.iter().all(|&part| part == 0.0) {
        return plan.halved();
    }
    let mut sizing = match closer.as_ref().unwrap_or(&plan.meshing) {
        Meshing::Fitted(sizing) => sizing.clone(),
        _ => automatic::uniform(problem, tissue.mean_spacing()),
    };
    // A singularity spoils the field far from itself. The error's derivatives show its place.
    let derivatives = if problem.model == Model::FourthOrder {
        2
    } else {
        1
    };
    let (effects, causes) = (spots(tissue, blame, 0), spots(tissue, blame, derivatives));
    let factor = match (&effects, &causes) {
        (Some(_), _) => 1.0,
        (None, Some(_)) => 0.8,
        (None, None) => 0.6,
    };
    sizing = scaled(sizing, factor);
    sizing
        .spots
        .extend([effects, causes].into_iter().flatten().flatten());
    plan.on(Meshing::Fitted(sizing))
}

/// Spots on the cells with most of the error in derivatives of this order, unless those are all
/// over the mesh.
fn spots(tissue: &Tissue, blame: &[f64], order: i32) -> Option<Vec<Spot>> {
    let size = |cell: usize| tissue.spacing(tissue.measures[cell]);
    let weigh = |(cell, part): (usize, &f64)| (part / size(cell).powi(2 * order), cell);
    let mut parts: Vec<_> = blame.iter().enumerate().map(weigh).collect();
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let total: f64 = parts.iter().map(|part| part.0).sum();
    let (mut spots, mut found, mut extent) = (Vec::new(), 0.0, 0.0);
    for (part, cell) in parts {
        // A cell with far more than its share is at a singularity, which takes many halvings.
        let shrink = (total / blame.len() as f64 / part)
            .powf(0.35)
            .clamp(0.1, 0.75);
        spots.push(Spot {
            center: tissue.mesh.cell_centroid(cell),
            radius: tissue.mesh.cell_diameter(cell) / 2.0,
            size: shrink * size(cell),
        });
        (found, extent) = (found + part, extent + tissue.measures[cell]);
        if found >= BULK * total {
            break;
        }
    }
    (extent < LOCAL * tissue.measures.iter().sum::<f64>()).then_some(spots)
}
