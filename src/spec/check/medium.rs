//! The medium and its regions.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::geometry::THINNEST;
use super::{Body, Checker, entries};
use crate::geometry::Tensor;
use crate::mesh::read::Properties;
use crate::spec::invalid::shown;
use crate::spec::job::{self, Kappa, Property};
use crate::spec::medium::Layer;
use crate::spec::{Model, Region, Scattering, Selector, Value, limits};

/// The share of a matrix's size by which its two halves may differ, having been rounded.
const ASYMMETRY: f64 = 1e-9;

/// The values that a property may take, and the same in words.
type Allowed = (fn(f64) -> bool, &'static str);

const NOT_NEGATIVE: Allowed = (|value| value >= 0.0, "0 or more");
const POSITIVE: Allowed = (
    |value| value >= 1.0 / limits::MAGNITUDE,
    "positive (at least 1e-30)",
);
const INDEX: Allowed = (
    |value| (1.0..=5.0).contains(&value),
    "from 1 to 5, relative to the outside",
);

/// `mu`, `mua`, `musp` and `kappa`.
type BandKeys<'a> = ([&'a Option<Property>; 3], &'a Option<Kappa>);

impl Checker<'_> {
    /// `medium` laid over the mesh file's own properties.
    pub(super) fn base_medium(&mut self, body: &Body) -> Option<Layer> {
        let own = body.file().map(|file| &file.properties);
        let mut base = match own {
            Some(properties) if self.model.is_light() => layer_of(properties),
            _ => Layer::default(),
        };
        let given = self.job.medium.as_ref();
        if let Some(medium) = given {
            base = base.under(&self.layer("/medium", medium, body)?);
        }
        let missing = match (&base.mua, &base.scattering) {
            (Some(_), Some(_)) => return Some(base),
            (None, Some(_)) => "has no absorption; add `mu` or `mua`, which may be 0",
            (Some(_), None) => "has no scattering; add `kappa` or `musp`",
            (None, None) => {
                r#"is needed, as in {"mua": 0.01, "musp": 1} or {"kappa": 0.33, "mu": 0.01}"#
            }
        };
        let mut detail = missing.to_string();
        if !self.model.is_light() && own.is_some_and(|properties| !properties.mua.is_empty()) {
            detail += "; the mesh file's own properties serve only `diffusion` and `fluorescence`";
        }
        self.findings.refuse("/medium", detail)
    }

    pub(super) fn regions(&mut self, body: &Body) -> Vec<Region> {
        let given = entries(&self.job.regions);
        let mut labels = BTreeSet::new();
        if let Some(file) = body.file().filter(|_| !given.is_empty()) {
            labels.extend(file.mesh.labels());
        }
        let mut regions = Vec::new();
        for (index, region) in given.iter().enumerate() {
            let at = format!("/regions/{index}");
            let selector = self.selector(&at, region, body, &labels);
            let layer = self.layer(&format!("{at}/medium"), &region.medium, body);
            let both = selector.zip(layer);
            regions.extend(both.map(|(selector, layer)| Region { selector, layer }));
        }
        regions
    }

    fn selector(
        &mut self,
        at: &str,
        region: &job::Region,
        body: &Body,
        labels: &BTreeSet<i32>,
    ) -> Option<Selector> {
        let kinds = [
            ("shape", region.shape.is_some()),
            ("label", region.label.is_some()),
        ];
        self.findings.exactly_one(at, &kinds)?;
        if let Some(job::Label(label)) = region.label {
            let detail = match body.file() {
                _ if labels.contains(&label) => return Some(Selector::Label(label)),
                None => "only your own mesh has labels; give this region a `shape`".into(),
                Some(file) if file.node_labels.contains(&label) => {
                    format!("too few nodes have label {label} to give it a cell; use a `shape`")
                }
                Some(_) => format!(
                    "no cell has label {label}; the mesh has {}",
                    first_of(labels)
                ),
            };
            return self.findings.refuse(format_args!("{at}/label"), detail);
        }
        let at = format!("{at}/shape");
        let shape = self.shape(&at, region.shape.as_ref()?, false)?;
        let sides = &shape.bounds(self.dimension).extent()[..self.dimension];
        let detail = if sides.iter().any(|&side| side < THINNEST * body.size()) {
            "is too thin beside the domain to compute with; enlarge it, or remove it".into()
        } else if body.misses(&shape) {
            format!(
                "lies outside the domain, which {}; move it, or remove it",
                body.span()
            )
        } else {
            return Some(Selector::Shape(shape));
        };
        self.findings.refuse(at, detail)
    }

    /// Checks even the properties that the model ignores, then leaves them out.
    fn layer(&mut self, at: &str, given: &job::Medium, body: &Body) -> Option<Layer> {
        let errors = self.findings.count();
        let mut layer = Layer::default();
        let keys = ([&given.mu, &given.mua, &given.musp], &given.kappa);
        (layer.mua, layer.scattering) = self.band(at, keys, body);
        if let Some(band) = &given.emission {
            let (at, keys) = (format!("{at}/emission"), [&band.mu, &band.mua, &band.musp]);
            let (mua, scattering) = self.band(&at, (keys, &band.kappa), body);
            if self.is_used(&at, Model::Fluorescence) {
                (layer.emission_mua, layer.emission_scattering) = (mua, scattering);
            }
        }
        let mut read = |key: &str, given: &Option<Property>, allowed, first_model| {
            let at = format!("{at}/{key}");
            let value = self.value(&at, given.as_ref()?, allowed, body)?;
            self.is_used(&at, first_model).then_some(value)
        };
        let (light, dye) = (Model::Diffusion, Model::Fluorescence);
        layer.refractive_index = read("refractive_index", &given.refractive_index, INDEX, light);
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

    fn band(
        &mut self,
        at: &str,
        keys: BandKeys,
        body: &Body,
    ) -> (Option<Value>, Option<Scattering>) {
        let ([mu, mua, musp], kappa) = keys;
        let key = |name| format!("{at}/{name}");
        let absorption = match (mu, mua) {
            (Some(mu), None) => self.value(&key("mu"), mu, NOT_NEGATIVE, body),
            (None, Some(mua)) => self.value(&key("mua"), mua, NOT_NEGATIVE, body),
            (None, None) => None,
            _ => (self.findings).refuse(key("mua"), "is another name for `mu`; give only one"),
        };
        let scattering = match (kappa, musp) {
            (Some(Kappa::Scalar(kappa)), None) => {
                (self.value(&key("kappa"), kappa, POSITIVE, body)).map(Scattering::Kappa)
            }
            (Some(Kappa::Matrix(rows)), None) => self.tensor(&key("kappa"), rows),
            (None, Some(musp)) => {
                (self.value(&key("musp"), musp, POSITIVE, body)).map(Scattering::Musp)
            }
            (None, None) => None,
            _ => (self.findings).refuse(
                key("musp"),
                "sets `kappa`, which is also given; give only one",
            ),
        };
        (absorption, scattering)
    }

    fn value(
        &mut self,
        at: &str,
        given: &Property,
        allowed: Allowed,
        body: &Body,
    ) -> Option<Value> {
        let (is_allowed, words) = allowed;
        let complaint = |value| format!("must be {words}, not {}", shown(value));
        let values = match given {
            &Property::Uniform(value) if is_allowed(value) => return Some(Value::Uniform(value)),
            &Property::Uniform(value) => return self.findings.refuse(at, complaint(value)),
            Property::Nodal(values) => &values.0,
        };
        let Some(file) = body.file().filter(|_| self.model.is_light()) else {
            let detail = "a list has one value for each node, which needs a light model and your \
                          own mesh; give a number and `regions`, or for `kappa` a matrix by rows";
            return self.findings.refuse(at, detail);
        };
        let (count, nodes) = (values.len(), file.mesh.nodes().len());
        if count != nodes {
            let detail = format!("has {count} values for {nodes} nodes; give one for each node");
            return self.findings.refuse(at, detail);
        }
        match values.iter().position(|&value| !is_allowed(value)) {
            Some(node) => {
                (self.findings).refuse(format_args!("{at}/{node}"), complaint(values[node]))
            }
            None => Some(Value::Nodal(values.as_slice().into())),
        }
    }

    fn tensor(&mut self, at: &str, given: &job::Matrix) -> Option<Scattering> {
        self.require_one_per_axis(at, given.0.len(), "rows")?;
        let mut kappa = [[0.0; 3]; 3];
        for (index, row) in given.0.iter().enumerate() {
            self.require_one_per_axis(format_args!("{at}/{index}"), row.0.len(), "numbers")?;
            kappa[index][..self.dimension].copy_from_slice(&row.0);
        }
        for (i, j) in [(1, 0), (2, 0), (2, 1)] {
            let scale = kappa[i][i].abs() + kappa[j][j].abs();
            if (kappa[i][j] - kappa[j][i]).abs() > ASYMMETRY * scale {
                let detail = format!("kappa must be symmetric; make this equal to {at}/{j}/{i}");
                return self.findings.refuse(format_args!("{at}/{i}/{j}"), detail);
            }
            kappa[i][j] = kappa[j][i];
        }
        if !is_positive_definite(kappa, self.dimension) {
            let detail = "is not positive definite; enlarge its diagonal, or shrink the rest";
            return self.findings.refuse(at, detail);
        }
        Some(Scattering::Tensor(kappa))
    }
}

/// By elimination: each pivot must be positive, and more than rounding has left of its entry.
fn is_positive_definite(original: Tensor, dimension: usize) -> bool {
    let mut matrix = original;
    (0..dimension).all(|step| {
        let row = matrix[step];
        for later in &mut matrix[step + 1..dimension] {
            let factor = later[step] / row[step];
            *later = [0, 1, 2].map(|column| later[column] - factor * row[column]);
        }
        POSITIVE.0(row[step]) && row[step] > 1e-14 * original[step][step]
    })
}

fn layer_of(properties: &Properties) -> Layer {
    let nodal = |values: &[f64]| (!values.is_empty()).then(|| Value::Nodal(Arc::from(values)));
    Layer {
        mua: nodal(&properties.mua),
        scattering: nodal(&properties.kappa).map(Scattering::Kappa),
        emission_mua: nodal(&properties.emission_mua),
        emission_scattering: nodal(&properties.emission_kappa).map(Scattering::Kappa),
        refractive_index: nodal(&properties.refractive_index),
        fluorescence_yield: nodal(&properties.fluorescence_yield),
        lifetime_ns: nodal(&properties.lifetime_ns),
    }
}

fn first_of(labels: &BTreeSet<i32>) -> String {
    const SHOWN: usize = 20;
    let first: Vec<_> = labels.iter().take(SHOWN).map(i32::to_string).collect();
    first.join(", ") + if labels.len() > SHOWN { ", …" } else { "" }
}
