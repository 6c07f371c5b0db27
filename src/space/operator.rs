//! Differential operators with constant coefficients.

use crate::geometry::{Point, Tensor};

/// A sum of partial derivatives, each as its order along x, y and z, and its coefficient.
#[derive(Debug, Clone, Default)]
pub struct Operator(pub(super) Vec<([u8; 3], f64)>);

impl Operator {
    pub fn constant(factor: f64) -> Self {
        Self::default().plus([0; 3], factor)
    }

    /// direction·∇ + `factor`.
    pub fn along(direction: Point, factor: f64) -> Self {
        Self::constant(factor).with_drift(direction)
    }

    /// Adds direction·∇.
    pub fn with_drift(self, direction: Point) -> Self {
        (0..3).fold(self, |sum, axis| sum.plus(orders(&[axis]), direction[axis]))
    }

    /// −∇·κ∇ + μ, for constant coefficients.
    pub fn diffusion(dimension: usize, kappa: &Tensor, mu: f64) -> Self {
        let pairs = (0..dimension).flat_map(|a| (0..dimension).map(move |b| [a, b]));
        let term = |sum: Self, [a, b]: [usize; 2]| sum.plus(orders(&[a, b]), -kappa[a][b]);
        pairs.fold(Self::constant(mu), term)
    }

    pub fn squared(&self) -> Self {
        let mut square = Self::default();
        for (first, a) in &self.0 {
            for (second, b) in &self.0 {
                square = square.plus([0, 1, 2].map(|axis| first[axis] + second[axis]), a * b);
            }
        }
        square
    }

    fn plus(mut self, orders: [u8; 3], coefficient: f64) -> Self {
        match self.0.iter_mut().find(|term| term.0 == orders) {
            Some(term) => term.1 += coefficient,
            None if coefficient != 0.0 => self.0.push((orders, coefficient)),
            None => {}
        }
        self
    }
}

fn orders(axes: &[usize]) -> [u8; 3] {
    [0, 1, 2].map(|axis| axes.iter().filter(|&&other| other == axis).count() as u8)
}
