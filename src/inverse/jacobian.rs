//! The derivative of the readings by the image, as products with a vector. It is never stored.

use num_complex::Complex64;

use super::partition::Partition;
use crate::dense::add_scaled;
use crate::forward::jacobian::{VoxelFields, Voxels};

/// An image has a value for each part of the body and each unknown, the unknowns fastest. The
/// first unknown multiplies the fields' values, and a second their gradients. Readings come by
/// source, then by channel.
pub struct JacobianOperator {
    pub sources: VoxelFields,
    pub channels: VoxelFields,
    pub is_complex: bool,
    /// 1 for a dye, which gives light, and −1 for what takes it.
    pub sign: f64,
}

impl JacobianOperator {
    pub fn unknowns(&self) -> usize {
        self.sources.terms.min(2)
    }

    /// J·v.
    pub fn apply(&self, image: &[f64]) -> Vec<Complex64> {
        pair_sums(
            &self.sources,
            &self.channels,
            &self.by_row(image),
            self.is_complex,
        )
    }

    /// Jᵀ·v: for each value of the image, the real part of the sum of `weights` times its column.
    pub fn apply_transposed(&self, weights: &[Complex64]) -> Vec<f64> {
        let lanes = self.by_lanes(|pair| {
            let weight = self.sign * weights[pair];
            [weight.re, -weight.im, -weight.re]
        });
        self.by_unknown(self.sources.correlate(&self.channels, &lanes))
    }

    /// For each value of the image, the sum of `weights` times the squared sizes in its column.
    /// For a gradient it leaves out the products of different components.
    pub fn column_squares(&self, weights: &[f64]) -> Vec<f64> {
        let lanes = self.by_lanes(|pair| [weights[pair]; 3]);
        self.by_unknown(self.sources.correlate_squares(&self.channels, &lanes))
    }

    /// The Jacobian for an image that is constant on each block, from the fields' means there.
    pub fn on(&self, partition: &Partition, voxels: &Voxels) -> Self {
        let joined = |fields: &VoxelFields| {
            let length = fields.terms * fields.lanes;
            let mut sums = VoxelFields::zeros(partition.measures.len(), fields.terms, fields.lanes);
            let portions = voxels.portions.iter().zip(&partition.block_of);
            for ((portion, &block), values) in portions.zip(fields.values.chunks_exact(length)) {
                let share = (portion.measure / partition.measures[block]).sqrt();
                add_scaled(&mut sums.values[block * length..], share, values);
            }
            sums
        };
        let (sources, channels) = rayon::join(|| joined(&self.sources), || joined(&self.channels));
        Self {
            sources,
            channels,
            ..*self
        }
    }

    /// The image's factor for each row of the fields.
    pub fn by_row(&self, image: &[f64]) -> Vec<f64> {
        let (terms, mut rows) = (
            self.sources.terms,
            Vec::with_capacity(self.sources.row_count()),
        );
        for values in image.chunks_exact(self.unknowns()) {
            rows.extend((0..terms).map(|term| self.sign * values[term.min(1)]));
        }
        rows
    }

    fn by_unknown(&self, rows: Vec<f64>) -> Vec<f64> {
        if self.unknowns() == 1 {
            return rows;
        }
        let parts = rows.chunks_exact(self.sources.terms);
        parts
            .flat_map(|terms| [terms[0], terms[1..].iter().sum()])
            .collect()
    }

    /// A weight for each pair of lanes, from a pair's for 0, 1 and 2 imaginary parts among them.
    fn by_lanes(&self, weights: impl Fn(usize) -> [f64; 3]) -> Vec<f64> {
        let (left, right) = (self.sources.lanes, self.channels.lanes);
        if !self.is_complex {
            return (0..left * right).map(|pair| weights(pair)[0]).collect();
        }
        let row = |a: usize| {
            let weights = &weights;
            (0..right).map(move |b| weights(a / 2 * (right / 2) + b / 2)[a % 2 + b % 2])
        };
        (0..left).flat_map(row).collect()
    }
}

/// For each source and channel, the sum over the rows of their fields' product times a weight.
pub fn pair_sums(
    sources: &VoxelFields,
    channels: &VoxelFields,
    weights: &[f64],
    is_complex: bool,
) -> Vec<Complex64> {
    let sums = sources.contract(channels, weights);
    if !is_complex {
        return sums.into_iter().map(Complex64::from).collect();
    }
    let mut pairs = Vec::with_capacity(sums.len() / 4);
    for source in sums.chunks_exact(2 * channels.lanes) {
        let (real, imaginary) = source.split_at(channels.lanes);
        let both = real.as_chunks().0.iter().zip(imaginary.as_chunks().0);
        pairs.extend(both.map(|([rr, ri], [ir, ii])| Complex64::new(rr - ii, ri + ir)));
    }
    pairs
}
