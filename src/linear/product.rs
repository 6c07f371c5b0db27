//! A sparse matrix times a block of vectors, row by row.
//!
//! A block has `lanes` numbers for each unknown. A real matrix treats them all alike, and a complex
//! one takes them in pairs.

use nalgebra_sparse::CsrMatrix;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::Scalar;

/// The rows in one parallel task.
pub const ROWS: usize = 256;

/// Calls `finish(row, product, out)` with each row of `matrix` × `x` and the same row of `out`.
pub fn map_rows<T: Scalar>(
    matrix: &CsrMatrix<T>,
    (x, lanes): (&[f64], usize),
    out: &mut [f64],
    finish: impl Fn(usize, &[f64], &mut [f64]) + Sync,
) {
    let tasks = out.par_chunks_mut(ROWS * lanes).enumerate();
    tasks.for_each_init(Vec::new, |products, (task, out)| {
        products.resize(out.len(), 0.0);
        rows_from(task * ROWS, matrix, (x, lanes), products);
        let rows = products
            .chunks_exact(lanes)
            .zip(out.chunks_exact_mut(lanes));
        for (row, (product, out)) in (task * ROWS..).zip(rows) {
            finish(row, product, out);
        }
    });
}

/// Fills `products` with the rows of `matrix` × `x` from `first` on.
pub fn rows_from<T: Scalar>(
    first: usize,
    matrix: &CsrMatrix<T>,
    (x, lanes): (&[f64], usize),
    products: &mut [f64],
) {
    let (offsets, columns, values) = matrix.csr_data();
    Arch::new().dispatch(Rows {
        offsets: &offsets[first..],
        columns,
        values: bytemuck::cast_slice(values),
        parts: 1 + usize::from(T::IS_COMPLEX),
        x,
        lanes,
        products,
    });
}

struct Rows<'a> {
    offsets: &'a [usize],
    columns: &'a [usize],
    /// Each entry is `parts` numbers.
    values: &'a [f64],
    parts: usize,
    x: &'a [f64],
    lanes: usize,
    products: &'a mut [f64],
}

impl WithSimd for Rows<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            parts, x, lanes, ..
        } = self;
        let mut imaginary = vec![0.0; (parts - 1) * lanes];
        for (range, product) in self
            .offsets
            .windows(2)
            .zip(self.products.chunks_exact_mut(lanes))
        {
            let row = |part: usize| Row {
                columns: &self.columns[range[0]..range[1]],
                values: self
                    .values
                    .get(range[0] * parts + part..)
                    .unwrap_or_default(),
                parts,
                x,
                lanes,
            };
            row(0).multiply(simd, product);
            if parts == 2 {
                row(1).multiply(simd, &mut imaginary);
                for (sum, term) in product.chunks_exact_mut(2).zip(imaginary.chunks_exact(2)) {
                    sum[0] -= term[1];
                    sum[1] += term[0];
                }
            }
        }
    }
}

/// The real or the imaginary part of one row.
struct Row<'a> {
    columns: &'a [usize],
    /// Its entries are `parts` apart.
    values: &'a [f64],
    parts: usize,
    x: &'a [f64],
    lanes: usize,
}

impl Row<'_> {
    #[inline(always)]
    fn multiply<S: Simd>(&self, simd: S, out: &mut [f64]) {
        let mut done = self.by_vectors::<S, 8>(simd, 0, out);
        done = self.by_vectors::<S, 4>(simd, done, out);
        done = self.by_vectors::<S, 2>(simd, done, out);
        done = self.by_vectors::<S, 1>(simd, done, out);
        if done < self.lanes {
            let mut sum = simd.splat_f64s(0.0);
            for (entry, &column) in self.columns.iter().enumerate() {
                let rest = &self.x[column * self.lanes..][done..self.lanes];
                let value = simd.splat_f64s(self.values[entry * self.parts]);
                sum = simd.mul_add_e_f64s(value, simd.partial_load_f64s(rest), sum);
            }
            simd.partial_store_f64s(&mut out[done..], sum);
        }
    }

    /// Does the lanes from `done` on, `N` registers at a time, and says how far it got.
    #[inline(always)]
    fn by_vectors<S: Simd, const N: usize>(
        &self,
        simd: S,
        mut done: usize,
        out: &mut [f64],
    ) -> usize {
        let step = N * size_of::<S::f64s>() / size_of::<f64>();
        while done + step <= self.lanes {
            let mut sums = [simd.splat_f64s(0.0); N];
            for (entry, &column) in self.columns.iter().enumerate() {
                let value = simd.splat_f64s(self.values[entry * self.parts]);
                let terms = S::as_simd_f64s(&self.x[column * self.lanes + done..][..step]).0;
                for place in 0..N {
                    sums[place] = simd.mul_add_e_f64s(value, terms[place], sums[place]);
                }
            }
            out[done..done + step].copy_from_slice(bytemuck::cast_slice(&sums));
            done += step;
        }
        done
    }
}
