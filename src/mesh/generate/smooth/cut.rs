//! Cuts the simplices along the surfaces between the values of a function.
//!
//! Nodes near a surface move onto it, and the edges that still cross one are split.

use super::super::improve::Constrained;
use super::super::simplices::edges;
use super::super::zones::OUTSIDE;
use super::tiling::Tiling;
use crate::geometry::Point;
use crate::geometry::vector::{distance, lerp, mean};

/// A node moves onto a surface that crosses one of its edges within this share of it ...
const SNAP_SHARE: f64 = 0.4;
/// ... unless that leaves a cell below this quality. The shapes' mesher has much the same two.
const SNAP_QUALITY: f64 = 0.2;
/// Within this share, a node that cannot move counts as on the skin, or on an organ, where it is.
const GLUE: [f64; 2] = [0.1, 0.3];
/// In place of a zone, for a node that lies between zones.
const BETWEEN: u32 = u32::MAX;

/// Puts the cells for which `contains` holds into zone 1.
pub fn along_skin<const N: usize>(tiling: &mut Tiling<N>, contains: impl Fn(Point) -> bool) {
    let zones = cut(tiling, |point| contains(point).into(), true);
    tiling.is_on_skin = zones.iter().map(|&zone| zone == BETWEEN).collect();
}

/// Divides the cells of the body among the zones. The skin stays where it is.
pub fn along_organs<const N: usize>(tiling: &mut Tiling<N>, zone_at: impl Fn(Point) -> u32) {
    cut(tiling, zone_at, false);
}

/// Returns each node's zone.
fn cut<const N: usize>(
    tiling: &mut Tiling<N>,
    zone_at: impl Fn(Point) -> u32,
    is_skin: bool,
) -> Vec<u32> {
    let mut zones: Vec<u32> = tiling.nodes.iter().map(|&node| zone_at(node)).collect();
    let mut near = Vec::new();
    for (a, b) in crossing_edges(tiling, &zones, is_skin) {
        let (from, to) = (tiling.point(a), tiling.point(b));
        let share = crossing(&zone_at, from, to);
        let (node, other) = if share < 0.5 { (a, b) } else { (b, a) };
        near.push((share.min(1.0 - share), node, other, lerp(from, to, share)));
    }
    near.retain(|near| near.0 < SNAP_SHARE);
    near.sort_by(|one, other| one.0.total_cmp(&other.0));
    for (share, node, other, place) in near {
        if zones[node as usize] == BETWEEN || zones[other as usize] == BETWEEN {
            continue;
        }
        let is_free = !tiling.is_on_skin[node as usize]
            || tiling.shell(node, other).any(|cell| cell.is_outside());
        if is_free && tiling.stays_above(node, place, SNAP_QUALITY) {
            tiling.nodes[node as usize] = place;
        } else if share > GLUE[usize::from(!is_skin)] {
            continue;
        }
        zones[node as usize] = BETWEEN;
    }

    for (a, b) in crossing_edges(tiling, &zones, is_skin) {
        let (from, to) = (tiling.point(a), tiling.point(b));
        let share = crossing(&zone_at, from, to).clamp(GLUE[0], 1.0 - GLUE[0]);
        tiling.split(a, b, lerp(from, to, share));
        zones.push(BETWEEN);
    }

    for slot in 0..tiling.slots.len() {
        let Some(mut cell) = tiling.slots[slot].filter(|cell| is_skin || !cell.is_outside()) else {
            continue;
        };
        let mut own = cell.corners.iter().map(|&corner| zones[corner as usize]);
        cell.zone = match own.find(|&zone| zone != BETWEEN) {
            Some(zone) => zone,
            None => zone_at(mean(tiling.points(cell))),
        };
        // A flat cell with every corner on the skin is better left out.
        let is_cap = || cell.corners.iter().all(|&at| zones[at as usize] == BETWEEN);
        if is_skin && is_cap() && tiling.quality(cell) < SNAP_QUALITY {
            cell.zone = OUTSIDE;
        }
        tiling.slots[slot] = Some(cell);
    }
    zones
}

/// The longest first, which gives the best cells.
fn crossing_edges<const N: usize>(
    tiling: &Tiling<N>,
    zones: &[u32],
    is_skin: bool,
) -> Vec<(u32, u32)> {
    let mut found = Vec::new();
    for cell in tiling.cells().filter(|cell| is_skin || !cell.is_outside()) {
        for &(i, j) in edges(N) {
            let (a, b) = (cell.corners[i], cell.corners[j]);
            let (one, other) = (zones[a as usize], zones[b as usize]);
            if one != other && one != BETWEEN && other != BETWEEN {
                found.push((a.min(b), a.max(b)));
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    let length = |&(a, b): &(u32, u32)| distance(tiling.point(a), tiling.point(b));
    found.sort_by(|one, other| length(other).total_cmp(&length(one)));
    found
}

/// The share of the way from one point to the other at which the zone changes.
fn crossing(zone_at: impl Fn(Point) -> u32, from: Point, to: Point) -> f64 {
    let (start, mut share) = (zone_at(from), 0.5);
    for halving in 2..12 {
        let is_short = zone_at(lerp(from, to, share)) == start;
        share += if is_short { 1.0 } else { -1.0 } / f64::from(1 << halving);
    }
    share
}
