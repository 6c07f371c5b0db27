//! Gives the cells that share a vertex, an edge or a face the same unknowns on it.

use rustc_hash::FxHashMap;

use crate::geometry::Point;
use crate::geometry::vector::mean;
use crate::linear::Pattern;
use crate::mesh::{Jagged, Mesh};
use crate::space::lattice::lattice;

pub struct Numbering {
    pub pattern: Pattern,
    /// Each cell's blocks: its vertices, edges, faces and interior, as far as they have unknowns.
    pub blocks: Jagged,
    /// For each lattice point of each cell: its unknown, and its place among the cell's blocks.
    pub unknowns: Vec<u32>,
    pub places: Vec<u8>,
}

/// The corners that span one block, and the lattice points inside it.
struct Span {
    corners: Vec<usize>,
    points: Vec<usize>,
}

pub fn number(mesh: &Mesh, degree: usize) -> Numbering {
    let steps = &lattice(mesh.dimension(), degree).steps;
    let spans = spans(steps);
    // A node's block has the node's number, and no unknown if no cell uses it.
    let (mut sizes, mut centers): (_, Vec<Point>) =
        (vec![0; mesh.nodes().len()], mesh.nodes().into());
    let mut known: FxHashMap<[u32; 4], u32> = FxHashMap::default();
    let (mut blocks, mut own) = (Jagged::new(), Vec::new());
    let mut places = vec![0; mesh.cell_count() * steps.len()];
    for (cell, places) in places.chunks_mut(steps.len()).enumerate() {
        let (nodes, mut offset) = (mesh.cell_nodes(cell), 0);
        for Span { corners, points } in &spans {
            // Ordered by the mesh's own node numbers, a span looks the same from every cell.
            let mut ordered = [(u32::MAX, 0); 4];
            for (slot, &corner) in ordered.iter_mut().zip(corners) {
                *slot = (nodes[corner], corner);
            }
            ordered.sort_unstable();
            let key = ordered.map(|(node, _)| node);
            let block = match corners.len() {
                1 => key[0],
                count => *known.entry(key).or_insert_with(|| {
                    centers.push(mesh.with_points(&key[..count], |all| mean(all.iter().copied())));
                    sizes.push(0);
                    sizes.len() as u32 - 1
                }),
            };
            sizes[block as usize] = points.len() as u32;
            own.push(block);
            let seen = |point: usize| {
                ordered[..corners.len()]
                    .iter()
                    .map(move |at| steps[point][at.1])
            };
            for &point in points {
                let rank = points
                    .iter()
                    .filter(|&&other| seen(other).lt(seen(point)))
                    .count();
                places[point] = (offset + rank) as u8;
            }
            offset += points.len();
        }
        blocks.push(own.drain(..));
    }

    let pattern = Pattern::new(&sizes, &centers, &blocks);
    let mut unknowns = Vec::with_capacity(places.len());
    for (blocks, places) in blocks.iter().zip(places.chunks(steps.len())) {
        own.clear();
        for &block in blocks {
            let first = pattern.first(block as usize) as u32;
            own.extend(first..first + sizes[block as usize]);
        }
        unknowns.extend(places.iter().map(|&place| own[usize::from(place)]));
    }
    Numbering {
        pattern,
        blocks,
        unknowns,
        places,
    }
}

fn spans(steps: &[[usize; 4]]) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for (point, step) in steps.iter().enumerate() {
        let corners: Vec<_> = (0..4).filter(|&corner| step[corner] > 0).collect();
        match spans.iter_mut().find(|span| span.corners == corners) {
            Some(span) => span.points.push(point),
            None => spans.push(Span {
                corners,
                points: vec![point],
            }),
        }
    }
    spans
}
