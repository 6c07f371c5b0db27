//! Optical properties, and how a region's override those beneath it.

use std::sync::Arc;

use crate::geometry::Tensor;

/// The usual figure for soft tissue.
const REFRACTIVE_INDEX: f64 = 1.37;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Uniform(f64),
    /// One for each node of a user's mesh. Only the light models have these.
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

/// The properties that a mesh file, `medium` or a region names.
#[derive(Debug, Clone, Default)]
pub struct Layer {
    pub mua: Option<Value>,
    pub scattering: Option<Scattering>,
    pub emission_mua: Option<Value>,
    pub emission_scattering: Option<Scattering>,
    pub refractive_index: Option<Value>,
    pub fluorescence_yield: Option<Value>,
    pub lifetime_ns: Option<Value>,
}

impl Layer {
    /// This layer with another laid over it.
    pub fn under(self, top: &Self) -> Self {
        let top = top.clone();
        Self {
            mua: top.mua.or(self.mua),
            scattering: top.scattering.or(self.scattering),
            emission_mua: top.emission_mua.or(self.emission_mua),
            emission_scattering: top.emission_scattering.or(self.emission_scattering),
            refractive_index: top.refractive_index.or(self.refractive_index),
            fluorescence_yield: top.fluorescence_yield.or(self.fluorescence_yield),
            lifetime_ns: top.lifetime_ns.or(self.lifetime_ns),
        }
    }

    /// Fills in the defaults. The emission band follows the excitation band where it is not named.
    pub fn resolved(self) -> Medium {
        let complete = "a problem's base medium has absorption and scattering";
        let (mua, scattering) = self.mua.zip(self.scattering).expect(complete);
        let or = |value: Option<Value>, default| value.unwrap_or(Value::Uniform(default));
        Medium {
            emission: Band {
                mua: self.emission_mua.unwrap_or_else(|| mua.clone()),
                scattering: (self.emission_scattering).unwrap_or_else(|| scattering.clone()),
            },
            excitation: Band { mua, scattering },
            refractive_index: or(self.refractive_index, REFRACTIVE_INDEX),
            fluorescence_yield: or(self.fluorescence_yield, 0.0),
            lifetime_ns: or(self.lifetime_ns, 0.0),
        }
    }
}
