//! Integrals of a source's field times a detector's, over parts of the body.

use std::ops::Range;

use rayon::prelude::*;

use crate::dense::{self, rows};

/// The multiplications that make a task worth handing to another thread.
const TASK: usize = 4_000_000;
/// The rows that are multiplied at once, so that they stay in the cache.
const PANEL: usize = 256;

/// Fields on the parts of a body: by part, then by [term](super::Terms), then by lane. A real field
/// is one lane, and a complex one two.
#[derive(Debug, Clone)]
pub struct VoxelFields {
    pub terms: usize,
    pub lanes: usize,
    pub values: Vec<f64>,
}

impl VoxelFields {
    pub fn zeros(parts: usize, terms: usize, lanes: usize) -> Self {
        let values = vec![0.0; parts * terms * lanes];
        Self {
            terms,
            lanes,
            values,
        }
    }

    /// Joins `lanes` lanes from the blocks that `make` gives for at most `width` of them at a time.
    pub fn by_blocks<Error>(
        lanes: usize,
        width: usize,
        mut make: impl FnMut(Range<usize>) -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        let mut block = make(0..width.min(lanes))?;
        if lanes <= width {
            return Ok(block);
        }
        let mut all = Self::zeros(block.row_count() / block.terms, block.terms, lanes);
        for first in (0..lanes).step_by(width) {
            if first > 0 {
                block = make(first..lanes.min(first + width))?;
            }
            let rows = all.values.par_chunks_exact_mut(lanes).with_min_len(PANEL);
            rows.zip(block.values.par_chunks_exact(block.lanes))
                .for_each(|(row, part)| row[first..][..part.len()].copy_from_slice(part));
        }
        Ok(all)
    }

    /// One for each term of each part.
    pub fn row_count(&self) -> usize {
        self.values.len() / self.lanes
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.lanes)
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.lanes..][..self.lanes]
    }

    /// For each lane of these fields and each of the `others`, the sum over the rows of their
    /// product times the row's weight. This is the Jacobian times a vector.
    pub fn contract(&self, others: &Self, weights: &[f64]) -> Vec<f64> {
        let size = self.lanes * others.lanes;
        let used: Vec<_> = (0..weights.len())
            .filter(|&row| weights[row] != 0.0)
            .collect();
        let part = |used: &[usize]| {
            let (mut sum, mut left, mut right) = (vec![0.0; size], Vec::new(), Vec::new());
            for panel in used.chunks(PANEL) {
                left.clear();
                right.clear();
                for &row in panel {
                    left.extend(self.row(row).iter().map(|value| value * weights[row]));
                    right.extend_from_slice(others.row(row));
                }
                dense::add_product(
                    &mut sum,
                    1.0,
                    rows(&left, self.lanes).transpose(),
                    rows(&right, others.lanes),
                );
            }
            sum
        };
        // The tasks depend on the sizes alone, so the sum is the same on any number of threads.
        let task = (TASK / size).max(used.len() / 16).max(PANEL);
        let parts: Vec<_> = used.par_chunks(task).map(part).collect();
        let mut sum = vec![0.0; size];
        parts
            .iter()
            .for_each(|part| dense::add_scaled(&mut sum, 1.0, part));
        sum
    }

    /// The transpose of [`Self::contract`]: for each row, the sum over the pairs of lanes.
    pub fn correlate(&self, others: &Self, weights: &[f64]) -> Vec<f64> {
        self.correlate_with(others, weights, |values, _| values)
    }

    /// The same for the squares of both fields, which gives the squared norms of the columns.
    pub fn correlate_squares(&self, others: &Self, weights: &[f64]) -> Vec<f64> {
        self.correlate_with(others, weights, |values, squares| {
            squares.clear();
            squares.extend(values.iter().map(|value| value * value));
            squares
        })
    }

    fn correlate_with(
        &self,
        others: &Self,
        weights: &[f64],
        prepare: impl for<'a> Fn(&'a [f64], &'a mut Vec<f64>) -> &'a [f64] + Sync,
    ) -> Vec<f64> {
        let (lanes, mut sums) = (self.lanes, vec![0.0; self.row_count()]);
        let task = (TASK / weights.len()).max(PANEL);
        let work = |(index, sums): (usize, &mut [f64])| {
            let (mut mixed, mut scratch) = (Vec::new(), Vec::new());
            for (sums, first) in sums.chunks_mut(PANEL).zip((index * task..).step_by(PANEL)) {
                let count = sums.len();
                let mixed = dense::zeroed(&mut mixed, count * lanes);
                let right = prepare(
                    &others.values[first * others.lanes..][..count * others.lanes],
                    &mut scratch,
                );
                dense::add_product(
                    mixed,
                    1.0,
                    rows(right, others.lanes),
                    rows(weights, others.lanes).transpose(),
                );
                let left = prepare(&self.values[first * lanes..][..count * lanes], &mut scratch);
                for ((sum, left), mixed) in sums
                    .iter_mut()
                    .zip(left.chunks_exact(lanes))
                    .zip(mixed.chunks_exact(lanes))
                {
                    *sum = dense::dot(left, mixed);
                }
            }
        };
        sums.par_chunks_mut(task).enumerate().for_each(work);
        sums
    }
}
