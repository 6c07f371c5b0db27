//! The medium and its regions.

mod band;
mod value;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Body, Checker, entries};
use crate::mesh::read::{LabelMedium, Properties};
use crate::spec::job::{self, Property};
use crate::spec::medium::{Absorber, BandLayer, Layer, Scatterer};
use crate::spec::{Model, Region, Scattering, Selector, Value};
use band::BandKeys;
use value::{INDEX, NOT_NEGATIVE};

impl Checker<'_> {
    /// `medium` laid over the mesh file's own properties.
    pub(super) fn base_medium(&mut self, body: &Body) -> Option<Layer> {
        let mut base = match &self.job.medium {
            Some(medium) => self.layer("/medium", medium, body)?,
            None => Layer::default(),
        };
        base.from_file = body
            .file()
            .map(|file| match file.media.by_label.values().next() {
                Some(first) => Arc::new(layer_of_label(first)),
                None => Arc::new(layer_of(&file.properties)),
            });
        base.colours = self.spectral.as_ref().map(|spectral| spectral.colours(0));
        let whole = base.clone().flattened().excitation;
        let missing = match (&whole.absorber, &whole.scatterer) {
            (Some(_), Some(_)) => return Some(base),
            (None, Some(_)) => "has no absorption; add `mu` or `mua`, which may be 0",
            (Some(_), None) => "has no scattering; add `kappa` or `musp`",
            (None, None) => {
                r#"is needed, as in {"mua": 0.01, "musp": 1} or {"kappa": 0.33, "mu": 0.01}"#
            }
        };
        self.findings.refuse("/medium", missing)
    }

    pub(super) fn regions(&mut self, body: &Body) -> Vec<Region> {
        let given = entries(&self.job.regions);
        let mut labels = BTreeSet::new();
        if let Some(file) = body.file().filter(|_| !given.is_empty()) {
            labels = file.labels();
        }
        let mut regions = Vec::new();
        for (index, region) in given.iter().enumerate() {
            let at = format!("/regions/{index}");
            let place = (region.shape.as_ref(), region.label);
            let selector = self.selection(&at, place, body, &labels);
            let layer = self.layer(&format!("{at}/medium"), &region.medium, body);
            let both = selector.zip(layer);
            regions.extend(both.map(|(selector, layer)| Region { selector, layer }));
        }
        // They come last, so that the job's regions keep their numbers, and lie beneath all the same.
        for (&label, medium) in body.file().iter().flat_map(|file| &file.media.by_label) {
            let layer = Layer {
                from_file: Some(Arc::new(layer_of_label(medium))),
                ..Layer::default()
            };
            let selector = Selector::Label(label);
            regions.push(Region { selector, layer });
        }
        regions
    }

    /// Checks even the properties that the model ignores, then leaves them out.
    fn layer(&mut self, at: &str, given: &job::Medium, body: &Body) -> Option<Layer> {
        let errors = self.findings.count();
        let first = BandKeys::from(given);
        let base = (self.job.medium.as_ref()).map_or_else(BandKeys::default, BandKeys::from);
        let mut layer = Layer {
            excitation: self.band(at, first, &[base], body),
            ..Layer::default()
        };
        if let Some(emission) = &given.emission {
            let at = format!("{at}/emission");
            let band = self.band(&at, emission.into(), &[first, base], body);
            if self.is_used(&at, Model::Fluorescence) {
                layer.emission = band;
            }
        }
        // A Robin flux gives the fourth-order model a use for the refractive index.
        let reflecting = match self.job.has_robin_flux() {
            true => self.model,
            false => Model::Diffusion,
        };
        let mut read = |key: &str, given: &Option<Property>, allowed, first_model| {
            let at = format!("{at}/{key}");
            let value = self.value(&at, given.as_ref()?, allowed, body)?;
            self.is_used(&at, first_model).then_some(value)
        };
        let dye = Model::Fluorescence;
        layer.refractive_index = read(
            "refractive_index",
            &given.refractive_index,
            INDEX,
            reflecting,
        );
        layer.fluorescence_yield = read("yield", &given.fluorescence_yield, NOT_NEGATIVE, dye);
        layer.lifetime_ns = read("lifetime_ns", &given.lifetime_ns, NOT_NEGATIVE, dye);
        (self.findings.count() == errors).then_some(layer)
    }

    /// Whether the job's model has what `simplest` has. If not, the key is warned of.
    fn is_used(&mut self, pointer: &str, simplest: Model) -> bool {
        let is_used = self.model == simplest || self.model == Model::Fluorescence;
        if !is_used {
            let (model, needed) = (self.model.name(), simplest.name());
            let reason = format!("the model is `{model}`; set `model` to `{needed}` to use it");
            self.findings.ignored(pointer, &reason);
        }
        is_used
    }
}

fn layer_of_label(medium: &LabelMedium) -> Layer {
    let musp = Scattering::Musp(Value::Uniform(medium.musp));
    Layer {
        excitation: BandLayer {
            absorber: Some(Absorber::Given(Value::Uniform(medium.mua))),
            scatterer: Some(Scatterer::Given(musp)),
            ..BandLayer::default()
        },
        refractive_index: Some(Value::Uniform(medium.refractive_index)),
        ..Layer::default()
    }
}

fn layer_of(properties: &Properties) -> Layer {
    let nodal = |values: &[f64]| (!values.is_empty()).then(|| Value::Nodal(Arc::from(values)));
    let band = |mua, kappa| BandLayer {
        absorber: nodal(mua).map(Absorber::Given),
        scatterer: nodal(kappa).map(Scattering::Kappa).map(Scatterer::Given),
        ..BandLayer::default()
    };
    Layer {
        excitation: band(&properties.mua, &properties.kappa),
        emission: band(&properties.emission_mua, &properties.emission_kappa),
        refractive_index: nodal(&properties.refractive_index),
        fluorescence_yield: nodal(&properties.fluorescence_yield),
        lifetime_ns: nodal(&properties.lifetime_ns),
        ..Layer::default()
    }
}
