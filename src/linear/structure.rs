//! Where a matrix has entries, once its blocks are ordered.

use std::ops::Range;

use rayon::prelude::*;

use super::graph::{EMPTY, Graph};
use crate::mesh::Jagged;

/// The structure of the matrix, by blocks. A block's rank is its place in the elimination.
pub(super) struct Structure {
    /// By rank, the first unknown; then the number of unknowns.
    pub starts: Vec<u32>,
    /// The number of ranks in each strip but the last.
    pub strip_length: usize,
    /// Strips of consecutive ranks, the units of parallel work. Each rank has a row of the ranks
    /// that it is coupled with, itself included, ascending.
    pub strips: Vec<Jagged>,
}

impl Structure {
    pub fn new(graph: &Graph, order: &[u32], ranks: &[u32]) -> Self {
        let mut starts = vec![0];
        for &block in order {
            starts.push(starts[starts.len() - 1] + graph.sizes[block as usize]);
        }
        let strip_length = (order.len() / 64).max(128);
        let strip = |blocks: &[u32]| {
            let (mut strip, mut row) = (Jagged::new(), Vec::new());
            for &block in blocks {
                let coupled = graph.neighbours(block).chain([block]);
                row.extend(
                    coupled
                        .map(|block| ranks[block as usize])
                        .filter(|&rank| rank != EMPTY),
                );
                row.sort_unstable();
                row.dedup();
                strip.push(row.drain(..));
            }
            strip
        };
        let strips = order.par_chunks(strip_length).map(strip).collect();
        Self {
            starts,
            strip_length,
            strips,
        }
    }

    /// The unknowns of these ranks.
    #[inline]
    pub fn unknowns(&self, ranks: Range<usize>) -> Range<usize> {
        self.starts[ranks.start] as usize..self.starts[ranks.end] as usize
    }

    /// The unknowns of one rank.
    #[inline]
    pub fn block(&self, rank: usize) -> Range<usize> {
        self.unknowns(rank..rank + 1)
    }

    /// The ranks of one strip.
    pub fn ranks(&self, strip: usize) -> Range<usize> {
        let first = strip * self.strip_length;
        first..first + self.strips[strip].len()
    }

    /// The unknowns that those of this rank are coupled with, block by block, ascending.
    #[inline]
    pub fn coupled(&self, rank: usize) -> impl Iterator<Item = Range<usize>> {
        let row = &self.strips[rank / self.strip_length][rank % self.strip_length];
        row.iter().map(|&rank| self.block(rank as usize))
    }

    /// The number of entries in each matrix row of this rank.
    pub fn row_length(&self, rank: usize) -> usize {
        self.coupled(rank).map(|block| block.len()).sum()
    }
}
