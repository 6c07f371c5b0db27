//! One band's absorption and scattering, in each of their spellings.

use std::collections::BTreeMap;

use super::value::{Allowed, COSINE, NOT_NEGATIVE, POSITIVE, POWER};
use super::{Body, Checker};
use crate::spec::job::{self, Kappa, Property};
use crate::spec::medium::{Absorber, BandLayer, Scatterer};
use crate::spec::{Scattering, Value};

const NEEDS_WAVELENGTHS: &str = "depends on the wavelength; add `wavelengths_nm` to the job";

/// The keys of a medium, or of its `emission`.
#[derive(Clone, Copy, Default)]
pub struct BandKeys<'a> {
    mu: Option<&'a Property>,
    mua: Option<&'a Property>,
    chromophores: Option<&'a job::Chromophores>,
    kappa: Option<&'a Kappa>,
    musp: Option<&'a Property>,
    mus: Option<&'a Property>,
    g: Option<&'a Property>,
    scatter: Option<&'a job::Scatter>,
}

impl<'a> From<&'a job::Medium> for BandKeys<'a> {
    fn from(medium: &'a job::Medium) -> Self {
        Self {
            mu: medium.mu.as_ref(),
            mua: medium.mua.as_ref(),
            chromophores: medium.chromophores.as_ref(),
            kappa: medium.kappa.as_ref(),
            musp: medium.musp.as_ref(),
            mus: medium.mus.as_ref(),
            g: medium.g.as_ref(),
            scatter: medium.scatter.as_ref(),
        }
    }
}

impl<'a> From<&'a job::Emission> for BandKeys<'a> {
    fn from(band: &'a job::Emission) -> Self {
        Self {
            mu: band.mu.as_ref(),
            mua: band.mua.as_ref(),
            kappa: band.kappa.as_ref(),
            musp: band.musp.as_ref(),
            mus: band.mus.as_ref(),
            g: band.g.as_ref(),
            ..Self::default()
        }
    }
}

impl<'a> BandKeys<'a> {
    fn amplitude(&self) -> Option<&'a Property> {
        self.scatter?.amplitude.as_ref()
    }

    fn power(&self) -> Option<&'a Property> {
        self.scatter?.power.as_ref()
    }

    /// The ways of giving the scattering that are used.
    fn scatterers(&self) -> Vec<&'static str> {
        let ways = [
            ("kappa", self.kappa.is_some()),
            ("musp", self.musp.is_some()),
            ("mus", self.mus.is_some()),
            ("scatter", self.amplitude().is_some()),
        ];
        let used = ways.into_iter().filter(|way| way.1);
        used.map(|way| way.0).collect()
    }
}

impl Checker<'_> {
    /// `beneath` has the keys that this band falls back on, nearest first.
    pub(super) fn band(
        &mut self,
        at: &str,
        keys: BandKeys,
        beneath: &[BandKeys],
        body: &Body,
    ) -> BandLayer {
        self.check_halves(at, keys, beneath);
        BandLayer {
            absorber: self.absorber(at, keys, body),
            scatterer: self.scatterer(at, keys, body),
            anisotropy: self.key(at, "g", keys.g, COSINE, body),
            power: self.key(at, "scatter/power", keys.power(), POWER, body),
        }
    }

    fn key(
        &mut self,
        at: &str,
        name: &str,
        given: Option<&Property>,
        allowed: Allowed,
        body: &Body,
    ) -> Option<Value> {
        self.value(&format!("{at}/{name}"), given?, allowed, body)
    }

    fn absorber(&mut self, at: &str, keys: BandKeys, body: &Body) -> Option<Absorber> {
        let mua = match (keys.mu, keys.mua, keys.chromophores) {
            (mu, None, None) => self.key(at, "mu", mu, NOT_NEGATIVE, body),
            (None, mua, None) => self.key(at, "mua", mua, NOT_NEGATIVE, body),
            (None, None, Some(given)) => return self.mixture(at, given, body),
            (_, _, None) => {
                let detail = "is another name for `mu`; give only one";
                self.findings.refuse(format_args!("{at}/mua"), detail)
            }
            (_, _, Some(_)) => {
                let detail = "set the absorption, which is also given; give only one";
                (self.findings).refuse(format_args!("{at}/chromophores"), detail)
            }
        };
        mua.map(Absorber::Given)
    }

    fn mixture(&mut self, at: &str, given: &job::Chromophores, body: &Body) -> Option<Absorber> {
        let at = format!("{at}/chromophores");
        if self.job.wavelengths_nm.is_none() {
            return self.findings.refuse(at, NEEDS_WAVELENGTHS);
        }
        let mut mixture = BTreeMap::new();
        for (name, amount) in &given.0 {
            let step = crate::spec::check::time::pointer_step(name);
            let amount = self.key(&at, &step, Some(amount), NOT_NEGATIVE, body)?;
            mixture.insert(name.clone(), amount);
        }
        Some(Absorber::Mixture(mixture))
    }

    fn scatterer(&mut self, at: &str, keys: BandKeys, body: &Body) -> Option<Scatterer> {
        if let [first, second, ..] = keys.scatterers()[..] {
            let detail = format!("sets `{first}`, which is also given; give only one");
            return self.findings.refuse(format_args!("{at}/{second}"), detail);
        }
        if keys.scatter.is_some() && self.job.wavelengths_nm.is_none() {
            return (self.findings).refuse(format_args!("{at}/scatter"), NEEDS_WAVELENGTHS);
        }
        let kappa = match keys.kappa {
            Some(Kappa::Matrix(rows)) => {
                let tensor = self.tensor(&format!("{at}/kappa"), rows);
                return tensor.map(Scatterer::Given);
            }
            Some(Kappa::Scalar(kappa)) => Some(kappa),
            None => None,
        };
        let mut read = |name, given| self.key(at, name, given, POSITIVE, body);
        (read("kappa", kappa).map(Scattering::Kappa))
            .or(read("musp", keys.musp).map(Scattering::Musp))
            .map(Scatterer::Given)
            .or(read("mus", keys.mus).map(Scatterer::Unreduced))
            .or(read("scatter/amplitude", keys.amplitude()).map(Scatterer::Law))
    }

    /// `mus` goes with `g`, and a law's amplitude with its power. Either may lie beneath.
    fn check_halves(&mut self, at: &str, keys: BandKeys, beneath: &[BandKeys]) {
        let layers = || std::iter::once(&keys).chain(beneath);
        let way = layers().find_map(|keys| keys.scatterers().pop());
        let (key, detail) = if keys.mus.is_some() && layers().all(|keys| keys.g.is_none()) {
            let detail = "needs `g`, since musp = mus·(1 − g); tissue has about 0.9. If this is \
                          the reduced scattering, call it `musp`";
            ("mus", detail)
        } else if keys.amplitude().is_some() && layers().all(|keys| keys.power().is_none()) {
            let detail = "needs `power`, which is 0 for the same scattering at all wavelengths";
            ("scatter", detail)
        } else if keys.power().is_some() && way != Some("scatter") {
            ("scatter", "needs `amplitude`, the musp at 1000 nm")
        } else {
            // The base medium's g also serves regions that give only `mus`.
            let mut regions = super::entries(&self.job.regions).iter();
            let is_shared = at == "/medium" && regions.any(|region| region.medium.mus.is_some());
            if keys.g.is_some() && way != Some("mus") && !is_shared {
                let reason = "it only reduces `mus`, and the scattering is not given by `mus`";
                self.findings.ignored(format_args!("{at}/g"), reason);
            }
            return;
        };
        self.findings.error(format_args!("{at}/{key}"), detail);
    }
}
