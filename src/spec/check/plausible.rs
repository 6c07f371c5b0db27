//! Looks at the whole problem for numbers that are allowed but probably not meant.

use super::{Body, Checker};
use crate::formula::Formula;
use crate::spec::invalid::shown;
use crate::spec::medium::Layer;
use crate::spec::{Band, Medium, Model, Placement, Problem, Value};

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

impl Checker<'_> {
    pub(super) fn check_plausible(&mut self, problem: &Problem, body: &Body) {
        let base = problem.medium_in(&[]);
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
        self.check_units(&base.excitation, body);
        self.check_frequency(problem.frequency_mhz);
        self.check_medium("/medium", &problem.base, &base);
        for (index, region) in problem.regions.iter().enumerate() {
            let at = format!("/regions/{index}/medium");
            self.check_medium(&at, &region.layer, &problem.medium_in(&[index]));
        }
    }

    /// Warns if every solution, or its emission, is 0.
    fn check_driven(&mut self, problem: &Problem, body: &Body) {
        let boundary = &problem.boundary;
        let patches = boundary.patches.iter();
        let mut data = (patches.flat_map(|patch| [&patch.value, &patch.flux]))
            .chain([&problem.load, &problem.exact])
            .flatten()
            .chain([&boundary.value, &boundary.flux]);
        let is_zero = |formula: &Formula| formula.as_constant() == Some(0.0);
        if data.all(is_zero) && problem.sources.iter().all(|source| source.power == 0.0) {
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
        let layers = problem.regions.iter().map(|region| &region.layer);
        let mut yields =
            (layers.chain([&problem.base])).flat_map(|layer| &layer.fluorescence_yield);
        if self.model == Model::Fluorescence && yields.all(|value| largest(value) == 0.0) {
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

    /// Judges the base medium by its median, since a region such as a cyst may well be unusual.
    fn check_units(&mut self, band: &Band, body: &Body) {
        let (mua, musp) = self.typical(band);
        let (size, lengths) = (body.size(), body.size() * (mua + musp));
        let message = if musp > 0.0 && !USUAL_MUSP.contains(&musp) {
            format!(
                "/medium has musp = {} /mm, and tissue has about 1. Coefficients are in 1/mm and \
                 kappa in mm: divide values in 1/cm by 10, and those in 1/m by 1000",
                shown(musp)
            )
        } else if lengths < FEWEST_LENGTHS {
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

    /// Checks what `layer` names, as it comes out in `medium`.
    fn check_medium(&mut self, at: &str, layer: &Layer, medium: &Medium) {
        if layer.mua.is_some() || layer.scattering.is_some() {
            self.check_absorption(at, &medium.excitation);
        }
        if self.model != Model::Fluorescence {
            return;
        }
        if layer.emission_mua.is_some() || layer.emission_scattering.is_some() {
            self.check_absorption(&format!("{at}/emission"), &medium.emission);
        }
        let lifetime = layer.lifetime_ns.as_ref().map_or(0.0, largest);
        if lifetime > 0.0 && !(SHORTEST_LIFETIME..=LONGEST_LIFETIME).contains(&lifetime) {
            let (lifetime, other) = (shown(lifetime), if lifetime < 1.0 { "s" } else { "ps" });
            let message = format!("{at}/lifetime_ns is {lifetime}; the unit is ns, not {other}");
            self.findings.warn("units", message);
        }
        let strength = layer.fluorescence_yield.as_ref().map_or(0.0, largest);
        let mut absorptions = medium.excitation.mua.as_slice().iter();
        if absorptions.all(|&mua| strength > mua) {
            let message = format!(
                "{at}/yield is {}, more than the absorption there. It is the quantum yield times \
                 the dye's absorption, in 1/mm, and `mua` should include that absorption",
                shown(strength)
            );
            self.findings.warn("units", message);
        }
    }

    /// Judges the base medium by its worst node. A region holds only some of the nodes, and is
    /// judged by a typical one.
    fn check_absorption(&mut self, at: &str, band: &Band) {
        let excess = |&(mua, musp): &(f64, f64)| mua - DIFFUSIVE_RATIO * musp;
        let sample = if at.starts_with("/medium") {
            (self.samples(band, 1)).max_by(|a, b| excess(a).total_cmp(&excess(b)))
        } else {
            Some(self.typical(band))
        };
        if let Some((mua, musp)) = sample.filter(|sample| excess(sample) > 1e-12) {
            let (mua, musp) = (shown(mua), shown(musp));
            let message = format!(
                "{at} has mua = {mua} with musp = {musp}. The diffusion approximation needs mua \
                 below about a tenth of musp; check the units, or confirm with a transport solver"
            );
            self.findings.warn("high_absorption", message);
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

fn largest(value: &Value) -> f64 {
    value.as_slice().iter().copied().fold(0.0, f64::max)
}
