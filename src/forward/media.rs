//! From a job's media to the coefficients of its equations at a point.

use std::f64::consts::TAU;
use std::sync::{Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::material_mesh::Blend;
use super::robin::{fresnel, keijzer};
use crate::dense::add_scaled;
use crate::geometry::Tensor;
use crate::geometry::vector::{cross, dot, isotropic};
use crate::lagrange::Optics;
use crate::mesh::Jagged;
use crate::spec::{Geometry, Medium, Problem, Robin, Scattering, Value};
use crate::sync::locked;

/// The speed of light in vacuum, in mm/ns.
pub const LIGHT_SPEED: f64 = 299.792458;

pub struct Media {
    media: Vec<Medium>,
    /// For each halving of the user's mesh, the coarser nodes whose mean each node is.
    lineage: Vec<Jagged>,
    dimension: usize,
    pub bands: usize,
    /// The modulation, in radians per ns.
    pub omega: f64,
    robin: Robin,
    /// Whether the media in a cell are grains of anatomy, and not the two sides of one outline.
    is_granular: bool,
    /// Fresnel's A takes a thousand times longer than the rest, so it is kept by refractive index.
    known: Mutex<FxHashMap<u64, f64>>,
    shortest: OnceLock<f64>,
}

impl Media {
    /// One medium for each list of overlapping regions.
    pub fn new(problem: &Problem, zones: &[Vec<usize>], lineage: Vec<Jagged>) -> Self {
        Self {
            media: zones
                .iter()
                .map(|regions| problem.medium_in(regions))
                .collect(),
            lineage,
            dimension: problem.dimension,
            bands: problem.model.bands(),
            omega: TAU * problem.frequency_mhz * 1e-3,
            robin: problem.robin,
            is_granular: matches!(problem.geometry, Geometry::Anatomy { .. }),
            known: Mutex::default(),
            shortest: OnceLock::new(),
        }
    }

    /// Whether the first band of some medium is given by node.
    pub fn is_nodal(&self) -> bool {
        self.media.iter().any(|medium| medium.excitation.is_nodal())
    }

    /// The coefficients at up to four nodes, all but the boundary's.
    pub fn optics(&self, blend: &Blend, nodes: &[u32]) -> Optics {
        let mut optics = Optics::default();
        for &(medium, share) in blend {
            let medium = &self.media[medium as usize];
            for (corner, &node) in nodes.iter().enumerate() {
                let at = |value: &Value| self.value(value, node);
                let bands = [&medium.excitation, &medium.emission]
                    .into_iter()
                    .take(self.bands);
                for (band, out) in bands.zip(&mut optics.bands) {
                    let kappa = match &band.scattering {
                        Scattering::Kappa(kappa) => isotropic(at(kappa)),
                        Scattering::Tensor(kappa) => *kappa,
                        Scattering::Musp(musp) => {
                            isotropic(1.0 / (3.0 * (at(&band.mua) + at(musp))))
                        }
                    };
                    add_scaled(
                        out.kappa[corner].as_flattened_mut(),
                        share,
                        kappa.as_flattened(),
                    );
                    out.mu[corner] += share * at(&band.mua);
                }
                optics.slowness[corner] += share * at(&medium.refractive_index) / LIGHT_SPEED;
                // In a mixture each lifetime counts by the light that its dye gives.
                let dye = share * at(&medium.fluorescence_yield);
                optics.fluorescence_yield[corner] += dye;
                let weight = match optics.fluorescence_yield[corner] {
                    0.0 => 1.0,
                    all => dye / all,
                };
                optics.lifetime_ns[corner] +=
                    weight * (at(&medium.lifetime_ns) - optics.lifetime_ns[corner]);
            }
        }
        if self.is_granular && blend.len() > 1 {
            self.mix_grains(blend, nodes[0], &mut optics);
        }
        optics
    }

    /// Replaces the mean of isotropic κ by Bruggeman's effective medium. By the mean, a hundredth of
    /// a clear tissue would triple a cell's κ.
    fn mix_grains(&self, blend: &Blend, node: u32, optics: &mut Optics) {
        for (band, out) in optics.bands.iter_mut().enumerate().take(self.bands) {
            let grain = |&(medium, share): &(u32, f64)| {
                let medium = &self.media[medium as usize];
                let band = [&medium.excitation, &medium.emission][band];
                let kappa = match &band.scattering {
                    Scattering::Kappa(kappa) => self.value(kappa, node),
                    Scattering::Musp(musp) => {
                        1.0 / (3.0 * (self.value(&band.mua, node) + self.value(musp, node)))
                    }
                    Scattering::Tensor(_) => return None,
                };
                Some((kappa, share))
            };
            if let Some(grains) = blend.iter().map(grain).collect::<Option<Vec<_>>>() {
                out.kappa = [isotropic(effective_kappa(&grains, self.dimension)); 4];
            }
        }
    }

    /// 1/2A at a node.
    pub fn robin_coefficient(&self, blend: &Blend, node: u32) -> f64 {
        let part = |&(medium, share): &(u32, f64)| {
            share * self.value(&self.media[medium as usize].refractive_index, node)
        };
        let index: f64 = blend.iter().map(part).sum();
        0.5 / match self.robin {
            Robin::Given(factor) => factor,
            Robin::Keijzer => keijzer(index),
            Robin::Fresnel => {
                let mut known = locked(&self.known);
                *known
                    .entry(index.to_bits())
                    .or_insert_with(|| fresnel(index))
            }
        }
    }

    /// √(κ/|μ + iωn/c|) at the first corner, in the band and the direction where it is shortest.
    pub fn decay_length(&self, optics: &Optics) -> f64 {
        let lengths = optics.bands[..self.bands].iter().map(|band| {
            let kappa = least_kappa(band.kappa[0], self.dimension);
            (kappa / band.mu[0].hypot(self.omega * optics.slowness[0])).sqrt()
        });
        lengths.fold(f64::INFINITY, f64::min)
    }

    /// The least decay length of all media, at all nodes.
    pub fn shortest_decay_length(&self) -> f64 {
        let of_medium = |(place, medium): (u32, &Medium)| {
            let nodes = medium
                .excitation
                .value_count()
                .max(medium.emission.value_count());
            let at = |node| self.decay_length(&self.optics(&[(place, 1.0)], &[node]));
            (0..nodes as u32).map(at).fold(f64::INFINITY, f64::min)
        };
        let lengths = (0..).zip(&self.media).map(of_medium);
        *self
            .shortest
            .get_or_init(|| lengths.fold(f64::INFINITY, f64::min))
    }

    fn value(&self, value: &Value, node: u32) -> f64 {
        match value {
            Value::Uniform(value) => *value,
            Value::Nodal(values) => inherited(values, &self.lineage, node),
        }
    }
}

/// The κ with Σ share·(κᵢ − κ)/(κᵢ + (d − 1)κ) = 0. That sum is convex and falling, so Newton's method
/// climbs to its root from the harmonic mean.
fn effective_kappa(grains: &[(f64, f64)], dimension: usize) -> f64 {
    let others = dimension as f64 - 1.0;
    let mut mixed = 1.0
        / grains
            .iter()
            .map(|(kappa, share)| share / kappa)
            .sum::<f64>();
    for _ in 0..100 {
        let (mut sum, mut slope) = (0.0, 0.0);
        for (kappa, share) in grains {
            let inverse = 1.0 / (kappa + others * mixed);
            sum += share * (kappa - mixed) * inverse;
            slope += share * (others + 1.0) * kappa * inverse * inverse;
        }
        mixed += sum / slope;
        if sum / slope < 1e-7 * mixed {
            break;
        }
    }
    mixed
}

/// 1/max (κ⁻¹)ᵢᵢ, which is the least eigenvalue of a diagonal κ and near that of any other.
fn least_kappa(mut kappa: Tensor, dimension: usize) -> f64 {
    if dimension == 2 {
        kappa[2] = [0.0, 0.0, kappa[0][0]];
    }
    let cofactors = [0, 1, 2].map(|row| cross(kappa[(row + 1) % 3], kappa[(row + 2) % 3]));
    let largest = (0..3).map(|axis| cofactors[axis][axis]).fold(0.0, f64::max);
    dot(kappa[0], cofactors[0]) / largest
}

fn inherited(values: &[f64], lineage: &[Jagged], node: u32) -> f64 {
    let Some((last, earlier)) = lineage.split_last() else {
        return values[node as usize];
    };
    let parents = last[node as usize].iter();
    let count = parents.len() as f64;
    parents
        .map(|&parent| inherited(values, earlier, parent))
        .sum::<f64>()
        / count
}
