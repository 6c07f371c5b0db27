//! Dense operations on faer's kernels.
//!
//! Large ones are cut into pieces here, not by faer, so that rounding does not depend on the
//! number of threads.

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::ReborrowMut;
use faer::{Accum, MatMut, MatRef, Par};

use super::{FactorError, Scalar};

/// The multiplications from which an operation is cut in two.
const PARALLEL: usize = 1 << 24;

/// The columns that are factored entry by entry.
const CORNER: usize = 8;

/// Takes as many terms as there are sums off the front of `terms`, and adds them.
#[inline]
pub fn add_next<T: Scalar>(sums: &mut [T], terms: &mut &[T]) {
    let (next, rest) = terms.split_at(sums.len());
    sums.iter_mut()
        .zip(next)
        .for_each(|(sum, &term)| *sum += term);
    *terms = rest;
}

/// C ← C − A·B.
pub fn subtract_product<T: Scalar>(c: MatMut<T>, a: MatRef<T>, b: MatRef<T>) {
    let (height, width) = c.shape();
    if height * width * a.ncols() < PARALLEL || height.max(width) < 128 {
        matmul(c, Accum::Add, a, b, T::from(-1.0), Par::Seq);
    } else if height > width {
        let (c0, c1) = c.split_at_row_mut(half(height));
        let (a0, a1) = a.split_at_row(half(height));
        rayon::join(
            || subtract_product(c0, a0, b),
            || subtract_product(c1, a1, b),
        );
    } else {
        let (c0, c1) = c.split_at_col_mut(half(width));
        let (b0, b1) = b.split_at_col(half(width));
        rayon::join(
            || subtract_product(c0, a, b0),
            || subtract_product(c1, a, b1),
        );
    }
}

/// C ← C − A·Bᵀ on and below the diagonal, where B is the top of A.
pub fn subtract_gram<T: Scalar>(c: MatMut<T>, a: MatRef<T>) {
    let (top, rest) = a.split_at_row(c.ncols());
    let (square, below) = c.split_at_row_mut(top.nrows());
    let (b, minus) = (top.transpose(), T::from(-1.0));
    triangular::matmul(
        square,
        TriangularLower,
        Accum::Add,
        top,
        Rectangular,
        b,
        Rectangular,
        minus,
        Par::Seq,
    );
    matmul(below, Accum::Add, rest, b, minus, Par::Seq);
}

/// X ← X·L⁻ᵀ.
pub fn divide_transposed<T: Scalar>(x: MatMut<T>, l: MatRef<T>) {
    let (height, width) = x.shape();
    if height * width * width < PARALLEL || height < 128 {
        solve_lower_triangular_in_place(l, x.transpose_mut(), Par::Seq);
    } else {
        let (x0, x1) = x.split_at_row_mut(half(height));
        rayon::join(|| divide_transposed(x0, l), || divide_transposed(x1, l));
    }
}

/// X ← X·L⁻¹.
pub fn divide<T: Scalar>(x: MatMut<T>, l: MatRef<T>) {
    solve_upper_triangular_in_place(l.transpose(), x.transpose_mut(), Par::Seq);
}

/// Replaces the first columns of a symmetric matrix with those of its factor. faer's own Cholesky
/// would conjugate.
pub fn cholesky<T: Scalar>(panel: MatMut<T>) -> Result<(), FactorError> {
    let width = panel.ncols();
    let (mut square, below) = panel.split_at_row_mut(width);
    if width > CORNER {
        let middle = (width / 2).next_multiple_of(CORNER);
        let (mut left, right) = square.rb_mut().split_at_col_mut(middle);
        cholesky(left.rb_mut())?;
        let mut right = right.split_at_row_mut(middle).1;
        subtract_gram(right.rb_mut(), left.as_ref().split_at_row(middle).1);
        cholesky(right)?;
    } else {
        factor_corner(square.rb_mut())?;
    }
    divide_transposed(below, square.as_ref());
    Ok(())
}

fn factor_corner<T: Scalar>(mut l: MatMut<T>) -> Result<(), FactorError> {
    for j in 0..l.ncols() {
        let pivot = l[(j, j)].to_complex();
        if !(pivot.re > 0.0 && pivot.is_finite()) {
            return Err(FactorError::NotPositive);
        }
        l[(j, j)] = l[(j, j)].root();
        let reciprocal = T::from(1.0) / l[(j, j)];
        for i in j + 1..l.nrows() {
            l[(i, j)] *= reciprocal;
            for k in j + 1..=i {
                l[(i, k)] = l[(i, k)] - l[(i, j)] * l[(k, j)];
            }
        }
    }
    Ok(())
}

/// About half of a length of 128 or more, in whole tiles of faer's widest kernel.
fn half(length: usize) -> usize {
    (length / 2).next_multiple_of(48)
}
