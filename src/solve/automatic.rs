//! Chooses a mesh and a degree for a job that gives none.
//!
//! High degree on few cells is the cheapest way to accuracy here, since the solution is smooth
//! away from sources and corners. The constants aim at 0.1% in 2-D and 1% in 3-D.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashSet;

use super::media::Media;
use super::plan::{Meshing, cells_per_box, region_shapes, scaled};
use crate::geometry::vector::{add, cross, distance, dot, lerp, sub};
use crate::geometry::{Point, Shape, polygon};
use crate::mesh::generate::{GridCells, Sizing, Spot, estimated_cells};
use crate::spec::{Model, Optode, Placement, Problem};

/// How finely one model is meshed in one dimension. Sizes are those at the usual degree.
struct Constants {
    degree: usize,
    /// For degrees from 1 on, the cells' size over that at the usual degree.
    reach: [f64; 5],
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
            (Model::FourthOrder, 2) => {
                (4, [0.0, 0.22, 0.55, 1.0, 1.4], [0.8, 10.0, 1.6, 4.8, 400e3])
            }
            (Model::FourthOrder, _) => (3, [0.0, 0.55, 1.0, 1.4, 0.0], [1.0, 5.0, 1.5, 1.8, 150e3]),
            (_, 2) => (4, [0.06, 0.25, 0.6, 1.0, 0.0], [0.8, 8.0, 1.5, 6.0, 600e3]),
            _ => (3, [0.2, 0.55, 1.0, 1.8, 0.0], [1.0, 4.0, 1.5, 5.0, 600e3]),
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

pub fn meshing(problem: &Problem, domain: &Shape, degree: usize) -> Meshing {
    let (dimension, regions) = (problem.dimension, region_shapes(problem));
    let rule = Rule::new(problem, domain, degree);
    let mut sizing = match problem.model {
        Model::FourthOrder => rule.fourth_order(),
        _ => rule.light(),
    };
    // Coarser cells come with a warning, which serves better than a job that takes an hour.
    while estimated_cells(dimension, domain, &regions, &sizing) > 2.0 * rule.most_cells
        && sizing.size < rule.length
    {
        sizing = scaled(sizing, 1.15);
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

struct Rule<'a> {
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

impl<'a> Rule<'a> {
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
        let near_sources = self
            .problem
            .sources
            .iter()
            .map(|source| self.size_at(source, sizing.size));
        let size = near_sources.fold(sizing.size, f64::min);
        sizing.size = size.max(self.affordable);
        if size < self.affordable {
            sizing.spots.extend(self.optode_spots(|_| size));
        }
        self.finish(sizing)
    }

    fn light(&self) -> Sizing {
        let mut sizing = self.bulk();
        let spots = self.optode_spots(|optode| self.size_at(optode, sizing.size));
        sizing.size = sizing.size.max(self.affordable);
        sizing.spots.extend(spots);
        // Readings are taken on the boundary, so its shape counts for more.
        sizing.arc *= if self.problem.dimension == 2 {
            0.5
        } else {
            1.0
        };
        self.finish(sizing)
    }

    fn size_at(&self, optode: &Optode, bulk: f64) -> f64 {
        let Constants {
            per_sigma, finest, ..
        } = self.constants;
        (self.reach * per_sigma * optode.sigma).max(bulk / finest)
    }

    fn finish(&self, mut sizing: Sizing) -> Sizing {
        self.add_corner_spots(&mut sizing);
        sizing.spots.retain(|spot| spot.size < sizing.size);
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

    /// One spot for all the optodes in each box of a lattice, so that thousands cost no more than
    /// the space that they fill.
    fn optode_spots(&self, wanted: impl Fn(&Optode) -> f64) -> Vec<Spot> {
        let (problem, mut seen) = (self.problem, FxHashSet::default());
        let origin = self.domain.bounds(problem.dimension).min;
        let spot = |optode: &Optode| {
            let (size, mut center) = (wanted(optode), optode.position);
            if optode.placement != Placement::Exact {
                center = self.domain.nearest_boundary(problem.dimension, center).0;
            }
            let place = sub(center, origin).map(|part| (2.0 * part / size + 0.123) as i64);
            let is_new = seen.insert((place, (3.0 * (size / self.length).log2()) as i64));
            let radius = 2.0 * optode.sigma;
            is_new.then_some(Spot {
                center,
                radius,
                size,
            })
        };
        problem
            .sources
            .iter()
            .chain(&problem.detectors)
            .filter_map(spot)
            .collect()
    }

    /// The solution is singular at a notch of the domain, at the corners of a region, and where a
    /// patch of boundary data ends. In 3-D these are whole edges, too costly to follow unasked.
    fn add_corner_spots(&self, sizing: &mut Sizing) {
        if self.problem.dimension == 3 {
            return;
        }
        let (rim, size) = (outline(self.domain), sizing.size);
        let spot = |center: Point, share: f64| Spot {
            center,
            radius: 0.0,
            size: size * share,
        };
        let notches = turns(&rim).filter(|&(_, turn)| turn < -PI / 6.0);
        sizing
            .spots
            .extend(notches.map(|(corner, _)| spot(corner, 1.0 / 64.0)));
        for shape in region_shapes(self.problem)
            .iter()
            .filter(|shape| !shape.is_curved())
        {
            let corners = outline(shape);
            let sharp = turns(&corners).filter(|&(corner, turn)| {
                turn.abs() > PI / 6.0 && self.domain.distance(2, corner) < -1e-9 * self.length
            });
            sizing
                .spots
                .extend(sharp.map(|(corner, _)| spot(corner, 1.0 / 16.0)));
        }
        for patch in &self.problem.boundary.patches {
            let width = patch.shape.bounds(2).diagonal().min(self.length);
            let ends = crossings(&rim, &patch.shape, 1e-9 * self.length);
            sizing
                .spots
                .extend(ends.map(|end| spot(end, width / size / 1000.0)));
        }
    }
}

/// A flat shape's corners, anticlockwise. A disc gets many.
fn outline(shape: &Shape) -> Vec<Point> {
    let mut corners = match shape {
        Shape::Polygon { points } => points.clone(),
        Shape::Ball { center, radius } => {
            let angles = (0..1024).map(|step| (TAU * f64::from(step) / 1024.0).sin_cos());
            angles
                .map(|(y, x)| add(*center, [radius * x, radius * y, 0.0]))
                .collect()
        }
        _ => {
            let bounds = shape.bounds(2);
            let (min, max) = (bounds.min, bounds.max);
            vec![min, [max[0], min[1], 0.0], max, [min[0], max[1], 0.0]]
        }
    };
    if polygon::area_vector(&corners)[2] < 0.0 {
        corners.reverse();
    }
    corners
}

/// Each corner, with the angle by which the outline turns left there.
fn turns(corners: &[Point]) -> impl Iterator<Item = (Point, f64)> {
    let following = polygon::sides(corners)
        .skip(1)
        .chain(polygon::sides(corners).take(1));
    polygon::sides(corners)
        .zip(following)
        .map(|((a, b), (_, c))| {
            let (before, after) = (sub(b, a), sub(c, b));
            (b, cross(before, after)[2].atan2(dot(before, after)))
        })
}

/// Where an outline enters or leaves a shape widened by `margin`.
fn crossings(rim: &[Point], shape: &Shape, margin: f64) -> impl Iterator<Item = Point> {
    let shortest = (shape.bounds(2).diagonal() / 2000.0).max(margin);
    let (mut pieces, mut found): (Vec<_>, _) = (polygon::sides(rim).collect(), Vec::new());
    let mut steps = 0..20_000;
    while let (Some((a, b)), Some(_)) = (pieces.pop(), steps.next()) {
        let [from, to] = [a, b].map(|end| shape.distance(2, end) - margin);
        let (length, middle) = (distance(a, b), lerp(a, b, 0.5));
        let changes = (from <= 0.0) != (to <= 0.0);
        if length <= shortest {
            found.extend(changes.then_some(middle));
        } else if changes || (from.abs() + to.abs() <= length && length > 20.0 * shortest) {
            pieces.extend([(a, middle), (middle, b)]);
        }
    }
    found.into_iter()
}
