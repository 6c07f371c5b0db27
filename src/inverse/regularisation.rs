//! The penalty on an image's departure u from its background.
//!
//! With w the norm of a place's column per unit volume, and ℓ and L lengths that follow the body's
//! size:
//!
//! ```text
//! edges:   λ ∫ w (ℓ|∇u| + ℓ|u|/L)
//! sparse:  λ ∫ w |u|
//! smooth:  λ² ℓᵈ ∫ w² (L²|∇u|² + u²) / 2
//! ```
//!
//! The weight w makes a feature cost as much as it shows in the data, so that none is drawn to the
//! optodes, and λ is a pure number. Beyond the body u is 0, so that none is drawn to the surface.

use super::partition::{Contact, Partition};
use crate::spec::Penalty;

/// The penalty of one unknown on the blocks of a partition.
pub struct Regulariser<'a> {
    partition: &'a Partition,
    is_quadratic: bool,
    /// For each block: the factor of its variation, and of its size or, if quadratic, its square.
    variation: Vec<f64>,
    size: Vec<f64>,
    /// For each block, the mean area of its sides.
    sides: Vec<f64>,
    /// Jumps smaller than this are penalised by their squares, so that there is a gradient.
    rounding: f64,
}

impl<'a> Regulariser<'a> {
    /// `weights` has each block's w, and `peak` is about the largest value that the image will have.
    pub fn new(
        penalty: Penalty,
        lambda: f64,
        partition: &'a Partition,
        dimension: usize,
        weights: &[f64],
        peak: f64,
    ) -> Self {
        let body = partition
            .measures
            .iter()
            .sum::<f64>()
            .powf(1.0 / dimension as f64);
        let (short, long) = (body / 40.0, body / 3.0);
        let mut sides = vec![0.0; weights.len()];
        for contact in &partition.contacts {
            contact
                .ends
                .iter()
                .for_each(|&end| sides[end] += contact.area / (2 * dimension) as f64);
        }
        let factors = |block: usize| {
            let (weight, measure) = (lambda * weights[block], partition.measures[block]);
            let exposed = partition.exposed[block];
            match penalty {
                Penalty::Edges => (weight * short, weight * short * (measure / long + exposed)),
                // A trace of variation shares a value among voxels that the data cannot tell apart.
                Penalty::Sparse => (0.02 * weight * short, weight * measure),
                Penalty::Smooth => {
                    let square = weight * weight * short.powi(dimension as i32);
                    (square * long * long, square * (measure + long * exposed))
                }
            }
        };
        let (variation, size) = (0..weights.len()).map(factors).unzip();
        Self {
            partition,
            is_quadratic: penalty == Penalty::Smooth,
            variation,
            size,
            sides,
            rounding: 0.005 * peak,
        }
    }

    /// The factor of a block's absolute value, which is left to the optimiser.
    pub fn cost(&self, block: usize) -> f64 {
        if self.is_quadratic {
            0.0
        } else {
            self.size[block]
        }
    }

    /// About the second derivative by a block's value.
    pub fn curvature(&self, block: usize) -> f64 {
        let stiffness = 4.0 * self.variation[block] * self.sides[block];
        match self.is_quadratic {
            true => stiffness / self.partition.edges[block] + self.size[block],
            false => (stiffness + self.size[block]) / self.rounding,
        }
    }

    /// The smooth part of the penalty, and its gradient.
    pub fn evaluate(&self, image: &[f64]) -> (f64, Vec<f64>) {
        if self.is_quadratic {
            self.squares(image)
        } else {
            self.total_variation(image)
        }
    }

    /// A block's variation is the root of the squares of its steps down to its neighbours. That is
    /// right for slopes in any direction, and for sharp edges along the grid.
    fn total_variation(&self, image: &[f64]) -> (f64, Vec<f64>) {
        let contacts = &self.partition.contacts;
        let higher =
            |&Contact { ends: [a, b], .. }: &Contact| if image[a] > image[b] { a } else { b };
        let mut factors = vec![0.0; image.len()];
        for contact in contacts {
            factors[higher(contact)] +=
                contact.area * (image[contact.ends[0]] - image[contact.ends[1]]).powi(2);
        }
        let mut value = 0.0;
        for ((squares, &side), variation) in
            factors.iter_mut().zip(&self.sides).zip(&self.variation)
        {
            if side > 0.0 {
                let step = (*squares / side + self.rounding * self.rounding).sqrt();
                value += variation * side * (step - self.rounding);
                *squares = variation / step;
            }
        }
        let mut gradient = vec![0.0; image.len()];
        for contact @ &Contact { ends: [a, b], area } in contacts {
            let pull = factors[higher(contact)] * area * (image[a] - image[b]);
            gradient[a] += pull;
            gradient[b] -= pull;
        }
        (value, gradient)
    }

    fn squares(&self, image: &[f64]) -> (f64, Vec<f64>) {
        let edges = &self.partition.edges;
        let mut gradient: Vec<_> = image
            .iter()
            .zip(&self.size)
            .map(|(value, size)| value * size)
            .collect();
        for &Contact { ends: [a, b], area } in &self.partition.contacts {
            let pull = (self.variation[a] + self.variation[b]) * area / (edges[a] + edges[b])
                * (image[a] - image[b]);
            gradient[a] += pull;
            gradient[b] -= pull;
        }
        (crate::dense::dot(image, &gradient) / 2.0, gradient)
    }
}
