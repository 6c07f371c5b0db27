//! Dense kernels on column-major matrices.

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::{FactorError, Scalar};

/// C ← C − A·B.
pub fn subtract_product<T: Scalar>(c: MatMut<T>, a: MatRef<T>, b: MatRef<T>) {
    matmul(c, Accum::Add, a, b, T::from(-1.0), Par::Seq);
}

/// C ← C − A·Bᵀ on and below the diagonal, where B is the top of A. Entries above it may change.
pub fn subtract_gram<T: Scalar>(c: MatMut<T>, a: MatRef<T>) {
    let (square, below) = {
        let width = c.ncols();
        c.split_at_row_mut(width)
    };
    let (top, rest) = a.split_at_row(square.nrows());
    triangular::matmul(
        square,
        TriangularLower,
        Accum::Add,
        top,
        Rectangular,
        top.transpose(),
        Rectangular,
        T::from(-1.0),
        Par::Seq,
    );
    subtract_product(below, rest, top.transpose());
}

/// X ← X·L⁻ᵀ.
pub fn divide_transposed<T: Scalar>(x: MatMut<T>, l: MatRef<T>) {
    solve_lower_triangular_in_place(l, x.transpose_mut(), Par::Seq);
}

/// X ← X·L⁻¹.
pub fn divide<T: Scalar>(x: MatMut<T>, l: MatRef<T>) {
    solve_upper_triangular_in_place(l.transpose(), x.transpose_mut(), Par::Seq);
}

/// Replaces the first columns of a symmetric matrix with those of its factor.
pub fn cholesky<T: Scalar>(panel: MatMut<T>) -> Result<(), FactorError> {
    let width = panel.ncols();
    if width > 8 {
        let (mut left, right) = panel.split_at_col_mut(width / 2);
        cholesky(left.rb_mut())?;
        let mut right = right.split_at_row_mut(width / 2).1;
        subtract_gram(right.rb_mut(), left.rb().split_at_row(width / 2).1);
        return cholesky(right);
    }
    let (mut square, below) = panel.split_at_row_mut(width);
    for j in 0..width {
        for i in j..width {
            let known: T = (0..j).map(|k| square[(i, k)] * square[(j, k)]).sum();
            let rest = square[(i, j)] - known;
            if i == j && !(rest.to_complex().re > 0.0 && rest.to_complex().is_finite()) {
                return Err(FactorError::NotPositive);
            }
            square[(i, j)] = if i == j {
                rest.root()
            } else {
                rest / square[(j, j)]
            };
        }
    }
    divide_transposed(below, square.rb());
    Ok(())
}
