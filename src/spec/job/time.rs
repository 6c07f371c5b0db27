//! Times and wavelengths as a job gives them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Count;
use crate::spec::Wavelength;

/// Sources are pulses of unit energy at time 0. Every reading gains its mean time and variance,
/// and what the keys here ask for.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Time {
    /// The times of each detector's `curve`.
    pub at_ns: Option<Times>,
    /// The intervals over which each curve is integrated to give `gates`.
    #[schema(max_items = 10000)]
    pub gates_ns: Option<Vec<Gate>>,
    /// The instrument's response. It is normalised, and convolved with the readings.
    pub response: Option<Response>,
    /// The times at which to keep the whole field, without the instrument's response.
    #[schema(max_items = 100)]
    pub fields_at_ns: Option<Vec<f64>>,
}

/// Times in ns: a list, or evenly spaced ones.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Times {
    Listed(TimeList),
    Even(TimeRange),
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(max_items = 10000)]
pub struct TimeList(pub Vec<f64>);

/// Both ends are included.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TimeRange {
    pub from: f64,
    pub to: f64,
    #[schema(value_type = u32, minimum = 1, maximum = 10000)]
    pub count: Count,
}

/// `[from, to]` in ns.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 2, max_items = 2)]
pub struct Gate(pub Vec<f64>);

/// It is linear between its samples, and 0 outside them.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = InstrumentResponse)]
pub struct Response {
    /// Ascending.
    pub at_ns: Times,
    /// One for each time, 0 or more, in any unit.
    #[schema(max_items = 10000)]
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[schema(min_items = 1, max_items = 1000)]
pub struct Wavelengths(pub Vec<Wavelength>);

/// Spectra by name.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Spectra(pub BTreeMap<String, Spectrum>);

/// Absorption against wavelength, interpolated linearly.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Spectrum {
    /// Ascending or descending.
    #[schema(min_items = 1, max_items = 100000)]
    pub wavelengths_nm: Vec<f64>,
    /// In 1/mm at concentration 1, one for each wavelength.
    #[schema(min_items = 1, max_items = 100000)]
    pub values: Vec<f64>,
}
