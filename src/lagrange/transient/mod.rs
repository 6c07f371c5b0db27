//! The light's equations in time. With N as the dye's excitation, they are
//!
//! ```text
//! M Φ′ + K Φ = q δ(t),    τ N′ + N = Φ,    M Φₘ′ + Kₘ Φₘ = Y N,
//! ```
//!
//! where M is the mass matrix weighted by n/c, and Y that weighted by the yield. Together they are
//! B u′ + A u = q δ(t). All that is needed of them is the resolvent Z = (A + σB)⁻¹B, which takes one
//! steady solve in each band, with σn/c added to the absorption.

mod lifetimes;

pub use lifetimes::Lifetimes;
use rayon::prelude::*;

use super::{LightOperator, LightSolver, Optics};
use crate::dense::add_scaled;
use crate::linear::{Matrix, copied};
use crate::space::Loads;

/// The entries in one parallel task.
const CHUNK: usize = 1 << 14;

/// The matrices that a steady system lacks.
pub struct TimeMatrices {
    mass: Matrix<f64>,
    /// Each lifetime, with its part of Y.
    dyes: Vec<(f64, Matrix<f64>)>,
}

impl TimeMatrices {
    pub fn new(operator: &LightOperator, lifetimes: &Lifetimes) -> Self {
        let mass = |weight: &(dyn Fn(&Optics, usize) -> f64 + Sync)| {
            operator.numbering.assemble(|element, real, _| {
                let optics = operator.optics(element.cell);
                element.add_mass(real, [0, 1, 2, 3].map(|corner| weight(&optics, corner)));
            })
        };
        let dye = |(index, &lifetime): (usize, &f64)| {
            let gain = mass(&|optics, corner| match optics.fluorescence_yield[corner] {
                0.0 => 0.0,
                strength => strength * lifetimes.share(index, optics.lifetime_ns[corner]),
            });
            (lifetime, gain)
        };
        Self {
            mass: mass(&|optics, corner| optics.slowness[corner]),
            dyes: lifetimes.all().iter().enumerate().map(dye).collect(),
        }
    }

    /// About the least rate at which a band's light dies away, per ns, and if anything less.
    ///
    /// The solve K⁻¹M keeps a field positive. So the most by which it multiplies any value bounds
    /// its largest eigenvalue, and each repetition brings the bound closer.
    pub fn least_rate(&self, steady: &LightSolver, band: usize) -> f64 {
        const REPETITIONS: usize = 3;
        let mut field = vec![1.0; steady.operator.space().rows()];
        let mut bound = f64::INFINITY;
        for _ in 0..REPETITIONS {
            let mut next = self.mass.multiply(&field, 1);
            steady.solve_in_place(band, &mut next, 1);
            // Small values are no guide: on a coarse mesh they may have either sign.
            let least = 0.01 * field.iter().copied().fold(0.0, f64::max);
            let pairs = next.iter().zip(&field).filter(|pair| *pair.1 >= least);
            let gains = pairs.map(|(next, before)| next / before);
            bound = bound.min(gains.fold(0.0, f64::max));
            field = next;
        }
        bound.recip()
    }
}

/// Values of u for a block of sources, each by unknown and then by source.
pub struct Light {
    /// One field for each band of the path.
    pub bands: Vec<Vec<f64>>,
    /// N, for each lifetime.
    dyes: Vec<Vec<f64>>,
    pub width: usize,
}

impl Light {
    /// Replaces this with `own`·this + Σ factor·term.
    pub fn combine(&mut self, own: f64, terms: &[(f64, &Self)]) {
        for (part, values) in self.bands.iter_mut().chain(&mut self.dyes).enumerate() {
            let task = |(chunk, values): (usize, &mut [f64])| {
                values.iter_mut().for_each(|value| *value *= own);
                for (factor, term) in terms {
                    add_scaled(values, *factor, &term.part(part)[chunk * CHUNK..]);
                }
            };
            values.par_chunks_mut(CHUNK).enumerate().for_each(task);
        }
    }

    fn part(&self, index: usize) -> &[f64] {
        let dye = || &self.dyes[index - self.bands.len()];
        self.bands.get(index).unwrap_or_else(dye)
    }
}

/// Z, for light that enters in the first band of a path and is turned by the dye into the second.
#[derive(Clone, Copy)]
pub struct Resolvent<'a> {
    /// With σn/c added to its absorption.
    pub solver: &'a LightSolver,
    pub matrices: &'a TimeMatrices,
    /// σ, per ns.
    pub shift: f64,
    pub path: &'a [usize],
}

impl Resolvent<'_> {
    /// (A + σB)⁻¹q.
    pub fn start(&self, loads: &Loads) -> Light {
        self.solve(self.solver.rhs(loads), None, loads.width)
    }

    pub fn apply(&self, light: &Light) -> Light {
        let load = self.matrices.mass.multiply(&light.bands[0], light.width);
        self.solve(load, Some(light), light.width)
    }

    fn solve(&self, mut first: Vec<f64>, before: Option<&Light>, width: usize) -> Light {
        self.solver.solve_in_place(self.path[0], &mut first, width);
        let (mut bands, mut dyes) = (vec![first], Vec::new());
        if let Some(&band) = self.path.get(1) {
            let mut second = match before {
                Some(before) => self.matrices.mass.multiply(&before.bands[1], width),
                None => vec![0.0; bands[0].len()],
            };
            for (index, (lifetime, gain)) in self.matrices.dyes.iter().enumerate() {
                let mut excited = copied(&bands[0]);
                if let Some(before) = before {
                    add_scaled(&mut excited, *lifetime, &before.dyes[index]);
                }
                let damping = 1.0 / (1.0 + self.shift * lifetime);
                excited.iter_mut().for_each(|value| *value *= damping);
                add_scaled(&mut second, 1.0, &gain.multiply(&excited, width));
                dyes.push(excited);
            }
            self.solver.solve_in_place(band, &mut second, width);
            bands.push(second);
        }
        Light { bands, dyes, width }
    }
}
