//! Orthonormal polynomial bases on cells and faces.
//!
//! A basis is the Gram–Schmidt sequence of the monomials, by ascending degree, in coordinates
//! fitted to the cell, under the *mean* over the cell. So the first function is 1, and a basis
//! begins with every basis of lower degree. Stored fields rely on this definition.

use std::borrow::Cow;
use std::sync::{LazyLock, OnceLock};

use super::Point;
use super::quadrature::Samples;
use super::simplex::barycentric_gradients;
use super::vector::{add, cross, dot, mean, scale, sub};

/// One above the highest degree that a job can ask for, because an estimate needs it.
pub const MOST_DEGREE: usize = 8;
/// The size of the largest basis: degree 6 in 3-D.
pub const MOST_FUNCTIONS: usize = size(3, 6);

/// The number of polynomials of at most this degree.
pub const fn size(dimension: usize, degree: usize) -> usize {
    match dimension {
        1 => degree + 1,
        2 => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 2) * (degree + 3) / 6,
    }
}

/// For each monomial after the first: an earlier one, and the coordinate that multiplies it.
static FACTORS: LazyLock<[Vec<(usize, usize)>; 3]> = LazyLock::new(|| {
    [1, 2, 3].map(|dimension| {
        let (mut factors, mut parent) = (vec![(0, 0)], 0);
        while parent < size(dimension, MOST_DEGREE - 1) {
            factors.extend((factors[parent].1..dimension).map(|axis| (parent, axis)));
            parent += 1;
        }
        factors.split_off(1)
    })
});

/// Affine coordinates on a cell or a face, which vanish at its centroid.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    dimension: usize,
    origin: Point,
    axes: [Point; 3],
}

impl Frame {
    /// Fills `out` with the first monomials at the point, each times `factor`.
    #[inline]
    pub fn monomials(&self, point: Point, factor: f64, out: &mut [f64]) {
        let offset = sub(point, self.origin);
        let local = [0, 1, 2].map(|axis| dot(self.axes[axis], offset));
        out[0] = factor;
        for (index, &(parent, axis)) in (1..out.len()).zip(&FACTORS[self.dimension - 1]) {
            out[index] = out[parent] * local[axis];
        }
    }

    /// The barycentric coordinates of all corners but the first.
    fn of_simplex(corners: &[Point]) -> Self {
        let edge = |corner: usize| sub(corners[corner], corners[0]);
        let inverted = |vector: Point| scale(vector, 1.0 / dot(vector, vector));
        let axes = match corners.len() {
            2 => [inverted(edge(1)), [0.0; 3], [0.0; 3]],
            3 => {
                let normal = inverted(cross(edge(1), edge(2)));
                [cross(edge(2), normal), cross(normal, edge(1)), [0.0; 3]]
            }
            _ => {
                let [_, gradients @ ..] = barycentric_gradients(corners);
                gradients
            }
        };
        Self {
            dimension: corners.len() - 1,
            origin: mean(corners.iter().copied()),
            axes,
        }
    }

    /// Coordinates along `directions` that are uncorrelated and of unit variance, so that a thin
    /// or slanted cell looks round.
    fn whitened(directions: &[Point], samples: &Samples) -> Self {
        let (first, measure) = (samples.points[0], samples.measure());
        let weighted = || samples.points.iter().zip(&samples.weights);
        let moments = weighted().map(|(&point, weight)| scale(sub(point, first), weight / measure));
        let origin = add(first, moments.fold([0.0; 3], add));
        let covariance = |a: Point, b: Point| {
            let term = |(&point, weight): (&Point, &f64)| {
                weight * dot(a, sub(point, origin)) * dot(b, sub(point, origin))
            };
            weighted().map(term).sum::<f64>() / measure
        };
        let mut axes = [[0.0; 3]; 3];
        for (index, &direction) in directions.iter().enumerate() {
            let without = |axis, &known: &Point| sub(axis, scale(known, covariance(axis, known)));
            let axis = axes[..index].iter().fold(direction, without);
            axes[index] = scale(axis, 1.0 / covariance(axis, axis).sqrt());
        }
        Self {
            dimension: directions.len(),
            origin,
            axes,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Basis<'a> {
    pub frame: Frame,
    size: usize,
    table: Cow<'a, [f64]>,
}

impl Basis<'static> {
    /// The basis of a segment, triangle or tetrahedron. All of one kind share a table.
    pub fn of_simplex(corners: &[Point], degree: usize) -> Self {
        static TABLES: [[OnceLock<Vec<f64>>; MOST_DEGREE + 1]; 3] =
            [const { [const { OnceLock::new() }; MOST_DEGREE + 1] }; 3];
        let dimension = corners.len() - 1;
        let size = size(dimension, degree);
        let table = TABLES[dimension - 1][degree].get_or_init(|| {
            let (corners, mut samples) = (unit_simplex(dimension), Samples::default());
            samples.add(corners, 1.0, 2 * degree);
            orthonormalise(&Frame::of_simplex(corners), size, &samples)
        });
        Self {
            frame: Frame::of_simplex(corners),
            size,
            table: Cow::Borrowed(table),
        }
    }

    /// The basis of any shape that `directions` span, from samples exact to twice the degree.
    pub fn of_samples(directions: &[Point], samples: &Samples, degree: usize) -> Self {
        let (frame, size) = (
            Frame::whitened(directions, samples),
            size(directions.len(), degree),
        );
        let table = Cow::Owned(orthonormalise(&frame, size, samples));
        Self { frame, size, table }
    }
}

impl Basis<'_> {
    pub fn size(&self) -> usize {
        self.size
    }

    /// Row i holds the monomial coefficients of function i. It is lower triangular.
    pub fn table(&self) -> &[f64] {
        &self.table
    }

    /// The basis of the same cell moved by `shift`.
    pub fn moved(&self, shift: Point) -> Basis<'_> {
        let origin = add(self.frame.origin, shift);
        Basis {
            frame: Frame {
                origin,
                ..self.frame
            },
            size: self.size,
            table: Cow::Borrowed(&self.table),
        }
    }

    /// Fills `out` with the first functions at the point.
    pub fn values(&self, point: Point, out: &mut [f64]) {
        self.frame.monomials(point, 1.0, out);
        self.combine(out);
    }

    /// Turns a linear functional's values on the first monomials into those on the functions.
    pub fn combine(&self, values: &mut [f64]) {
        for index in (0..values.len()).rev() {
            let row = &self.table[index * self.size..][..=index];
            values[index] = row.iter().zip(&*values).map(|(a, b)| a * b).sum();
        }
    }

    /// Fills `out` with the sums of `weight × value × function` over the samples.
    pub fn moments(&self, samples: &Samples, values: &[f64], out: &mut [f64]) {
        let monomials = &mut [0.0; MOST_FUNCTIONS][..out.len()];
        out.fill(0.0);
        for ((&point, weight), value) in samples.points.iter().zip(&samples.weights).zip(values) {
            self.frame.monomials(point, weight * value, monomials);
            for (sum, term) in out.iter_mut().zip(&*monomials) {
                *sum += term;
            }
        }
        self.combine(out);
    }
}

/// The origin and the ends of the first unit vectors.
pub fn unit_simplex(dimension: usize) -> &'static [Point] {
    const CORNERS: [Point; 4] = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [0.0, 0.0, 1.0],
    ];
    &CORNERS[..=dimension]
}

fn orthonormalise(frame: &Frame, size: usize, samples: &Samples) -> Vec<f64> {
    // A row is a function: its monomial coefficients, then its values at the samples.
    let (length, measure) = (size + samples.points.len(), samples.measure());
    let (mut rows, mut monomials) = (vec![0.0; size * length], vec![0.0; size]);
    for (sample, &point) in samples.points.iter().enumerate() {
        frame.monomials(point, 1.0, &mut monomials);
        for (index, &value) in monomials.iter().enumerate() {
            rows[index * length + size + sample] = value;
        }
    }
    let inner = |a: &[f64], b: &[f64]| {
        let terms = a[size..].iter().zip(&b[size..]).zip(&samples.weights);
        terms.map(|((a, b), weight)| a * b * weight).sum::<f64>() / measure
    };
    for index in 0..size {
        let (done, rest) = rows.split_at_mut(index * length);
        let row = &mut rest[..length];
        row[index] = 1.0;
        for known in done.chunks_exact(length) {
            let share = inner(row, known);
            row.iter_mut().zip(known).for_each(|(a, b)| *a -= share * b);
        }
        let norm = inner(row, row).sqrt();
        row.iter_mut().for_each(|value| *value /= norm);
    }
    let coefficients = rows.chunks_exact(length).flat_map(|row| &row[..size]);
    coefficients.copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::simplex::measure;

    #[test]
    fn bases_are_orthonormal_on_thin_slanted_cells() {
        let corners = [
            [9.0, 9.0, 9.0],
            [10.0, 10.0, 9.0],
            [9.5, 9.51, 9.0],
            [9.2, 9.9, 9.02],
        ];
        for (dimension, degree) in [(2, 8), (3, 6)] {
            let (corners, mut samples) = (&corners[..=dimension], Samples::default());
            samples.add(corners, measure(corners), 2 * degree);
            let general = Basis::of_samples(&unit_simplex(dimension)[1..], &samples, degree);
            for basis in [Basis::of_simplex(corners, degree), general] {
                let (last, mut out) = (basis.size() - 1, vec![0.0; basis.size()]);
                let value = |&point: &Point| {
                    basis.values(point, &mut out);
                    out[last] / samples.measure()
                };
                let values: Vec<_> = samples.points.iter().map(value).collect();
                basis.moments(&samples, &values, &mut out);
                out[last] -= 1.0;
                assert!(out.iter().all(|miss| miss.abs() < 1e-9), "{out:?}");
            }
        }
    }
}
