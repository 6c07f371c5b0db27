//! The measured readings, and what calibrates them.

use crate::spec::check::Checker;
use crate::spec::data_file::{Measured, OptodeLayout, Readings};
use crate::spec::job::{self, MeasuredBand, ReadingTable};
use crate::spec::{Calibration, Model, Problem, Unknown};

const DATA: &str = "/reconstruct/data";
const REFERENCE: &str = "/reconstruct/reference";

impl Checker<'_> {
    pub(super) fn measurements(
        &mut self,
        problem: &Problem,
        request: &job::Reconstruct,
        unknown: Unknown,
    ) -> Option<(Measured, Calibration)> {
        let data = self.measured(problem, DATA, &request.data);
        let reference = match &request.reference {
            Some(reference) => Some(self.measured(problem, REFERENCE, reference)?),
            None => None,
        };
        let mut data = data?;
        let calibration = match unknown {
            Unknown::Yield => self.calibration_of_emission(problem, &mut data, reference),
            _ => self.calibration_of_excitation(&mut data, reference),
        }?;
        let has_phases =
            |band: &Option<Readings>| band.as_ref().map(|band| band.phase_deg.is_some());
        let (own, other) = match &calibration {
            Calibration::Absolute => (None, None),
            Calibration::BornRatio => (has_phases(&data.emission), has_phases(&data.excitation)),
            Calibration::Reference(reference) => (
                has_phases(&data.emission).or(has_phases(&data.excitation)),
                has_phases(&reference.emission).or(has_phases(&reference.excitation)),
            ),
        };
        if own != other {
            let message = "`phase_deg` is ignored: the data and the readings that calibrate them \
                           must both have it";
            self.findings.warn("ignored_key", message);
            for band in [&mut data.excitation, &mut data.emission]
                .into_iter()
                .flatten()
            {
                band.phase_deg = None;
            }
        }
        Some((data, calibration))
    }

    fn calibration_of_emission(
        &mut self,
        problem: &Problem,
        data: &mut Measured,
        reference: Option<Measured>,
    ) -> Option<Calibration> {
        if data.emission.is_none() {
            return self.findings.refuse(
                DATA,
                "has no `emission`, from which the yield is found; add it",
            );
        }
        let regions = (0..problem.regions.len()).map(|region| problem.medium_in(&[region]));
        let mut media = regions.chain([problem.medium_in(&[])]);
        let has_dye = media.any(|medium| {
            medium
                .fluorescence_yield
                .as_slice()
                .iter()
                .any(|&value| value > 0.0)
        });
        match reference {
            None if data.excitation.is_none() => return Some(Calibration::Absolute),
            None => {}
            Some(_) if data.excitation.is_some() => {
                let reason = "the `excitation` in `data` calibrates the emission";
                self.findings.ignored(REFERENCE, reason);
            }
            Some(reference) if reference.emission.is_some() && has_dye => {
                return Some(Calibration::Reference(reference.into()));
            }
            Some(reference) if reference.excitation.is_some() => {
                data.excitation = reference.excitation
            }
            Some(_) => {
                let detail = "is the emission of the job's own medium, but that has no `yield`; \
                              give it the reference's yield, or calibrate with `excitation`";
                return self.findings.refuse(REFERENCE, detail);
            }
        }
        Some(Calibration::BornRatio)
    }

    fn calibration_of_excitation(
        &mut self,
        data: &mut Measured,
        mut reference: Option<Measured>,
    ) -> Option<Calibration> {
        for (pointer, measured) in [(DATA, Some(data)), (REFERENCE, reference.as_mut())] {
            let Some(measured) = measured else { continue };
            if measured.excitation.is_none() {
                let detail = "has no `excitation`, from which the absorption is found; add it";
                return self.findings.refuse(pointer, detail);
            }
            if measured.emission.take().is_some() {
                let reason = "only the excitation tells of the absorption in its band";
                self.findings
                    .ignored(format_args!("{pointer}/emission"), reason);
            }
        }
        Some(reference.map_or(Calibration::Absolute, |reference| {
            Calibration::Reference(reference.into())
        }))
    }

    fn measured(&mut self, problem: &Problem, pointer: &str, data: &job::Data) -> Option<Measured> {
        let is_inline = data.excitation.is_some() || data.emission.is_some();
        let mut measured = match (is_inline, &data.file, &data.upload) {
            (true, None, None) => {
                let mut band = |name: &str, band: &Option<MeasuredBand>| match band {
                    Some(band) => self
                        .readings(problem, &format!("{pointer}/{name}"), band)
                        .map(Some),
                    None => Some(None),
                };
                let excitation = band("excitation", &data.excitation);
                Measured {
                    emission: band("emission", &data.emission)?,
                    excitation: excitation?,
                    warnings: Vec::new(),
                }
            }
            (false, Some(_), None) => self.arranged(problem, &format!("{pointer}/file"), data)?,
            (false, None, Some(_)) => self.arranged(problem, &format!("{pointer}/upload"), data)?,
            _ => {
                let detail = "needs exactly one of `file`, `upload`, or the tables `excitation` and `emission`";
                return self.findings.refuse(pointer, detail);
            }
        };
        for band in [&mut measured.excitation, &mut measured.emission]
            .into_iter()
            .flatten()
        {
            self.check_phases(problem, pointer, band);
        }
        Some(measured)
    }

    fn arranged(&mut self, problem: &Problem, pointer: &str, data: &job::Data) -> Option<Measured> {
        let Some(file) = &data.loaded else {
            let detail = match data.file {
                Some(_) => "is for the command line; upload the file and give its id as `upload`",
                None => "is for the server; give the path as `file`",
            };
            return self.findings.refuse(pointer, detail);
        };
        let numbers = |own: &[u32], count: usize| match own {
            [] => (1..=count as u32).collect(),
            _ => own.to_vec(),
        };
        let arranged = file.arrange(&OptodeLayout {
            sources: &numbers(&problem.scanner.source_numbers, problem.sources.len()),
            detectors: &numbers(&problem.scanner.detector_numbers, problem.detectors.len()),
            links: problem.links.as_deref(),
            fluorescence: self.model == Model::Fluorescence,
        });
        match arranged {
            Ok(measured) => {
                for warning in &measured.warnings {
                    self.findings
                        .warn("data_file", format!("{pointer}: {warning}"));
                }
                Some(measured)
            }
            Err(detail) => self.findings.refuse(pointer, detail),
        }
    }

    fn readings(
        &mut self,
        problem: &Problem,
        pointer: &str,
        band: &MeasuredBand,
    ) -> Option<Readings> {
        let amplitude =
            self.reading_table(problem, &format!("{pointer}/amplitude"), &band.amplitude);
        let phase_deg = match &band.phase_deg {
            Some(table) => {
                Some(self.reading_table(problem, &format!("{pointer}/phase_deg"), table)?)
            }
            None => None,
        };
        Some(Readings {
            amplitude: amplitude?,
            phase_deg,
        })
    }

    fn reading_table(
        &mut self,
        problem: &Problem,
        pointer: &str,
        ReadingTable(rows): &ReadingTable,
    ) -> Option<Vec<f64>> {
        let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
        let columns = rows.first().map_or(0, Vec::len);
        let wanted = format!(
            "the job needs {sources} × {detectors}, a row for each source and an entry for each detector"
        );
        if rows.len() != sources || rows.iter().all(|row| row.len() != detectors) {
            let remedy = match (columns, rows.len()) == (sources, detectors) {
                true => "transpose it",
                false => "use null where a pair was not measured",
            };
            let detail = format!("is {} × {columns}, but {wanted}; {remedy}", rows.len());
            return self.findings.refuse(pointer, detail);
        }
        if let Some(row) = rows.iter().position(|row| row.len() != detectors) {
            let detail = format!(
                "has {} entries, but {wanted}; use null where a pair was not measured",
                rows[row].len()
            );
            return self
                .findings
                .refuse(format_args!("{pointer}/{row}"), detail);
        }
        Some(
            rows.iter()
                .flatten()
                .map(|entry| entry.unwrap_or(f64::NAN))
                .collect(),
        )
    }

    /// Drops the phases that say nothing. Steady light's are written as zeros, which need no word.
    fn check_phases(&mut self, problem: &Problem, pointer: &str, band: &mut Readings) {
        let Some(phases) = &band.phase_deg else {
            return;
        };
        let is_blank = phases
            .iter()
            .all(|phase| phase.is_nan() || phase % 360.0 == 0.0);
        let is_steady = problem.frequency_mhz == 0.0;
        if is_blank != is_steady {
            let reason = match is_steady {
                true => "the job's light is steady; give its `frequency_mhz`",
                false => "they are all 0, which no modulated light gives",
            };
            let message = format!("the phases of {pointer} are ignored: {reason}");
            self.findings.warn("ignored_key", message);
        }
        if is_blank || is_steady {
            band.phase_deg = None;
        }
    }
}
