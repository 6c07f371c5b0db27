//! From a job's media to the coefficients of its equations.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::dense::add_scaled;
use crate::geometry::Tensor;
use crate::geometry::quadrature::rule;
use crate::geometry::vector::{cross, dot, isotropic};
use crate::lagrange::Optics;
use crate::mesh::Jagged;
use crate::spec::{Medium, Model, Problem, Robin, Scattering, Value};
use crate::sync::locked;

/// The speed of light in vacuum, in mm/ns.
const LIGHT_SPEED: f64 = 299.792458;

/// Media, each as its place in a [`Media`] and its share of a cell.
pub type Blend = [(u32, f64)];

pub struct Media {
    media: Vec<Medium>,
    /// For each halving of the user's mesh, the coarser nodes whose mean each node is.
    lineage: Vec<Jagged>,
    dimension: usize,
    bands: usize,
    /// The modulation, in radians per ns.
    omega: f64,
    robin: Robin,
    /// Fresnel's A takes a thousand times longer than the rest, so it is kept by refractive index.
    known: Mutex<FxHashMap<u64, f64>>,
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
            bands: 1 + usize::from(problem.model == Model::Fluorescence),
            omega: TAU * problem.frequency_mhz * 1e-3,
            robin: problem.robin,
            known: Mutex::default(),
        }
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
                optics.delay[corner] +=
                    share * self.omega * at(&medium.refractive_index) / LIGHT_SPEED;
                optics.fluorescence_yield[corner] += share * at(&medium.fluorescence_yield);
                optics.lag[corner] += share * self.omega * at(&medium.lifetime_ns);
            }
        }
        optics
    }

    /// 1/2A at a node.
    pub fn escape(&self, blend: &Blend, node: u32) -> f64 {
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
            (kappa / band.mu[0].hypot(optics.delay[0])).sqrt()
        });
        lengths.fold(f64::INFINITY, f64::min)
    }

    fn value(&self, value: &Value, node: u32) -> f64 {
        match value {
            Value::Uniform(value) => *value,
            Value::Nodal(values) => inherited(values, &self.lineage, node),
        }
    }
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

/// A = (1 + R)/(1 − R), with R from the moments of Fresnel's reflectance over all angles.
fn fresnel(index: f64) -> f64 {
    // The moments of the transmittance instead. As functions of the angle in the thinner medium
    // they are smooth, for the critical angle is then the end of the range.
    const PANELS: usize = 8;
    let (mut fluence, mut current) = (0.0, 0.0);
    for panel in 0..PANELS {
        for (at, weight) in rule(1, 23) {
            let (sine, thin) = ((panel as f64 + at[1]) / PANELS as f64 * FRAC_PI_2).sin_cos();
            let ratio = index.max(1.0 / index);
            let dense = (1.0 - (sine / ratio).powi(2)).sqrt();
            let reflected = |a: f64, b: f64| ((ratio * a - b) / (ratio * a + b)).powi(2);
            let passed = 1.0 - (reflected(dense, thin) + reflected(thin, dense)) / 2.0;
            let (inner, narrowing) = if index >= 1.0 {
                (dense, ratio.powi(-2))
            } else {
                (thin, 1.0)
            };
            let flow = passed * sine * thin * narrowing * weight * FRAC_PI_2 / PANELS as f64;
            fluence += 2.0 * flow;
            current += 3.0 * inner * flow;
        }
    }
    (2.0 - current) / fluence
}

/// Keijzer's approximation of A, which NIRFAST and Toast++ use.
fn keijzer(index: f64) -> f64 {
    let normal = ((index - 1.0) / (index + 1.0)).powi(2);
    let cosine = (1.0 - index.powi(-2)).max(0.0).sqrt();
    (2.0 / (1.0 - normal) - 1.0 + cosine.powi(3)) / (1.0 - cosine * cosine)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn robin_factors_have_their_published_values() {
        assert!((fresnel(1.37) - 2.759).abs() < 5e-4, "{}", fresnel(1.37));
        assert!((keijzer(1.37) - 2.570).abs() < 5e-4);
        assert!((fresnel(1.0) - 1.0).abs() < 1e-12 && keijzer(1.0) == 1.0);
    }
}
