//! The size of a field.

use num_complex::Complex64;

use super::{Polynomial, Space};
use crate::dense;
use crate::geometry::vector::{add, mean, scale, sub};
use crate::geometry::{Point, basis};

impl Space {
    /// The L2 norm, the least and the greatest value; of the modulus if the field is complex.
    pub fn norms(&self, field: &[f64], measures: &[f64]) -> [f64; 3] {
        let lanes = field.len() / self.rows();
        let height = |value: Complex64| if lanes == 2 { value.norm() } else { value.re };
        // On a simplex no function exceeds the size of the smallest basis that has it.
        let sizes = (1..=self.degree).map(|degree| basis::size(self.mesh.dimension(), degree));
        let mut limits = vec![0.0; lanes];
        sizes.for_each(|size| limits.resize(size * lanes, size as f64));

        let (mut squared, mut scratch) = (0.0, Vec::new());
        let mut ranges = Vec::with_capacity(measures.len());
        for (cell, measure) in measures.iter().enumerate() {
            let modes = self.cell_modes(cell, field, lanes, &mut scratch);
            squared += measure * dense::dot(modes, modes);
            let spread = modes.iter().zip(&limits).map(|(a, limit)| a.abs() * limit);
            let middle = height(Complex64::new(modes[0], modes[lanes - 1]));
            ranges.push((middle, spread.sum::<f64>()));
        }
        let [least, most] = [-1.0, 1.0].map(|sign| {
            let ranges = ranges.iter().map(|&(mean, spread)| (sign * mean, spread));
            sign * self.summit(field, ranges, |value| sign * height(value))
        });
        [squared.sqrt(), least + 0.0, most + 0.0]
    }

    /// The greatest `height` of the field, given each cell's mean and how far it can stray from it.
    fn summit(
        &self,
        field: &[f64],
        ranges: impl Iterator<Item = (f64, f64)> + Clone,
        height: impl Fn(Complex64) -> f64,
    ) -> f64 {
        const CLIMBS: usize = 6;
        let means = ranges.clone().map(|(mean, _)| mean);
        let floor = means.fold(f64::NEG_INFINITY, f64::max);
        let ceilings = ranges.map(|(mean, spread)| mean + spread).enumerate();
        let mut starts: Vec<(f64, usize, Point)> = Vec::new();
        for (cell, ceiling) in ceilings {
            let worst = starts.get(CLIMBS - 1).map_or(floor, |start| start.0);
            if ceiling < floor.max(worst) {
                continue;
            }
            let polynomial = self.polynomial(cell, field);
            let best = self
                .mesh
                .with_points(self.mesh.cell_nodes(cell), |corners| {
                    let middle = Some(mean(corners.iter().copied()));
                    let middle = middle.filter(|&point| self.mesh.cell_contains(cell, point));
                    let points = corners.iter().copied().chain(middle);
                    let start = |point| (height(polynomial.at(point)), cell, point);
                    points.map(start).max_by(|a, b| a.0.total_cmp(&b.0))
                });
            starts.extend(best);
            starts.sort_by(|a, b| b.0.total_cmp(&a.0));
            starts.truncate(CLIMBS);
        }
        let climb =
            |(_, cell, point)| self.climb(cell, &self.polynomial(cell, field), point, &height);
        starts.into_iter().map(climb).fold(f64::NAN, f64::max)
    }

    /// Steps along whichever edge leads upwards, ever more finely, without leaving the cell.
    fn climb(
        &self,
        cell: usize,
        polynomial: &Polynomial,
        mut point: Point,
        height: impl Fn(Complex64) -> f64,
    ) -> f64 {
        let (mesh, nodes) = (&self.mesh, self.mesh.cell_nodes(cell));
        let (mut best, mut step) = (height(polynomial.at(point)), 0.3);
        for _ in 0..if self.degree > 1 { 40 } else { 0 } {
            let before = best;
            for (&a, &b) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
                let along = sub(mesh.nodes()[a as usize], mesh.nodes()[b as usize]);
                for next in [step, -step].map(|step| add(point, scale(along, step))) {
                    let value = height(polynomial.at(next));
                    if value > best && mesh.cell_contains(cell, next) {
                        (best, point) = (value, next);
                    }
                }
            }
            step *= if best > before { 1.0 } else { 0.4 };
            if step < 0.005 {
                break;
            }
        }
        best
    }
}
