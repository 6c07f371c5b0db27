//! The assembled matrix, and the check of a solution against it.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::product::{ROWS, map_rows, rows_from};
use super::{Scalar, zeros};

/// A symmetric matrix. Both triangles are stored, so that each row of a product stands alone.
pub struct Matrix<T> {
    pub(super) rows: CsrMatrix<T>,
}

impl<T: Scalar> Matrix<T> {
    pub(super) fn new(offsets: Vec<usize>, columns: Vec<usize>, values: Vec<T>) -> Self {
        let order = offsets.len() - 1;
        let rows = CsrMatrix::try_from_csr_data(order, order, offsets, columns, values);
        Self {
            rows: rows.expect("a pattern's rows are ascending"),
        }
    }

    pub(super) fn bytes_for(order: usize, entries: usize) -> usize {
        (order + 1 + entries) * size_of::<usize>() + entries * size_of::<T>()
    }

    /// The columns and values of consecutive rows.
    #[inline]
    pub fn entries(&self, rows: Range<usize>) -> (&[usize], &[T]) {
        let (offsets, columns, values) = self.rows.csr_data();
        let entries = offsets[rows.start]..offsets[rows.end];
        (&columns[entries.clone()], &values[entries])
    }

    #[inline]
    pub(super) fn row_from_diagonal(&self, row: usize) -> (&[usize], &[T]) {
        let (columns, values) = self.entries(row..row + 1);
        let diagonal = columns.partition_point(|&column| column < row);
        (&columns[diagonal..], &values[diagonal..])
    }

    /// A·x for `width` vectors, laid out as for [`super::Factor::solve`].
    pub fn multiply(&self, x: &[T], width: usize) -> Vec<T> {
        assert_eq!(x.len(), self.rows.nrows() * width);
        let mut product = zeros(x.len());
        let copy = |_, row: &[f64], out: &mut [f64]| out.copy_from_slice(row);
        map_rows(
            &self.rows,
            block(x, width),
            cast_slice_mut(&mut product),
            copy,
        );
        product
    }

    /// The backward error ‖b − Ax‖ / (‖x‖ + ‖b‖) of each of `width` solutions, laid out as for
    /// [`super::Factor::solve`]. It is near 1e-16 for a good one.
    ///
    /// The 1-norm is taken after the system is scaled to a unit diagonal, so units and contrasts
    /// do not matter.
    pub fn residuals(&self, x: &[T], b: &[T], width: usize) -> Vec<f64> {
        assert!(x.len() == self.rows.nrows() * width && b.len() == x.len());
        let tasks = b.par_chunks(ROWS * width.max(1)).enumerate();
        let norms = |residual: &mut Vec<T>, (task, b): (usize, &[T])| {
            residual.resize(b.len(), T::default());
            rows_from(
                task * ROWS,
                &self.rows,
                block(x, width),
                cast_slice_mut(residual),
            );
            residual
                .iter_mut()
                .zip(b)
                .for_each(|(product, &b)| *product -= b);
            self.norms(task * ROWS, residual, x, b, width)
        };
        let shares: Vec<_> = tasks.map_init(Vec::new, norms).collect();
        let quotient = |column: usize| {
            let [error, size] =
                [0, 1].map(|part| shares.iter().map(|share| share[part][column]).sum::<f64>());
            if error == 0.0 { 0.0 } else { error / size }
        };
        (0..width).map(quotient).collect()
    }

    /// The shares of the rows from `first` on in each column's numerator and denominator.
    fn norms(&self, first: usize, residual: &[T], x: &[T], b: &[T], width: usize) -> [Vec<f64>; 2] {
        let (mut errors, mut sizes) = (vec![0.0; width], vec![0.0; width]);
        let rows = residual.chunks_exact(width).zip(b.chunks_exact(width));
        for (row, (residual, b)) in (first..).zip(rows) {
            let scale = magnitude(self.row_from_diagonal(row).1[0]).sqrt();
            let inverse = scale.recip();
            for (error, &residual) in errors.iter_mut().zip(residual) {
                *error += magnitude(residual) * inverse;
            }
            for ((size, &x), &b) in sizes.iter_mut().zip(&x[row * width..]).zip(b) {
                *size += magnitude(x) * scale + magnitude(b) * inverse;
            }
        }
        [errors, sizes]
    }
}

/// `width` vectors as plain numbers, and how many of those belong to each unknown.
pub(super) fn block<T: Scalar>(x: &[T], width: usize) -> (&[f64], usize) {
    (
        cast_slice(x),
        width.max(1) * (1 + usize::from(T::IS_COMPLEX)),
    )
}

/// Within √2 of the modulus, and free of squares that could overflow.
#[inline]
pub(super) fn magnitude<T: Scalar>(value: T) -> f64 {
    let value = value.to_complex();
    if T::IS_COMPLEX {
        value.re.abs() + value.im.abs()
    } else {
        value.re.abs()
    }
}
