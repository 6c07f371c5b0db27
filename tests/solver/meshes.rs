//! Inline meshes of the unit square and cube, with cells of awkward shapes.

use serde_json::{Value, json};

/// The nodes of a grid, with those inside moved at random by up to `jitter` of a cell.
fn nodes(dimension: usize, divisions: usize, jitter: f64, seed: u64) -> Vec<Vec<f64>> {
    let (mut random, side) = (fastrand::Rng::with_seed(seed), divisions + 1);
    let node = |index: usize| {
        let steps = (0..dimension).map(|axis| index / side.pow(axis as u32) % side);
        let shift = |step: usize| match step % divisions {
            0 => step as f64,
            _ => step as f64 + jitter * (2.0 * random.f64() - 1.0),
        };
        steps
            .map(shift)
            .map(|place| place / divisions as f64)
            .collect()
    };
    (0..side.pow(dimension as u32)).map(node).collect()
}

/// Each 2 × 2 block of a grid as triangles, as an L and a square, or as one cell beside others'
/// hanging nodes.
fn polygons(blocks: usize, seed: u64) -> Vec<Vec<usize>> {
    let (mut random, side, mut cells) =
        (fastrand::Rng::with_seed(seed), 2 * blocks + 1, Vec::new());
    for block in 0..blocks * blocks {
        let first = 2 * (block % blocks) + 2 * side * (block / blocks);
        let pieces: &[&[usize]] = match random.usize(..3) {
            0 => &[
                &[0, 1, 4],
                &[0, 3, 4],
                &[1, 2, 5, 4],
                &[3, 4, 7, 6],
                &[4, 5, 7],
                &[5, 8, 7],
            ],
            1 => &[&[0, 1, 2, 5, 4, 7, 6, 3], &[4, 7, 8, 5]],
            _ => &[&[0, 1, 2, 5, 8, 7, 6, 3]],
        };
        let node = |&corner: &usize| first + corner % 3 + side * (corner / 3);
        cells.extend(pieces.iter().map(|piece| piece.iter().map(node).collect()));
    }
    cells
}

pub fn plane(blocks: usize, seed: u64) -> Value {
    json!({"inline": {"nodes": nodes(2, 2 * blocks, 0.2, seed), "cells": polygons(blocks, seed)}})
}

/// Two layers of prisms on such polygons, whose walls are warped.
pub fn solid(seed: u64) -> Value {
    let prism = |layer: usize, base: &Vec<usize>| {
        let level = |up: usize| {
            base.iter()
                .map(|node| node + 9 * (layer + up))
                .collect::<Vec<_>>()
        };
        let (low, high) = (level(0), level(1));
        let wall = |at: usize| {
            let next = (at + 1) % base.len();
            vec![low[at], low[next], high[next], high[at]]
        };
        (0..base.len())
            .map(wall)
            .chain([level(0), level(1)])
            .collect::<Vec<_>>()
    };
    let (bases, mut nodes) = (polygons(1, seed), nodes(3, 2, 0.2, seed));
    // The faces that are not convex must stay flat.
    nodes[9..18].iter_mut().for_each(|node| node[2] = 0.45);
    let layers = (0..2).flat_map(|layer| bases.iter().map(move |base| prism(layer, base)));
    json!({"inline": {"nodes": nodes, "cells": layers.collect::<Vec<_>>()}})
}

/// Triangles or tetrahedra, and their nodes.
pub fn simplices(dimension: usize, divisions: usize, seed: u64) -> (Value, Vec<Vec<f64>>) {
    let (side, nodes) = (divisions + 1, nodes(dimension, divisions, 0.15, seed));
    let paths: &[&[u32]] = match dimension {
        2 => &[&[0, 1], &[1, 0]],
        _ => &[
            &[0, 1, 2],
            &[0, 2, 1],
            &[1, 0, 2],
            &[1, 2, 0],
            &[2, 0, 1],
            &[2, 1, 0],
        ],
    };
    let is_corner =
        |node: &usize| (0..dimension as u32).all(|axis| node / side.pow(axis) % side < divisions);
    let mut cells = Vec::new();
    for corner in (0..nodes.len()).filter(is_corner) {
        for path in paths {
            let mut cell = vec![corner];
            path.iter()
                .for_each(|&axis| cell.push(cell[cell.len() - 1] + side.pow(axis)));
            cells.push(cell);
        }
    }
    (json!({"inline": {"nodes": nodes, "cells": cells}}), nodes)
}
