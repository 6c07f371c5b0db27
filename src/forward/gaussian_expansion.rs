//! Stands a lattice of narrow Gaussians in for a crowd of wide ones.
//!
//! A Gaussian is the convolution of two narrower ones, and the trapezoidal rule gives that
//! integral to six digits. So every source is a weighted sum of the same few narrow Gaussians,
//! each of which reaches far fewer cells.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::Response;
use crate::dense::add_scaled;
use crate::geometry::Bounds;
use crate::space::{REACH, Spread, Weight};

/// In the sources' σ: the widths of the two factors, whose squares sum to 1.
const NARROW: f64 = 0.5;
const WIDE: f64 = 0.866_025_403_784_438_6;
/// The lattice's spacing d, for which the rule's error exp(−2π²(NARROW·WIDE/d)²) is 4e-7.
const SPACING: f64 = 0.5;
const UNUSED: u32 = u32::MAX;

pub struct GaussianExpansion {
    /// The narrow Gaussians.
    pub weights: Vec<Weight>,
    lattice: GaussianGrid,
    /// Each lattice point's place among the weights.
    places: Vec<u32>,
}

struct GaussianGrid {
    dimension: usize,
    bounds: Bounds,
    spacing: f64,
    counts: [usize; 3],
}

impl GaussianExpansion {
    /// There is one if the sources are alike, and it would halve the work on cells of this size.
    pub fn new(sources: &[Weight], dimension: usize, cell_size: f64) -> Option<Self> {
        let &Weight { sigma, reach, .. } = sources.first()?;
        let is_alike = |source: &Weight| source.sigma == sigma && source.spread == Spread::Space;
        if sigma < cell_size / 2.0 || !sources.iter().all(is_alike) {
            return None;
        }
        let centers = Bounds::of(sources.iter().map(|source| source.center));
        let (mut bounds, spacing) = (centers.widened(reach * WIDE * sigma), SPACING * sigma);
        if dimension == 2 {
            (bounds.min[2], bounds.max[2]) = (0.0, 0.0);
        }
        let counts = bounds
            .extent()
            .map(|length| (length / spacing).floor() + 1.0);
        if counts.iter().product::<f64>() > 100.0 * sources.len() as f64 {
            return None;
        }
        let lattice = GaussianGrid {
            dimension,
            bounds,
            spacing,
            counts: counts.map(|count| count as usize),
        };
        let mut expansion = Self {
            weights: Vec::new(),
            lattice,
            places: Vec::new(),
        };
        expansion.gather(sources);
        let work = |count: usize, sigma: f64| {
            count as f64 * (REACH * sigma + cell_size).powi(dimension as i32)
        };
        let pays = 2.0 * work(expansion.weights.len(), NARROW * sigma) < work(sources.len(), sigma);
        pays.then_some(expansion)
    }

    /// Keeps the narrow Gaussians that these of its sources need.
    pub fn gather(&mut self, sources: &[Weight]) {
        let GaussianGrid {
            bounds,
            spacing,
            counts,
            ..
        } = self.lattice;
        self.places = vec![UNUSED; counts.iter().product()];
        self.weights.clear();
        for source in sources {
            self.lattice.expand(source, |steps, point, _| {
                if self.places[point] == UNUSED {
                    self.places[point] = self.weights.len() as u32;
                    self.weights.push(Weight {
                        center: [0, 1, 2]
                            .map(|axis| bounds.min[axis] + spacing * steps[axis] as f64),
                        sigma: NARROW * source.sigma,
                        total: 1.0,
                        spread: Spread::Space,
                        reach: REACH + NARROW * (source.reach - REACH),
                    });
                }
            });
        }
    }

    /// The sources' readings, from those of the narrow Gaussians.
    pub fn combine(&self, sources: &[Weight], narrow: &[Response]) -> Vec<Response> {
        let response = |source: &Weight| {
            let mut response = narrow[0].clone();
            let sums: &mut [f64] = bytemuck::cast_slice_mut(&mut response.readings);
            sums.fill(0.0);
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    self.lattice.expand(
                        source,
                        #[inline(always)]
                        |_, point, share| {
                            let readings = &narrow[self.places[point] as usize].readings;
                            add_scaled(sums, share, bytemuck::cast_slice(readings));
                        },
                    );
                },
            );
            response
        };
        sources.par_iter().map(response).collect()
    }
}

impl GaussianGrid {
    /// Visits the points within a source's reach: their steps, their number, and their share of it.
    #[inline(always)]
    fn expand(&self, source: &Weight, mut visit: impl FnMut([usize; 3], usize, f64)) {
        let (width, least) = (
            WIDE * source.sigma / self.spacing,
            (-source.reach * source.reach / 2.0).exp(),
        );
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let middle = (source.center[axis] - self.bounds.min[axis]) / self.spacing;
            let last = ((middle + source.reach * width) as usize).min(self.counts[axis] - 1);
            let height = |step: usize| {
                (
                    step,
                    (-0.5 * ((step as f64 - middle) / width).powi(2)).exp(),
                )
            };
            ((middle - source.reach * width) as usize..=last)
                .map(height)
                .collect::<Vec<_>>()
        });
        let peak = source.total / (TAU.sqrt() * width).powi(self.dimension as i32);
        for &(k, z) in &zs {
            for &(j, y) in &ys {
                for &(i, x) in xs.iter().filter(|(_, x)| x * y * z > least) {
                    let point = i + self.counts[0] * (j + self.counts[1] * k);
                    visit([i, j, k], point, peak * x * y * z);
                }
            }
        }
    }
}
