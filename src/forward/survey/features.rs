//! Where patterns and glowing shapes need small cells.
//!
//! Their loads are exact on any mesh, so detail that the cells cannot show does no harm a few cells
//! away, where diffusion has smoothed it. It matters near a receiver, and in a stored field.

use std::sync::Arc;

use rstar::RTree;

use super::lattice::RayGrid;
use super::placing::{Glances, Rays};
use crate::forward::Coefficients;
use crate::geometry::vector::{add, distance, scale};
use crate::geometry::{Point, Shape};
use crate::mesh::Mesh;
use crate::mesh::generate::{GridCells, Sizing, fitted, grid};
use crate::spec::{Extent, Geometry, Optode, Problem, Selector, Store, Warning};

/// In decay lengths, the width that stands for a jump right at a receiver.
const JUMP_WIDTH: f64 = 0.15;
/// The width gained for each unit of distance from the nearest receiver.
const FADING: f64 = 0.25;
/// The most points that stand for one glowing shape along its longest side.
const SHAPE_STEPS: f64 = 24.0;

/// A place where a source changes as quickly as a Gaussian of some width.
#[derive(Debug, Clone)]
pub struct Feature {
    pub center: Point,
    pub radius: f64,
    /// 0 for a jump.
    sigma: f64,
    /// The distance to the nearest receiver; 0 if there is none.
    gap: f64,
    is_pattern: bool,
    pointer: Arc<str>,
}

impl Feature {
    /// The σ of the Gaussian source that needs the same cells, where light has this decay length.
    pub fn width(&self, problem: &Problem, decay_length: f64) -> f64 {
        let decay_length = decay_length.min(problem.bounds().diagonal() / 8.0);
        let gap = match problem.store {
            Store::Fields => self.gap.min(decay_length),
            Store::Readings => self.gap,
        };
        self.sigma.max(JUMP_WIDTH * decay_length + FADING * gap)
    }
}

/// A problem's features, before it has a mesh. There are none if its views have a fault, which
/// the survey will report.
pub fn features(problem: &Problem) -> Vec<Feature> {
    let mut members = problem.sources.iter().flat_map(Optode::members);
    if members.all(|member| matches!(member.extent, Extent::Spot)) {
        return Vec::new();
    }
    let found = rough_mesh(problem).and_then(|mesh| {
        let rays = Rays::new(problem, &mesh, None).ok()?;
        let glances = rays.glances(&problem.sources).ok()?;
        Some(gather(problem, &rays, glances))
    });
    found.unwrap_or_default()
}

/// Any mesh of the body will do, since rays meet the true shape.
fn rough_mesh(problem: &Problem) -> Option<Arc<Mesh>> {
    let Geometry::Shaped { domain, .. } = &problem.geometry else {
        return problem.geometry.file().map(|file| file.mesh.clone());
    };
    let (dimension, bounds) = (problem.dimension, problem.bounds());
    let sizing = Sizing {
        size: bounds.diagonal() / 4.0,
        spots: Vec::new(),
        growth: 0.6,
        arc: 0.5,
    };
    let mesh = match domain {
        Shape::Box { .. } => grid(dimension, &bounds, [1; 3], GridCells::Simplex),
        _ => fitted(dimension, domain, &[], &sizing, 100_000).map(|made| made.mesh),
    };
    mesh.ok().map(Arc::new)
}

/// `glances` are those of the sources.
pub(super) fn gather(problem: &Problem, rays: &Rays, glances: Glances) -> Vec<Feature> {
    let mut features = Vec::new();
    let mut add = |pointer: &Arc<str>, center, radius, sigma, is_pattern| {
        features.push(Feature {
            center,
            radius,
            sigma,
            gap: 0.0,
            is_pattern,
            pointer: pointer.clone(),
        });
    };
    for detail in &glances.details {
        for &(center, sigma) in &detail.features {
            add(&detail.pointer, center, 0.0, sigma, true);
        }
    }
    for source in problem.sources.iter().flat_map(Optode::members) {
        if let Extent::Fill(selector) = &source.extent
            && let Selector::Shape(shape) = &**selector
        {
            let (centers, radius) = balls_of(shape, problem.dimension);
            for center in centers {
                add(&source.pointer, center, radius, radius / 2.0, false);
            }
        }
    }
    if !features.is_empty() {
        let receivers = RTree::bulk_load(receiving_points(problem, rays));
        for feature in &mut features {
            let nearest = receivers.nearest_neighbor(feature.center);
            let gap = nearest.map_or(0.0, |&point| distance(point, feature.center));
            feature.gap = (gap - feature.radius).max(0.0);
        }
    }
    features
}

/// The centres and the radius of balls that are as thick as a shape, and lie all along it.
fn balls_of(shape: &Shape, dimension: usize) -> (Vec<Point>, f64) {
    let bounds = shape.bounds(dimension);
    let sides = &bounds.extent()[..dimension];
    let thickness = sides.iter().copied().fold(f64::MAX, f64::min);
    let step = sides
        .iter()
        .fold(thickness, |step, side| step.max(side / SHAPE_STEPS));
    let mut centers = vec![bounds.center()];
    for (axis, side) in sides.iter().enumerate() {
        let count = (side / step).round().max(1.0);
        let mut along = [0.0; 3];
        along[axis] = side / count;
        let row = |&middle: &Point| {
            (0..count as usize)
                .map(move |at| add(middle, scale(along, at as f64 - (count - 1.0) / 2.0)))
        };
        centers = centers.iter().flat_map(row).collect();
    }
    centers.retain(|&center| shape.distance(dimension, center) < step);
    (centers, thickness / 2.0)
}

/// Enough of the points that are read to tell how far any place is from one.
fn receiving_points(problem: &Problem, rays: &Rays) -> Vec<Point> {
    let (mut points, mut views) = (problem.probes.clone(), Vec::new());
    for detector in &problem.detectors {
        match detector.extent {
            Extent::Pixel { view, .. } | Extent::Pattern { view, .. } => views.push(view),
            _ => points.push(detector.position),
        }
    }
    views.sort_unstable();
    views.dedup();
    for view in views {
        points.extend(RayGrid::sparse_points(
            rays.footprint(view),
            problem.dimension,
        ));
    }
    points
}

/// Names the entries whose features the cells at this degree cannot follow.
pub(super) fn warnings(
    features: &[Feature],
    problem: &Problem,
    coefficients: &Coefficients,
    degree: usize,
) -> Vec<Warning> {
    let (materials, mut warnings) = (&coefficients.materials, Vec::new());
    let excess = |feature: &Feature| {
        let cell = materials.mesh.cells_at(feature.center)[0];
        let size = materials.spacing(materials.measures[cell]);
        let wanted = degree as f64 * feature.width(problem, coefficients.decay_length(cell));
        (size / wanted, size)
    };
    for (is_pattern, code, what) in [
        (
            true,
            "pattern_unresolved",
            "the pattern, or the edge of its frame or of a shadow,",
        ),
        (false, "source_unresolved", "the shape"),
    ] {
        let alike = features
            .iter()
            .filter(|feature| feature.is_pattern == is_pattern);
        let all = alike.map(|feature| (feature, excess(feature)));
        let Some((feature, (excess, size))) = all.max_by(|a, b| a.1.0.total_cmp(&b.1.0)) else {
            continue;
        };
        // Cells of one nominal size differ by about this much.
        if excess > 1.15 {
            let message = format!(
                "{}: {what} is finer near {:.1?} than cells of size {size:.2} at degree {degree} can \
                 show. Its power is kept, but the field and any reading within a cell of it are \
                 smoothed; use cells of size {:.2} there, or `tolerance`",
                feature.pointer,
                &feature.center[..problem.dimension],
                size / excess
            );
            warnings.push(Warning::new(code, message));
        }
    }
    warnings
}
