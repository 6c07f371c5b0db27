//! Parallel assembly of element matrices.
//!
//! Each strip of rows takes the cells whose first block it holds. Nested dissection keeps most of
//! their entries within the strip. The few others are set aside, and added last in a fixed order.

use std::ops::Range;

use rayon::prelude::*;

use super::graph::EMPTY;
use super::pattern::Pattern;
use super::{Matrix, Scalar, zeros};
use crate::mesh::Jagged;

/// The rows of one strip.
struct Strip<'a, T> {
    ranks: Range<usize>,
    /// Where the strip's entries begin in the whole matrix.
    offset: usize,
    columns: &'a mut [usize],
    values: &'a mut [T],
    cells: Vec<u32>,
}

/// A block of a cell.
struct Member {
    rank: usize,
    size: usize,
    /// Its first row in the element matrix.
    local: usize,
}

impl Pattern {
    /// Sums the cells' matrices; `cells` is what the pattern was made from. For each cell with
    /// unknowns, `element(cell, scratch, matrix)` fills a zeroed, full, symmetric matrix, whose
    /// rows are the unknowns of the cell's blocks in the cell's order.
    pub fn assemble<T: Scalar, S: Default + Send>(
        &self,
        cells: &Jagged,
        element: impl Fn(usize, &mut S, &mut [T]) + Sync,
    ) -> Matrix<T> {
        let offsets = self.row_offsets();
        let mut columns = zeros(offsets[self.unknowns()]);
        let mut values = zeros(columns.len());
        let strips = self.strips(cells, &offsets, &mut columns, &mut values);
        let fill = |scratch: &mut S, strip| {
            self.fill(strip, cells, &offsets, &mut |cell, matrix| {
                element(cell, scratch, matrix)
            })
        };
        let strays: Vec<_> = strips
            .into_par_iter()
            .with_max_len(1)
            .map_init(S::default, fill)
            .collect();
        for (entry, value) in strays.into_iter().flatten() {
            values[entry] += value;
        }
        Matrix::new(offsets, columns, values)
    }

    fn row_offsets(&self) -> Vec<usize> {
        let mut offsets = Vec::with_capacity(self.unknowns() + 1);
        offsets.push(0);
        for rank in (0..self.structure.strips.len()).flat_map(|strip| self.structure.ranks(strip)) {
            let (start, length) = (offsets[offsets.len() - 1], self.structure.row_length(rank));
            offsets
                .extend((1..=self.structure.block(rank).len()).map(|rows| start + rows * length));
        }
        offsets
    }

    fn strips<'a, T>(
        &self,
        cells: &Jagged,
        offsets: &[usize],
        mut columns: &'a mut [usize],
        mut values: &'a mut [T],
    ) -> Vec<Strip<'a, T>> {
        let strip = |strip| {
            let ranks = self.structure.ranks(strip);
            let rows = self.structure.unknowns(ranks.clone());
            let entries = ..offsets[rows.end] - offsets[rows.start];
            Strip {
                ranks,
                offset: offsets[rows.start],
                columns: columns
                    .split_off_mut(entries)
                    .expect("strips share out the entries"),
                values: values
                    .split_off_mut(entries)
                    .expect("strips share out the entries"),
                cells: Vec::new(),
            }
        };
        let mut strips: Vec<_> = (0..self.structure.strips.len()).map(strip).collect();
        for (blocks, cell) in cells.iter().zip(0..) {
            let first = blocks.iter().map(|&block| self.ranks[block as usize]).min();
            if let Some(rank) = first.filter(|&rank| rank != EMPTY) {
                strips[rank as usize / self.structure.strip_length]
                    .cells
                    .push(cell);
            }
        }
        strips
    }

    /// Fills a strip, and returns the terms that belong to other strips, by entry.
    fn fill<T: Scalar>(
        &self,
        strip: Strip<T>,
        cells: &Jagged,
        offsets: &[usize],
        element: &mut dyn FnMut(usize, &mut [T]),
    ) -> Vec<(usize, T)> {
        // They are zero already, but see `zeros`.
        strip.values.fill(T::default());
        self.write_columns(strip.ranks.clone(), strip.columns);
        let (mut members, mut matrix, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let mut strays = Vec::new();
        for cell in strip.cells {
            let order = self.members(&cells[cell as usize], &mut members);
            matrix.clear();
            matrix.resize(order * order, T::default());
            element(cell as usize, &mut matrix);
            for member in &members {
                self.places(member.rank, &members, &mut places);
                let rows = matrix[member.local * order..].chunks_exact(order);
                for (&start, row) in offsets[self.structure.block(member.rank)].iter().zip(rows) {
                    let terms = places.iter().zip(row);
                    if strip.ranks.contains(&member.rank) {
                        let target = &mut strip.values[start - strip.offset..];
                        terms.for_each(|(&place, &term)| target[place] += term);
                    } else {
                        strays.extend(terms.map(|(&place, &term)| (start + place, term)));
                    }
                }
            }
        }
        strays
    }

    fn write_columns(&self, ranks: Range<usize>, columns: &mut [usize]) {
        let mut end = 0;
        for rank in ranks {
            let start = end;
            self.structure.coupled(rank).flatten().for_each(|column| {
                columns[end] = column;
                end += 1;
            });
            let row = start..end;
            for _ in 1..self.structure.block(rank).len() {
                columns.copy_within(row.clone(), end);
                end += row.len();
            }
        }
    }

    /// Lists a cell's blocks that have unknowns, by rank, and returns the number of unknowns.
    fn members(&self, blocks: &[u32], members: &mut Vec<Member>) -> usize {
        members.clear();
        let mut local = 0;
        for rank in blocks.iter().map(|&block| self.ranks[block as usize]) {
            if rank != EMPTY {
                let size = self.structure.block(rank as usize).len();
                members.push(Member {
                    rank: rank as usize,
                    size,
                    local,
                });
                local += size;
            }
        }
        members.sort_unstable_by_key(|member| member.rank);
        local
    }

    /// For each unknown of a cell, its place within the matrix rows of one of the cell's blocks.
    fn places(&self, rank: usize, members: &[Member], places: &mut Vec<usize>) {
        places.resize(members.iter().map(|member| member.size).sum(), 0);
        let (mut coupled, mut place) = (self.structure.coupled(rank).peekable(), 0);
        for member in members {
            let first = self.structure.block(member.rank).start;
            while let Some(block) = coupled.next_if(|block| block.start < first) {
                place += block.len();
            }
            for within in 0..member.size {
                places[member.local + within] = place + within;
            }
        }
    }
}
