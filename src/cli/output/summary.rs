//! A result in a few lines, for a person at a terminal.

use std::io::{self, Write};

use super::Written;
use crate::export::percent;
use crate::solve::reconstruction::Reconstruction;
use crate::solve::{Readings, Report, Solution};
use crate::spec::Problem;

type Band = (&'static str, fn(&Solution) -> Option<&Readings>);

const BANDS: [Band; 2] = [
    ("excitation", |solution| solution.excitation.as_ref()),
    ("emission", |solution| solution.emission.as_ref()),
];

pub fn summary(
    out: &mut dyn Write,
    problem: &Problem,
    report: &Report,
    written: &Written,
) -> io::Result<()> {
    let Report {
        cells,
        degree,
        unknowns,
        ..
    } = *report;
    let (cells, unknowns) = (counted(cells, "cell"), counted(unknowns, "unknown"));
    let mut rows = vec![
        ("job", job(problem, report)),
        ("mesh", format!("{cells} of degree {degree}, {unknowns}")),
    ];
    match &report.reconstruction {
        Some(found) => rows.extend(image(found)),
        None => {
            rows.extend(values(report));
            rows.push(("error", error(report)));
        }
    }
    if !report.warnings.is_empty() {
        rows.push(("warnings", format!("{}, above", report.warnings.len())));
    }
    rows.push(("time", format!("{:.2} s", report.seconds.total)));
    let (files, bytes) = (counted(written.files, "file"), size(written.bytes));
    let folder = &written.folder;
    let place = format!("{files} ({bytes}) in {folder}; result.json has every number");
    rows.push(("wrote", place));
    (rows.iter()).try_for_each(|(name, text)| writeln!(out, "{name:<11} {text}"))
}

fn job(problem: &Problem, report: &Report) -> String {
    let model = report.model.name().replace('_', " ");
    let mut words = vec![format!("{model} in {}-D", report.dimension)];
    let wavelengths = report.wavelengths_nm.len();
    let sources = match problem.sources.len() {
        0 => 0,
        _ => report.solutions.len() / wavelengths.max(1),
    };
    let counts = [
        (sources, "source"),
        (problem.detectors.len(), "detector"),
        (problem.probes.len(), "probe"),
        (wavelengths, "wavelength"),
    ];
    let present = counts.into_iter().filter(|&(count, _)| count > 0);
    words.extend(present.map(|(count, noun)| counted(count, noun)));
    words.join(", ")
}

/// The range of each kind of reading.
fn values(report: &Report) -> Vec<(&'static str, String)> {
    let solutions = || report.solutions.iter();
    let probes = range(solutions().flat_map(|solution| &solution.probes));
    let mut rows = Vec::from_iter(probes.map(|text| ("probes", text)));
    for (name, of) in BANDS {
        let amplitudes = solutions().filter_map(of).flat_map(|band| &band.amplitude);
        let text = range(amplitudes.filter(|&&amplitude| amplitude != 0.0));
        rows.extend(text.map(|text| (name, format!("{text} at the detectors"))));
    }
    rows
}

fn range<'a>(values: impl Iterator<Item = &'a f64>) -> Option<String> {
    let ends = values.map(|&value| (value, value));
    let (least, most) =
        ends.reduce(|(least, most), (next, _)| (least.min(next), most.max(next)))?;
    Some(match least == most {
        true => format!("{least:.3e}"),
        false => format!("{least:.3e} to {most:.3e}"),
    })
}

fn image(found: &Reconstruction) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    for (name, summary) in [
        ("yield", &found.fluorescence_yield),
        ("mua", &found.mua),
        ("musp", &found.musp),
    ] {
        let Some(summary) = summary else { continue };
        let position = summary.peak.position.iter().map(|one| format!("{one:.1}"));
        let (position, value) = (Vec::from_iter(position).join(", "), summary.peak.value);
        rows.push((name, format!("peak of {value:.3e} /mm at ({position}) mm")));
    }
    let [before, after, noise] =
        [found.misfit_before, found.misfit_after, found.noise].map(percent);
    let used = counted(found.readings.used, "reading");
    let fit = format!("from {before} to {after} over {used}, whose noise is {noise}");
    rows.push(("misfit", fit));
    rows
}

/// The estimates of what the job was run for: its readings, or else its fields.
fn error(report: &Report) -> String {
    let solutions = || report.solutions.iter();
    let bands = || solutions().flat_map(|one| BANDS.iter().filter_map(|(_, of)| of(one)));
    let probes = solutions().flat_map(|one| &one.probes_estimated_error);
    let detectors = bands().flat_map(|band| {
        let lit = band.estimated_error.iter().zip(&band.amplitude);
        lit.filter(|(_, amplitude)| **amplitude != 0.0)
            .map(|(error, _)| error)
    });
    let mut parts = Vec::new();
    parts.extend(spread(probes.chain(detectors), "reading"));
    parts.extend(spread(bands().flat_map(|band| &band.curve_error), "curve"));
    if parts.is_empty() {
        parts.extend(spread(
            solutions().flat_map(|one| &one.estimated_error),
            "solution",
        ));
    }
    let exact = solutions()
        .filter_map(|one| one.errors)
        .map(|errors| errors.l2);
    parts.extend((exact.reduce(f64::max)).map(|l2| format!("{l2:.2e} in L2 against `exact`")));
    match parts.is_empty() {
        true => "not estimated; put \"estimate\": true in the job".into(),
        false => parts.join("; "),
    }
}

fn spread<'a>(errors: impl Iterator<Item = &'a f64>, noun: &str) -> Option<String> {
    let mut errors: Vec<_> = errors.copied().collect();
    errors.sort_by(f64::total_cmp);
    let (worst, median) = (percent(*errors.last()?), percent(errors[errors.len() / 2]));
    Some(match errors.len() {
        1 => format!("estimated at {worst} of the {noun}"),
        _ => format!("estimated at {worst} for the worst {noun}, and {median} for the median one"),
    })
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn size(bytes: usize) -> String {
    match bytes as f64 {
        bytes @ ..1e6 => format!("{:.0} kB", (bytes / 1e3).ceil()),
        bytes @ ..1e9 => format!("{:.1} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}
