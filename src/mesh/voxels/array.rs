//! A dense array of values that has a place in space.

use rayon::prelude::*;

use super::{Frame, Voxel};
use crate::geometry::vector::{dot, norm, sub};
use crate::geometry::{Point, simplex};

/// The first axis is the fastest. In 2-D the last length is 1.
#[derive(Debug, Clone)]
pub struct Array<T> {
    pub dimension: usize,
    pub shape: [usize; 3],
    pub frame: Frame,
    pub values: Vec<T>,
    /// The gradient of the position along each axis.
    gradients: [Point; 3],
}

impl Frame {
    /// The gradient of the number of voxels from the corner, along each axis.
    pub fn gradients(&self) -> [Point; 3] {
        let [a, b, c] = self.edges;
        let [_, gradients @ ..] = simplex::barycentric_gradients(&[[0.0; 3], a, b, c]);
        gradients
    }

    /// A voxel's area or volume.
    pub fn measure(&self, dimension: usize) -> f64 {
        let [a, b, c] = self.edges;
        let corner = simplex::signed_measure(&[[0.0; 3], a, b, c][..=dimension]).abs();
        corner * if dimension == 2 { 2.0 } else { 6.0 }
    }
}

impl<T: Copy + Default> Array<T> {
    pub fn new(dimension: usize, shape: [usize; 3], frame: Frame) -> Self {
        Self {
            dimension,
            shape,
            frame,
            values: vec![T::default(); shape.iter().product()],
            gradients: frame.gradients(),
        }
    }

    pub fn strides(&self) -> [usize; 3] {
        [1, self.shape[0], self.shape[0] * self.shape[1]]
    }

    #[inline]
    pub fn offset(&self, [i, j, k]: Voxel) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    pub fn voxel(&self, offset: usize) -> Voxel {
        let [x, y, _] = self.shape;
        [offset % x, offset / x % y, offset / x / y]
    }

    pub fn center(&self, voxel: Voxel) -> Point {
        let half = |axis: usize| if axis < self.dimension { 0.5 } else { 0.0 };
        let steps = [0, 1, 2].map(|axis| voxel[axis] as f64 + half(axis));
        self.frame.point(steps)
    }

    /// How many voxels from the corner a point lies, along each axis.
    #[inline]
    pub fn steps(&self, point: Point) -> [f64; 3] {
        let (offset, [a, b, c]) = (sub(point, self.frame.corner), self.gradients);
        [dot(a, offset), dot(b, offset), dot(c, offset)]
    }

    /// The most voxels that one unit of length spans along an axis.
    pub fn density(&self, axis: usize) -> f64 {
        norm(self.gradients[axis])
    }

    /// The voxel that holds a point, or the nearest one that is not in the outermost layer.
    #[inline]
    pub fn inner_voxel(&self, steps: [f64; 3]) -> Voxel {
        let mut voxel = [0; 3];
        for axis in 0..self.dimension {
            voxel[axis] = (steps[axis] as usize).clamp(1, self.shape[axis] - 2);
        }
        voxel
    }

    /// The values at the eight centres around a point, x fastest, and the point's place among
    /// them from 0 to 1. In 2-D the last four repeat the first.
    #[inline]
    pub fn around(&self, steps: [f64; 3]) -> ([T; 8], [f64; 3]) {
        let (mut low, mut shares) = ([0; 3], [0.0; 3]);
        for axis in 0..self.dimension {
            low[axis] = ((steps[axis] - 0.5) as usize).min(self.shape[axis] - 2);
            shares[axis] = (steps[axis] - 0.5 - low[axis] as f64).clamp(0.0, 1.0);
        }
        let (row, values) = (self.shape[0], &self.values[self.offset(low)..]);
        let layer = (self.dimension - 2) * row * self.shape[1];
        let above = &values[layer..];
        let corners = [
            values[0],
            values[1],
            values[row],
            values[row + 1],
            above[0],
            above[1],
            above[row],
            above[row + 1],
        ];
        (corners, shares)
    }
}

impl Array<f32> {
    /// Interpolated linearly between the centres.
    #[inline]
    pub fn at(&self, point: Point) -> f64 {
        let (v, [x, y, z]) = self.around(self.steps(point));
        let mix = |a: f64, b: f64, share: f64| a + (b - a) * share;
        let row = |first: usize| mix(v[first].into(), v[first + 1].into(), x);
        mix(mix(row(0), row(2), y), mix(row(4), row(6), y), z)
    }

    /// Smooths with a Gaussian of this many voxels along each axis. Beyond the array all is 0.
    pub fn blur(&mut self, widths: [f64; 3]) {
        let (row, mut blurred) = (self.shape[0], vec![0.0; self.values.len()]);
        for (axis, stride) in self.strides().into_iter().enumerate().take(self.dimension) {
            let (reach, length) = (blur_reach(widths[axis]), self.shape[axis]);
            let height = |tap: usize| (-0.5 * (tap as f64 / widths[axis]).powi(2)).exp();
            let total = 1.0 + 2.0 * (1..=reach).map(height).sum::<f64>();
            let weights = Vec::from_iter((0..=reach).map(|tap| (height(tap) / total) as f32));
            let is_filled = |row: &[f32]| row.iter().any(|&value| value != 0.0);
            let filled: Vec<bool> = self.values.par_chunks(row).map(is_filled).collect();
            let gather = |(index, sums): (usize, &mut [f32])| {
                let add = |sums: &mut [f32], tap: usize, from: usize| {
                    for (sum, value) in sums.iter_mut().zip(&self.values[from..]) {
                        *sum += weights[tap] * value;
                    }
                };
                sums.fill(0.0);
                let start = index * row;
                if axis > 0 {
                    let own = start / stride % length;
                    for other in own.saturating_sub(reach)..length.min(own + reach + 1) {
                        let from = start + other * stride - own * stride;
                        if filled[from / row] {
                            add(sums, own.abs_diff(other), from);
                        }
                    }
                } else if filled[index] {
                    add(sums, 0, start);
                    for tap in 1..=reach.min(row) {
                        add(&mut sums[..row - tap], tap, start + tap);
                        add(&mut sums[tap..], tap, start);
                    }
                }
            };
            blurred.par_chunks_mut(row).enumerate().for_each(gather);
            std::mem::swap(&mut self.values, &mut blurred);
        }
    }
}

/// How many voxels to either side a Gaussian of this width spreads a value.
pub fn blur_reach(width: f64) -> usize {
    (2.8 * width).ceil() as usize
}
