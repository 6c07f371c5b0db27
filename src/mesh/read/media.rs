//! The optical properties that a file gives by label or by wavelength.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::MeshFile;
use super::draft::listed;

/// The μs′ in 1/mm of a label that does not scatter: that of the Digimouse's clearest tissue.
const CLEAR: f64 = 1e-3;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct MediaTable {
    /// One for every label of the body, or none.
    pub by_label: BTreeMap<i32, LabelMedium>,
    pub spectral: Option<Spectral>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LabelMedium {
    pub mua: f64,
    pub musp: f64,
    pub refractive_index: f64,
}

/// Chromophores and a law of scattering, each with a value for every node.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Spectral {
    pub wavelengths_nm: Vec<f64>,
    pub chromophores: Vec<Chromophore>,
    pub scatter_amplitude: Vec<f64>,
    pub scatter_power: Vec<f64>,
    pub refractive_index: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Chromophore {
    pub name: String,
    /// In 1/mm at concentration 1, for each wavelength.
    pub absorption: Vec<f64>,
    /// For each node.
    pub concentration: Vec<f64>,
}

/// A row of a Monte Carlo program's table of media.
pub struct MediaRow {
    pub label: i32,
    pub mua: f64,
    pub mus: f64,
    pub g: f64,
    pub n: f64,
}

impl MediaRow {
    pub fn is_sound(&self) -> bool {
        let is_coefficient = |value| (0.0..1e30).contains(&value);
        is_coefficient(self.mua)
            && is_coefficient(self.mus)
            && (-1.0..=1.0).contains(&self.g)
            && (1.0..=5.0).contains(&self.n)
    }
}

/// Gives each label of the body its medium, or says why not.
pub fn assign(tissues: &[MediaRow], file: &mut MeshFile) {
    let table: BTreeMap<_, _> = tissues.iter().map(|one| (one.label, one)).collect();
    let labels: BTreeSet<i32> = match &file.volume {
        Some(volume) => volume.counts().into_keys().collect(),
        None => file.mesh.labels().iter().copied().collect(),
    };
    // Label 0 is the outside, even in the table of a mesh.
    let is_known = |&label: &i32| label != 0 && table.get(&label).is_some_and(|one| one.is_sound());
    if let Some(unknown) = listed(labels.iter().filter(|label| !is_known(label))) {
        return file.warnings.push(format!(
            "the file's media are not read, so a job must give its own; they lack a sound mua, \
             mus, g and n for these labels: {unknown}"
        ));
    }
    let mut clear = Vec::new();
    for MediaRow {
        label,
        mua,
        mus,
        g,
        n,
    } in labels.iter().map(|label| table[label])
    {
        let musp = mus * (1.0 - g);
        // The product's last digits are only rounding, which would clutter an imported job.
        let mut musp = format!("{musp:.12e}").parse().unwrap_or(musp);
        if musp < 1e-30 {
            clear.push(label);
            musp = CLEAR;
        }
        let medium = LabelMedium {
            mua: *mua,
            musp,
            refractive_index: *n,
        };
        file.media.by_label.insert(*label, medium);
    }
    file.warnings.extend(listed(clear).map(|labels| {
        format!(
            "light does not diffuse in these labels, which have no scattering, and their musp is \
             set to {CLEAR} /mm: {labels}"
        )
    }));
    if let Some(outside) = table.get(&0).filter(|outside| outside.n > 1.0) {
        file.warnings.push(format!(
            "the outside has the refractive index {}, and is taken to be air; give `robin` for \
             the true boundary",
            outside.n
        ));
    }
}

impl MediaTable {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
