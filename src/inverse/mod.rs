//! From measured readings and a forward simulation to an image.
//!
//! The [`data`] are calibrated, and a [`survey`] joins a camera's pixels into channels. The fields
//! of the sources and the channels are kept on the voxels, where their products give J·v and Jᵀ·v
//! ([`jacobian`]) and so the [`simulation`] of an image. A [`step`] minimises the [`misfit`] plus
//! the [`regularisation`], and the [`inversion`] takes steps at falling weights.

mod data;
mod image;
mod inversion;
mod jacobian;
mod misfit;
mod optimiser;
mod outliers;
mod partition;
mod propagation;
mod regularisation;
mod scattering;
mod simulation;
mod statistics;
mod step;
mod survey;
#[cfg(test)]
mod tests;
mod verdict;

use data::Calibrated;
pub use image::Picture;
use inversion::Inversion;
use misfit::{Misfit, size};
use num_complex::Complex64;
use partition::Adjacency;
use propagation::Propagator;
use simulation::{ImageSimulation, scaled};
use step::ImageSpace;
use survey::Channels;
pub use verdict::{Comparison, Content, Diagnosis};

use crate::forward::jacobian::{Terms, VoxelFields, Voxels};
use crate::forward::{Failure, Monitor, Simulation};
use crate::spec::{Calibration, Prior, Problem, Reconstruct, Unknown, channel_limit};

/// The share of the progress that the channels' fields stand for.
const LISTENING: f64 = 0.2;
/// The most regions that a prior may tell apart.
const MOST_GROUPS: usize = 256;

pub struct Reconstructed {
    pub picture: Picture,
    pub data: Calibrated,
    pub verdict: Diagnosis,
    pub regularisation: f64,
    pub iterations: usize,
}

/// The memory that a reconstruction takes on a mesh of this many cells, each with this many modes.
pub fn bytes(
    problem: &Problem,
    request: &Reconstruct,
    measure: f64,
    cells: usize,
    modes: usize,
) -> usize {
    let (portions, cutting) =
        Voxels::forecast(problem.dimension, measure, cells, request.voxel_size);
    let (sources, detectors) = (problem.sources.len(), problem.detectors.len());
    let (channels, parts) = (
        detectors.min(channel_limit(sources)),
        1 + usize::from(problem.frequency_mhz > 0.0),
    );
    let terms = terms(request).count(problem.dimension);
    // Excitation keeps what conjugate gradients need, and emission a copy of the sources' fields.
    let copies = if request.band() == 0 { 8 } else { 1 };
    let block = sources.max(channels).min(64);
    let lanes = parts * (copies * (sources + channels) + 2 * sources + block);
    let blocks = 2 * inversion::most_blocks(terms * parts * parts * sources * channels);
    let fields = 8 * terms * (portions * lanes + blocks * parts * (sources + channels));
    let loads = 2 * 8 * cells * modes * parts * block;
    let groups = if request.prior == Prior::None {
        1
    } else {
        MOST_GROUPS
    };
    let tables = 200 * sources * detectors + (600 + 32 * groups) * sources * channels;
    cutting + fields + loads + tables + 400 * portions
}

fn terms(request: &Reconstruct) -> Terms {
    Terms {
        has_gradient: request.unknowns.contains(&Unknown::Musp),
        is_linear: false,
    }
}

/// `width` solutions fit in one block.
pub fn reconstruct(
    problem: &Problem,
    request: &Reconstruct,
    forward: &Simulation,
    width: usize,
    monitor: &dyn Monitor,
) -> Result<Reconstructed, Failure> {
    let coefficients = &forward.system.coefficients;
    let voxels = Voxels::new(
        &coefficients.materials.mesh,
        &coefficients.materials.zones(),
        request.voxel_size,
    );
    let lattice = Adjacency::new(&voxels, request.prior != Prior::None);
    if lattice.group_count > MOST_GROUPS {
        let message = format!(
            "/reconstruct/prior: the body has {} regions and labels, and the limit is {MOST_GROUPS}; join some, or leave the prior out",
            lattice.group_count
        );
        return Err(Failure::new("too_many_regions", message));
    }
    let propagator = Propagator {
        forward,
        voxels: &voxels,
        terms: terms(request),
        width,
        monitor,
    };
    let (band, start) = (
        request.band(),
        image::start(&voxels, coefficients, &request.unknowns),
    );
    let (mut sources, light) = propagator.illuminate()?;
    let mut before = light.clone();
    if band == 1 {
        respond(
            &mut sources,
            &voxels.dye_response(coefficients),
            propagator.parts(),
        );
        before = match start.iter().any(|&value| value > 0.0) {
            true => propagator.detect(&scaled(&sources, &start), band)?,
            false => vec![Complex64::ZERO; light.len()],
        };
    }
    let model = if matches!(request.calibration, Calibration::Reference(_)) {
        &before
    } else {
        &light
    };
    let data = Calibrated::new(
        request,
        problem.links.as_deref(),
        model,
        problem.detectors.len(),
    );
    let limit = channel_limit(problem.sources.len());
    let channels = Channels::new(
        forward.system.space(),
        &forward.receivers,
        data.usable_detectors(),
        limit,
    );
    let by_channel = data.by_channel(&channels, &light);
    if by_channel.iter().all(Option::is_none) {
        let verdict = Diagnosis::without_data();
        let picture = Picture::new(voxels, request, &start, &vec![0.0; start.len()]);
        return Ok(Reconstructed {
            picture,
            data,
            verdict,
            regularisation: request.regularisation.unwrap_or(0.0),
            iterations: 0,
        });
    }

    let adjoints = propagator.listen(&channels, band, LISTENING)?;
    let direct = channels.sums(&light);
    let (simulation, uniform) = match band {
        0 => (
            ImageSimulation::of_excitation(propagator, sources, adjoints, direct.clone()),
            None,
        ),
        _ => {
            let simulation = ImageSimulation::of_emission(propagator, sources, adjoints, &start);
            let uniform = simulation.jacobian.apply(&vec![1.0; start.len()]);
            (simulation, Some(uniform))
        }
    };
    let typical = uniform.as_ref().unwrap_or(&direct).iter().zip(&by_channel);
    let typical: Vec<_> = typical
        .map(|(&reading, datum)| datum.map_or(0.0, |_| size(reading)))
        .collect();
    let room = image::room(&start, request.unknowns.len());
    let space = ImageSpace::new(&simulation, lattice, request.penalty, room, &typical);
    let counts = statistics::median(by_channel.iter().flatten().map(|datum| datum.count));
    let noise = request
        .noise
        .map(|noise| noise * verdict::noise_factor(request) / counts.sqrt());
    let mut inversion = Inversion::new(
        simulation,
        space,
        Misfit::new(by_channel, channels.count(), uniform),
        noise,
        LISTENING,
    );
    let has_features = inversion.run(request.regularisation, request.prior != Prior::Regions)?;

    let content = verdict::content(&inversion, request, has_features, &direct);
    let mut change = inversion.space.change(&inversion.estimate);
    let after = match content {
        Content::Leakage | Content::DarkNoise => {
            change.fill(0.0);
            before.clone()
        }
        _ if channels.are_grouped() => {
            let scattered = propagator.detect(&inversion.simulation.induced(&change), band)?;
            before
                .iter()
                .zip(scattered)
                .map(|(before, scattered)| before + scattered)
                .collect()
        }
        _ => channels.by_detector(&inversion.prediction),
    };
    let verdict = Diagnosis::new(
        &inversion,
        request,
        &data,
        &channels,
        content,
        [&before, &after],
    );
    let (regularisation, iterations) = (inversion.lambda, inversion.steps);
    drop(inversion);
    let picture = Picture::new(voxels, request, &start, &change);
    Ok(Reconstructed {
        picture,
        data,
        verdict,
        regularisation,
        iterations,
    })
}

/// Turns the excitation into what a unit yield emits.
fn respond(sources: &mut VoxelFields, response: &[Complex64], parts: usize) {
    if parts == 2 {
        let values: &mut [Complex64] = bytemuck::cast_slice_mut(&mut sources.values);
        for (row, response) in values.chunks_exact_mut(sources.lanes / 2).zip(response) {
            row.iter_mut().for_each(|value| *value *= response);
        }
    }
}
