//! Static condensation: the elimination of a cell's interior.

use crate::dense::{self, add_product, product, rows};

/// A row, a column and a value.
pub type Entry = (usize, usize, f64);

/// The form on a cell's faces: ‖Bv‖² with v₀ chosen to make it least, and a few more entries.
pub struct Condensed {
    b: Vec<f64>,
    unknowns: usize,
    extra: Vec<Entry>,
}

/// What is kept of an element to load it and to recover its interior. Each matrix has the rows
/// of u₀ and then those of w = Fu.
pub struct Recovery {
    /// The response to the faces' unknowns.
    pub to_faces: Vec<f64>,
    /// The response to a load, with the faces held at 0.
    pub to_load: Vec<f64>,
}

/// The first `n` columns of `b` are the interior's, and `operator` has the `n` rows of F_w.
pub fn condense(
    n: usize,
    b: &[f64],
    extra: Vec<Entry>,
    operator: &[f64],
) -> Option<(Condensed, Recovery)> {
    let width = operator.len() / n;
    let (m, (b_inner, b_faces)) = (width - n, rows(b, width).split_at_col(n));
    let a_inner = product(b_inner.transpose(), b_inner);
    let factor = dense::inverse_factor(rows(&a_inner, n))?;
    let mut to_load = product(rows(&factor, n).transpose(), rows(&factor, n));
    let (coupling, mut to_faces) = (product(b_inner.transpose(), b_faces), vec![0.0; n * m]);
    add_product(&mut to_faces, -1.0, rows(&to_load, n), rows(&coupling, m));

    // Keeping B on the extension of the faces' unknowns, rather than subtracting squares, keeps
    // the form positive and leaves the error of the extension in second order.
    let extended = |matrix: &[f64]| {
        let own = matrix.chunks(width).flat_map(|row| &row[n..]);
        let mut out: Vec<f64> = own.copied().collect();
        add_product(
            &mut out,
            1.0,
            rows(matrix, width).subcols(0, n),
            rows(&to_faces, m),
        );
        out
    };
    let (b, w_faces) = (extended(b), extended(operator));
    let w_load = product(rows(operator, width).subcols(0, n), rows(&to_load, n));
    to_faces.extend(w_faces);
    to_load.extend(w_load);
    let is_finite = dense::dot(&b, &b).is_finite();
    let condensed = Condensed {
        b,
        unknowns: m,
        extra,
    };
    is_finite.then_some((condensed, Recovery { to_faces, to_load }))
}

impl Condensed {
    /// With its diagonal raised by a share `shift`.
    pub fn matrix(&self, shift: f64) -> Vec<f64> {
        let b = rows(&self.b, self.unknowns);
        let mut matrix = product(b.transpose(), b);
        for &(row, column, value) in &self.extra {
            matrix[row * self.unknowns + column] += value;
        }
        let diagonal = matrix.iter_mut().step_by(self.unknowns + 1);
        diagonal.for_each(|entry| *entry *= 1.0 + shift);
        matrix
    }

    /// The matrix times a block of this width, by way of B, which loses half as many digits.
    pub fn product(&self, block: &[f64], width: usize) -> Vec<f64> {
        let b = rows(&self.b, self.unknowns);
        let mut out = product(b.transpose(), rows(&product(b, rows(block, width)), width));
        for &(row, column, value) in &self.extra {
            dense::add_scaled(
                &mut out[row * width..][..width],
                value,
                &block[column * width..],
            );
        }
        out
    }
}
