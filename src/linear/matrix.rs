//! The assembled matrix, and the check of a solution against it.

use std::ops::Range;

use faer::{MatMut, MatRef};
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::{Scalar, dense, zeros};

/// The rows in one parallel task.
const ROWS: usize = 256;

/// A symmetric matrix. Both triangles are stored, so that each row of a product stands alone.
pub struct Matrix<T> {
    rows: CsrMatrix<T>,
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
        let tasks = product.par_chunks_mut(ROWS * width.max(1)).enumerate();
        tasks.for_each(|(task, sums)| {
            // They are zero already, but see `zeros`.
            sums.fill(T::default());
            self.subtract_product(task * ROWS, x, sums, width);
            sums.iter_mut().for_each(|sum| *sum = -*sum);
        });
        product
    }

    /// Subtracts the rows of A·x from `first` on from `sums`.
    fn subtract_product(&self, first: usize, x: &[T], sums: &mut [T], width: usize) {
        if width == 1 {
            for (row, sum) in (first..).zip(sums) {
                let (columns, values) = self.entries(row..row + 1);
                *sum -= columns
                    .iter()
                    .zip(values)
                    .map(|(&column, &value)| value * x[column])
                    .sum::<T>();
            }
            return;
        }
        let count = sums.len() / width;
        let mut sums = MatMut::from_column_major_slice_mut(sums, width, count);
        let (mut row, mut gathered) = (first, Vec::new());
        while row < first + count {
            // The rows of a block have the same columns, which makes their product a dense one.
            let columns = self.entries(row..row + 1).0;
            let alike = |&other: &usize| self.entries(other..other + 1).0 == columns;
            let size = 1 + (row + 1..first + count).take_while(alike).count();
            gathered.clear();
            for run in columns.chunk_by(|column, next| column + 1 == *next) {
                gathered.extend_from_slice(&x[run[0] * width..][..run.len() * width]);
            }
            dense::subtract_product(
                sums.as_mut().subcols_mut(row - first, size),
                MatRef::from_column_major_slice(&gathered, width, columns.len()),
                MatRef::from_column_major_slice(
                    self.entries(row..row + size).1,
                    columns.len(),
                    size,
                ),
            );
            row += size;
        }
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
            b.clone_into(residual);
            self.subtract_product(task * ROWS, x, residual, width);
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

/// Within √2 of the modulus, and free of squares that could overflow.
#[inline]
fn magnitude<T: Scalar>(value: T) -> f64 {
    let value = value.to_complex();
    if T::IS_COMPLEX {
        value.re.abs() + value.im.abs()
    } else {
        value.re.abs()
    }
}
