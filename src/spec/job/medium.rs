//! Optical properties as a job gives them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Label, Shape};

/// Optical properties: `kappa` and `mu`, or `musp` and `mua`, with kappa = 1/(3(mua + musp)).
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Medium {
    /// The diffusion coefficient in mm.
    pub kappa: Option<Kappa>,
    /// The absorption coefficient in 1/mm, 0 or more.
    pub mu: Option<Property>,
    /// Another name for `mu`.
    pub mua: Option<Property>,
    /// The reduced scattering coefficient in 1/mm, in place of `kappa`.
    pub musp: Option<Property>,
    /// The scattering coefficient in 1/mm, in place of `musp`, which is then mus·(1 − g).
    pub mus: Option<Property>,
    /// With `mus`: the mean cosine of the scattering angle, from −1 to below 1.
    pub g: Option<Property>,
    /// With `wavelengths_nm`, in place of `mua`: the concentration of each chromophore.
    pub chromophores: Option<Chromophores>,
    /// With `wavelengths_nm`, in place of `musp`.
    pub scatter: Option<Scatter>,
    /// For the light models. Default 1.37.
    pub refractive_index: Option<Property>,
    /// For fluorescence: the second band. What it leaves out follows the first.
    pub emission: Option<Emission>,
    /// For fluorescence: the quantum yield times the dye's absorption, in 1/mm. Default 0.
    #[serde(rename = "yield")]
    pub fluorescence_yield: Option<Property>,
    /// For fluorescence: the dye's lifetime in ns. Default 0.
    pub lifetime_ns: Option<Property>,
}

/// Absorption and scattering at the emitted wavelength, spelt as in the medium.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = EmissionBand)]
pub struct Emission {
    pub kappa: Option<Kappa>,
    pub mu: Option<Property>,
    pub mua: Option<Property>,
    pub musp: Option<Property>,
    pub mus: Option<Property>,
    pub g: Option<Property>,
}

/// Concentrations by name. A name is one of the job's `spectra`, or one that is built in: `HbO2`
/// and `Hb` in mmol/L, and `water` as a fraction of the volume.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Chromophores(pub BTreeMap<String, Property>);

/// The law musp = amplitude·(λ/1000 nm)^−power.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Scatter {
    /// musp at 1000 nm, in 1/mm.
    pub amplitude: Option<Property>,
    /// From −10 to 10. Tissue has 0.2 to 3.
    pub power: Option<Property>,
}

/// A number, or one for each node.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Property {
    Uniform(f64),
    Nodal(NodalValues),
}

/// A positive number, one for each node, or a matrix.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Kappa {
    Scalar(Property),
    Matrix(Matrix),
}

/// One value for each node of your own mesh.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 1, max_items = 10000000)]
pub struct NodalValues(pub Vec<f64>);

/// A symmetric positive definite matrix, by rows: 2 × 2 in 2-D, 3 × 3 in 3-D.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 2, max_items = 3)]
pub struct Matrix(pub Vec<MatrixRow>);

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 2, max_items = 3)]
pub struct MatrixRow(pub Vec<f64>);

/// A part of the domain, given by exactly one of `shape` and `label`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Region {
    pub shape: Option<Shape>,
    /// Selects the cells of your own mesh that have this label.
    pub label: Option<Label>,
    /// Overrides only the properties that it names.
    pub medium: Medium,
}
