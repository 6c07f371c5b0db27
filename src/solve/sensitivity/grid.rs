//! The Jacobian on a grid of voxels, stored source by source.

use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::{Factors, Jacobian, JacobianRows};
use crate::forward::jacobian::{Terms, VoxelFields, Voxels};
use crate::forward::{Coefficients, Failure, Monitor, Simulation};
use crate::lagrange::Coefficient;
use crate::solve::resources::{JobContext, SystemInfo};
use crate::spec::Problem;

/// The portions that are transposed at once.
const TILE: usize = 64;

/// Fields are taken as linear in a voxel, which is right to 0.1% if that is under a third of the
/// decay length, and small beside the body. A larger voxel is summed from this many along an edge.
fn subdivision(size: f64, coefficients: &Coefficients) -> usize {
    let materials = &coefficients.materials;
    let measure: f64 = materials.measures.iter().sum();
    let edge = |voxels: f64| (measure / voxels).powf(1.0 / materials.mesh.dimension() as f64);
    let cells = (0..materials.measures.len()).step_by(1 + materials.measures.len() / 1000);
    let decay = cells
        .map(|cell| coefficients.decay_length(cell))
        .fold(f64::MAX, f64::min);
    (size / (decay / 3.0).clamp(edge(1e5), edge(1e4))).ceil() as usize
}

/// For each field of a forward solution and of an adjoint one, the terms that are needed of it.
fn needed_terms(problem: &Problem) -> ([Option<Terms>; 2], [Option<Terms>; 3]) {
    let (mut forward, mut adjoint) = ([None; 2], [None; 3]);
    for factors in problem.derivatives().into_iter().map(Factors::of) {
        for terms in [&mut forward[factors.forward], &mut adjoint[factors.adjoint]] {
            let terms = terms.get_or_insert(Terms {
                has_gradient: false,
                is_linear: true,
            });
            terms.has_gradient |= matches!(factors.coefficient, Coefficient::Diffusion);
        }
    }
    (forward, adjoint)
}

pub(super) fn bytes(problem: &Problem, info: &SystemInfo, size: f64) -> usize {
    let mesh = info.layout.mesh();
    let coefficients = &Coefficients::new(problem, info.symbolic.materials.clone());
    let measure = coefficients.materials.measures.iter().sum();
    let edge = size / subdivision(size, coefficients) as f64;
    let (portions, cutting) = Voxels::forecast(problem.dimension, measure, mesh.cell_count(), edge);
    let count = |all: &[Option<Terms>]| -> usize {
        all.iter()
            .flatten()
            .map(|terms| terms.count(problem.dimension))
            .sum()
    };
    let (forward, adjoint) = needed_terms(problem);
    let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
    // Every detector's planes and one source's rows, and a block of fields with its transpose.
    let kept = detectors * (4 * count(&adjoint) + 8);
    let block = 12 * count(&forward).max(count(&adjoint)) * sources.max(detectors).min(64);
    cutting + portions * info.layout.parts() * (kept + block)
}

/// Stores the sensitivities on a grid of voxels. `width` solutions fit in one block.
pub(in crate::solve) fn on_grid(
    context: &JobContext,
    simulation: &Simulation,
    width: usize,
) -> Result<(), Failure> {
    let (problem, Simulation { system, survey, .. }) = (context.problem, simulation);
    let (space, coefficients) = (system.space(), &system.coefficients);
    let size = problem.voxel_size.expect("the job asks for a grid");
    let factor = subdivision(size, coefficients);
    let voxels = Voxels::new(
        &space.mesh,
        &coefficients.materials.zones(),
        size / factor as f64,
    );
    let (mut grid, holders) = voxels.grid.coarsened(factor);
    grid.size = size;
    let columns: Vec<_> = voxels
        .portions
        .iter()
        .map(|portion| holders[portion.voxel])
        .collect();
    let mut measures = vec![0.0; grid.voxel_count()];
    for (portion, &column) in voxels.portions.iter().zip(&columns) {
        measures[column] += portion.measure;
    }
    let header = Jacobian {
        grid,
        measures,
        pairs: pairs(problem),
        matrices: problem.derivatives(),
        is_complex: coefficients.is_complex(),
    };
    context.store(Jacobian::NAME, header.to_bytes())?;

    let (forward_terms, adjoint_terms) = needed_terms(problem);
    let planes = |fields: &[Vec<f64>], terms: &[Option<Terms>]| {
        let of_field = |(field, terms): (&Vec<f64>, &Option<Terms>)| match terms {
            Some(terms) => Planes::split(
                &voxels.project(space, *terms, field, field.len() / space.rows()),
                system.parts(),
            ),
            None => Vec::new(),
        };
        fields.iter().zip(terms).map(of_field).collect::<Vec<_>>()
    };
    let blocks = |all: Range<usize>| {
        all.clone()
            .step_by(width)
            .map(move |first| first..all.end.min(first + width))
    };
    let mut adjoints: [Vec<Planes>; 3] = Default::default();
    for block in blocks(survey.detectors()) {
        let loads = survey.receiver_loads(space, block);
        let fields = match adjoint_terms {
            [_, None, None] => vec![system.solve_in_band(0, &loads)],
            [None, None, _] => vec![Vec::new(), Vec::new(), system.solve_in_band(1, &loads)],
            _ => system.solve_adjoint(&loads, context.tracker)?.fields,
        };
        for (all, block) in adjoints.iter_mut().zip(planes(&fields, &adjoint_terms)) {
            all.extend(block);
        }
        context.tracker.check()?;
    }

    let mut linked = vec![Vec::new(); survey.source_count()];
    (header.pairs.iter()).for_each(|pair| linked[pair[0] as usize].push(pair[1] as usize));
    let response = voxels.dye_response(coefficients);
    let losses = vec![-Complex64::ONE; columns.len()];
    let value_terms = 1 + problem.dimension;
    for block in blocks(0..survey.source_count()) {
        let loads = survey.source_loads(space, block.clone());
        let fields = match forward_terms {
            [_, None] => vec![system.solve_in_band(0, &loads)],
            _ => system.solve(&loads, false, context.tracker)?.fields,
        };
        let forward = planes(&fields, &forward_terms);
        for source in block.clone().filter(|&source| !linked[source].is_empty()) {
            for (matrix, factors) in header.matrices.iter().copied().map(Factors::of).enumerate() {
                let (terms, weights) = match factors.coefficient {
                    Coefficient::Yield => (0..value_terms, &response),
                    Coefficient::Absorption => (0..value_terms, &losses),
                    Coefficient::Diffusion => (value_terms..value_terms.pow(2), &losses),
                };
                let field = &forward[factors.forward][source - block.start];
                let mut rows = vec![0.0; linked[source].len() * header.row_length()];
                let each = rows
                    .par_chunks_mut(header.row_length())
                    .zip(&linked[source]);
                each.for_each(|(row, &detector)| {
                    let products = field.times(
                        &adjoints[factors.adjoint][detector],
                        terms.clone(),
                        columns.len(),
                    );
                    add_to_row(row, &products, weights, &columns);
                });
                context.store(
                    &JacobianRows::name(matrix, source),
                    JacobianRows(rows).to_bytes(),
                )?;
                context.tracker.check()?;
            }
        }
    }
    Ok(())
}

fn pairs(problem: &Problem) -> Vec<[u32; 2]> {
    let detectors = problem.detectors.len() as u32;
    match &problem.links {
        Some(links) => links
            .iter()
            .map(|pair| pair.map(|end| end as u32))
            .collect(),
        None => (0..problem.sources.len() as u32)
            .flat_map(|source| (0..detectors).map(move |detector| [source, detector]))
            .collect(),
    }
}

/// Adds each portion's product, times its weight, to its column.
fn add_to_row(row: &mut [f32], products: &[Vec<f32>], weights: &[Complex64], columns: &[usize]) {
    if let [real, imaginary] = products {
        for (portion, (&column, weight)) in columns.iter().zip(weights).enumerate() {
            let value = weight * Complex64::new(real[portion].into(), imaginary[portion].into());
            row[2 * column] += value.re as f32;
            row[2 * column + 1] += value.im as f32;
        }
    } else {
        for ((&column, weight), value) in columns.iter().zip(weights).zip(&products[0]) {
            row[column] += weight.re as f32 * value;
        }
    }
}

/// One field's real part, and any imaginary one: each by term, then by portion.
struct Planes(Vec<Vec<f32>>);

impl Planes {
    fn split(fields: &VoxelFields, parts: usize) -> Vec<Self> {
        let (terms, lanes) = (fields.terms, fields.lanes);
        let portions = fields.row_count() / terms;
        let mut planes = vec![vec![0.0; terms * portions]; lanes];
        let half = lanes.div_ceil(2);
        planes
            .par_chunks_mut(half)
            .enumerate()
            .for_each(|(index, planes)| {
                for (tile, values) in fields.values.chunks(TILE * terms * lanes).enumerate() {
                    for (plane, lane) in planes.iter_mut().zip(index * half..) {
                        for term in 0..terms {
                            let column =
                                values[term * lanes + lane..].iter().step_by(terms * lanes);
                            for (slot, &value) in plane[term * portions + tile * TILE..]
                                .iter_mut()
                                .zip(column)
                            {
                                *slot = value as f32;
                            }
                        }
                    }
                }
            });
        let mut planes = planes.into_iter();
        (0..lanes / parts)
            .map(|_| Self(planes.by_ref().take(parts).collect()))
            .collect()
    }

    /// For each portion, the sum over some terms of the product: its real part, and any other.
    fn times(&self, other: &Self, terms: Range<usize>, portions: usize) -> Vec<Vec<f32>> {
        let mut sums = vec![vec![0.0; portions]; self.0.len()];
        for (a, own) in self.0.iter().enumerate() {
            for (b, other) in other.0.iter().enumerate() {
                let sign = if a + b == 2 { -1.0 } else { 1.0 };
                for start in terms.clone().map(|term| term * portions) {
                    let factors = own[start..].iter().zip(&other[start..]);
                    for (sum, (own, other)) in sums[(a + b) % 2].iter_mut().zip(factors) {
                        *sum += sign * own * other;
                    }
                }
            }
        }
        sums
    }
}
