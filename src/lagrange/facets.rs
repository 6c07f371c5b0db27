//! What the light's equations would gain if their facets were the true curved surfaces.

use num_complex::Complex64;
use rayon::prelude::*;

use super::{LightOperator, Optics};
use crate::space::{Facet, FacetSample, LayerForm, Loads};

#[derive(Debug, Clone, Copy)]
pub enum FacetTerm {
    /// Of one band's own equation.
    Band(usize),
    /// Of the emission's source.
    Emission,
}

impl LightOperator {
    /// The loads that the gaps give a block of fields. Each real or imaginary part is a column.
    pub fn facet_loads(&self, facets: &[Facet], term: FacetTerm, fields: &[f64]) -> Loads {
        let (space, omega) = (self.space(), self.coefficients.omega);
        let (dimension, lanes) = (space.mesh.dimension(), fields.len() / space.rows());
        let band = match term {
            FacetTerm::Band(band) => band,
            FacetTerm::Emission => 0,
        };
        let kappa = |optics: &Optics| {
            let diagonal = (0..dimension).map(|axis| optics.bands[band].kappa[0][axis][axis]);
            diagonal.sum::<f64>() / dimension as f64
        };
        let mu = |optics: &Optics| match term {
            FacetTerm::Band(_) => {
                Complex64::new(optics.bands[band].mu[0], omega * optics.slowness[0])
            }
            FacetTerm::Emission => -optics.response(0, omega) * optics.fluorescence_yield[0],
        };
        let load = |facet: &Facet| {
            let (cell, other, normal) = facet.sides(space, |cell| kappa(&self.optics(cell)));
            let (own, other) = (self.optics(cell), other.map(|other| self.optics(other)));
            let excess = mu(&own) - other.as_ref().map_or(Complex64::ZERO, mu);
            let (kappas, robin) = match (term, &other) {
                (FacetTerm::Emission, _) => ((0.0, None), 0.0),
                (_, Some(other)) => ((kappa(&own), Some(kappa(other))), 0.0),
                (_, None) => ((kappa(&own), None), own.robin_coefficient[0]),
            };
            let form = |sample: &FacetSample| {
                LayerForm::layer(normal, sample.depth(normal), kappas, excess)
                    .with_robin(sample, robin)
            };
            facet
                .jets(space, cell)
                .layer_load(facet, fields, lanes, form)
        };
        Loads::sorted(lanes, facets.par_iter().map(load).collect())
    }
}
