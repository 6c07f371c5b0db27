//! Chooses a mesh and a degree for a job that gives none.
//!
//! High degree on few cells is the cheapest way to accuracy here, since the solution is smooth
//! away from sources and corners. The job checks its answer and refines, so these rules need only
//! make that rare. Their constants were found by running the jobs of `benches/survey` and the
//! examples, and are about the coarsest with which most of those pass at the first attempt.

mod corners;
mod formulas;
mod proximity;

pub use corners::singular_points;
use rustc_hash::FxHashSet;

use crate::forward::media::Media;
use crate::forward::meshing::{cells_per_box, region_shapes};
use crate::forward::{Meshing, survey};
use crate::geometry::vector::sub;
use crate::geometry::{Point, Shape};
use crate::mesh::generate::{GridCells, Sizing, Spot, estimated_cells};
use crate::spec::{Geometry, Model, Optode, Placement, Problem};

/// Up to this many round regions each get the usual number of sides.
const FEW_SHAPES: f64 = 10.0;

/// How finely one model is meshed in one dimension. Sizes are those at the usual degree.
struct Constants {
    degree: usize,
    /// For degrees from 1 on, the cells' size over that at the usual degree.
    reach: [f64; 7],
    /// The size in the bulk is at most this many decay lengths, and the domain's over `parts`.
    per_decay: f64,
    parts: f64,
    /// The size at an optode is this many σ, but at least the bulk's over `finest`.
    per_sigma: f64,
    finest: f64,
    /// The cells times degreeᵈ that a job may have without asking for them.
    effort: f64,
}

fn constants(problem: &Problem) -> Constants {
    let (degree, reach, [per_decay, parts, per_sigma, finest, effort]) =
        match (problem.model, problem.dimension) {
            (Model::FourthOrder, 2) => (
                4,
                [0.0, 0.22, 0.55, 1.0, 1.4, 1.8, 2.2],
                [0.8, 10.0, 1.6, 4.8, 400e3],
            ),
            (Model::FourthOrder, _) => (
                3,
                [0.0, 0.55, 1.0, 1.4, 0.0, 0.0, 0.0],
                [1.0, 5.0, 1.5, 1.8, 150e3],
            ),
            (_, 2) => (
                4,
                [0.06, 0.25, 0.6, 1.0, 1.4, 0.0, 0.0],
                [0.8, 8.0, 1.5, 6.0, 600e3],
            ),
            _ => (
                3,
                [0.2, 0.55, 1.0, 1.8, 2.6, 0.0, 0.0],
                [1.0, 4.0, 1.5, 6.0, 600e3],
            ),
        };
    Constants {
        degree,
        reach,
        per_decay,
        parts,
        per_sigma,
        finest,
        effort,
    }
}

pub fn degree(problem: &Problem) -> usize {
    problem.scheme.degree.unwrap_or(constants(problem).degree)
}

/// Cells of one size, apart from where a curved shape needs smaller ones.
pub fn uniform(problem: &Problem, size: f64) -> Sizing {
    let (growth, arc) = match problem.dimension {
        2 => (0.5, 0.2),
        _ => (0.6, 0.5),
    };
    Sizing {
        size,
        spots: Vec::new(),
        growth,
        arc,
    }
}

/// Cells of one size, and of another at the optodes.
pub fn graded(problem: &Problem, domain: &Shape, size: f64, near: f64) -> Sizing {
    let optodes = spots_of(&problem.sources).chain(spots_of(&problem.detectors));
    let spots = optodes
        .map(|optode| optode_spot(problem, domain, optode, near))
        .collect();
    Sizing {
        spots,
        growth: 1.0,
        ..uniform(problem, size)
    }
}

fn optode_spot(problem: &Problem, domain: &Shape, optode: &Optode, size: f64) -> Spot {
    let center = match optode.placement {
        Placement::Exact => optode.position,
        _ => {
            domain
                .nearest_boundary(problem.dimension, optode.position)
                .0
        }
    };
    Spot {
        center,
        radius: 2.0 * optode.sigma,
        size,
    }
}

pub fn meshing(problem: &Problem, domain: &Shape, degree: usize) -> Meshing {
    let (dimension, regions) = (problem.dimension, region_shapes(problem));
    let rule = Planner::new(problem, domain, degree);
    let mut sizing = match problem.model {
        Model::FourthOrder => rule.fourth_order(),
        _ => rule.light(),
    };
    // Each of many round shapes matters little, and the check finds those that need more sides.
    let round = regions.iter().filter(|shape| shape.is_curved()).count();
    let crowding = (round as f64 / FEW_SHAPES).sqrt().max(1.0);
    (sizing.arc, sizing.growth) = (
        (crowding * sizing.arc).min(0.7),
        (crowding * sizing.growth).min(1.0),
    );
    // Coarser cells come with a warning, which serves better than a job that takes an hour.
    while !sizing.spots.is_empty()
        && estimated_cells(dimension, domain, &regions, &sizing) > 2.0 * rule.most_cells
    {
        sizing.spots.iter_mut().for_each(|spot| spot.size *= 1.25);
        sizing.spots.retain(|spot| spot.size < sizing.size);
    }
    match domain {
        // The cells of a grid are congruent, so one element serves them all.
        Shape::Box { min, max } if regions.is_empty() && sizing.spots.is_empty() => {
            let count =
                |length: f64| (length / sizing.size * (1.0 - 1e-9)).ceil().max(1.0) as usize;
            let (divisions, cells) = (sub(*max, *min).map(count), GridCells::Simplex);
            Meshing::Grid { divisions, cells }
        }
        _ => Meshing::Fitted(sizing),
    }
}

/// Whether a solid has edges at which its solution is strongly singular: those of a flat-sided jump
/// in κ, or where a jump meets the boundary. A higher degree shows only half of the error there.
pub fn has_singular_edges(problem: &Problem) -> bool {
    let (Geometry::Shaped { domain, .. }, 3) = (&problem.geometry, problem.dimension) else {
        return false;
    };
    let is_edged = |shape: &Shape| match shape {
        &Shape::Ball { center, radius } => domain.distance(3, center) > -radius,
        _ => true,
    };
    let mut shapes = region_shapes(problem).into_iter().enumerate();
    shapes.any(|(region, shape)| is_edged(&shape) && corners::contrast(problem, region) > 3.0)
}

/// The points and Gaussians among some optodes.
fn spots_of(optodes: &[Optode]) -> impl Iterator<Item = &Optode> {
    optodes.iter().flat_map(Optode::spots)
}

struct Planner<'a> {
    problem: &'a Problem,
    domain: &'a Shape,
    constants: Constants,
    /// The side of a square or cube as large as the domain.
    length: f64,
    /// How much larger than at the usual degree cells may be.
    reach: f64,
    /// The cells that a job may have without asking for them.
    most_cells: f64,
    /// The size of that many equal cells.
    affordable: f64,
}

impl<'a> Planner<'a> {
    fn new(problem: &'a Problem, domain: &'a Shape, degree: usize) -> Self {
        let dimension = problem.dimension;
        let constants = constants(problem);
        let most_cells = constants.effort / degree.pow(dimension as u32) as f64;
        let root = |measure: f64| measure.powf(1.0 / dimension as f64);
        let length = root(domain.measure(dimension));
        Self {
            problem,
            domain,
            length,
            reach: constants.reach[degree - 1],
            constants,
            most_cells,
            affordable: length * root(cells_per_box(dimension, true) / most_cells),
        }
    }

    /// Where it can be afforded, the mesh depends on the sources' widths and not on their places,
    /// so that a job that moves one finds the factorisation again.
    fn fourth_order(&self) -> Sizing {
        let mut sizing = self.bulk();
        let near_sources =
            spots_of(&self.problem.sources).map(|source| self.size_at(source, sizing.size));
        let size = near_sources.fold(sizing.size, f64::min);
        sizing.size = size.max(self.affordable);
        let sources = spots_of(&self.problem.sources);
        let wanted = |source: &Optode| match self.problem.dimension {
            2 => size,
            // In space a narrow source gives u a cusp, which no affordable even mesh can follow.
            _ => self
                .size_for(source.sigma)
                .max(self.domain.bounds(3).diagonal() / 200.0),
        };
        let spots =
            sources.map(|source| optode_spot(self.problem, self.domain, source, wanted(source)));
        sizing.spots.extend(spots);
        let (problem, domain) = (self.problem, self.domain);
        let at_facets = proximity::to_point_sources_at_facets(problem, domain, sizing.size);
        sizing.spots.extend(at_facets);
        sizing
            .spots
            .extend(proximity::to_curved_boundary(problem, domain));
        self.finish(sizing)
    }

    fn light(&self) -> Sizing {
        let (problem, mut sizing) = (self.problem, self.bulk());
        // Readings are taken on the boundary, where a facet's offset counts against only 2Aκ.
        sizing.arc *= if problem.dimension == 2 { 0.5 } else { 1.0 };
        let bulk = sizing.size;
        let optodes = spots_of(&problem.sources).chain(spots_of(&problem.detectors));
        let spots = optodes
            .map(|optode| optode_spot(problem, self.domain, optode, self.size_at(optode, bulk)));
        sizing.spots.extend(spots);
        sizing.spots.extend(proximity::to_point_sources(
            problem,
            self.domain,
            self.reach,
            bulk,
        ));
        if let Some(radius) = self.domain.radius() {
            let is_near =
                |probe: &&Point| self.domain.distance(problem.dimension, **probe) > -bulk / 2.0;
            let (near, size) = (
                problem.probes.iter().filter(is_near),
                bulk / self.constants.finest,
            );
            sizing.spots.extend(near.map(|&center| Spot {
                center,
                radius: 0.0,
                size,
            }));
            sizing.size = bulk.min(radius / 5.0);
        }
        sizing.size = sizing.size.max(self.affordable);
        self.finish(sizing)
    }

    /// The cells that follow a Gaussian of this width.
    fn size_for(&self, sigma: f64) -> f64 {
        self.reach * self.constants.per_sigma * sigma
    }

    fn size_at(&self, optode: &Optode, bulk: f64) -> f64 {
        self.size_for(optode.sigma)
            .max(bulk / self.constants.finest)
    }

    /// Adds the spots that any model needs. Then it keeps one spot of each size in each box of a
    /// lattice, so that thousands cost no more than the space that they fill.
    fn finish(&self, mut sizing: Sizing) -> Sizing {
        let (problem, mut seen) = (self.problem, FxHashSet::default());
        let features = formulas::features(problem, self.domain, sizing.size / self.size_for(1.0));
        sizing
            .spots
            .extend(features.into_iter().map(|(center, sigma)| Spot {
                center,
                radius: sigma,
                size: self.size_for(sigma),
            }));
        let decay = Media::new(problem, &[Vec::new()], Vec::new()).shortest_decay_length();
        sizing
            .spots
            .extend(survey::features(problem).into_iter().map(|feature| Spot {
                center: feature.center,
                radius: feature.radius,
                size: self.size_for(feature.width(problem, decay)),
            }));
        // In 3-D the singularities are whole edges, too costly to follow unasked.
        if problem.dimension == 2 {
            sizing
                .spots
                .extend(corners::spots(problem, self.domain, sizing.size));
        }
        let origin = self.domain.bounds(problem.dimension).min;
        sizing.spots.retain(|spot| {
            let step = |length: f64| (3.0 * (length / self.length).log2() + 0.123).floor();
            let side = self.length * (step(spot.size) / 3.0).exp2() / 2.0;
            let place = sub(spot.center, origin).map(|part| (part / side + 0.123) as i64);
            spot.size < sizing.size
                && seen.insert((place, step(spot.size) as i64, step(spot.radius) as i64))
        });
        sizing
    }

    /// Resolves the domain and the decay length, and that of each region where it is shorter.
    fn bulk(&self) -> Sizing {
        let (per_decay, parts) = (self.reach * self.constants.per_decay, self.constants.parts);
        let (problem, dimension) = (self.problem, self.problem.dimension);
        let wanted = |regions: &[usize]| {
            let media = Media::new(problem, &[regions.to_vec()], Vec::new());
            per_decay * media.decay_length(&media.optics(&[(0, 1.0)], &[0]))
        };
        let extent = self.domain.bounds(dimension).extent();
        let thinnest = extent[..dimension].iter().copied().fold(f64::MAX, f64::min);
        let size = self.reach * (self.length / parts).min(thinnest / 2.0);
        let mut sizing = uniform(problem, size.min(wanted(&[])));
        for (region, shape) in region_shapes(problem).iter().enumerate() {
            let bounds = shape.bounds(dimension);
            let radius = shape
                .radius()
                .filter(|_| matches!(shape, Shape::Ball { .. }));
            let radius = radius.unwrap_or(bounds.diagonal() / 2.0);
            let least = radius.min(self.length) * self.affordable / self.length * 3.0;
            let size = wanted(&[region]).max(least.min(self.affordable));
            if size < sizing.size {
                let center = bounds.center();
                sizing.spots.push(Spot {
                    center,
                    radius,
                    size,
                });
            }
        }
        sizing
    }
}
