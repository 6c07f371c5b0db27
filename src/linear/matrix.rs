//! The assembled matrix, and the check of a solution against it.

use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

use super::{Scalar, zeros};

/// The rows in one parallel task.
const ROWS: usize = 1024;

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

    pub fn bytes(&self) -> usize {
        Self::bytes_for(self.rows.nrows(), self.rows.nnz())
    }

    /// The columns and values of a row.
    #[inline]
    pub(super) fn row(&self, row: usize) -> (&[usize], &[T]) {
        let (offsets, columns, values) = self.rows.csr_data();
        let entries = offsets[row]..offsets[row + 1];
        (&columns[entries.clone()], &values[entries])
    }

    #[inline]
    pub(super) fn row_from_diagonal(&self, row: usize) -> (&[usize], &[T]) {
        let (columns, values) = self.row(row);
        let diagonal = columns.partition_point(|&column| column < row);
        (&columns[diagonal..], &values[diagonal..])
    }

    /// A·x for `width` vectors, laid out as for [`super::Factor::solve`].
    pub fn multiply(&self, x: &[T], width: usize) -> Vec<T> {
        assert_eq!(x.len(), self.rows.nrows() * width);
        let mut product = zeros(x.len());
        let tasks = product.par_chunks_mut(ROWS * width.max(1)).enumerate();
        tasks.for_each(|(task, product)| {
            for (row, sum) in (task * ROWS..).zip(product.chunks_exact_mut(width)) {
                self.add_row(row, 1.0, x, sum);
            }
        });
        product
    }

    /// Adds `sign` times a row of A·x to `sum`.
    #[inline(always)]
    fn add_row(&self, row: usize, sign: f64, x: &[T], sum: &mut [T]) {
        let ((columns, values), width) = (self.row(row), sum.len());
        for (&column, &value) in columns.iter().zip(values) {
            for (sum, &x) in sum.iter_mut().zip(&x[column * width..][..width]) {
                *sum += value * sign * x;
            }
        }
    }

    /// The backward error ‖b − Ax‖ / (‖x‖ + ‖b‖) of each of `width` solutions, laid out as for
    /// [`super::Factor::solve`]. It is near 1e-16 for a good one.
    ///
    /// The 1-norm is taken after the system is scaled to a unit diagonal, so units and contrasts
    /// do not matter.
    pub fn residuals(&self, x: &[T], b: &[T], width: usize) -> Vec<f64> {
        let order = self.rows.nrows();
        assert!(x.len() == order * width && b.len() == x.len());
        let sums: Vec<_> = (0..order.div_ceil(ROWS))
            .into_par_iter()
            .map(|task| {
                let rows = task * ROWS..order.min((task + 1) * ROWS);
                pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || self.norms(rows, x, b, width),
                )
            })
            .collect();
        let quotient = |column: usize| {
            let total = |part: usize| sums.iter().map(|sums| sums[part][column]).sum::<f64>();
            if total(0) == 0.0 {
                0.0
            } else {
                total(0) / total(1)
            }
        };
        (0..width).map(quotient).collect()
    }

    /// These rows' shares of each column's numerator and denominator.
    #[inline(always)]
    fn norms(&self, rows: std::ops::Range<usize>, x: &[T], b: &[T], width: usize) -> [Vec<f64>; 2] {
        let (mut errors, mut sizes) = (vec![0.0; width], vec![0.0; width]);
        let mut residual = vec![T::default(); width];
        for row in rows {
            let (own, load) = (&x[row * width..][..width], &b[row * width..][..width]);
            residual.copy_from_slice(load);
            self.add_row(row, -1.0, x, &mut residual);
            let scale = magnitude(self.row_from_diagonal(row).1[0]).sqrt();
            let inverse = scale.recip();
            for column in 0..width {
                errors[column] += magnitude(residual[column]) * inverse;
                sizes[column] += magnitude(own[column]) * scale + magnitude(load[column]) * inverse;
            }
        }
        [errors, sizes]
    }
}

/// Within √2 of the modulus, and free of squares that could overflow.
#[inline(always)]
fn magnitude<T: Scalar>(value: T) -> f64 {
    let value = value.to_complex();
    value.re.abs() + value.im.abs()
}
