//! Looks at the whole problem for numbers that are allowed but probably not meant.

use std::collections::BTreeSet;

use super::{Body, Checker, entries};
use crate::formula::Formula;
use crate::spec::invalid::shown;
use crate::spec::medium::{BandLayer, Layer};
use crate::spec::{Band, Model, Placement, Problem, Selector, Value};

/// Tissue has a μs′ of 0.2 to 3 in 1/mm, and so of 2 to 30 in 1/cm.
const USUAL_MUSP: std::ops::Range<f64> = 0.05..5.0;
/// The μa/μs′ beyond which the diffusion approximation is usually held to fail.
const DIFFUSIVE_RATIO: f64 = 0.1;
/// A domain of fewer transport lengths than this is hardly diffusive.
const FEWEST_LENGTHS: f64 = 10.0;
/// No body that is imaged is larger, in mm.
const LARGEST_BODY: f64 = 2000.0;
/// Lifetimes of dyes and phosphors in ns. Seconds give less.
const SHORTEST_LIFETIME: f64 = 1e-4;
/// Picoseconds give more than this, as only phosphors do.
const LONGEST_LIFETIME: f64 = 100.0;
/// Instruments modulate between these, in MHz.
const USUAL_FREQUENCY: std::ops::Range<f64> = 1.0..1e4;

/// A doubtful value.
struct Doubt {
    place: String,
    /// The words that follow the place.
    message: String,
}

impl Doubt {
    fn new(place: impl Into<String>, message: String) -> Self {
        let place = place.into();
        Self { place, message }
    }
}

/// The doubts about a job's media. Each kind makes one warning, however many regions share it.
#[derive(Default)]
struct Doubts {
    scattering: Vec<Doubt>,
    absorption: Vec<Doubt>,
    lifetime: Vec<Doubt>,
    strength: Vec<Doubt>,
}

impl Checker<'_> {
    pub(super) fn check_plausible(&mut self, problem: &Problem, body: &Body) {
        let base = problem.medium_in(&[]);
        self.check_model(problem, body);
        self.check_driven(problem, body);
        self.check_surface_depth(problem, &base.excitation);
        if let Some(wide) = (problem.sources.iter().chain(&problem.detectors))
            .find(|optode| optode.sigma > body.size())
        {
            let (at, span) = (&wide.pointer, body.span());
            let message =
                format!("{at}/sigma is wider than the domain, which {span}; check its unit");
            self.findings.warn("units", message);
        }
        if problem.exact.is_some() {
            // A known solution is a test of the solver, and its numbers need not be physical.
            return self.check_exact_medium(problem);
        }
        if !self.model.is_light() {
            return;
        }
        self.check_frequency(problem.frequency_mhz);
        let mut doubts = Doubts::default();
        for wavelength in problem.extreme_wavelengths() {
            self.judge_media(problem, wavelength, &mut doubts);
        }
        if doubts.scattering.is_empty() {
            self.check_size(&base.excitation, body);
        }
        for (code, alike) in [
            ("units", doubts.scattering),
            ("units", doubts.lifetime),
            ("units", doubts.strength),
            ("high_absorption", doubts.absorption),
        ] {
            if let Some(message) = summary(alike) {
                self.findings.warn(code, message);
            }
        }
    }

    /// Warns if a job that names no model looks like one for light.
    fn check_model(&mut self, problem: &Problem, body: &Body) {
        let job = self.job;
        let regions = entries(&job.regions).iter().map(|region| &region.medium);
        let media = || job.medium.iter().chain(regions.clone());
        let mut sources = problem.sources.iter();
        let sign = if job.model.is_some() {
            return;
        } else if media().any(|medium| medium.musp.is_some()) {
            "`musp`"
        } else if media().any(|medium| medium.mus.is_some()) {
            "`mus`"
        } else if sources.any(|source| source.placement != Placement::Exact) {
            "a `placement`"
        } else if body.file().is_some() && problem.base.excitation.scatterer.is_none() {
            "a mesh file's optical properties"
        } else {
            return;
        };
        let message = format!(
            "the job has {sign} and no `model`, so it solves the fourth-order equation, whose u is \
             not the fluence. Set `model` to `diffusion` or `fluorescence` for light, or to \
             `fourth_order` if that is meant"
        );
        self.findings.warn("default_model", message);
    }

    /// Warns if every solution, or its emission, is 0.
    fn check_driven(&mut self, problem: &Problem, body: &Body) {
        let mut data = problem.load.iter().chain(&problem.exact);
        let is_zero = |formula: &Formula| formula.as_constant() == Some(0.0);
        let is_dark = problem.sources.iter().all(|source| source.power == 0.0);
        if is_dark && data.all(is_zero) && problem.boundary.is_zero() {
            let has_own = body
                .file()
                .is_some_and(|file| !file.instrument.sources.is_empty());
            let hint = if has_own {
                "; importing the mesh lists its own"
            } else {
                ""
            };
            let message =
                format!("nothing drives this job, so its solution is 0; add `sources`{hint}");
            self.findings.warn("no_source", message);
        }
        let base = problem.base.clone().flattened();
        let layers = problem.regions.iter().map(|region| &region.layer);
        let mut yields = (layers.chain([&base])).flat_map(|layer| &layer.fluorescence_yield);
        let needs_dye = self.model == Model::Fluorescence && problem.reconstruct.is_none();
        if needs_dye && yields.all(|value| largest(value) == 0.0) {
            let message = "`yield` is 0 everywhere, so there is no emission; set it in `medium` or \
                           in a region";
            self.findings.warn("no_yield", message);
        }
    }

    fn check_surface_depth(&mut self, problem: &Problem, band: &Band) {
        let mut sources = problem.sources.iter();
        if let Some(source) = sources.find(|source| source.placement == Placement::Surface)
            && !band.is_nodal()
            && band.musp(self.dimension, 0) <= 0.0
        {
            let detail = "`surface` puts a source 1/musp deep, but kappa = 1/(3(mua + musp)) \
                          leaves this medium no positive musp; use `exact`, or a smaller kappa";
            (self.findings).error(format_args!("{}/placement", source.pointer), detail);
        }
    }

    fn check_exact_medium(&mut self, problem: &Problem) {
        let regions = (0..problem.regions.len()).map(|index| problem.medium_in(&[index]));
        if (regions.chain([problem.medium_in(&[])])).any(|medium| medium.excitation.is_nodal()) {
            let detail = "needs properties that are constant by region, not given by node; set \
                          them in `medium`";
            self.findings.error("/exact", detail);
        }
    }

    fn check_size(&mut self, band: &Band, body: &Body) {
        let (mua, musp) = self.typical(band);
        let (size, lengths) = (body.size(), body.size() * (mua + musp));
        let message = if lengths < FEWEST_LENGTHS {
            format!(
                "the domain is {} mm across, or {} transport lengths: too few for light to \
                 diffuse. Lengths are in mm, not cm or m",
                shown(size),
                shown((10.0 * lengths).round() / 10.0)
            )
        } else if size > LARGEST_BODY {
            format!(
                "the domain is {} mm across; lengths are in mm, not µm",
                shown(size)
            )
        } else {
            return;
        };
        self.findings.warn("units", message);
    }

    fn check_frequency(&mut self, frequency: f64) {
        if frequency > 0.0 && !USUAL_FREQUENCY.contains(&frequency) {
            let other = if frequency < 1.0 { "GHz" } else { "Hz or kHz" };
            let message = format!(
                "/frequency_mhz is {}, and instruments use about 100; the unit is MHz, not {other}",
                shown(frequency)
            );
            self.findings.warn("units", message);
        }
    }

    /// Judges what each medium names, as it comes out over those beneath it.
    fn judge_media(&self, problem: &Problem, wavelength: usize, doubts: &mut Doubts) {
        let mut base = problem.base.clone();
        base.colours = (problem.spectral.as_ref()).map(|all| all.colours(wavelength));
        let by_label = (problem.regions.iter()).any(|region| region.layer.from_file.is_some());
        let file = base.from_file.as_deref().filter(|_| !by_label);
        let file = file.cloned().unwrap_or_default();
        let regions = problem.regions.iter().enumerate().map(|(index, region)| {
            let layer = &region.layer;
            let medium = base.clone().under(layer).resolved();
            match (&layer.from_file, &region.selector) {
                (Some(own), Selector::Label(label)) => {
                    let at = format!("label {label} of the mesh file");
                    (at, Layer::clone(own), medium)
                }
                _ => (format!("/regions/{index}/medium"), layer.clone(), medium),
            }
        });
        // A label whose medium the job replaces is judged as the job's.
        let replaced = entries(&self.job.regions).iter().filter(|region| {
            let medium = &region.medium;
            medium.musp.is_some() || medium.mus.is_some() || medium.kappa.is_some()
        });
        let replaced = replaced.filter_map(|region| region.label);
        let replaced: BTreeSet<_> = replaced.map(|label| label.0).collect();
        let regions = regions.zip(&problem.regions).filter(|(_, region)| {
            let is_replaced =
                matches!(region.selector, Selector::Label(it) if replaced.contains(&it));
            !(is_replaced && region.layer.from_file.is_some())
        });
        let regions = regions.map(|(named, _)| named);
        let whole = ("/medium".into(), file.under(&base), base.clone().resolved());
        for (at, layer, medium) in std::iter::once(whole).chain(regions) {
            self.judge_band(&at, &layer.excitation, &medium.excitation, doubts);
            if self.model == Model::Fluorescence {
                let emission = format!("{at}/emission");
                self.judge_band(&emission, &layer.emission, &medium.emission, doubts);
                judge_dye(&at, &layer, &medium.excitation, doubts);
            }
        }
    }

    /// The base medium's absorption is judged at its worst node. A region holds only some of the
    /// nodes, and is judged by a typical one, as all scattering is.
    fn judge_band(&self, at: &str, named: &BandLayer, band: &Band, doubts: &mut Doubts) {
        if named.is_empty() {
            return;
        }
        let (mua, musp) = self.typical(band);
        let names_scattering = named.scatterer.is_some() || named.anisotropy.is_some();
        if names_scattering && musp > 0.0 && !USUAL_MUSP.contains(&musp) {
            let advice = if musp < USUAL_MUSP.start {
                "Light does not diffuse in air or a clear fluid, so readings in and near it may be \
                 wrong many times over: leave air out of the domain, and give a thin layer of \
                 fluid a musp of about 0.3. Coefficients are in 1/mm and kappa in mm"
            } else {
                "Coefficients are in 1/mm and kappa in mm: divide values in 1/cm by 10, and those \
                 in 1/m by 1000"
            };
            let musp = shown(musp);
            let message = format!("has musp = {musp} /mm, and tissue has about 1. {advice}");
            doubts.scattering.push(Doubt::new(at, message));
        }
        let excess = |&(mua, musp): &(f64, f64)| mua - DIFFUSIVE_RATIO * musp;
        let sample = if at.starts_with("/medium") {
            (self.samples(band, 1)).max_by(|a, b| excess(a).total_cmp(&excess(b)))
        } else {
            Some((mua, musp))
        };
        if let Some((mua, musp)) = sample.filter(|sample| excess(sample) > 1e-12) {
            let (mua, musp) = (shown(mua), shown(musp));
            let message = format!(
                "has mua = {mua} with musp = {musp}. The diffusion approximation needs mua below \
                 about a tenth of musp; check the units, or confirm with a transport solver"
            );
            doubts.absorption.push(Doubt::new(at, message));
        }
    }

    /// μa and μs′ where μs′ is about its median.
    fn typical(&self, band: &Band) -> (f64, f64) {
        const SAMPLES: usize = 1000;
        let mut samples: Vec<_> = self
            .samples(band, 1 + band.value_count() / SAMPLES)
            .collect();
        samples.sort_by(|a, b| a.1.total_cmp(&b.1));
        samples[samples.len() / 2]
    }

    /// μa and μs′ at every `step`th node, or once if they are uniform.
    fn samples(&self, band: &Band, step: usize) -> impl Iterator<Item = (f64, f64)> {
        let nodes = (0..band.value_count()).step_by(step);
        nodes.map(|node| (band.mua.at(node), band.musp(self.dimension, node)))
    }
}

fn judge_dye(at: &str, layer: &Layer, excitation: &Band, doubts: &mut Doubts) {
    let lifetime = layer.lifetime_ns.as_ref().map_or(0.0, largest);
    if lifetime > 0.0 && !(SHORTEST_LIFETIME..=LONGEST_LIFETIME).contains(&lifetime) {
        let other = if lifetime < 1.0 { "s" } else { "ps" };
        let message = format!("is {}; the unit is ns, not {other}", shown(lifetime));
        (doubts.lifetime).push(Doubt::new(format!("{at}/lifetime_ns"), message));
    }
    let strength = layer.fluorescence_yield.as_ref().map_or(0.0, largest);
    if excitation.mua.as_slice().iter().all(|&mua| strength > mua) {
        let message = format!(
            "is {}, more than the absorption there. It is the quantum yield times the dye's \
             absorption, in 1/mm, and `mua` should include that absorption",
            shown(strength)
        );
        (doubts.strength).push(Doubt::new(format!("{at}/yield"), message));
    }
}

/// The first doubt in full, and the places of the next few.
fn summary(doubts: Vec<Doubt>) -> Option<String> {
    const NAMED: usize = 5;
    let Doubt { place, message } = doubts.first()?;
    let mut seen = BTreeSet::from([place]);
    let others = doubts.iter().filter(|doubt| seen.insert(&doubt.place));
    let others: Vec<_> = others.map(|doubt| doubt.place.as_str()).collect();
    let named = others[..others.len().min(NAMED)].join(", ");
    Some(match others.len() {
        0 => format!("{place} {message}"),
        1..=NAMED => format!("{place} {message}. Check {named} too"),
        count => format!(
            "{place} {message}. Check {named} and {} more",
            count - NAMED
        ),
    })
}

fn largest(value: &Value) -> f64 {
    value.as_slice().iter().copied().fold(0.0, f64::max)
}
