//! The size of a field, and of the difference between two.

use num_complex::Complex64;
use rayon::prelude::*;

use super::{Polynomial, Space};
use crate::dense;
use crate::geometry::quadrature::Samples;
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

    /// Where this space's samples lie in the cells of another mesh of the same domain.
    pub fn overlay(&self, other: &Space) -> Vec<Vec<u32>> {
        let hosts = |samples: &mut Samples, cell: usize| {
            self.mesh.sample_cell(cell, 2 * other.degree, samples);
            let mut host = 0;
            let find = |&point: &Point| {
                if !other.mesh.cell_contains(host, point) {
                    host = other.mesh.cells_at(point)[0];
                }
                host as u32
            };
            samples.points.iter().map(find).collect()
        };
        let cells = (0..self.mesh.cell_count()).into_par_iter();
        cells.map_init(Samples::default, hosts).collect()
    }

    /// The squared L2 norm, on each cell, of `field` less a `finer` field of the `other` space.
    /// Without an [`Self::overlay`] the two have one mesh.
    pub fn gaps(
        &self,
        field: &[f64],
        (other, finer): (&Space, &[f64]),
        overlay: Option<&[Vec<u32>]>,
    ) -> Vec<f64> {
        let lanes = field.len() / self.rows();
        let (mut own, mut theirs, mut samples) = (Vec::new(), Vec::new(), Samples::default());
        let mut hosts: Vec<(u32, Polynomial)> = Vec::new();
        let gap = |cell: usize| {
            let Some(overlay) = overlay else {
                let own = self.cell_modes(cell, field, lanes, &mut own);
                let theirs = other.cell_modes(cell, finer, lanes, &mut theirs);
                let pairs = theirs.iter().zip(own.iter().chain(std::iter::repeat(&0.0)));
                let mean: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
                return mean * self.mesh.cell_measure(cell);
            };
            self.mesh.sample_cell(cell, 2 * other.degree, &mut samples);
            let (polynomial, mut sum) = (self.polynomial(cell, field), 0.0);
            hosts.clear();
            let weighted = samples.points.iter().zip(&samples.weights);
            for ((&point, weight), &host) in weighted.zip(&overlay[cell]) {
                let known = hosts.iter().position(|known| known.0 == host);
                let place = known.unwrap_or_else(|| {
                    hosts.push((host, other.polynomial(host as usize, finer)));
                    hosts.len() - 1
                });
                sum += weight * (hosts[place].1.at(point) - polynomial.at(point)).norm_sqr();
            }
            sum.max(0.0)
        };
        (0..self.mesh.cell_count()).map(gap).collect()
    }
}
