//! Runs a job's reconstruction, and turns what it finds into the report and the stored parts.

pub mod report;
mod stored;
mod warnings;

use std::collections::BTreeMap;

use num_complex::Complex64;
use rayon::prelude::*;
pub use report::*;
pub use stored::{Fit, Image, ImageMap};

use super::resources::{JobContext, SystemInfo};
use super::{Failure, lag_degrees};
use crate::forward::{MaterialMesh, Monitor, Simulation, Stage};
use crate::inverse::{self, Comparison, Picture, Reconstructed};
use crate::spec::{Calibration, Problem, Reconstruct, Selector, Unknown, Warning};

/// The memory that a job's reconstruction takes; 0 if it has none.
pub(super) fn bytes(problem: &Problem, info: &SystemInfo) -> usize {
    let (measures, modes) = (&info.symbolic.materials.measures, info.layout.space.modes());
    let bytes = |request| {
        inverse::bytes(
            problem,
            request,
            measures.iter().sum(),
            measures.len(),
            modes,
        )
    };
    problem.reconstruct.as_ref().map_or(0, bytes)
}

/// Nothing if the job has none. `width` solutions fit in one block.
pub(super) fn run(
    context: &JobContext,
    simulation: &Simulation,
    width: usize,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Reconstruction>, Failure> {
    let problem = context.problem;
    let Some(request) = &problem.reconstruct else {
        return Ok(None);
    };
    context.tracker.at(Stage::Reconstruct, 0.0)?;
    let outcome = inverse::reconstruct(problem, request, simulation, width, context.tracker)?;
    let (picture, verdict) = (&outcome.picture, &outcome.verdict);
    let mut report = Reconstruction {
        misfit_before: verdict.misfit_before,
        misfit_after: verdict.misfit_after,
        noise: request.noise.unwrap_or(verdict.noise),
        regularisation: outcome.regularisation,
        iterations: outcome.iterations,
        voxel_size: request.voxel_size,
        voxels: picture.voxels.grid.voxel_count(),
        readings: counts(&outcome),
        ..Reconstruction::default()
    };
    let materials = &simulation.system.symbolic.materials;
    let (zones, mut maps) = (materials.zones(), Vec::new());
    for (&unknown, map) in request.unknowns.iter().zip(&picture.maps) {
        let values = picture.by_voxel(map);
        let (peak, value) = picture.peak(&values);
        let (measure, mean) = picture.mean(map, 0..map.len());
        let probe = |&point: &_| {
            picture.at(map, point, || {
                zones[materials.mesh.cells_at(point)[0]] as usize
            })
        };
        let summary = ImageSummary {
            probes: request.probes.par_iter().map(probe).collect(),
            peak: Peak {
                position: peak[..problem.dimension].to_vec(),
                value,
            },
            integral: measure * mean,
            regions: region_means(problem, materials, &zones, picture, map),
        };
        *match unknown {
            Unknown::Yield => &mut report.fluorescence_yield,
            Unknown::Mua => &mut report.mua,
            Unknown::Musp => &mut report.musp,
        } = Some(summary);
        maps.push(ImageMap {
            unknown,
            values,
            peak,
        });
    }
    warnings.extend(warnings::of(problem, request, &outcome, &report));
    if context.observer.wants_fields() {
        let grid = picture.voxels.grid.clone();
        context.store(Image::NAME, Image { grid, maps }.to_bytes())?;
        context.store(Fit::NAME, fit(request, &verdict.comparisons).to_bytes())?;
    }
    context.tracker.at(Stage::Reconstruct, 1.0)?;
    Ok(Some(report))
}

fn counts(Reconstructed { data, verdict, .. }: &Reconstructed) -> ReadingCounts {
    let used = verdict
        .comparisons
        .iter()
        .filter(|comparison| comparison.is_used)
        .count();
    ReadingCounts {
        used,
        missing: data.missing,
        not_positive: data.not_positive,
        rejected: data.data.iter().flatten().count() - used,
        dead_sources: verdict.dead.sources.clone(),
        dead_detectors: verdict.dead.detectors.clone(),
    }
}

fn region_means(
    problem: &Problem,
    materials: &MaterialMesh,
    zones: &[u32],
    picture: &Picture,
    map: &[f64],
) -> Vec<RegionMean> {
    // A zone's cells have one label, and lie mainly in the same regions.
    let cell_of: BTreeMap<_, _> = zones.iter().map(|&zone| zone as usize).zip(0..).collect();
    let mut sums = vec![[0.0; 2]; cell_of.len()];
    for (portion, value) in picture.voxels.portions.iter().zip(map) {
        crate::dense::add_scaled(&mut sums[portion.zone], portion.measure, &[1.0, *value]);
    }
    let (mut regions, mut labels) = (vec![[0.0; 2]; problem.regions.len()], BTreeMap::new());
    for (&zone, &cell) in &cell_of {
        for &region in materials.regions_of(cell) {
            crate::dense::add_scaled(&mut regions[region], 1.0, &sums[zone]);
        }
        if problem.geometry.file().is_some() {
            let label: &mut [f64; 2] = labels.entry(materials.mesh.labels()[cell]).or_default();
            crate::dense::add_scaled(label, 1.0, &sums[zone]);
        }
    }
    let row = |region, label, [volume, sum]: [f64; 2]| RegionMean {
        region,
        label,
        volume,
        mean: if volume > 0.0 { sum / volume } else { 0.0 },
    };
    let mut rows = Vec::new();
    for (index, (region, sums)) in problem.regions.iter().zip(regions).enumerate() {
        let label = match region.selector {
            Selector::Label(label) => Some(label),
            Selector::Shape(_) => None,
        };
        label.and_then(|label| labels.remove(&label));
        rows.push(row(Some(index), label, sums));
    }
    rows.extend(
        labels
            .into_iter()
            .map(|(label, sums)| row(None, Some(label), sums)),
    );
    rows
}

fn fit(request: &Reconstruct, comparisons: &[Comparison]) -> Fit {
    let mut fit = Fit {
        field: request.band(),
        is_born_ratio: matches!(request.calibration, Calibration::BornRatio),
        ..Fit::default()
    };
    let has_phases = comparisons
        .iter()
        .any(|comparison| comparison.datum.phase.is_some());
    let lag = |degrees: f64| lag_degrees(Complex64::cis(-degrees.to_radians()));
    for Comparison {
        pair,
        datum,
        fitted,
        is_used,
    } in comparisons
    {
        fit.pairs.push(pair.map(|end| end as u32));
        fit.measured.push(datum.shown);
        fit.fitted
            .push(datum.shown * fitted.norm() / datum.amplitude);
        fit.is_used.push(*is_used);
        if has_phases {
            let shifted = |phase: f64| {
                [0.0, phase - fitted.arg()].map(|shift| lag(datum.shown_lag + shift.to_degrees()))
            };
            let [measured, fitted] = datum.phase.map_or([f64::NAN; 2], shifted);
            fit.measured_phase_deg.push(measured);
            fit.fitted_phase_deg.push(fitted);
        }
    }
    fit
}
