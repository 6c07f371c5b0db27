//! A problem's sources and receivers, in their places on a mesh.
//!
//! A view's rays meet the body's [`skin`], and leave a [`footprint`] on it. That is found once for
//! each mesh. Its pixels and patterns then become loads of any degree, in [`illumination`].

mod features;
mod fill;
mod footprint;
mod illumination;
mod lattice;
mod optodes;
mod partition;
mod placing;
mod polygon;
mod skin;

use std::ops::Range;

pub use features::{Feature, features};
pub use optodes::Optodes;

use super::placement::place;
use super::{Coefficients, Failure};
use crate::geometry::Point;
use crate::space::{Loads, Space, Spread, Weight};
use crate::spec::{Extent, Optode, Problem, Store, Warning};
use optodes::Placed;
use placing::Rays;

/// It serves any degree on its mesh.
pub struct Survey {
    pub sources: Optodes,
    /// The probes, then the detectors.
    pub receivers: Optodes,
    /// The number of probes.
    pub probes: usize,
    /// For a part of a job whose Gaussians might be expanded: those of the whole job.
    pub(super) whole: Option<Vec<Weight>>,
    features: Vec<Feature>,
    warnings: Vec<Warning>,
}

impl Survey {
    pub fn new(problem: &Problem, coefficients: &Coefficients) -> Result<Self, Failure> {
        let probe = |&center: &Point| {
            Placed::Spot(Weight {
                center,
                sigma: 0.0,
                total: 1.0,
                spread: Spread::Space,
                reach: 0.0,
            })
        };
        let source = |source: &Optode| place(problem, coefficients, source, true);
        let detector = |detector: &Optode| place(problem, coefficients, detector, false);
        let materials = &*coefficients.materials;
        let mut rays = Rays::new(problem, &materials.mesh, Some(materials))?;
        let glances = rays.glances(&problem.detectors)?;
        let mut receivers = rays.place(&problem.detectors, 1.0, &glances, &detector)?;
        receivers.splice(..0, problem.probes.iter().map(probe));
        let glances = rays.glances(&problem.sources)?;
        let sources = rays.place(&problem.sources, 1.0, &glances, &source)?;

        let is_gaussian =
            |optode: &Optode| matches!(optode.extent, Extent::Spot) && optode.sigma > 0.0;
        let whole = problem.scanner.part.as_ref().map(|part| &part.whole);
        let whole = whole.filter(|whole| {
            problem.store == Store::Readings
                && receivers.len() < whole.len()
                && whole.iter().all(is_gaussian)
        });
        let optodes = |placed| Optodes {
            placed,
            footprints: rays.footprints.clone(),
        };
        Ok(Self {
            sources: optodes(sources),
            receivers: optodes(receivers),
            probes: problem.probes.len(),
            // A fault of another part's source is for that part to report.
            whole: whole.and_then(|whole| whole.iter().map(|optode| source(optode).ok()).collect()),
            features: features::gather(problem, &rays, glances),
            warnings: rays.warnings,
        })
    }

    pub fn source_spots(&self) -> impl Iterator<Item = (usize, &Weight)> {
        self.sources.spots()
    }

    pub fn source_count(&self) -> usize {
        self.sources.len()
    }

    pub fn receiver_count(&self) -> usize {
        self.receivers.len()
    }

    /// The places of the detectors among the receivers.
    pub fn detectors(&self) -> Range<usize> {
        self.probes..self.receiver_count()
    }

    pub fn source_loads(&self, space: &Space, sources: Range<usize>) -> Loads {
        self.sources.loads(space, sources)
    }

    pub fn receiver_loads(&self, space: &Space, receivers: Range<usize>) -> Loads {
        self.receivers.loads(space, receivers)
    }

    /// Whether no reading of steady light can be negative.
    pub fn is_nonnegative(&self) -> bool {
        self.sources.is_nonnegative() && self.receivers.is_nonnegative()
    }

    /// Doubts about views and glowing shapes, on the survey's mesh at this degree.
    pub fn warnings(
        &self,
        problem: &Problem,
        coefficients: &Coefficients,
        degree: usize,
    ) -> Vec<Warning> {
        let unresolved = features::warnings(&self.features, problem, coefficients, degree);
        [self.warnings.clone(), unresolved].concat()
    }

    /// Roughly the memory of a problem's views, and of its cameras' loads in one space. The mesh has
    /// so many `cells`, each with so many `modes`.
    pub fn bytes(problem: &Problem, cells: usize, modes: usize) -> usize {
        let views = problem.scanner.views.len();
        // A third of the boundary of a body that is several times as long as it is wide.
        let seen = 4 * (cells as f64).powf(1.0 - 1.0 / problem.dimension as f64) as usize;
        let is_lifted = problem.geometry.file().is_none() && problem.dimension == 3;
        let polygons = seen.max(usize::from(is_lifted) * skin::most_facets(views) / 4);
        let rows = problem
            .detectors
            .iter()
            .map(|detector| match detector.extent {
                Extent::Pixel { index: 0, .. } | Extent::Pattern { .. } => seen,
                Extent::Pixel { .. } => 2,
                _ => 0,
            });
        200 * polygons * views
            + (8 * modes + 4) * rows.sum::<usize>()
            + 200 * problem.detectors.len()
    }
}
