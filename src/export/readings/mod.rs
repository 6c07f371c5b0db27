//! The table of sources by probes or detectors.

mod paa;

use std::borrow::Cow;

use num_complex::Complex64;

use super::arrays::{Array, Bundle, Kind};
use super::file::{File, Format};
use super::names::{PROBES, READINGS};
use super::query::ReadingsQuery;
use super::results::Results;
use super::table::{BYTES_PER_NUMBER, Table};
use super::{ExportError, choose, invalid};
use crate::solve::{Readings, Solution};

/// What the detectors read in one band, for each solution.
struct Band<'a> {
    name: &'static str,
    by_solution: Vec<Cow<'a, Readings>>,
}

pub fn readings(results: &Results, query: &ReadingsQuery) -> Result<File, ExportError> {
    let format = query.format.map_or(Format::Csv, Format::from);
    let mut names = results.bands().to_vec();
    names.extend(has_probes(results)?.then_some(PROBES));
    if names.is_empty() {
        let detail = "the job has no readings; give it `probes` or `detectors`";
        return Err(ExportError::Absent(detail.into()));
    }
    let asked = query.field.as_deref();
    let chosen = asked
        .map(|name| choose("field", name, &names))
        .transpose()?;
    let chosen = chosen.or((format == Format::Npy).then_some(0));
    let stem = chosen.map_or(READINGS, |place| names[place]);
    let is_chosen = |name: &str| chosen.is_none() || name == stem;

    let mut bands = Vec::new();
    for (band, &name) in results.bands().iter().enumerate() {
        if is_chosen(name) {
            let each = (0..results.solutions()).map(|solution| results.readings(solution, band));
            let by_solution = each.collect::<Result<_, _>>()?;
            bands.push(Band { name, by_solution });
        }
    }
    match format {
        Format::Csv if bands.is_empty() => probe_table(results),
        Format::Csv => Ok(detector_table(results, &bands)?.file(stem)),
        Format::Paa if bands.is_empty() => {
            let detail = "a .paa file holds the readings of detectors; for probes take csv or npy";
            Err(invalid("format", detail))
        }
        Format::Paa => Ok(paa::paa(results, &bands)?.file(stem)),
        _ => {
            let mut bundle = Bundle::default();
            if names.contains(&PROBES) && is_chosen(PROBES) {
                add_probes(&mut bundle, results)?;
            }
            bands.iter().for_each(|band| band.add(&mut bundle, results));
            if format != Format::Npy {
                add_optodes(&mut bundle, results);
            }
            results.write(stem, format, &bundle, stem)
        }
    }
}

pub fn has_probes(results: &Results) -> Result<bool, ExportError> {
    let solutions = &results.report()?.solutions;
    Ok(solutions.iter().any(|one| !one.probes.is_empty()))
}

/// One detector's complex fluence. Its angle is minus the lag.
pub fn fluence(readings: &Readings, detector: usize) -> Complex64 {
    let lag = readings.phase_deg[detector];
    Complex64::from_polar(readings.amplitude[detector], -lag.to_radians())
}

/// A number for each detector, or none.
type Figure = (&'static str, fn(&Readings) -> &[f64]);

/// What a pulse adds to each detector's amplitude.
const MOMENTS: [Figure; 2] = [
    ("mean_time_ns", |readings| &readings.mean_time_ns),
    ("variance_ns2", |readings| &readings.variance_ns2),
];

/// They are in the arrays, and not in the tables.
const ERRORS: [Figure; 2] = [
    ("estimated_error", |readings| &readings.estimated_error),
    ("curve_error", |readings| &readings.curve_error),
];

impl Band<'_> {
    fn at(&self, [solution, detector]: [usize; 2]) -> [f64; 2] {
        let readings = &self.by_solution[solution];
        [readings.amplitude[detector], readings.phase_deg[detector]]
    }

    fn errors(&self) -> impl Iterator<Item = Figure> {
        (ERRORS.into_iter())
            .filter(|(_, of)| self.by_solution.iter().all(|one| !of(one).is_empty()))
    }

    fn moments(&self) -> impl Iterator<Item = Figure> {
        (MOMENTS.into_iter()).filter(|(_, of)| !of(&self.by_solution[0]).is_empty())
    }

    fn headings(&self) -> impl Iterator<Item = String> {
        let gates = self.by_solution[0].gates.first().map_or(0, Vec::len);
        let moments = self.moments().map(|(name, _)| name);
        let names = ["amplitude", "phase_deg"].into_iter().chain(moments);
        (names.map(String::from))
            .chain((0..gates).map(|gate| format!("gate_{gate}")))
            .map(|name| format!("{}_{name}", self.name))
    }

    fn row(&self, pair @ [solution, detector]: [usize; 2]) -> impl Iterator<Item = f64> {
        let readings = &self.by_solution[solution];
        let moments = self.moments().map(move |(_, of)| of(readings)[detector]);
        let gates = readings.gates.get(detector).into_iter().flatten().copied();
        self.at(pair).into_iter().chain(moments).chain(gates)
    }

    fn add<'a>(&'a self, bundle: &mut Bundle<'a>, results: &Results) {
        let shape = [self.by_solution.len(), results.setup.detectors.len()];
        let is_complex = results.layout.is_complex;
        let kind = if is_complex {
            Kind::Complex
        } else {
            Kind::Real
        };
        let fluences = Array::streamed(kind, &shape, move |sink| {
            for readings in &self.by_solution {
                let values = (0..shape[1]).map(|detector| fluence(readings, detector));
                let parts = |value: Complex64| [value.re, value.im];
                sink(&match is_complex {
                    true => values.flat_map(parts).collect::<Vec<_>>(),
                    false => values.map(|value| value.re).collect(),
                });
            }
            Ok(())
        });
        bundle.add(self.name, fluences);
        for (name, of) in self.moments().chain(self.errors()) {
            let rows = Array::streamed(Kind::Real, &shape, move |sink| {
                self.by_solution.iter().for_each(|one| sink(of(one)));
                Ok(())
            });
            bundle.add(format!("{}_{name}", self.name), rows);
        }
    }
}

fn detector_table(results: &Results, bands: &[Band]) -> Result<Table, ExportError> {
    let mut headings = results.solution_headings();
    headings.push("detector".into());
    headings.extend(bands.iter().flat_map(Band::headings));
    results.reserve(BYTES_PER_NUMBER * headings.len() * results.pair_count())?;
    let mut table = Table::new(Format::Csv, headings);
    for pair @ [solution, detector] in results.pairs() {
        table.keys(results.solution_keys(solution)).keys([detector]);
        (table.values(bands.iter().flat_map(|band| band.row(pair)))).end_row();
    }
    Ok(table)
}

fn probe_table(results: &Results) -> Result<File, ExportError> {
    let solutions = &results.report()?.solutions;
    let mut headings = results.solution_headings();
    headings.extend((0..solutions[0].probes.len()).map(|probe| format!("probe_{probe}")));
    results.reserve(BYTES_PER_NUMBER * headings.len() * solutions.len())?;
    let mut table = Table::new(Format::Csv, headings);
    for (place, solution) in solutions.iter().enumerate() {
        table.keys(results.solution_keys(place));
        table.values(solution.probes.iter().copied()).end_row();
    }
    Ok(table.file(PROBES))
}

fn add_probes<'a>(bundle: &mut Bundle<'a>, results: &'a Results) -> Result<(), ExportError> {
    let solutions = &results.report()?.solutions;
    let mut add = |name: &str, of: fn(&Solution) -> &[f64]| {
        let shape = [solutions.len(), of(&solutions[0]).len()];
        let rows = Array::streamed(Kind::Real, &shape, move |sink| {
            solutions.iter().for_each(|one| sink(of(one)));
            Ok(())
        });
        if shape[1] > 0 {
            bundle.add(name, rows);
        }
    };
    add(PROBES, |solution| &solution.probes);
    add("probes_w", |solution| &solution.probes_w);
    Ok(())
}

fn add_optodes(bundle: &mut Bundle, results: &Results) {
    let (setup, dimension) = (results.setup, results.layout.mesh().dimension());
    results.describe(bundle, &Vec::from_iter(0..results.solutions()));
    for (name, points) in [
        ("source_positions", &setup.sources),
        ("detector_positions", &setup.detectors),
        ("probe_positions", &setup.probes),
    ] {
        bundle.add(name, Array::points(points.iter().copied(), dimension));
    }
    if let Some(links) = &setup.links {
        let numbered = |&[source, detector]: &[u32; 2]| {
            [results.source_number(source as usize), detector as usize]
        };
        bundle.add("links", Array::pairs(links.iter().map(numbered)));
    }
    let frequency = Array::number(Kind::Real, setup.frequency_mhz);
    bundle.add("frequency_mhz", frequency);
}
