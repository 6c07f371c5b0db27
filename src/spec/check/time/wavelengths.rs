//! A job's wavelengths, and the spectra of its chromophores.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Checker, entries};
use crate::spec::invalid::{listed, shown};
use crate::spec::{Model, Problem, Spectral, Spectrum, Wavelength, job, limits};

/// From the ultraviolet to the thermal infrared. Micrometres and metres give less.
const LIGHT: std::ops::RangeInclusive<f64> = 100.0..=20_000.0;
const MOST_SPECTRA: usize = 100;

impl Checker<'_> {
    pub(in crate::spec::check) fn spectral(&mut self) -> Option<Spectral> {
        let job = self.job;
        let Some(job::Wavelengths(wavelengths)) = &job.wavelengths_nm else {
            if job.spectra.is_some() {
                (self.findings).ignored("/spectra", "the job has no `wavelengths_nm`");
            }
            return None;
        };
        let errors = self.findings.count();
        self.check_conflicts("/wavelengths_nm");
        for (index, &wavelength) in wavelengths.iter().enumerate() {
            self.check_wavelength(index, wavelength);
        }
        let own = self.own_spectra()?;
        if self.findings.count() > errors {
            return None;
        }

        let regions = entries(&job.regions).iter().enumerate();
        let regions = regions.map(|(index, it)| (format!("/regions/{index}/medium"), &it.medium));
        let base = job.medium.iter().map(|medium| ("/medium".into(), medium));
        let (mut spectra, mut varies) = (BTreeMap::new(), false);
        for (at, medium) in base.chain(regions) {
            varies |= medium.chromophores.is_some() || medium.scatter.is_some();
            for name in medium.chromophores.iter().flat_map(|all| all.0.keys()) {
                if !spectra.contains_key(name) {
                    let at = format!("{at}/chromophores/{}", pointer_step(name));
                    spectra.insert(name.clone(), self.spectrum(&at, name, &own, wavelengths)?);
                }
            }
        }
        if !varies {
            let reason = "no medium has `chromophores` or `scatter`, so every wavelength gives \
                          the same solution";
            self.findings.ignored("/wavelengths_nm", reason);
        }
        Some(Spectral {
            wavelengths: wavelengths.clone(),
            spectra: Arc::new(spectra),
        })
    }

    fn check_wavelength(&mut self, index: usize, wavelength: Wavelength) {
        let pointer = format!("/wavelengths_nm/{index}");
        let [excitation, emission] = wavelength.bands();
        let is_pair = matches!(wavelength, Wavelength::Pair(_));
        let detail = if self.model == Model::Fluorescence && !is_pair {
            "must be [excitation, emission] for `fluorescence`; one pair is written [[750, 800]]"
        } else if self.model != Model::Fluorescence && is_pair {
            "must be one number; a pair is for the `fluorescence` model"
        } else if !LIGHT.contains(&excitation) || !LIGHT.contains(&emission) {
            "must be from 100 to 20000; the unit is nm"
        } else {
            if emission < excitation {
                let message = format!(
                    "{pointer} emits at a shorter wavelength than it is excited at; the order is \
                     [excitation, emission]"
                );
                self.findings.warn("units", message);
            }
            return;
        };
        self.findings.error(pointer, detail);
    }

    fn own_spectra(&mut self) -> Option<BTreeMap<String, Spectrum>> {
        let mut spectra = BTreeMap::new();
        for (name, given) in self.job.spectra.iter().flat_map(|all| &all.0) {
            if spectra.len() == MOST_SPECTRA {
                let detail = format!("has over {MOST_SPECTRA} entries; keep those that are used");
                self.findings.too_large("/spectra", detail);
                return None;
            }
            let at = format!("/spectra/{}", pointer_step(name));
            spectra.insert(name.clone(), self.table(&at, given)?);
        }
        Some(spectra)
    }

    fn table(&mut self, at: &str, given: &job::Spectrum) -> Option<Spectrum> {
        let (wavelengths, values) = (&given.wavelengths_nm, &given.values);
        let rows = wavelengths.iter().zip(values);
        let mut rows: Vec<_> = rows.map(|(&nm, &value)| [nm, value]).collect();
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let (key, detail) = if wavelengths.len() != values.len() {
            let (values, rows) = (values.len(), wavelengths.len());
            let detail = format!("has {values} values for {rows} wavelengths; give one for each");
            ("values".into(), detail)
        } else if let Some(index) = values.iter().position(|&value| value < 0.0) {
            (format!("values/{index}"), "must be 0 or more".into())
        } else if let Some(pair) = rows.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
            let detail = format!("has {} twice; keep one of them", shown(pair[0][0]));
            ("wavelengths_nm".into(), detail)
        } else {
            return Some(Spectrum(rows));
        };
        self.findings.refuse(format_args!("{at}/{key}"), detail)
    }

    /// The job's own spectrum of this name, or else the one that is built in.
    fn spectrum(
        &mut self,
        at: &str,
        name: &str,
        own: &BTreeMap<String, Spectrum>,
        wavelengths: &[Wavelength],
    ) -> Option<Spectrum> {
        let Some(spectrum) = own.get(name).cloned().or_else(|| Spectrum::built_in(name)) else {
            let known = listed(own.keys().map(String::as_str).chain(Spectrum::BUILT_IN));
            let detail = format!("has no spectrum; add it to `spectra`, or use one of {known}");
            return self.findings.refuse(at, detail);
        };
        let [shortest, longest] = spectrum.span();
        for (index, wavelength) in wavelengths.iter().enumerate() {
            let mut bands = wavelength.bands().into_iter();
            if let Some(outside) = bands.find(|nm| !(shortest..=longest).contains(nm)) {
                let [outside, shortest, longest] = [outside, shortest, longest].map(shown);
                let detail = format!(
                    "{outside} nm is outside the spectrum of `{name}`, which runs from {shortest} \
                     to {longest} nm; give a wider one in `spectra`"
                );
                return (self.findings).refuse(format_args!("/wavelengths_nm/{index}"), detail);
            }
        }
        Some(spectrum)
    }

    /// Each wavelength has a solution for every source.
    pub(in crate::spec::check) fn check_spectral_extent(&mut self, problem: &Problem) {
        let Some(spectral) = &problem.spectral else {
            return;
        };
        if problem.voxel_size.is_some() {
            let detail = "a Jacobian on a grid is for one wavelength; make a job for each, or \
                          leave this out to get the sensitivities by node";
            self.findings.error("/voxel_size", detail);
        }
        let solutions = spectral.wavelengths.len() * problem.sources.len().max(1);
        let readings = solutions.saturating_mul(problem.probes.len() + problem.detectors.len());
        if solutions > limits::POINTS || readings > limits::READINGS {
            let detail = format!(
                "make {solutions} solutions with {readings} readings, and the limits are {} and \
                 {}; divide them among several jobs",
                limits::POINTS,
                limits::READINGS
            );
            self.findings.too_large("/wavelengths_nm", detail);
        }
    }
}

/// A name as one step of a JSON pointer.
pub fn pointer_step(name: &str) -> String {
    name.replace('~', "~0").replace('/', "~1")
}
