//! Nodes that a user's mesh gains when it is mended or split, and their values.

use serde::{Deserialize, Serialize};

use crate::mesh::read::MeshFile;

/// The earlier nodes of which a new one is the mean, each with its weight.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AddedNode(pub Vec<(u32, f64)>);

/// Appends the values at the added nodes to a list that has one for each node before them.
pub fn interpolate(added: &[AddedNode], values: &mut Vec<f64>) {
    for AddedNode(shares) in added {
        // Measured from one of them, a constant stays exactly that.
        let value = |node: u32| values.get(node as usize).copied().unwrap_or(f64::NAN);
        let base = shares.first().map_or(f64::NAN, |&(node, _)| value(node));
        let offsets = shares
            .iter()
            .map(|&(node, share)| share * (value(node) - base));
        values.push(base + offsets.sum::<f64>());
    }
}

impl MeshFile {
    /// Extends every list by node to nodes that the mesh has gained.
    pub fn add_nodes(&mut self, added: Vec<AddedNode>) {
        let properties = &mut self.properties;
        let mut lists = vec![
            &mut properties.mua,
            &mut properties.kappa,
            &mut properties.refractive_index,
            &mut properties.emission_mua,
            &mut properties.emission_kappa,
            &mut properties.fluorescence_yield,
            &mut properties.lifetime_ns,
        ];
        if let Some(spectral) = &mut self.media.spectral {
            lists.extend([&mut spectral.scatter_amplitude, &mut spectral.scatter_power]);
            lists.extend(
                spectral
                    .chromophores
                    .iter_mut()
                    .map(|one| &mut one.concentration),
            );
        }
        for values in lists.into_iter().filter(|values| !values.is_empty()) {
            interpolate(&added, values);
        }
        if !self.node_labels.is_empty() {
            for AddedNode(shares) in &added {
                self.node_labels
                    .push(self.node_labels[shares[0].0 as usize]);
            }
        }
        self.added.extend(added);
    }
}
