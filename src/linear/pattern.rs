//! The order of the unknowns, and the structure of the matrix and of its factor.

use std::ops::Range;

use rayon::prelude::*;

use super::Scalar;
use super::dissect::Dissector;
use super::front::Front;
use super::planes::Planes;
use crate::geometry::Point;
use crate::mesh::Jagged;

/// The blocks as the caller numbers them. Two are coupled if they share a cell.
pub(super) struct Graph<'a> {
    pub sizes: &'a [u32],
    cells: &'a Jagged,
    cells_of: Jagged,
    /// The mean number of [`Self::neighbours`].
    pub degree: f64,
}

impl<'a> Graph<'a> {
    fn new(sizes: &'a [u32], cells: &'a Jagged) -> Self {
        let pairs: usize = cells.iter().map(|blocks| blocks.len().pow(2)).sum();
        Self {
            sizes,
            cells,
            cells_of: cells.transposed(sizes.len()),
            degree: pairs as f64 / sizes.len() as f64,
        }
    }

    /// By block, the least rank of its neighbours.
    fn first_contacts(&self, ranks: &[u32]) -> Vec<u32> {
        let mut contacts = vec![EMPTY; ranks.len()];
        for blocks in self.cells.iter() {
            let first = blocks
                .iter()
                .fold(EMPTY, |first, &block| first.min(ranks[block as usize]));
            for &block in blocks {
                contacts[block as usize] = first.min(contacts[block as usize]);
            }
        }
        contacts
    }

    /// The blocks that share a cell with this one: itself, empty ones and repeats included.
    pub fn neighbours(&self, block: u32) -> impl Iterator<Item = u32> {
        let cells = self.cells_of[block as usize].iter();
        cells.flat_map(|&cell| &self.cells[cell as usize]).copied()
    }
}

/// The structure of the matrix, by blocks. A block's rank is its place in the elimination.
pub(super) struct Structure {
    /// By rank, the first unknown; then the number of unknowns.
    starts: Vec<u32>,
    /// The number of ranks in each strip but the last.
    pub strip_length: usize,
    /// Strips of consecutive ranks, the units of parallel work. Each rank has a row of the ranks
    /// that it is coupled with, itself included, ascending.
    pub strips: Vec<Jagged>,
}

impl Structure {
    fn new(graph: &Graph, order: &[u32], ranks: &[u32]) -> Self {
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

/// The rank of a block without unknowns.
pub(super) const EMPTY: u32 = u32::MAX;

fn ranks_of(order: &[u32], blocks: usize) -> Vec<u32> {
    let mut ranks = vec![EMPTY; blocks];
    for (&block, rank) in order.iter().zip(0..) {
        ranks[block as usize] = rank;
    }
    ranks
}

/// All that is known of a system before its numbers are.
pub struct Pattern {
    /// By block.
    pub(super) ranks: Vec<u32>,
    pub(super) structure: Structure,
    pub(super) root: Front,
}

impl Pattern {
    /// Orders and analyses. `sizes` and `points` give each block's number of unknowns, which may
    /// be 0, and its position. `cells` lists each cell's blocks.
    pub fn new(sizes: &[u32], points: &[Point], cells: &Jagged) -> Self {
        assert_eq!(sizes.len(), points.len());
        let unknowns = sizes.iter().map(|&size| u64::from(size)).sum::<u64>();
        let unknowns = u32::try_from(unknowns).expect("the limit on cells bounds the unknowns");
        let graph = Graph::new(sizes, cells);
        let blocks = 0..sizes.len() as u32;
        let mut order: Vec<u32> = blocks.filter(|&block| sizes[block as usize] > 0).collect();
        let planes = Planes::new(sizes, points, cells, &graph.cells_of);
        let tree = Dissector {
            graph: &graph,
            planes,
        }
        .dissect(&mut order, unknowns, true);
        // The blocks of a separator that touch one subtree become neighbours, so that borders are
        // a few long runs.
        let contacts = graph.first_contacts(&ranks_of(&order, sizes.len()));
        tree.sort_separators(&mut order, &contacts);
        let ranks = ranks_of(&order, sizes.len());
        let structure = Structure::new(&graph, &order, &ranks);
        let root = Front::root(tree, &structure);
        Self {
            ranks,
            structure,
            root,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.root.pivots.end
    }

    /// The first of a block's consecutive unknowns, which are numbered in elimination order.
    #[inline]
    pub fn first(&self, block: usize) -> usize {
        match self.ranks[block] {
            EMPTY => 0,
            rank => self.structure.block(rank as usize).start,
        }
    }

    /// The size of the factor, exactly.
    pub fn factor_bytes<T: Scalar>(&self) -> usize {
        self.root.entries * size_of::<T>()
    }

    /// The size of an assembled matrix.
    pub fn matrix_bytes<T: Scalar>(&self) -> usize {
        let structure = &self.structure;
        let ranks = 0..structure.starts.len() - 1;
        let entries = ranks.map(|rank| structure.block(rank).len() * structure.row_length(rank));
        super::Matrix::<T>::bytes_for(self.unknowns(), entries.sum())
    }

    /// The most that matrix, factor and work space take together on the current pool.
    pub fn peak_bytes<T: Scalar>(&self) -> usize {
        let work = self.root.work_entries(rayon::current_num_threads());
        self.matrix_bytes::<T>() + self.factor_bytes::<T>() + work * size_of::<T>()
    }

    /// The additions and multiplications of one factorisation.
    pub fn flops(&self) -> f64 {
        self.root.flops
    }

    /// The size of the pattern itself.
    pub fn bytes(&self) -> usize {
        let strips: usize = self.structure.strips.iter().map(Jagged::bytes).sum();
        let numbers = size_of_val(&self.ranks[..]) + size_of_val(&self.structure.starts[..]);
        numbers + strips + self.root.bytes()
    }
}
