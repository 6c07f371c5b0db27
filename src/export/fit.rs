//! A reconstruction's measurements, beside what its image predicts for them.

use super::arrays::{Array, Bundle, Kind};
use super::file::{File, Format};
use super::picture::{Plot, Series, Span, Style, plots};
use super::query::FitQuery;
use super::results::Results;
use super::table::{BYTES_PER_NUMBER, Table};
use super::{ExportError, names, reconstruction};
use crate::solve::reconstruction::Fit;

/// More dots than this only blacken the picture, so it shows an even sample of them.
const MOST_DOTS: usize = 20_000;

pub fn fit(results: &Results, query: &FitQuery) -> Result<File, ExportError> {
    let fit = Fit::from_bytes(&results.part(Fit::NAME, reconstruction::ABSENT)?)?;
    let band = match fit.is_born_ratio {
        true => names::BORN,
        false => ["excitation", "emission"][fit.field],
    };
    let mut columns = vec![("measured", &fit.measured), ("fitted", &fit.fitted)];
    if !fit.measured_phase_deg.is_empty() {
        columns.push(("measured_phase_deg", &fit.measured_phase_deg));
        columns.push(("fitted_phase_deg", &fit.fitted_phase_deg));
    }
    match query.format.map_or(Format::Csv, Format::from) {
        Format::Png => picture(results, &fit, band),
        Format::Csv => {
            results.reserve(BYTES_PER_NUMBER * (columns.len() + 1) * fit.pairs.len())?;
            let names = columns.iter().map(|column| column.0);
            let headings = ["source", "detector"].into_iter().chain(names);
            let mut table = Table::new(Format::Csv, headings.chain(["used"]));
            for (row, pair) in fit.pairs.iter().enumerate() {
                let values = columns.iter().map(|column| column.1[row]);
                let used = [u8::from(fit.is_used[row])];
                table.keys(pair).values(values).keys(used).end_row();
            }
            Ok(table.file(names::FIT))
        }
        format => {
            let mut bundle = Bundle::default();
            bundle.add_text("field", band);
            for (side, name) in ["source", "detector"].into_iter().enumerate() {
                let places = fit.pairs.iter().map(|pair| pair[side] as usize);
                bundle.add(name, Array::indices(places));
            }
            for (name, values) in columns {
                bundle.add(name, Array::reals(values));
            }
            let used = fit.is_used.iter().map(|&used| f64::from(u8::from(used)));
            bundle.add("used", Array::list(Kind::Mask, used));
            results.write(names::FIT, format, &bundle, "fitted")
        }
    }
}

fn picture(results: &Results, fit: &Fit, band: &str) -> Result<File, ExportError> {
    let amplitude = match band {
        names::BORN => "Born ratio".into(),
        _ => format!("{band} amplitude"),
    };
    let mut panels = vec![agreement(fit, &amplitude, true, |row| {
        [fit.measured[row], fit.fitted[row]]
    })];
    if !fit.measured_phase_deg.is_empty() {
        panels.push(agreement(fit, "phase lag (degrees)", false, |row| {
            // Lags of 359° and 1° are close, and are drawn so.
            let measured = fit.measured_phase_deg[row];
            let gap = (fit.fitted_phase_deg[row] - measured + 180.0).rem_euclid(360.0) - 180.0;
            [measured, measured + gap]
        }));
    }
    let mut heading = results.heading("measured against fitted readings", None);
    if let Some(summary) = &results.report()?.reconstruction {
        let [before, after] = [summary.misfit_before, summary.misfit_after].map(names::percent);
        let noise = names::percent(summary.noise);
        (heading.details).push(format!("misfit {after} (at first {before}), noise {noise}"));
    }
    let unseen = fit.fitted.iter().filter(|&&value| value <= 0.0).count();
    if unseen > 0 {
        heading.details.push(format!("{unseen} fitted as 0"));
    }
    Ok(File::new(names::FIT, Format::Png, plots(&heading, &panels)))
}

fn agreement(fit: &Fit, name: &str, logarithmic: bool, point: impl Fn(usize) -> [f64; 2]) -> Plot {
    let series = |(is_used, label): (bool, &str)| {
        let rows = || (0..fit.pairs.len()).filter(move |&row| fit.is_used[row] == is_used);
        let count = rows().count();
        let drawn = rows().step_by(count.div_ceil(MOST_DOTS).max(1));
        Series {
            label: (count > 0).then(|| format!("{count} {label}")),
            points: drawn.map(&point).collect(),
        }
    };
    let series = [(true, "used"), (false, "left out")].map(series);
    let values = series.iter().flat_map(|one| one.points.as_flattened());
    let span = |side| {
        Span::around(
            format!("{side} {name}"),
            values.clone().copied(),
            logarithmic,
        )
    };
    Plot {
        spans: ["measured", "fitted"].map(span),
        style: Style::Agreement,
        series: series.into(),
    }
}
