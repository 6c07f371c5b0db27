//! The sizes of voxels.

use crate::spec::check::Checker;
use crate::spec::invalid::shown;
use crate::spec::reconstruct::{body_measure, channel_limit};
use crate::spec::{Problem, Unknown};

/// The most voxels with tissue, and the most boxes in all of a grid and along one of its axes.
const VOXELS: f64 = 4e6;
const BOXES: f64 = 1e8;
const LAYERS: f64 = 1e5;
/// The most numbers in all of a job's Jacobians.
const ENTRIES: f64 = 1e9;
/// The numbers that an image's fields may take when its voxels are chosen: 1 GB.
const FIELD_VALUES: f64 = 1.25e8;

impl Checker<'_> {
    pub(in crate::spec::check) fn voxel_size(&mut self, problem: &Problem) -> Option<f64> {
        const POINTER: &str = "/voxel_size";
        let size = self.job.voxel_size?;
        if problem.sensitivity.is_empty() {
            let detail = "is the grid of `sensitivity`; add that, or put this inside `reconstruct` \
                          for an image, or inside `mesh` for a label volume";
            return self.findings.refuse(POINTER, detail);
        }
        let voxels = self.count_voxels(POINTER, problem, size)?;
        let all = problem.sources.len() * problem.detectors.len();
        let pairs = problem.links.as_ref().map_or(all, Vec::len);
        let matrices = problem.derivatives().len() * (1 + usize::from(problem.frequency_mhz > 0.0));
        let entries = voxels * (pairs * matrices) as f64;
        if entries > ENTRIES {
            let detail = format!(
                "gives Jacobians of {entries:.1e} numbers, for {pairs} pairs and {voxels:.0} voxels, \
                 and the limit is {ENTRIES:e}; use larger voxels, fewer `links`, or fewer properties \
                 in `sensitivity`"
            );
            self.findings.too_large(POINTER, detail);
        }
        Some(size)
    }

    pub(super) fn image_voxel_size(
        &mut self,
        problem: &Problem,
        given: Option<f64>,
        unknowns: &[Unknown],
    ) -> Option<f64> {
        let size = given.unwrap_or_else(|| chosen_size(problem, unknowns));
        self.count_voxels("/reconstruct/voxel_size", problem, size)?;
        Some(size)
    }

    /// About how many voxels hold tissue.
    fn count_voxels(&mut self, pointer: &str, problem: &Problem, size: f64) -> Option<f64> {
        let extent = &problem.bounds().extent()[..problem.dimension];
        let longest = extent.iter().copied().fold(0.0, f64::max);
        if size > longest {
            let (size, longest) = (shown(size), shown(longest));
            let detail = format!("is {size} mm, but the body is only {longest} mm long; give less");
            return self.findings.refuse(pointer, detail);
        }
        let voxels = body_measure(problem) / size.powi(problem.dimension as i32);
        let boxes: f64 = extent.iter().map(|side| side / size + 2.0).product();
        let excess = (voxels / VOXELS).max(boxes / BOXES);
        let excess = (excess.powf(1.0 / problem.dimension as f64)).max(longest / size / LAYERS);
        if excess > 1.0 {
            let detail = format!(
                "gives about {voxels:.1e} voxels in a grid of {boxes:.1e}, and the limits are \
                 {VOXELS:e} and {BOXES:e}, with {LAYERS:e} along an axis; give {} or more",
                shown(rounded_up(size * excess))
            );
            self.findings.too_large(pointer, detail);
            return None;
        }
        Some(voxels)
    }
}

/// Finer voxels than these counts give did not improve the images of balls from a twentieth to a
/// fifth of the body across. Absorption gets fewer, as its images are softer and cost more.
fn chosen_size(problem: &Problem, unknowns: &[Unknown]) -> f64 {
    let (dimension, sources) = (problem.dimension, problem.sources.len());
    let (wanted, copies): (f64, usize) = match (dimension, unknowns) {
        (2, _) => (12e3, 1),
        (_, [Unknown::Yield]) => (100e3, 1),
        (_, [_]) => (40e3, 4),
        _ => (20e3, 16),
    };
    let optodes = sources + problem.detectors.len().min(channel_limit(sources));
    let lanes = optodes * copies * (1 + usize::from(problem.frequency_mhz > 0.0));
    let voxels = wanted.min(FIELD_VALUES / lanes as f64).max(1000.0);
    rounded_up((body_measure(problem) / voxels).powf(1.0 / dimension as f64))
}

fn rounded_up(size: f64) -> f64 {
    const ROUND: [f64; 11] = [
        100.0, 125.0, 150.0, 200.0, 250.0, 300.0, 400.0, 500.0, 600.0, 750.0, 1000.0,
    ];
    let exponent = size.log10().floor() as i32 - 2;
    let round = ROUND.map(|digits| match exponent {
        ..0 => digits / 10_f64.powi(-exponent),
        _ => digits * 10_f64.powi(exponent),
    });
    round
        .into_iter()
        .find(|&round| round >= size)
        .unwrap_or(size)
}
