//! What the detectors read of a pulse: its curve, and the integrals of that over the gates.

use std::borrow::Cow;

use super::arrays::{Array, Bundle, Kind};
use super::file::{File, Format};
use super::picture::{COLOURS, Plot, Series, Span, Style, plots, with_unit};
use super::quantity::{field_unit, fluence_label, per_nanosecond};
use super::query::{CurvesQuery, Scale, Timing};
use super::results::Results;
use super::table::{BYTES_PER_NUMBER, Table};
use super::view::refuse;
use super::{ExportError, choose, names, select};
use crate::geometry::vector::distance;
use crate::solve::{Readings, TimeAxes};

/// A logarithmic plot reaches this far below the peak of its weakest curve. Lower values are
/// within the curves' stated error.
const FLOOR: f64 = 1e-4;

struct Curves<'a> {
    results: &'a Results<'a>,
    axes: &'a TimeAxes,
    of: Timing,
    bands: Vec<usize>,
    solutions: Vec<usize>,
    detectors: Vec<usize>,
}

impl Timing {
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Curves => "curves",
            Self::Gates => "gates",
        }
    }

    /// The times or the gates of the job.
    pub(super) fn count(self, axes: &TimeAxes) -> usize {
        match self {
            Self::Curves => axes.at_ns.len(),
            Self::Gates => axes.gates_ns.len(),
        }
    }
}

pub fn curves(results: &Results, query: &CurvesQuery) -> Result<File, ExportError> {
    let format = query.format.map_or(Format::Csv, Format::from);
    let (of, names) = (query.of.unwrap_or(Timing::Curves), results.bands());
    if format != Format::Png {
        refuse(&[("scale", query.scale.is_some())], "format=png")?;
    }
    let axes = results.setup.time.as_ref();
    let Some(axes) = axes.filter(|axes| of.count(axes) > 0 && !names.is_empty()) else {
        let key = ["at_ns", "gates_ns"][usize::from(of == Timing::Gates)];
        let detail = format!(
            "the job has no {}; give it `detectors` and `time.{key}`",
            of.key()
        );
        return Err(ExportError::Absent(detail));
    };
    let asked = query.field.as_deref();
    let band = asked.map(|name| choose("field", name, names)).transpose()?;
    let band = band.or((format == Format::Npy).then_some(0));
    let solution = query.source.or((format == Format::Png).then_some(0));
    let curves = Curves {
        results,
        axes,
        of,
        bands: select("field", band, names.len())?,
        solutions: select("source", solution, results.solutions())?,
        detectors: select("detector", query.detector, results.setup.detectors.len())?,
    };
    let mut stem = names::with(of.key(), band.map(|band| names[band]));
    if let Some(solution) = query.source {
        stem = results.solution_stem(&stem, solution);
    }
    let stem = names::with(&stem, query.detector.map(|one| format!("detector{one}")));
    match format {
        Format::Csv => Ok(curves.table(query)?.file(&stem)),
        Format::Png => Ok(File::new(&stem, format, curves.picture(query.scale)?)),
        _ => results.write(&stem, format, &curves.arrays(query), names[curves.bands[0]]),
    }
}

impl<'a> Curves<'a> {
    fn values<'b>(&self, readings: &'b Readings, detector: usize) -> &'b [f64] {
        match self.of {
            Timing::Curves => &readings.curve[detector],
            Timing::Gates => &readings.gates[detector],
        }
    }

    /// A time, or the two ends of a gate.
    fn when(&self, place: usize) -> &'a [f64] {
        match self.of {
            Timing::Curves => &self.axes.at_ns[place..=place],
            Timing::Gates => &self.axes.gates_ns[place],
        }
    }

    fn unit(&self) -> String {
        match self.of {
            Timing::Curves => per_nanosecond(field_unit(self.results.layout)),
            Timing::Gates => field_unit(self.results.layout).into(),
        }
    }

    fn readings(&self, solution: usize) -> Result<Vec<Cow<'a, Readings>>, ExportError> {
        let band = |&band: &usize| self.results.readings(solution, band);
        self.bands.iter().map(band).collect()
    }

    /// The linked pairs that the query selects. A pair that it names in full need not be linked.
    fn pairs(&self, source: Option<usize>, detector: Option<usize>) -> Vec<[usize; 2]> {
        if let (Some(source), Some(detector)) = (source, detector) {
            return vec![[source, detector]];
        }
        let fits = |asked: Option<usize>, own| asked.is_none_or(|asked| asked == own);
        let pairs = self.results.pairs();
        (pairs.filter(|pair| fits(source, pair[0]) && fits(detector, pair[1]))).collect()
    }

    fn table(&self, query: &CurvesQuery) -> Result<Table, ExportError> {
        let (results, count) = (self.results, self.of.count(self.axes));
        let times: &[&str] = match self.of {
            Timing::Curves => &["detector", "time_ns"],
            Timing::Gates => &["detector", "from_ns", "to_ns"],
        };
        let bands = self.bands.iter().map(|&band| results.bands()[band]);
        let mut headings = results.solution_headings();
        headings.extend(times.iter().copied().chain(bands).map(String::from));
        let pairs = self.pairs(query.source, query.detector);
        results.reserve(BYTES_PER_NUMBER * headings.len() * pairs.len() * count)?;
        let mut table = Table::new(Format::Csv, headings);
        for run in pairs.chunk_by(|one, other| one[0] == other[0]) {
            let readings = self.readings(run[0][0])?;
            for &[solution, detector] in run {
                for place in 0..count {
                    table.keys(results.solution_keys(solution)).keys([detector]);
                    table.values(self.when(place).iter().copied().map(names::short));
                    let value = |band: &Cow<Readings>| self.values(band, detector)[place];
                    table.values(readings.iter().map(value)).end_row();
                }
            }
        }
        Ok(table)
    }

    fn arrays(&'a self, query: &CurvesQuery) -> Bundle<'a> {
        let (mut bundle, count) = (Bundle::default(), self.of.count(self.axes));
        match self.of {
            Timing::Curves => bundle.add("time_ns", Array::reals(&self.axes.at_ns)),
            Timing::Gates => {
                let ends = self.axes.gates_ns.as_flattened();
                bundle.add("gates_ns", Array::new(Kind::Real, &[count, 2], ends));
            }
        }
        self.results.describe(&mut bundle, &self.solutions);
        let mut shape = Vec::new();
        shape.extend(query.source.is_none().then_some(self.solutions.len()));
        shape.extend(query.detector.is_none().then_some(self.detectors.len()));
        shape.push(count);
        for &band in &self.bands {
            let values = Array::streamed(Kind::Real, &shape, move |sink| {
                for &solution in &self.solutions {
                    let readings = self.results.readings(solution, band)?;
                    (self.detectors.iter()).for_each(|&one| sink(self.values(&readings, one)));
                }
                Ok(())
            });
            bundle.add(self.results.bands()[band], values);
        }
        bundle
    }

    /// A panel for each band, with the curves of a few detectors that see some light.
    fn picture(&self, scale: Option<Scale>) -> Result<Vec<u8>, ExportError> {
        let (results, solution) = (self.results, self.solutions[0]);
        let readings = self.readings(solution)?;
        let mut lit: Vec<_> = match self.detectors[..] {
            [only] => vec![only],
            _ => (self.pairs(Some(solution), None).iter().map(|pair| pair[1]))
                .filter(|&detector| readings[0].amplitude[detector] > 0.0)
                .collect(),
        };
        let separation = |detector: usize| {
            let [source, detector] = results.ends([solution, detector]);
            distance(source, detector)
        };
        lit.sort_by(|&a, &b| separation(a).total_cmp(&separation(b)));
        let count = lit.len().min(COLOURS.len());
        let spread = |place: usize| lit[place * (lit.len() - 1) / (count - 1).max(1)];
        let is_point = !results.source_marks(Some(solution)).is_empty();
        let label = |detector| match is_point {
            true => format!("detector {detector}, {:.1} mm away", separation(detector)),
            false => format!("detector {detector}"),
        };
        let shown: Vec<_> = (0..count)
            .map(spread)
            .map(|one| (one, label(one)))
            .collect();

        let plot = |(&band, readings): (&usize, &Cow<Readings>)| {
            self.plot(band, readings, &shown, scale != Some(Scale::Linear))
        };
        let panels: Vec<_> = self.bands.iter().zip(&readings).map(plot).collect();
        let mut heading = results.heading("response to a pulse", Some(solution));
        if count < lit.len() {
            (heading.details).push(format!("{count} of {} detectors", lit.len()));
        }
        Ok(plots(&heading, &panels))
    }

    fn plot(&self, band: usize, readings: &Readings, shown: &[(usize, String)], log: bool) -> Plot {
        let series = |(detector, label): &(usize, String)| {
            let mut points = Vec::new();
            for (place, &value) in self.values(readings, *detector).iter().enumerate() {
                points.extend(self.when(place).iter().map(|&time| [time, value]));
                // Each gate is a bar of its own.
                points.extend((self.of == Timing::Gates).then_some([f64::NAN; 2]));
            }
            if self.of == Timing::Curves {
                points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            }
            let label = Some(label.clone());
            Series { label, points }
        };
        let series: Vec<_> = shown.iter().map(series).collect();
        let peak = |one: &Series| one.points.iter().map(|point| point[1]).fold(0.0, f64::max);
        let peaks = series.iter().map(peak).filter(|&peak| peak > 0.0);
        let floor = FLOOR * peaks.reduce(f64::min).unwrap_or(0.0);
        let points = || series.iter().flat_map(|one| &one.points);
        let values = points()
            .filter(|point| !point[1].is_nan())
            .map(|point| point[1]);
        let values = values.map(|value| if log { value.max(floor) } else { value });
        let name = fluence_label(self.results.layout, self.results.bands()[band]);
        Plot {
            spans: [
                Span::around("time (ns)".into(), points().map(|point| point[0]), false),
                Span::around(with_unit(&name, &self.unit()), values, log),
            ],
            style: Style::Lines,
            series,
        }
    }
}
