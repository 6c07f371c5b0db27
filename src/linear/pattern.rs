//! The order of the unknowns, and the structure of the matrix and of its factor.

use super::Scalar;
use super::dissect::Dissector;
use super::front::Front;
use super::graph::{EMPTY, Graph};
use super::planes::Planes;
use super::structure::Structure;
use crate::geometry::{Bounds, Point};
use crate::mesh::Jagged;

fn ranks_of(order: &[u32], blocks: usize) -> Vec<u32> {
    let mut ranks = vec![EMPTY; blocks];
    for (&block, rank) in order.iter().zip(0..) {
        ranks[block as usize] = rank;
    }
    ranks
}

/// A number that is close for points that are close, made by interleaving their coordinates' bits.
pub fn z_order(bounds: &Bounds, point: Point) -> u32 {
    let step = |axis: usize| (1023.0 * (point[axis] - bounds.min[axis]) / bounds.diagonal()) as u32;
    let steps = [0, 1, 2].map(step);
    (0..30)
        .map(|bit| (steps[bit % 3] >> (bit / 3) & 1) << bit)
        .sum()
}

/// All that is known of a system before its numbers are.
pub struct Pattern {
    /// By block.
    pub(super) ranks: Vec<u32>,
    pub(super) structure: Structure,
    /// Absent if the matrix is not to be factored.
    root: Option<Front>,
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
        let root = Some(Front::root(tree, &structure));
        Self {
            ranks,
            structure,
            root,
        }
    }

    /// For a matrix that is only multiplied by. Blocks that are near each other get near ranks.
    pub fn unfactored(sizes: &[u32], points: &[Point], cells: &Jagged) -> Self {
        let blocks = 0..sizes.len() as u32;
        let mut order: Vec<u32> = blocks.filter(|&block| sizes[block as usize] > 0).collect();
        let bounds = Bounds::of(points.iter().copied());
        order.sort_by_cached_key(|&block| z_order(&bounds, points[block as usize]));
        let ranks = ranks_of(&order, sizes.len());
        Self {
            structure: Structure::new(&Graph::new(sizes, cells), &order, &ranks),
            ranks,
            root: None,
        }
    }

    pub(super) fn root(&self) -> &Front {
        self.root
            .as_ref()
            .expect("the pattern was ordered for a factor")
    }

    pub fn unknowns(&self) -> usize {
        self.structure.starts.last().map_or(0, |&end| end as usize)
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
        self.root().entries * size_of::<T>()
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
        let work = self.root().work_entries(rayon::current_num_threads());
        self.matrix_bytes::<T>() + self.factor_bytes::<T>() + work * size_of::<T>()
    }

    /// The additions and multiplications of one factorisation.
    pub fn flops(&self) -> f64 {
        self.root().flops
    }

    /// The size of the pattern itself.
    pub fn bytes(&self) -> usize {
        let strips: usize = self.structure.strips.iter().map(Jagged::bytes).sum();
        let numbers = size_of_val(&self.ranks[..]) + size_of_val(&self.structure.starts[..]);
        numbers + strips + self.root.as_ref().map_or(0, Front::bytes)
    }
}
