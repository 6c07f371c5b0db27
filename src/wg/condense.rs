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

/// The modes of v₀ above degree k − 2, in a cell whose stabiliser is softened. E_w does not see
/// them, so their block of the matrix is `floor`·I + `scale`·S, with S from the full stabiliser.
pub struct SoftModes {
    pub first: usize,
    pub floor: f64,
    pub scale: f64,
}

impl SoftModes {
    /// Makes them answer a load as under the full stabiliser. Otherwise a source that is narrower
    /// than the cell would swell them by 1/`scale`.
    fn hold(&self, form: &WeakMap, to_load: &mut [f64]) -> Option<()> {
        let (n, first) = (form.unknowns.interior, self.first);
        let count = n - first;
        let columns = form.split().0.subcols(first, count);
        let soft = product(columns.transpose(), columns);
        let mut full = Vec::from_iter(soft.iter().map(|entry| entry / self.scale));
        let diagonal = full.iter_mut().step_by(count + 1);
        diagonal.for_each(|entry| *entry -= self.floor / self.scale - self.floor);
        for (sign, matrix) in [(-1.0, soft), (1.0, full)] {
            for (row, terms) in inverse(&matrix, count)?.chunks(count).enumerate() {
                dense::add_scaled(&mut to_load[(first + row) * n + first..], sign, terms);
            }
        }
        Some(())
    }
}

/// Of a positive definite matrix with n rows.
fn inverse(matrix: &[f64], n: usize) -> Option<Vec<f64>> {
    let factor = dense::inverse_factor(rows(matrix, n))?;
    Some(product(rows(&factor, n).transpose(), rows(&factor, n)))
}

/// Eliminates v₀ from ‖`form`(v)‖². With B₀ and B_f as its columns for v₀ and for the faces, v₀
/// solves B₀ᵀB₀·v₀ = load − B₀ᵀB_f·v_f.
pub fn condense(
    form: &WeakMap,
    extra: Vec<Entry>,
    f_w: &WeakMap,
    soft: Option<SoftModes>,
) -> Option<(Condensed, Recovery)> {
    let n = form.unknowns.interior;
    let m = form.unknowns.on_faces();
    let (b_0, b_f) = form.split();
    let mut to_load = inverse(&product(b_0.transpose(), b_0), n)?;
    let coupling = product(b_0.transpose(), b_f);
    let mut to_faces = vec![0.0; n * m];
    add_product(&mut to_faces, -1.0, rows(&to_load, n), rows(&coupling, m));
    if let Some(soft) = soft {
        soft.hold(form, &mut to_load)?;
    }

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
