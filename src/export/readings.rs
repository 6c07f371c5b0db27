//! The table of sources by probes or detectors.

use std::fmt::Write;

use num_complex::Complex64;

use super::npy::npy;
use super::query::{Part, ReadingsQuery, TableFormat};
use super::{ExportError, File, choose, invalid};
use crate::solve::{Layout, Readings, Report, Setup, Solution};

const PROBES: &str = "probes";

/// What the detectors read in one band, for each source.
struct Band<'a> {
    name: &'static str,
    by_source: Vec<&'a Readings>,
}

pub fn readings(
    layout: &Layout,
    setup: &Setup,
    report: &Report,
    query: &ReadingsQuery,
) -> Result<File, ExportError> {
    let (solutions, format) = (&report.solutions, query.format.unwrap_or(TableFormat::Csv));
    let mut bands = bands(solutions);
    let mut names: Vec<_> = bands.iter().map(|band| band.name).collect();
    if solutions.iter().any(|solution| !solution.probes.is_empty()) {
        names.push(PROBES);
    }
    if names.is_empty() {
        let detail = "the job has no readings; give it `probes` or `detectors`";
        return Err(ExportError::Absent(detail.into()));
    }
    let mut stem = "readings";
    if let Some(asked) = &query.field {
        stem = names[choose("field", asked, &names)?];
        bands.retain(|band| band.name == stem);
    }

    let Some(first) = bands.first() else {
        return probes(solutions, format);
    };
    let shape = [solutions.len(), first.by_source[0].amplitude.len()];
    let pairs: Box<dyn Iterator<Item = [usize; 2]>> = match &setup.links {
        Some(links) => Box::new(links.iter().map(|pair| pair.map(|index| index as usize))),
        None => Box::new((0..shape[0] * shape[1]).map(|pair| [pair / shape[1], pair % shape[1]])),
    };
    Ok(match format {
        TableFormat::Csv => File::new(stem, "csv", csv(&bands, pairs)),
        TableFormat::Paa => File::new(stem, "paa", paa(layout, &bands, pairs)),
        TableFormat::Npy => {
            let values = first
                .by_source
                .iter()
                .flat_map(|readings| fluences(readings));
            let part = (!layout.is_complex).then_some(Part::Real);
            File::new(first.name, "npy", npy(&shape, values, part))
        }
    })
}

fn bands(solutions: &[Solution]) -> Vec<Band<'_>> {
    let band = |name, of: fn(&Solution) -> Option<&Readings>| {
        let by_source: Vec<_> = solutions.iter().map(of).collect::<Option<_>>()?;
        let has_detectors = !by_source.first()?.amplitude.is_empty();
        has_detectors.then_some(Band { name, by_source })
    };
    let excitation = band("excitation", |solution| solution.excitation.as_ref());
    let emission = band("emission", |solution| solution.emission.as_ref());
    excitation.into_iter().chain(emission).collect()
}

fn fluences(readings: &Readings) -> impl Iterator<Item = Complex64> {
    let fluence =
        |(&amplitude, lag): (&f64, &f64)| Complex64::from_polar(amplitude, -lag.to_radians());
    readings
        .amplitude
        .iter()
        .zip(&readings.phase_deg)
        .map(fluence)
}

fn probes(solutions: &[Solution], format: TableFormat) -> Result<File, ExportError> {
    let count = solutions[0].probes.len();
    match format {
        TableFormat::Paa => {
            let detail = "a .paa file holds the readings of detectors; for probes take csv or npy";
            Err(invalid("format", detail))
        }
        TableFormat::Npy => {
            let values = solutions.iter().flat_map(|solution| &solution.probes);
            let shape = [solutions.len(), count];
            let bytes = npy(&shape, values.map(Complex64::from), Some(Part::Real));
            Ok(File::new(PROBES, "npy", bytes))
        }
        TableFormat::Csv => {
            let columns = (0..count).map(|probe| format!(",probe_{probe}"));
            let mut text = format!("source{}\n", columns.collect::<String>());
            for (source, solution) in solutions.iter().enumerate() {
                add_row(&mut text, ',', &[source], solution.probes.iter().copied());
            }
            Ok(File::new(PROBES, "csv", text.into_bytes()))
        }
    }
}

fn csv(bands: &[Band], pairs: impl Iterator<Item = [usize; 2]>) -> Vec<u8> {
    let columns = |Band { name, .. }: &Band| format!(",{name}_amplitude,{name}_phase_deg");
    let columns: String = bands.iter().map(columns).collect();
    let mut text = format!("source,detector{columns}\n");
    for pair in pairs {
        let values = bands.iter().flat_map(|band| band.at(pair));
        add_row(&mut text, ',', &pair, values);
    }
    text.into_bytes()
}

/// NIRFAST counts from 1. It finds a fluorescence file's columns by these names, and another
/// file's by their order.
fn paa(layout: &Layout, bands: &[Band], pairs: impl Iterator<Item = [usize; 2]>) -> Vec<u8> {
    let prefix = |band: &Band| match band.name {
        _ if layout.field_names().len() == 1 => "",
        "excitation" => "x",
        _ => "fl",
    };
    let columns = |band| format!("\t{0}amplitude\t{0}phase", prefix(band));
    let columns: String = bands.iter().map(columns).collect();
    let mut text = format!("source\tdetector\tactive{columns}\n");
    for pair @ [source, detector] in pairs {
        let values = bands.iter().flat_map(|band| band.at(pair));
        add_row(&mut text, '\t', &[source + 1, detector + 1, 1], values);
    }
    text.into_bytes()
}

impl Band<'_> {
    fn at(&self, [source, detector]: [usize; 2]) -> [f64; 2] {
        let readings = self.by_source[source];
        [readings.amplitude[detector], readings.phase_deg[detector]]
    }
}

/// Values get the fewest digits that read back as the same number.
fn add_row(text: &mut String, separator: char, keys: &[usize], values: impl Iterator<Item = f64>) {
    for key in keys {
        let _ = write!(text, "{key}{separator}");
    }
    for value in values {
        let _ = write!(text, "{value:?}{separator}");
    }
    text.pop();
    text.push('\n');
}
