//! Solves a matrix that is not factored, given a solver for the same equation on fewer unknowns.
//!
//! The coarse solver takes the smooth part of an error, and Chebyshev's iteration the rest. Both
//! act locally or decay as the equation's own solutions do, so a field keeps its relative accuracy
//! where it is many orders of magnitude below its peak.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::matrix::{block, magnitude};
use super::product::{ROWS, map_rows};
use super::{Matrix, Scalar, copied, zeros};
use crate::dense::add_scaled;

/// The iteration ends when a step changes no neighbourhood of a field by more than this share.
const CONVERGED: f64 = 1e-6;
/// The consecutive unknowns that make a neighbourhood.
const NEIGHBOURHOOD: usize = 64;
/// A neighbourhood below this share of a field's size need not converge.
const DARK: f64 = 1e-24;
const MOST_STEPS: usize = 400;

/// Takes a coarse field to the same field on the fine unknowns, and fine loads to coarse ones.
pub struct Transfer {
    prolongation: CsrMatrix<f64>,
    restriction: CsrMatrix<f64>,
}

impl Transfer {
    /// Each fine unknown has a row of the coarse ones that it interpolates, ascending, with weights.
    pub fn new(coarse: usize, rows: impl Iterator<Item = Vec<(usize, f64)>>) -> Self {
        let (mut offsets, mut entries) = (vec![0], (Vec::new(), Vec::new()));
        for row in rows {
            entries.extend(row);
            offsets.push(entries.0.len());
        }
        let rows =
            CsrMatrix::try_from_csr_data(offsets.len() - 1, coarse, offsets, entries.0, entries.1);
        let prolongation = rows.expect("the rows are ascending");
        Self {
            restriction: prolongation.transpose(),
            prolongation,
        }
    }

    pub fn bytes(&self) -> usize {
        32 * self.prolongation.nnz() + 16 * self.prolongation.nrows()
    }
}

/// Solves the coarse equation in place, for as many vectors as the fine one is asked for.
pub type CoarseSolver<'a> = &'a dyn Fn(&mut [f64]);

/// Asked before each step of an iteration, which ends at once if it says no.
pub type Proceed<'a> = &'a (dyn Fn() -> bool + Sync);

pub struct TwoLevel {
    transfer: Arc<Transfer>,
    /// A diagonal that scales the matrix's eigenvalues to at most 1.
    scales: Vec<f64>,
}

impl TwoLevel {
    pub fn new<T: Scalar>(matrix: &Matrix<T>, transfer: Arc<Transfer>) -> Self {
        let rows = || (0..matrix.rows.nrows()).into_par_iter().with_min_len(ROWS);
        let root = |row: usize| magnitude(matrix.row_from_diagonal(row).1[0]).sqrt().recip();
        let roots: Vec<f64> = rows().map(root).collect();
        // Gershgorin's bound for the matrix with a unit diagonal, row by row.
        let scale = |row: usize| {
            let (columns, values) = matrix.entries(row..row + 1);
            let terms = columns
                .iter()
                .zip(values)
                .map(|(&column, &value)| magnitude(value) * roots[column]);
            roots[row] / terms.sum::<f64>()
        };
        Self {
            transfer,
            scales: rows().map(scale).collect(),
        }
    }

    /// Adds the coarse solution for the fine loads `b` to `x`.
    pub fn add_coarse<T: Scalar>(
        &self,
        x: &mut [T],
        (b, width): (&[T], usize),
        coarse: CoarseSolver,
    ) {
        let Transfer {
            prolongation,
            restriction,
        } = &*self.transfer;
        let (b, lanes) = block(b, width);
        let mut field = zeros(restriction.nrows() * lanes);
        map_rows(restriction, (b, lanes), &mut field, |_, row, out| {
            out.copy_from_slice(row)
        });
        coarse(&mut field);
        map_rows(
            prolongation,
            (&field, lanes),
            cast_slice_mut(x),
            |_, row, out| add_scaled(out, 1.0, row),
        );
    }

    /// Smooths `x`, or 0 if it is empty, and then corrects it by the coarse equation.
    pub fn improve<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        x: &mut Vec<T>,
        (b, width): (&[T], usize),
        steps: usize,
        coarse: CoarseSolver,
    ) {
        let mut residual = self.smooth(matrix, x, (b, width), steps);
        let (b, lanes) = block(b, width);
        map_rows(
            &matrix.rows,
            block(x, width),
            cast_slice_mut(&mut residual),
            |row, product, out| {
                for ((out, b), product) in out.iter_mut().zip(&b[row * lanes..]).zip(product) {
                    *out = b - product;
                }
            },
        );
        self.add_coarse(x, (&residual, width), coarse);
    }

    /// Chebyshev's iteration of the fourth kind (Lottes, 2023), which needs no lower bound on the
    /// eigenvalues. It returns a spare block.
    fn smooth<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        x: &mut Vec<T>,
        (b, width): (&[T], usize),
        steps: usize,
    ) -> Vec<T> {
        let (mut previous, mut first) = (zeros::<T>(b.len()), 0);
        if x.is_empty() {
            (*x, first) = (zeros(b.len()), 1);
            let rows = x
                .par_chunks_mut(width)
                .zip(b.par_chunks(width))
                .zip(&self.scales);
            rows.with_min_len(ROWS).for_each(|((x, b), scale)| {
                x.iter_mut()
                    .zip(b)
                    .for_each(|(x, &b)| *x = b * (4.0 / 3.0 * scale));
            });
        }
        let (b, lanes) = block(b, width);
        for step in (first..steps).map(|step| step as f64) {
            let momentum = ((2.0 * step - 1.0) / (2.0 * step + 3.0)).max(0.0);
            let length = (8.0 * step + 4.0) / (2.0 * step + 3.0);
            let present: &[f64] = cast_slice(x);
            map_rows(
                &matrix.rows,
                (present, lanes),
                cast_slice_mut(&mut previous),
                |row, product, out| {
                    let (x, b) = (&present[row * lanes..], &b[row * lanes..]);
                    let length = length * self.scales[row];
                    for (((out, x), b), product) in out.iter_mut().zip(x).zip(b).zip(product) {
                        *out = x + momentum * (x - *out) + length * (b - product);
                    }
                },
            );
            std::mem::swap(x, &mut previous);
        }
        previous
    }

    /// Conjugate gradients, without conjugation, with `steps` of smoothing on either side of each
    /// coarse solve. Nothing if they do not converge.
    pub fn solve<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        (b, width): (&[T], usize),
        steps: usize,
        coarse: CoarseSolver,
        proceed: Proceed,
    ) -> Option<Vec<T>> {
        let precondition = |residual: &[T]| {
            let mut step = Vec::new();
            self.improve(matrix, &mut step, (residual, width), steps, coarse);
            self.smooth(matrix, &mut step, (residual, width), steps);
            step
        };
        let (mut x, mut residual) = (zeros::<T>(b.len()), copied(b));
        let mut direction = precondition(&residual);
        let mut energies = dots(&residual, &direction, width);
        for _ in (0..MOST_STEPS).take_while(|_| proceed()) {
            let change = matrix.multiply(&direction, width);
            let lengths = ratios(&energies, &dots(&direction, &change, width));
            add_columns(&mut x, &lengths, &direction);
            let opposite: Vec<T> = lengths.iter().map(|&length| -length).collect();
            add_columns(&mut residual, &opposite, &change);
            drop(change);
            let mut step = precondition(&residual);
            if is_settled(&x, &step, width) {
                add_columns(&mut x, &vec![T::from(1.0); width], &step);
                return Some(x);
            }
            let before = std::mem::replace(&mut energies, dots(&residual, &step, width));
            add_columns(&mut step, &ratios(&energies, &before), &direction);
            direction = step;
        }
        None
    }
}

/// Whether a step is negligible in every neighbourhood of every column.
fn is_settled<T: Scalar>(x: &[T], step: &[T], width: usize) -> bool {
    let sizes = |block: &[T]| {
        let mut sizes = vec![0.0; width];
        for row in block.chunks_exact(width) {
            sizes
                .iter_mut()
                .zip(row)
                .for_each(|(size, &value)| *size += magnitude(value));
        }
        sizes
    };
    let fields: Vec<_> = x.par_chunks(NEIGHBOURHOOD * width).map(sizes).collect();
    let total = |column: usize| fields.iter().map(|sizes| sizes[column]).sum::<f64>();
    let floors: Vec<f64> = (0..width).map(|column| DARK * total(column)).collect();
    step.par_chunks(NEIGHBOURHOOD * width)
        .zip(&fields)
        .all(|(step, field)| {
            let mut columns = sizes(step).into_iter().zip(field).zip(&floors);
            columns.all(|((step, field), floor)| step <= CONVERGED * field.max(*floor))
        })
}

/// For each column, the sum of the products of two blocks' entries.
pub fn dots<T: Scalar>(a: &[T], b: &[T], width: usize) -> Vec<T> {
    let part = |(a, b): (&[T], &[T])| {
        let mut sums = vec![T::default(); width];
        for (a, b) in a.chunks_exact(width).zip(b.chunks_exact(width)) {
            for ((sum, &a), &b) in sums.iter_mut().zip(a).zip(b) {
                *sum += a * b;
            }
        }
        sums
    };
    let tasks = a.par_chunks(ROWS * width).zip(b.par_chunks(ROWS * width));
    let parts: Vec<_> = tasks.map(part).collect();
    (0..width)
        .map(|column| parts.iter().map(|sums| sums[column]).sum())
        .collect()
}

/// A column that is 0, or has converged exactly, takes no step.
pub fn ratios<T: Scalar>(above: &[T], below: &[T]) -> Vec<T> {
    let ratio = |(&above, &below): (&T, &T)| match magnitude(below) {
        0.0 => T::default(),
        // Scaled first, since a complex quotient squares its divisor.
        size => (above / size) / (below / size),
    };
    above.iter().zip(below).map(ratio).collect()
}

/// Adds each column of `block` times its factor.
pub fn add_columns<T: Scalar>(out: &mut [T], factors: &[T], block: &[T]) {
    let width = factors.len();
    let rows = out.par_chunks_mut(width).zip(block.par_chunks(width));
    rows.with_min_len(ROWS).for_each(|(out, row)| {
        for ((sum, &value), &factor) in out.iter_mut().zip(row).zip(factors) {
            *sum += factor * value;
        }
    });
}
