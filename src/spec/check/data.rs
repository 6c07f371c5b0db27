//! The formulas: load, exact solution and boundary data.

mod samples;

use super::{Body, Checker, entries};
use crate::formula::{Formula, FormulaError};
use crate::spec::{Boundary, BoundaryData, Model, Patch, job, limits};

impl Checker<'_> {
    pub(super) fn load_and_exact(&mut self) -> (Option<Formula>, Option<Formula>) {
        let job = self.job;
        let is_real = self.model != Model::Fluorescence && job.frequency_mhz.unwrap_or(0.0) == 0.0;
        let [load, exact] = [("/load", &job.load), ("/exact", &job.exact)].map(|(at, given)| {
            if given.is_some() && self.model.is_light() && !is_real {
                let detail = "is for `fourth_order`, or `diffusion` at 0 MHz; remove it";
                return self.findings.refuse(at, detail);
            }
            self.formula(at, given.as_ref()?, false)
        });
        for (pointer, is_given) in [
            ("/load", job.load.is_some()),
            ("/boundary", job.boundary.is_some()),
            ("/sources", !entries(&job.sources).is_empty()),
        ] {
            if is_given && job.exact.is_some() {
                let detail = "cannot go with `exact`, from which the load and the boundary data \
                              follow; remove one of them";
                self.findings.error(pointer, detail);
            }
        }
        (load, exact)
    }

    pub(super) fn boundary(&mut self, body: &Body) -> Boundary {
        let (mut value, mut flux, mut patches) = (None, None, Vec::new());
        match &self.job.boundary {
            None => {}
            Some(_) if self.model.is_light() => {
                let detail = "is for the fourth-order model; the light models take `robin`";
                self.findings.error("/boundary", detail);
            }
            Some(given) => {
                self.check_sample_sets(given);
                [value, flux] = self.value_and_flux("/boundary", [&given.value, &given.flux], body);
                for (index, patch) in entries(&given.patches).iter().enumerate() {
                    patches.extend(self.patch(&format!("/boundary/patches/{index}"), patch, body));
                }
            }
        }
        let zero = || BoundaryData::Formula(Formula::constant(0.0));
        let [value, flux] = [value, flux].map(|data| data.unwrap_or_else(zero));
        Boundary {
            value,
            flux,
            patches,
        }
    }

    fn patch(&mut self, at: &str, given: &job::Patch, body: &Body) -> Option<Patch> {
        if given.value.is_none() && given.flux.is_none() {
            self.findings.error(at, "needs `value`, `flux` or both");
        }
        let [value, flux] = self.value_and_flux(at, [&given.value, &given.flux], body);
        let at = format!("{at}/shape");
        let shape = self.shape(&at, &given.shape, true)?;
        if body.boundary_misses(&shape) {
            let span = body.span();
            let detail = format!("holds none of the boundary of the domain, which {span}; move it");
            return self.findings.refuse(at, detail);
        }
        Some(Patch { shape, value, flux })
    }

    /// Each is also `None` if it is absent.
    fn value_and_flux(
        &mut self,
        at: &str,
        [value, flux]: [&Option<job::BoundaryData>; 2],
        body: &Body,
    ) -> [Option<BoundaryData>; 2] {
        [("value", value), ("flux", flux)].map(|(key, given)| {
            let (at, given) = (format!("{at}/{key}"), given.as_ref()?);
            match given {
                _ if given.is_robin() && key == "flux" => Some(BoundaryData::Robin),
                _ if given.is_robin() => {
                    let detail =
                        "`robin` is a `flux`, which follows from the value; give that here";
                    self.findings.refuse(at, detail)
                }
                job::BoundaryData::Formula(given) => {
                    self.formula(&at, given, true).map(BoundaryData::Formula)
                }
                job::BoundaryData::Samples(given) => self.boundary_samples(at, given, body),
            }
        })
    }

    fn formula(&mut self, at: &str, given: &job::Formula, on_boundary: bool) -> Option<Formula> {
        let formula = self.parsed(at, given, Formula::parse)?;
        let first_used =
            |names: &[&'static str]| names.iter().copied().find(|name| formula.uses(name));
        let detail = if let Some(name) = first_used(&["nx", "ny", "nz"]).filter(|_| !on_boundary) {
            format!("uses `{name}`, but only `boundary` has a normal; use x, y and z")
        } else if let Some(name) = first_used(&["z", "nz"]).filter(|_| self.dimension == 2) {
            format!("uses `{name}`, but the domain is 2-D; remove it")
        } else {
            return Some(formula);
        };
        self.findings.refuse(at, detail)
    }

    pub(super) fn parsed(
        &mut self,
        at: &str,
        given: &job::Formula,
        parse: fn(&str) -> Result<Formula, FormulaError>,
    ) -> Option<Formula> {
        let text = match given {
            job::Formula::Number(value) => return Some(Formula::constant(*value)),
            job::Formula::Text(text) => text,
        };
        self.formula_bytes += text.len();
        if self.formula_bytes > limits::FORMULA_BYTES {
            let limit = limits::FORMULA_BYTES;
            let detail =
                format!("a job's formulas have at most {limit} bytes in all; shorten them");
            self.findings.too_large(at, detail);
            return None;
        }
        let formula = match parse(text) {
            Ok(formula) => formula,
            Err(error) => return self.findings.refuse(at, error.to_string()),
        };
        let is_huge = |value: &f64| value.is_nan() || value.abs() > limits::MAGNITUDE;
        let Some(value) = formula.as_constant().filter(is_huge) else {
            return Some(formula);
        };
        let detail =
            format!("is {value:e} everywhere; look for a division by 0, or a root or log below 0");
        self.findings.refuse(at, detail)
    }
}
