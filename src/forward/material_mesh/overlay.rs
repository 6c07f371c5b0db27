//! Which regions fill the cells of a mesh that was made without regard to them.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::Shape;
use crate::geometry::quadrature::Samples;
use crate::mesh::Mesh;
use crate::mesh::voxels::LabelShares;
use crate::spec::{Problem, Selector};

/// The degree of the rule whose points decide how a cut cell is shared.
const SHARING_DEGREE: usize = 13;

/// The parts of a cell: the regions that hold each, and its share.
pub type Parts = Vec<(Vec<usize>, f64)>;

/// The different kinds of cell, and the kind of each.
pub fn overlay(problem: &Problem, mesh: &Mesh, shares: &LabelShares) -> (Vec<Parts>, Vec<u32>) {
    let (dimension, mut reached) = (mesh.dimension(), vec![Vec::new(); mesh.cell_count()]);
    let mut labelled: FxHashMap<i32, Vec<usize>> = FxHashMap::default();
    for (index, region) in problem.regions.iter().enumerate() {
        match &region.selector {
            Selector::Label(label) => labelled.entry(*label).or_default().push(index),
            Selector::Shape(shape) => {
                let bounds = shape.bounds(dimension);
                let reach = bounds.extent().into_iter().fold(0.0, f64::max) / 2.0;
                let cells = mesh.cells_near(bounds.center(), reach);
                cells.for_each(|cell| reached[cell].push((index, shape)));
            }
        }
    }
    let parts = |(cell, shapes): (usize, &Vec<_>)| {
        let mut parts = Parts::new();
        for (by_shape, shape_share) in share(mesh, cell, shapes) {
            for (label, label_share) in shares.of(mesh, cell) {
                let mut regions = by_shape.clone();
                regions.extend(labelled.get(&label).into_iter().flatten());
                regions.sort_unstable();
                match parts.iter_mut().find(|part| part.0 == regions) {
                    Some(part) => part.1 += shape_share * label_share,
                    None => parts.push((regions, shape_share * label_share)),
                }
            }
        }
        parts
    };
    let cells = reached.par_iter().enumerate().with_min_len(256);
    let all: Vec<Parts> = cells.map(parts).collect();

    let (mut kinds, mut whole) = (Vec::new(), FxHashMap::default());
    let kind = |parts: Parts| {
        let next = kinds.len() as u32;
        let kind = match &parts[..] {
            [(regions, _)] => *whole.entry(regions.clone()).or_insert(next),
            _ => next,
        };
        kinds.extend((kind == next).then_some(parts));
        kind
    };
    let kind_of = all.into_iter().map(kind).collect();
    (kinds, kind_of)
}

/// Divides a cell among the `shapes` that may reach it.
fn share(mesh: &Mesh, cell: usize, shapes: &[(usize, &Shape)]) -> Parts {
    let (mut sure, mut unsure) = (Vec::new(), Vec::new());
    let node = mesh.nodes()[mesh.cell_nodes(cell)[0] as usize];
    for &(region, shape) in shapes {
        match shape.distance(mesh.dimension(), node) / mesh.cell_diameter(cell) {
            ..=-1.0 => sure.push(region),
            1.0.. => {}
            _ => unsure.push((region, shape)),
        }
    }
    sure.sort_unstable();
    if unsure.is_empty() {
        return vec![(sure, 1.0)];
    }
    let (mut samples, mut parts, mut holders) = (Samples::default(), Parts::new(), Vec::new());
    mesh.sample_cell(cell, SHARING_DEGREE, &mut samples);
    for (&point, &weight) in samples.points.iter().zip(&samples.weights) {
        let holds = |(_, shape): &&(usize, &Shape)| shape.distance(mesh.dimension(), point) <= 0.0;
        holders.clone_from(&sure);
        holders.extend(unsure.iter().filter(holds).map(|&(region, _)| region));
        holders.sort_unstable();
        match parts.iter_mut().find(|part| part.0 == holders) {
            Some(part) => part.1 += weight,
            None => parts.push((holders.clone(), weight)),
        }
    }
    // The samples of a cell that is not convex reach beyond it, with weights that should cancel.
    let is_outside = |regions: &Vec<usize>| {
        let same = |&&point: &&_| {
            let holds = |&(region, shape): &(usize, &Shape)| {
                (shape.distance(mesh.dimension(), point) <= 0.0) == regions.contains(&region)
            };
            unsure.iter().all(holds)
        };
        !samples
            .points
            .iter()
            .filter(same)
            .any(|&point| mesh.cell_contains(cell, point))
    };
    if samples.weights.iter().any(|&weight| weight < 0.0) {
        parts.retain(|(regions, weight)| *weight > 0.0 && !is_outside(regions));
    }
    let total: f64 = parts.iter().map(|part| part.1).sum();
    parts.iter_mut().for_each(|part| part.1 /= total);
    if parts.is_empty() {
        vec![(sure, 1.0)]
    } else {
        parts
    }
}
