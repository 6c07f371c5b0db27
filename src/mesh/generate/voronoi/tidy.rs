//! Joins separate polygons at their common corners, and removes their tiny edges.

use rustc_hash::FxHashSet;

use crate::geometry::vector::{diameter, distance};
use crate::geometry::{Point, polygon};
use crate::mesh::generate::weld::Welder;

/// The nodes, and each polygon's ring of them. The outline keeps its shape.
pub fn joined(
    outline: &[Point],
    polygons: &[Vec<Point>],
    short: f64,
) -> (Vec<Point>, Vec<Vec<u32>>) {
    let mut welder = Welder::new(1e-9);
    let corners = outline
        .iter()
        .map(|&corner| welder.number(corner) + 1)
        .max()
        .unwrap_or(0);
    let mut number =
        |polygon: &Vec<Point>| without_repeats(polygon.iter().map(|&point| welder.number(point)));
    let mut rings: Vec<_> = polygons.iter().map(&mut number).collect();
    let points = welder.points;

    let mut around = vec![Vec::new(); points.len()];
    let mut edges = FxHashSet::default();
    for (cell, ring) in rings.iter().enumerate() {
        for (index, &node) in ring.iter().enumerate() {
            around[node as usize].push(cell);
            edges.insert((node, ring[(index + 1) % ring.len()]));
        }
    }
    let is_outer = |a: u32, b: u32| !edges.contains(&(a, b)) || !edges.contains(&(b, a));
    let on_boundary: FxHashSet<_> = edges
        .iter()
        .filter(|&&(a, b)| is_outer(a, b))
        .map(|edge| edge.0)
        .collect();

    let length = |&(a, b): &(u32, u32)| distance(points[a as usize], points[b as usize]);
    let mut merges: Vec<_> = edges
        .iter()
        .filter(|edge| length(edge) < short)
        .flat_map(|&(a, b)| [(a, b), (b, a)])
        .collect();
    merges.retain(|&(node, target)| {
        node >= corners && (!on_boundary.contains(&node) || is_outer(node, target))
    });
    merges.sort_by(|one, other| length(one).total_cmp(&length(other)).then(one.cmp(other)));
    for (node, target) in merges {
        if !around[target as usize].is_empty()
            && merge(&points, &mut rings, &around[node as usize], node, target)
        {
            let cells = std::mem::take(&mut around[node as usize]);
            around[target as usize].extend(cells);
        }
    }

    rings.retain(|ring| !ring.is_empty());
    let (mut numbers, mut nodes) = (vec![None; points.len()], Vec::new());
    for node in rings.iter_mut().flatten() {
        *node = *numbers[*node as usize].get_or_insert_with(|| {
            nodes.push(points[*node as usize]);
            nodes.len() as u32 - 1
        });
    }
    (nodes, rings)
}

/// The ring with neighbours that are the same node made one, or none if no area is left.
fn without_repeats(ring: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut ring: Vec<_> = ring.collect();
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() < 3 { Vec::new() } else { ring }
}

/// Replaces `node` by `target` in its cells, unless that would fold one. Returns whether it did.
fn merge(
    points: &[Point],
    rings: &mut [Vec<u32>],
    cells: &[usize],
    node: u32,
    target: u32,
) -> bool {
    let merged = |&cell: &usize| {
        without_repeats(
            rings[cell]
                .iter()
                .map(|&other| if other == node { target } else { other }),
        )
    };
    let merged: Vec<_> = cells.iter().map(merged).collect();
    let is_sound = |ring: &Vec<u32>| {
        let corners: Vec<_> = ring.iter().map(|&corner| points[corner as usize]).collect();
        let size = diameter(&corners);
        ring.iter().filter(|&&corner| corner == target).count() <= 1
            && polygon::area_vector(&corners)[2] > 1e-3 * size * size
            && !polygon::crosses_itself(&corners, [0.0, 0.0, 1.0])
    };
    let sound = merged.iter().all(|ring| ring.is_empty() || is_sound(ring));
    if sound {
        cells
            .iter()
            .zip(merged)
            .for_each(|(&cell, ring)| rings[cell] = ring);
    }
    sound
}
