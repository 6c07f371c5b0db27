//! Moves each free node to the middle of its neighbours, where that widens the smallest angle.

use crate::geometry::Point;
use crate::geometry::simplex::signed_measure;
use crate::geometry::vector::{dot, mean, sub};
use crate::mesh::Jagged;
use crate::mesh::generate::zones::Zoned;

const SWEEPS: usize = 2;

pub fn smooth(nodes: &mut [Point], cells: &[Zoned<3>], fixed: &[bool]) {
    let corners: Jagged = cells.iter().map(|&(corners, _)| corners).collect();
    let around = corners.transposed(nodes.len());
    let mut rim = Vec::new();
    for node in (0..SWEEPS)
        .flat_map(|_| 0..fixed.len())
        .filter(|&node| !fixed[node])
    {
        rim.clear();
        rim.extend(around[node].iter().map(|&cell| {
            let [a, b, c] = cells[cell as usize].0.map(|corner| corner as usize);
            let opposite = if a == node {
                [b, c]
            } else if b == node {
                [c, a]
            } else {
                [a, b]
            };
            opposite.map(|corner| nodes[corner])
        }));
        let worst = |apex: Point| {
            rim.iter()
                .map(|&[a, b]| quality([apex, a, b]))
                .fold(1.0, f64::min)
        };
        let middle = mean(rim.iter().map(|side| side[0]));
        if !rim.is_empty() && worst(middle) > worst(nodes[node]) {
            nodes[node] = middle;
        }
    }
}

/// A quarter of the squared sine of the smallest angle, negative for a triangle turned over.
fn quality([a, b, c]: [Point; 3]) -> f64 {
    let [ab, bc, ca] = [sub(a, b), sub(b, c), sub(c, a)].map(|side| dot(side, side));
    let area = signed_measure(&[a, b, c]);
    area * area.abs() / (ab * bc).max(bc * ca).max(ca * ab)
}
