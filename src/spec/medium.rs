//! Optical properties, and how a region's override those beneath it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::geometry::Tensor;

/// The usual figure for soft tissue.
const REFRACTIVE_INDEX: f64 = 1.37;
/// The wavelength at which a law of scattering has its amplitude, in nm.
const REFERENCE_WAVELENGTH: f64 = 1000.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Uniform(f64),
    /// One for each node of a user's mesh.
    Nodal(Arc<[f64]>),
}

impl Value {
    pub fn at(&self, node: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Nodal(values) => values[node],
        }
    }

    pub fn as_slice(&self) -> &[f64] {
        match self {
            Self::Uniform(value) => std::slice::from_ref(value),
            Self::Nodal(values) => values,
        }
    }

    /// A function of two values, node by node.
    fn combined(&self, other: &Self, function: impl Fn(f64, f64) -> f64) -> Self {
        if let (Self::Uniform(first), Self::Uniform(second)) = (self, other) {
            return Self::Uniform(function(*first, *second));
        }
        let nodes = 0..self.as_slice().len().max(other.as_slice().len());
        let value = |node| function(self.at(node), other.at(node));
        Self::Nodal(nodes.map(value).collect())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Scattering {
    Kappa(Value),
    Tensor(Tensor),
    /// κ = 1/(3(μa + μs′)).
    Musp(Value),
}

/// The properties at one wavelength.
#[derive(Debug, Clone, PartialEq)]
pub struct Band {
    pub mua: Value,
    pub scattering: Scattering,
}

impl Band {
    /// The number of nodes, or 1 if the band is uniform.
    pub fn value_count(&self) -> usize {
        let scattering = match &self.scattering {
            Scattering::Kappa(value) | Scattering::Musp(value) => value.as_slice().len(),
            Scattering::Tensor(_) => 1,
        };
        scattering.max(self.mua.as_slice().len())
    }

    pub fn is_nodal(&self) -> bool {
        self.value_count() > 1
    }

    /// μs′ at a node; for a matrix κ, that of its mean eigenvalue. It is not positive if κ is too
    /// large for the absorption.
    pub fn musp(&self, dimension: usize, node: usize) -> f64 {
        let kappa = match &self.scattering {
            Scattering::Musp(musp) => return musp.at(node),
            Scattering::Kappa(kappa) => kappa.at(node),
            Scattering::Tensor(kappa) => {
                (0..dimension).map(|axis| kappa[axis][axis]).sum::<f64>() / dimension as f64
            }
        };
        1.0 / (3.0 * kappa) - self.mua.at(node)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Medium {
    /// Also the fourth-order model's μ and κ.
    pub excitation: Band,
    pub emission: Band,
    pub refractive_index: Value,
    pub fluorescence_yield: Value,
    pub lifetime_ns: Value,
}

/// Absorption as a job gives it.
#[derive(Debug, Clone)]
pub enum Absorber {
    Given(Value),
    /// The concentration of each chromophore.
    Mixture(BTreeMap<String, Value>),
}

/// Scattering as a job gives it.
#[derive(Debug, Clone)]
pub enum Scatterer {
    Given(Scattering),
    /// μs, with μs′ = μs(1 − g).
    Unreduced(Value),
    /// The amplitude in μs′ = amplitude·(λ/1000 nm)^−power.
    Law(Value),
}

/// What a layer names of one band.
#[derive(Debug, Clone, Default)]
pub struct BandLayer {
    pub absorber: Option<Absorber>,
    pub scatterer: Option<Scatterer>,
    /// g, for [`Scatterer::Unreduced`].
    pub anisotropy: Option<Value>,
    /// For [`Scatterer::Law`].
    pub power: Option<Value>,
}

/// The light of one band, for media that depend on it.
#[derive(Debug, Clone, Default)]
pub struct Colour {
    pub wavelength_nm: f64,
    /// Of each chromophore at concentration 1, in 1/mm.
    pub absorption: BTreeMap<String, f64>,
}

impl BandLayer {
    pub fn is_empty(&self) -> bool {
        let has_scattering = self.anisotropy.is_some() || self.power.is_some();
        self.absorber.is_none() && self.scatterer.is_none() && !has_scattering
    }

    /// This layer with another laid over it. Mixtures merge, chromophore by chromophore.
    pub fn under(self, top: &Self) -> Self {
        let top = top.clone();
        let absorber = match (self.absorber, top.absorber) {
            (Some(Absorber::Mixture(mut mixture)), Some(Absorber::Mixture(changes))) => {
                mixture.extend(changes);
                Some(Absorber::Mixture(mixture))
            }
            (below, above) => above.or(below),
        };
        Self {
            absorber,
            scatterer: top.scatterer.or(self.scatterer),
            anisotropy: top.anisotropy.or(self.anisotropy),
            power: top.power.or(self.power),
        }
    }

    fn resolved(self, colour: &Colour) -> Band {
        let complete = "a problem's media have absorption and scattering";
        let mua = match self.absorber.expect(complete) {
            Absorber::Given(mua) => mua,
            Absorber::Mixture(mixture) => {
                let add = |mua: Value, (name, concentration): (&String, &Value)| {
                    let absorption = colour.absorption[name];
                    mua.combined(concentration, |sum, amount| sum + amount * absorption)
                };
                mixture.iter().fold(Value::Uniform(0.0), add)
            }
        };
        let scattering = match self.scatterer.expect(complete) {
            Scatterer::Given(scattering) => scattering,
            Scatterer::Unreduced(mus) => {
                let reduced = |mus, g| mus * (1.0 - g);
                Scattering::Musp(mus.combined(&self.anisotropy.expect(complete), reduced))
            }
            Scatterer::Law(amplitude) => {
                let ratio = REFERENCE_WAVELENGTH / colour.wavelength_nm;
                let law = |amplitude, power| amplitude * ratio.powf(power);
                Scattering::Musp(amplitude.combined(&self.power.expect(complete), law))
            }
        };
        Band { mua, scattering }
    }
}

/// The properties that a mesh file, `medium` or a region names.
#[derive(Debug, Clone, Default)]
pub struct Layer {
    pub excitation: BandLayer,
    pub emission: BandLayer,
    pub refractive_index: Option<Value>,
    pub fluorescence_yield: Option<Value>,
    pub lifetime_ns: Option<Value>,
    /// What the mesh file gives. It lies beneath all else, whichever layer brings it.
    pub from_file: Option<Arc<Layer>>,
    /// Of the excitation and the emission, in the base layer of a job that has wavelengths.
    pub colours: Option<Arc<[Colour; 2]>>,
}

impl Layer {
    /// This layer with another laid over it.
    pub fn under(self, top: &Self) -> Self {
        Self {
            excitation: self.excitation.under(&top.excitation),
            emission: self.emission.under(&top.emission),
            refractive_index: top.refractive_index.clone().or(self.refractive_index),
            fluorescence_yield: top.fluorescence_yield.clone().or(self.fluorescence_yield),
            lifetime_ns: top.lifetime_ns.clone().or(self.lifetime_ns),
            from_file: top.from_file.clone().or(self.from_file),
            colours: top.colours.clone().or(self.colours),
        }
    }

    /// The same with the mesh file's properties in place, and with an emission band that follows
    /// the excitation band where it is not named.
    pub fn flattened(mut self) -> Self {
        if let Some(file) = self.from_file.take() {
            self = Arc::unwrap_or_clone(file).under(&self);
        }
        self.emission = self.excitation.clone().under(&self.emission);
        self
    }

    /// Fills in the defaults.
    pub fn resolved(self) -> Medium {
        let layer = self.flattened();
        let colours = layer.colours.unwrap_or_default();
        let or = |value: Option<Value>, default| value.unwrap_or(Value::Uniform(default));
        Medium {
            excitation: layer.excitation.resolved(&colours[0]),
            emission: layer.emission.resolved(&colours[1]),
            refractive_index: or(layer.refractive_index, REFRACTIVE_INDEX),
            fluorescence_yield: or(layer.fluorescence_yield, 0.0),
            lifetime_ns: or(layer.lifetime_ns, 0.0),
        }
    }
}
