//! The tree of fronts: the symbolic factorisation.
//!
//! A front is the dense matrix in which one separator is eliminated. Its rows are its pivots, the
//! separator's unknowns, and then its border, the later unknowns that its subtree is coupled with.

use std::ops::Range;

use super::dissect::Tree;
use super::join_if;
use super::panels::Trapezoid;
use super::structure::Structure;

/// Consecutive unknowns of a border. They are all pivots of the parent, or all on its border.
#[derive(Clone, Copy)]
pub struct Run {
    first: u32,
    length: u32,
    in_parent: u32,
}

impl Run {
    #[inline]
    pub fn unknowns(self) -> Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }

    /// The rows of the parent's front that hold the same unknowns.
    #[inline]
    pub fn in_parent(self) -> Range<usize> {
        self.in_parent as usize..(self.in_parent + self.length) as usize
    }
}

pub struct Front {
    /// The first unknown of the subtree, which ends with the pivots.
    pub first: usize,
    pub pivots: Range<usize>,
    /// The border, ascending.
    pub runs: Box<[Run]>,
    /// The number of unknowns on the border.
    pub border: usize,
    pub children: Option<Box<[Front; 2]>>,
    /// The entries of the factor for the whole subtree: left, right, then this front's.
    pub entries: usize,
    /// The work for the whole subtree.
    pub flops: f64,
}

impl Front {
    pub fn root(tree: Tree, structure: &Structure) -> Self {
        Self::new(tree, 0, 0, structure)
    }

    /// The subtree that starts at rank `first`, under a front whose pivots end at `parent_end`.
    fn new(tree: Tree, first: usize, parent_end: usize, structure: &Structure) -> Self {
        let all = structure.unknowns(first..first + tree.blocks);
        let mut own = first..first + tree.blocks;
        let mut children = tree.halves.map(|halves| {
            let [left, right] = *halves;
            let middle = first + left.blocks;
            own.start = middle + right.blocks;
            Box::<[Self; 2]>::new(
                join_if(
                    tree.blocks > 512,
                    || Self::new(left, first, all.end, structure),
                    || Self::new(right, middle, all.end, structure),
                )
                .into(),
            )
        });
        let below = children.as_deref_mut().map_or(&mut [][..], |pair| pair);
        let inherited = below
            .iter()
            .flat_map(|child| &child.runs)
            .map(|run| run.unknowns());
        let coupled = own.clone().flat_map(|rank| structure.coupled(rank));
        let runs = merged(
            inherited.chain(coupled).filter(|run| run.start >= all.end),
            parent_end,
        );
        let pivots = structure.unknowns(own);
        below
            .iter_mut()
            .for_each(|child| child.locate(&pivots, &runs));
        let mut front = Self {
            first: all.start,
            pivots,
            border: runs.iter().map(|run| run.length as usize).sum(),
            runs,
            entries: below.iter().map(|child| child.entries).sum(),
            flops: below.iter().map(|child| child.flops).sum(),
            children,
        };
        front.entries += front.columns().entries();
        front.flops += front.own_flops();
        front
    }

    /// Finds the border among the rows of the parent. A run that the parent's border breaks in
    /// two is still consecutive there.
    fn locate(&mut self, pivots: &Range<usize>, border: &[Run]) {
        let mut rows = Rows::new(pivots.clone(), border);
        for run in &mut self.runs {
            run.in_parent = rows.of(run.first as usize) as u32;
        }
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows::new(self.pivots.clone(), &self.runs)
    }

    /// The shape of this front's columns of the factor.
    pub fn columns(&self) -> Trapezoid {
        Trapezoid {
            rows: self.pivots.len() + self.border,
            columns: self.pivots.len(),
        }
    }

    /// The shape of the Schur complement that this front leaves on its border.
    pub fn update(&self) -> Trapezoid {
        Trapezoid {
            rows: self.border,
            columns: self.border,
        }
    }

    pub fn own_flops(&self) -> f64 {
        let (p, m) = (self.pivots.len() as f64, self.border as f64);
        p * (p * p / 3.0 + p * m + m * m)
    }

    /// The most entries that the subtree's updates hold at one time.
    pub fn work_entries(&self, threads: usize) -> usize {
        let own = self.update().entries();
        let Some([left, right]) = self.children.as_deref() else {
            return own;
        };
        let [first, second] = [left, right].map(|child| child.work_entries(threads.div_ceil(2)));
        let waiting = left.update().entries();
        let below = if threads > 1 {
            first + second
        } else {
            first.max(waiting + second)
        };
        below.max(waiting + right.update().entries() + own)
    }

    pub fn bytes(&self) -> usize {
        let below = self
            .children
            .iter()
            .flat_map(|pair| pair.iter())
            .map(Self::bytes);
        size_of::<Self>() + size_of_val(&*self.runs) + below.sum::<usize>()
    }
}

/// The union of the ranges as ascending runs, with a break at `cut`.
fn merged(ranges: impl Iterator<Item = Range<usize>>, cut: usize) -> Box<[Run]> {
    let mut runs = Vec::with_capacity(32);
    ranges.for_each(|range| {
        let middle = cut.clamp(range.start, range.end);
        for piece in [range.start..middle, middle..range.end] {
            if !piece.is_empty() {
                runs.push(Run {
                    first: piece.start as u32,
                    length: piece.len() as u32,
                    in_parent: 0,
                });
            }
        }
    });
    runs.sort_unstable_by_key(|run| run.first);
    runs.dedup_by(|next, run| {
        let (start, end) = (next.unknowns().start, run.unknowns().end);
        let joined = start <= end && (start != cut || start == run.unknowns().start);
        if joined {
            run.length = run.length.max(next.first + next.length - run.first);
        }
        joined
    });
    Box::from(&runs[..])
}

/// Finds the rows of a front that hold given unknowns, asked for in ascending order.
pub struct Rows<'a> {
    current: Range<usize>,
    row: usize,
    rest: std::slice::Iter<'a, Run>,
}

impl<'a> Rows<'a> {
    fn new(pivots: Range<usize>, border: &'a [Run]) -> Self {
        Self {
            current: pivots,
            row: 0,
            rest: border.iter(),
        }
    }

    #[inline]
    pub fn of(&mut self, unknown: usize) -> usize {
        while unknown >= self.current.end {
            self.row += self.current.len();
            self.current = self
                .rest
                .next()
                .expect("the front holds the unknown")
                .unknowns();
        }
        self.row + unknown - self.current.start
    }
}
