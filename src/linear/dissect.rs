//! Nested dissection: a separator is eliminated after the two halves that it keeps apart.

use super::graph::Graph;
use super::planes::Planes;
use super::split::{Side, Split};
use super::{join_if, metis};

/// A set with no more unknowns than this is eliminated as one dense block.
const LEAF: u32 = 16;

/// A set that no plane splits is dense enough as it is, up to this many blocks.
const CLIQUE: usize = 64;

/// Elimination takes time as a separator's cube, and METIS as the graph's edges. METIS is tried
/// when the first is this many times the second.
const METIS_PRICE: f64 = 1500.0;

/// The shape of a dissection. A subtree's blocks are consecutive: left, right, then its own.
pub struct Tree {
    /// The number of blocks in the whole subtree.
    pub blocks: usize,
    pub halves: Option<Box<[Tree; 2]>>,
}

impl Tree {
    /// Sorts each separator by the `key` of its blocks.
    pub fn sort_separators(&self, blocks: &mut [u32], key: &[u32]) {
        if let Some([left, right]) = self.halves.as_deref() {
            let (halves, separator) = blocks.split_at_mut(left.blocks + right.blocks);
            separator.sort_by_key(|&block| key[block as usize]);
            let (first, second) = halves.split_at_mut(left.blocks);
            left.sort_separators(first, key);
            right.sort_separators(second, key);
        }
    }
}

pub struct Dissector<'a> {
    pub graph: &'a Graph<'a>,
    pub planes: Planes<'a>,
}

impl Dissector<'_> {
    /// Puts the blocks, which hold `unknowns` unknowns, in the order of their elimination.
    /// `ragged` is false once METIS has failed to beat a plane on this part of the mesh.
    pub fn dissect(&self, blocks: &mut [u32], unknowns: u32, mut ragged: bool) -> Tree {
        let count = blocks.len();
        let split = (unknowns > LEAF && count > 2).then(|| self.split(blocks, &mut ragged));
        let halves = split.flatten().map(|Split { sides, weights }| {
            let [left, right] = partition(blocks, &sides);
            let halves = join_if(
                count > 256,
                || self.dissect(left, weights[0], ragged),
                || self.dissect(right, weights[1], ragged),
            );
            Box::new(halves.into())
        });
        Tree {
            blocks: count,
            halves,
        }
    }

    fn split(&self, blocks: &[u32], ragged: &mut bool) -> Option<Split> {
        let Some(flat) = self.planes.split(blocks) else {
            return (blocks.len() > CLIQUE).then(|| metis::split(self.graph, blocks))?;
        };
        let separator = f64::from(flat.weights[Side::Separator as usize]);
        let edges = self.graph.degree * blocks.len() as f64;
        if !*ragged || separator.powi(3) < METIS_PRICE * edges {
            return Some(flat);
        }
        let free = metis::split(self.graph, blocks);
        let gain = free.as_ref().map_or(0.0, |free| {
            Split::cost(flat.weights) / Split::cost(free.weights)
        });
        *ragged = gain > 1.0;
        if gain > 1.0 { free } else { Some(flat) }
    }
}

/// Sorts the blocks by side, keeping their order within each, and returns the two halves.
fn partition<'a>(blocks: &'a mut [u32], sides: &[Side]) -> [&'a mut [u32]; 2] {
    let count = |side| sides.iter().filter(|&&other| other == side).count();
    let (left, right) = (count(Side::Left), count(Side::Right));
    let mut next = [0, left, left + right];
    for (block, &side) in Vec::from(&*blocks).into_iter().zip(sides) {
        blocks[next[side as usize]] = block;
        next[side as usize] += 1;
    }
    blocks[..left + right].split_at_mut(left).into()
}
