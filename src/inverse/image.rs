//! The unknowns' values on the voxels: where they start, and what is read from the final ones.

use std::ops::Range;

use super::statistics::median;
use crate::forward::Coefficients;
use crate::forward::jacobian::Voxels;
use crate::geometry::Point;
use crate::geometry::vector::{add, scale};
use crate::spec::{Prior, Reconstruct, Unknown};

/// κ may fall to this share of its start, which keeps the equation well posed.
const LEAST_KAPPA: f64 = 0.1;

/// The job's medium, with the unknowns side by side. Scattering is solved for as κ, in which the
/// equation is linear.
pub(super) fn start(
    voxels: &Voxels,
    coefficients: &Coefficients,
    unknowns: &[Unknown],
) -> Vec<f64> {
    let map = |unknown: &Unknown| {
        voxels.coefficient(coefficients, |optics, corner| match unknown {
            Unknown::Yield => optics.fluorescence_yield[corner],
            Unknown::Mua => optics.bands[0].mu[corner],
            Unknown::Musp => optics.bands[0].kappa[corner][0][0],
        })
    };
    let maps: Vec<_> = unknowns.iter().map(map).collect();
    let of_portion = |portion: usize| maps.iter().map(move |map| map[portion].max(0.0));
    (0..voxels.portions.len()).flat_map(of_portion).collect()
}

/// How far each value may fall.
pub(super) fn room(start: &[f64], unknowns: usize) -> Vec<f64> {
    let shares = [1.0, 1.0 - LEAST_KAPPA][..unknowns].to_vec();
    start
        .iter()
        .zip(shares.iter().cycle())
        .map(|(value, share)| value * share)
        .collect()
}

/// The reconstructed medium.
pub struct Picture {
    pub voxels: Voxels,
    /// For each unknown, its value on each portion.
    pub maps: Vec<Vec<f64>>,
    held: Vec<Range<usize>>,
    /// Whether values jump between zones, and so are not blended across them.
    by_zone: bool,
}

impl Picture {
    pub(super) fn new(
        voxels: Voxels,
        request: &Reconstruct,
        start: &[f64],
        change: &[f64],
    ) -> Self {
        let count = request.unknowns.len();
        let value = |index: usize| start[index] + change[index];
        let map = |unknown: &Unknown| {
            let of_portion = |first: usize| match unknown {
                Unknown::Musp => (1.0 / (3.0 * value(first + 1)) - value(first)).max(0.0),
                _ => value(first).max(0.0),
            };
            (0..start.len()).step_by(count).map(of_portion).collect()
        };
        Self {
            maps: request.unknowns.iter().map(map).collect(),
            held: voxels.portions_by_voxel(),
            voxels,
            by_zone: request.prior != Prior::None,
        }
    }

    /// The measure of some portions, and a map's mean over them.
    pub fn mean(&self, map: &[f64], portions: impl Iterator<Item = usize>) -> (f64, f64) {
        let term = |(measure, sum): (f64, f64), portion: usize| {
            let own = self.voxels.portions[portion].measure;
            (measure + own, sum + own * map[portion])
        };
        let (measure, sum) = portions.fold((0.0, 0.0), term);
        (measure, if measure > 0.0 { sum / measure } else { 0.0 })
    }

    pub fn by_voxel(&self, map: &[f64]) -> Vec<f64> {
        self.held
            .iter()
            .map(|held| self.mean(map, held.clone()).1)
            .collect()
    }

    /// Linear between the voxels' centres. `zone` tells which zone the point lies in.
    pub fn at(&self, map: &[f64], point: Point, zone: impl FnOnce() -> usize) -> f64 {
        let blend = |zone: Option<usize>| {
            let (mut total, mut sum) = (0.0, 0.0);
            for (voxel, share) in self.voxels.grid.around(point) {
                let is_alike = |&portion: &usize| {
                    zone.is_none_or(|zone| self.voxels.portions[portion].zone == zone)
                };
                let (measure, mean) = self.mean(map, self.held[voxel].clone().filter(is_alike));
                total += share * measure;
                sum += share * measure * mean;
            }
            (total > 0.0).then(|| sum / total)
        };
        // A point of a curved boundary may lie beyond the mesh, and so beyond the voxels.
        let nearest = || {
            let gap = |&portion: &usize| {
                crate::geometry::vector::distance(self.voxels.portions[portion].centroid, point)
            };
            let nearest = (0..map.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
            nearest.map_or(0.0, |portion| map[portion])
        };
        blend(self.by_zone.then(zone))
            .or_else(|| blend(None))
            .unwrap_or_else(nearest)
    }

    /// The largest of the voxels' values, and the centroid of the spot around it that rises over
    /// half way to it. An even patch has no highest point, but it has a middle.
    pub fn peak(&self, values: &[f64]) -> (Point, f64) {
        let (grid, background) = (&self.voxels.grid, median(values.iter().copied()));
        let top = (0..values.len())
            .max_by(|&a, &b| values[a].total_cmp(&values[b]))
            .expect("there are voxels");
        let rise = values[top] - background;
        let is_flat = rise <= 1e-9 * values[top];
        let least = if is_flat {
            0.999_999 * values[top]
        } else {
            background + rise / 2.0
        };
        let (mut seen, mut pending) = (vec![false; values.len()], vec![top]);
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        seen[top] = true;
        while let Some(voxel) = pending.pop() {
            for portion in &self.voxels.portions[self.held[voxel].clone()] {
                let weight = portion.measure
                    * if is_flat {
                        1.0
                    } else {
                        (values[voxel] - background) / rise
                    };
                sum = add(sum, scale(portion.centroid, weight));
                total += weight;
            }
            for (axis, shift) in (0..grid.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut steps = grid.steps(voxel);
                steps[axis] = steps[axis].wrapping_add_signed(shift);
                if let Some(next) = grid
                    .voxel_at(steps)
                    .filter(|&next| !seen[next] && values[next] >= least)
                {
                    seen[next] = true;
                    pending.push(next);
                }
            }
        }
        (scale(sum, 1.0 / total), values[top])
    }
}
