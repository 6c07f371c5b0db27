//! Times and wavelengths, in the terms that the solver needs.

mod spectrum;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
pub use spectrum::Spectrum;
use utoipa::ToSchema;

use super::{Colour, Problem};

/// What is asked of a pulse's light. All times are in ns.
#[derive(Debug, Clone, Default)]
pub struct Time {
    pub at_ns: Vec<f64>,
    pub gates_ns: Vec<[f64; 2]>,
    pub response: Option<InstrumentResponse>,
    /// Positive.
    pub fields_at_ns: Vec<f64>,
    /// Whether the curves are checked, as they are on any mesh unless `estimate` is false.
    pub is_checked: bool,
}

impl Time {
    /// The number of samples and gates of each reading.
    pub fn outputs(&self) -> usize {
        self.at_ns.len() + self.gates_ns.len()
    }
}

/// It is linear between its samples and 0 outside them, and its integral is 1.
#[derive(Debug, Clone)]
pub struct InstrumentResponse {
    /// Two or more, ascending.
    pub at_ns: Vec<f64>,
    pub values: Vec<f64>,
}

impl InstrumentResponse {
    /// Its mean of a polynomial of degree 2 or less, by Simpson's rule, which is exact for that.
    pub fn mean_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        let piece = |(times, values): (&[f64], &[f64])| {
            let ends = values[0] * function(times[0]) + values[1] * function(times[1]);
            let middle = 2.0 * (values[0] + values[1]) * function(times[0].midpoint(times[1]));
            (times[1] - times[0]) * (ends + middle) / 6.0
        };
        let pieces = self.at_ns.windows(2).zip(self.values.windows(2));
        pieces.map(piece).sum()
    }

    pub fn mean_time(&self) -> f64 {
        self.mean_of(|time| time)
    }

    pub fn variance(&self) -> f64 {
        let mean = self.mean_time();
        self.mean_of(|time| (time - mean).powi(2))
    }
}

/// A wavelength in nm; for fluorescence, `[excitation, emission]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Wavelength {
    One(f64),
    #[schema(value_type = WavelengthPair)]
    Pair([f64; 2]),
}

/// The excitation's wavelength and the emission's, in nm.
#[derive(ToSchema)]
#[schema(min_items = 2, max_items = 2)]
#[expect(dead_code, reason = "it only gives the schema its lengths")]
struct WavelengthPair(Vec<f64>);

impl Wavelength {
    /// The excitation's and the emission's.
    pub fn bands(self) -> [f64; 2] {
        match self {
            Self::One(both) => [both; 2],
            Self::Pair(pair) => pair,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Spectral {
    pub wavelengths: Vec<Wavelength>,
    /// Of the chromophores that the media name. Each covers all the wavelengths.
    pub spectra: Arc<BTreeMap<String, Spectrum>>,
}

impl Spectral {
    pub fn colours(&self, index: usize) -> Arc<[Colour; 2]> {
        let colour = |wavelength_nm| {
            let absorption =
                |(name, spectrum): (&String, &Spectrum)| (name.clone(), spectrum.at(wavelength_nm));
            Colour {
                wavelength_nm,
                absorption: self.spectra.iter().map(absorption).collect(),
            }
        };
        Arc::new(self.wavelengths[index].bands().map(colour))
    }
}

impl Problem {
    /// The same problem with its media at one of its wavelengths. It has the same mesh and ordering.
    pub fn at_wavelength(&self, index: usize) -> Self {
        let mut problem = self.clone();
        if let Some(spectral) = &self.spectral {
            problem.base.colours = Some(spectral.colours(index));
            let hash = Sha256::new_with_prefix(self.system_digest);
            problem.system_digest = hash.chain_update(index.to_le_bytes()).finalize().into();
        }
        problem
    }

    /// The places of the wavelengths at which the base medium absorbs least and most, and of
    /// those at which it scatters least and most. A job without wavelengths has only 0.
    pub fn extreme_wavelengths(&self) -> Vec<usize> {
        let Some(spectral) = &self.spectral else {
            return vec![0];
        };
        let mut base = self.base.clone();
        let properties = |index| {
            base.colours = Some(spectral.colours(index));
            let medium = base.clone().resolved();
            let bands = [medium.excitation, medium.emission];
            bands.map(|band| [band.mua.at(0), band.musp(self.dimension, 0)])
        };
        let all: Vec<_> = (0..spectral.wavelengths.len()).map(properties).collect();
        let mut extremes = Vec::new();
        for column in 0..4 {
            let value = |index: &usize| all[*index].as_flattened()[column];
            let order = |a: &usize, b: &usize| value(a).total_cmp(&value(b));
            extremes.extend((0..all.len()).min_by(order));
            extremes.extend((0..all.len()).max_by(order));
        }
        extremes.sort_unstable();
        extremes.dedup();
        extremes
    }
}
