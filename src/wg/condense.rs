//! Static condensation: the elimination of a cell's interior.

use super::element::blocks::WeakMap;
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

/// Eliminates v₀ from ‖`form`(v)‖². With B₀ and B_f as its columns for v₀ and for the faces, v₀
/// solves B₀ᵀB₀·v₀ = load − B₀ᵀB_f·v_f.
pub fn condense(form: &WeakMap, extra: Vec<Entry>, f_w: &WeakMap) -> Option<(Condensed, Recovery)> {
    let n = form.unknowns.interior;
    let m = form.unknowns.on_faces();
    let (b_0, b_f) = form.split();
    let factor = dense::inverse_factor(rows(&product(b_0.transpose(), b_0), n))?;
    let mut to_load = product(rows(&factor, n).transpose(), rows(&factor, n));
    let coupling = product(b_0.transpose(), b_f);
    let mut to_faces = vec![0.0; n * m];
    add_product(&mut to_faces, -1.0, rows(&to_load, n), rows(&coupling, m));

    // Keeping B on the extension of the faces' unknowns, rather than subtracting squares, keeps
    // the form positive and leaves the error of the extension in second order.
    let extended = |map: &WeakMap| {
        let (interior, faces) = map.split();
        let mut out = Vec::with_capacity(faces.nrows() * m);
        faces.row_iter().for_each(|row| out.extend(row.iter()));
        add_product(&mut out, 1.0, interior, rows(&to_faces, m));
        out
    };
    let b = extended(form);
    to_faces.extend(extended(f_w));
    to_load.extend(product(f_w.split().0, rows(&to_load, n)));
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
