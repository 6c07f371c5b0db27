//! Small dense matrices, stored by rows in plain slices.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

/// Views a slice as rows of `columns` entries.
#[inline]
pub fn rows(entries: &[f64], columns: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(entries, entries.len() / columns, columns)
}

/// `out += factor × left × right`, with `out` stored by rows.
#[inline]
pub fn add_product(out: &mut [f64], factor: f64, left: MatRef<f64>, right: MatRef<f64>) {
    let out = MatMut::from_row_major_slice_mut(out, left.nrows(), right.ncols());
    matmul(out, Accum::Add, left, right, factor, Par::Seq);
}

/// `left × right`, stored by rows.
pub fn product(left: MatRef<f64>, right: MatRef<f64>) -> Vec<f64> {
    let mut out = vec![0.0; left.nrows() * right.ncols()];
    add_product(&mut out, 1.0, left, right);
    out
}

/// `out += matrix × block`, where `block` and `out` have `lanes` columns.
#[inline]
pub fn apply(out: &mut [f64], matrix: &[f64], block: &[f64], lanes: usize) {
    if lanes > 1 {
        let inner = block.len() / lanes;
        return add_product(out, 1.0, rows(matrix, inner), rows(block, lanes));
    }
    // For one short column, choosing a kernel takes longer than the arithmetic.
    for (sum, row) in out.iter_mut().zip(matrix.chunks_exact(block.len())) {
        *sum += dot(row, block);
    }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Two sums side by side fill the narrowest vector that every processor has.
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<2>(), b[..length].as_chunks::<2>());
    let add = |sum: [f64; 2], (a, b): (&[f64; 2], &[f64; 2])| {
        [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1]]
    };
    let [even, odd] = a.iter().zip(b).fold([0.0; 2], add);
    even + odd
        + a_rest
            .first()
            .zip(b_rest.first())
            .map_or(0.0, |(a, b)| a * b)
}

/// `out += factor × term`.
#[inline]
pub fn add_scaled(out: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, value) in out.iter_mut().zip(term) {
        *sum += factor * value;
    }
}

/// Empties a scratch buffer and fills it with zeros.
#[inline]
pub fn zeroed(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    buffer.clear();
    buffer.resize(length, 0.0);
    buffer
}

/// The inverse of the lower triangular L with L·Lᵀ = `matrix`, if that is positive definite.
pub fn inverse_factor(matrix: MatRef<f64>) -> Option<Vec<f64>> {
    // Gram–Schmidt on the unit vectors, in the inner product that the matrix defines.
    let n = matrix.nrows();
    let (mut inverse, mut column) = (vec![0.0; n * n], vec![0.0; n]);
    for i in 0..n {
        let (done, rest) = inverse.split_at_mut(i * n);
        let (row, mut pivot) = (&mut rest[..=i], matrix[(i, i)]);
        (0..i).for_each(|j| column[j] = matrix[(i, j)]);
        row[i] = 1.0;
        for (j, known) in done.chunks_exact(n).enumerate() {
            let share = dot(&known[..=j], &column);
            add_scaled(row, -share, &known[..=j]);
            pivot -= share * share;
        }
        if !pivot.is_normal() || pivot < 0.0 {
            return None;
        }
        row.iter_mut().for_each(|value| *value /= pivot.sqrt());
    }
    Some(inverse)
}
