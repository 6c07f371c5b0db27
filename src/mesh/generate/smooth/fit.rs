//! Moves the nodes between zones along their normals, so that the flat facets stand for the
//! curved surfaces as well as they can.
//!
//! Each such node serves one zone: the outside if it is on the skin, and else the smallest there.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::super::simplices::ZonedCell;
use super::super::zones::OUTSIDE;
use super::tiling::Tiling;
use crate::geometry::Point;
use crate::geometry::simplex::point_at;
use crate::geometry::vector::{add, diameter, norm, scale, unit};
use crate::mesh::voxels::offset_along;

/// No cell is made worse than this quality, unless it already is.
const FLOOR: f64 = 0.2;
/// The longest move of one round, in the length of the node's edges.
const LONGEST_MOVE: f64 = 0.2;
/// The rounds that make up volumes, and the share of a volume at which they stop.
const VOLUME_ROUNDS: usize = 8;
const SETTLED: f64 = 1e-4;

/// The face of a cell that lies opposite one of its corners.
#[derive(Clone, Copy)]
struct Facet<const N: usize> {
    cell: ZonedCell<N>,
    opposite: usize,
}

/// For each node between zones, the zone that it serves.
fn served<const N: usize>(tiling: &Tiling<N>) -> Vec<Option<u32>> {
    let mut ranges = vec![(u32::MAX, 0); tiling.nodes.len()];
    for cell in tiling.cells() {
        for corner in cell.corners {
            let (low, high) = &mut ranges[corner as usize];
            (*low, *high) = (cell.zone.min(*low), cell.zone.max(*high));
        }
    }
    let zone =
        |(low, high): (u32, u32)| (low < high).then_some(if low == OUTSIDE { low } else { high });
    ranges.into_iter().map(zone).collect()
}

/// The faces between zones, each from the side of every zone that one of its nodes serves.
fn facets<const N: usize>(tiling: &Tiling<N>, served: &[Option<u32>]) -> Vec<Facet<N>> {
    let (mut facets, mut met) = (Vec::new(), FxHashMap::default());
    for cell in tiling.cells() {
        for opposite in 0..N {
            let mut key = cell.corners;
            key[opposite] = u32::MAX;
            if !(key.iter()).all(|&node| node == u32::MAX || served[node as usize].is_some()) {
                continue;
            }
            key.sort_unstable();
            let facet = Facet { cell, opposite };
            if let Some(twin) = met
                .insert(key, facet)
                .filter(|twin| twin.cell.zone != cell.zone)
            {
                let is_served = |facet: &Facet<N>| {
                    let serves = |&node: &u32| served[node as usize] == Some(facet.cell.zone);
                    key[..N - 1].iter().any(serves)
                };
                facets.extend([twin, facet].into_iter().filter(is_served));
            }
        }
    }
    facets
}

/// Makes the facets at each node lie as much within their surface as beyond it. `holds` says
/// whether a point belongs to a zone.
pub fn straddle<const N: usize>(
    tiling: &mut Tiling<N>,
    holds: impl Fn(u32, Point) -> bool + Sync,
    rounds: usize,
) {
    let served = served(tiling);
    let facets = facets(tiling, &served);
    for _ in 0..rounds {
        let lack = |facet: &Facet<N>| lacks(tiling, facet, &holds);
        let by_facet: Vec<_> = facets.par_iter().with_min_len(256).map(lack).collect();
        let mut by_node = vec![(0.0, 0.0); served.len()];
        for (facet, (lacks, area)) in facets.iter().zip(by_facet) {
            for (corner, node) in facet.cell.corners.into_iter().enumerate() {
                if corner != facet.opposite && served[node as usize] == Some(facet.cell.zone) {
                    by_node[node as usize].0 += lacks[corner];
                    by_node[node as usize].1 += area;
                }
            }
        }
        for (node, (lack, area)) in (0..).zip(by_node) {
            if let Some(zone) = served[node as usize].filter(|_| area > 0.0) {
                push(tiling, node, zone, lack / area);
            }
        }
    }
}

/// The volume between a facet and its surface, shared among its corners; and each one's area.
fn lacks<const N: usize>(
    tiling: &Tiling<N>,
    &Facet { cell, opposite }: &Facet<N>,
    holds: impl Fn(u32, Point) -> bool,
) -> ([f64; 4], f64) {
    let (corners, inward) = (tiling.points(cell), tiling.growth(cell)[opposite]);
    let (outward, area) = (scale(unit(inward), -1.0), norm(inward));
    let reach = 0.35 * diameter(&corners);
    // Gauss's points, one near each corner, which are exact for a parabola's gap.
    let (near, far) = if N == 3 {
        (0.788_675, 0.211_325)
    } else {
        (2.0 / 3.0, 1.0 / 6.0)
    };
    let mut lacks = [0.0; 4];
    for corner in (0..N).filter(|&corner| corner != opposite) {
        let mut weights = [far; 4];
        (weights[corner], weights[opposite]) = (near, 0.0);
        let point = point_at(&corners, &weights);
        let offset = offset_along(|point| holds(cell.zone, point), point, outward, reach);
        for (lack, weight) in lacks.iter_mut().zip(weights) {
            *lack += weight * area * offset.unwrap_or(0.0);
        }
    }
    (lacks, area)
}

/// Moves a node out of a zone by about this length, as far as its cells allow.
fn push<const N: usize>(tiling: &mut Tiling<N>, node: u32, zone: u32, length: f64) {
    let spacing = tiling.spacing(node);
    let normal = unit(tiling.zone_growth(node, zone));
    if length.abs() < 1e-6 * spacing || !normal[0].is_finite() {
        return;
    }
    let length = length.clamp(-LONGEST_MOVE * spacing, LONGEST_MOVE * spacing);
    let from = tiling.point(node);
    let mut places = [1.0, 0.5, 0.25]
        .map(|share| add(from, scale(normal, share * length)))
        .into_iter();
    let is_sound = |&place: &Point| {
        tiling.star(node).all(|cell| {
            let quality = tiling.quality_with(cell, node, place);
            quality > FLOOR || quality > 0.97 * tiling.quality(cell)
        })
    };
    if let Some(place) = places.find(is_sound) {
        tiling.nodes[node as usize] = place;
    }
}

/// The volume of the body, and then of each zone.
pub fn measures<const N: usize>(tiling: &Tiling<N>, count: usize) -> Vec<f64> {
    let mut measures = vec![0.0; count];
    for cell in tiling.cells().filter(|cell| !cell.is_outside()) {
        measures[cell.zone as usize] += tiling.measure(cell);
    }
    measures[0] = measures.iter().sum();
    measures
}

/// Spreads what each of [`measures`] lacks over its facets, the larger ones taking more.
pub fn restore<const N: usize>(tiling: &mut Tiling<N>, wanted: &[f64]) {
    let served = served(tiling);
    let nodes = (0..)
        .zip(&served)
        .filter_map(|(node, zone)| Some((node, (*zone)?)));
    let nodes: Vec<_> = nodes
        .map(|(node, zone)| (node, zone, tiling.spacing(node)))
        .collect();
    let mut capacities = vec![0.0; wanted.len()];
    for &(node, zone, spacing) in &nodes {
        capacities[zone as usize] += spacing * norm(tiling.zone_growth(node, zone));
    }
    for _ in 0..VOLUME_ROUNDS {
        let found = measures(tiling, wanted.len());
        for &(node, zone, spacing) in &nodes {
            let index = zone as usize;
            let lack = wanted[index] - found[index];
            if lack.abs() > SETTLED * wanted[index] {
                let growth = if zone == OUTSIDE { -lack } else { lack };
                let share = (growth / capacities[index]).clamp(-0.03, 0.03);
                push(tiling, node, zone, share * spacing);
            }
        }
    }
}
