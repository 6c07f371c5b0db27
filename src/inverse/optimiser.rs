//! Minimises a smooth function plus a weighted sum of absolute values, above lower bounds.
//!
//! This is L-BFGS on the variables that are free to move. A step keeps each variable on its side
//! of 0 and above its bound, so that those which belong at either come to lie exactly there.

use std::collections::VecDeque;

use crate::dense::{add_scaled, dot};
use crate::forward::Failure;

/// The steps that are remembered. Fewer took more iterations, and more took longer ones.
const MEMORY: usize = 12;
/// Progress is judged over this many iterations.
const WINDOW: usize = 20;

pub struct Minimisation<'a> {
    /// None is above 0.
    pub lower: &'a [f64],
    /// The factors of the absolute values.
    pub costs: &'a [f64],
    /// About the smooth function's second derivatives.
    pub curvatures: &'a [f64],
    /// It ends when [`WINDOW`] iterations gain less than this share of the value.
    pub tolerance: f64,
    pub most_iterations: usize,
}

/// A step, and the change of the gradient over it.
struct Secant {
    step: Vec<f64>,
    rise: Vec<f64>,
}

impl Minimisation<'_> {
    /// `smooth` gives the function's value and gradient.
    pub fn run(
        &self,
        point: &mut Vec<f64>,
        mut smooth: impl FnMut(&[f64]) -> Result<(f64, Vec<f64>), Failure>,
    ) -> Result<(), Failure> {
        let mut evaluate = |point: &[f64]| {
            let sizes = point
                .iter()
                .zip(self.costs)
                .map(|(value, cost)| cost * value.abs());
            smooth(point).map(|(value, gradient)| (value + sizes.sum::<f64>(), gradient))
        };
        let (mut value, mut gradient) = evaluate(point)?;
        let (mut values, mut history) = (vec![value], VecDeque::new());
        for _ in 0..self.most_iterations {
            let slope =
                |index: usize| Some((index, self.slope(index, point[index], gradient[index])?));
            let (free, slopes): (Vec<_>, Vec<_>) = (0..point.len()).filter_map(slope).unzip();
            let direction = self.direction(&free, &slopes, &history);
            let (mut length, mut found) = (1.0, None);
            while found.is_none() && length > 1e-9 && !free.is_empty() {
                let (mut next, mut promised) = (point.clone(), 0.0);
                for ((&index, slope), direction) in free.iter().zip(&slopes).zip(&direction) {
                    let moved = point[index] + length * direction;
                    next[index] = match point[index] > 0.0 || (point[index] == 0.0 && *slope < 0.0)
                    {
                        true => moved.max(0.0),
                        false => moved.clamp(self.lower[index], 0.0),
                    };
                    promised += slope * (next[index] - point[index]);
                }
                if promised >= 0.0 {
                    length *= 0.3;
                    continue;
                }
                let (next_value, next_gradient) = evaluate(&next)?;
                if next_value <= value + 1e-4 * promised {
                    found = Some((next, next_value, next_gradient));
                }
                // The least of the parabola through what is known.
                let share = promised / (2.0 * (value + promised - next_value));
                length *= if share > 0.1 { share.min(0.5) } else { 0.1 };
            }
            let Some((next, next_value, next_gradient)) = found else {
                if history.is_empty() {
                    break;
                }
                history.clear();
                continue;
            };
            let gap = |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(a, b)| a - b).collect();
            history.truncate(MEMORY - 1);
            history.push_front(Secant {
                step: gap(&next, point),
                rise: gap(&next_gradient, &gradient),
            });
            (*point, value, gradient) = (next, next_value, next_gradient);
            values.push(value);
            if values
                .iter()
                .rev()
                .nth(WINDOW)
                .is_some_and(|old| old - value < self.tolerance * value)
            {
                break;
            }
        }
        Ok(())
    }

    /// The whole function's slope along a variable, if that can move downhill or is not at a kink.
    fn slope(&self, index: usize, value: f64, gradient: f64) -> Option<f64> {
        let (upward, downward) = (gradient + self.costs[index], gradient - self.costs[index]);
        if value > 0.0 || (value == 0.0 && upward < 0.0) {
            return Some(upward);
        }
        let is_free = match value > self.lower[index] {
            true => value < 0.0 || downward > 0.0,
            false => value < 0.0 && downward < 0.0,
        };
        is_free.then_some(downward)
    }

    /// Nocedal's two loops, on the free variables. `history` has the newest first.
    fn direction(&self, free: &[usize], slopes: &[f64], history: &VecDeque<Secant>) -> Vec<f64> {
        let own = |all: &[f64]| free.iter().map(|&index| all[index]).collect::<Vec<_>>();
        let curvatures = own(self.curvatures);
        let mut direction: Vec<_> = slopes.iter().map(|slope| -slope).collect();
        let (mut used, mut scale) = (Vec::new(), None);
        for secant in history {
            let (step, rise) = (own(&secant.step), own(&secant.rise));
            let product = dot(&step, &rise);
            if product > 0.0 {
                let share = dot(&step, &direction) / product;
                add_scaled(&mut direction, -share, &rise);
                let squares = || {
                    rise.iter()
                        .zip(&curvatures)
                        .map(|(rise, curvature)| rise * rise / curvature)
                };
                scale.get_or_insert_with(|| product / squares().sum::<f64>());
                used.push((Secant { step, rise }, product, share));
            }
        }
        for (direction, curvature) in direction.iter_mut().zip(&curvatures) {
            *direction *= scale.unwrap_or(1.0) / curvature;
        }
        for (Secant { step, rise }, product, share) in used.iter().rev() {
            let known = dot(rise, &direction) / product;
            add_scaled(&mut direction, share - known, step);
        }
        direction
    }
}
