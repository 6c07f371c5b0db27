//! Small cells for receivers that are close to a point source, or to a curved boundary.

use rstar::RTree;

use crate::forward::meshing::region_shapes;
use crate::geometry::vector::{distance, scale, sub};
use crate::geometry::{Point, Shape};
use crate::mesh::generate::Spot;
use crate::spec::{Optode, Placement, Problem};

/// At the usual degree, the cells at a narrow source and at its receiver are this share of the
/// distance between them, in 2-D and in 3-D.
const PER_DISTANCE: [f64; 2] = [0.3, 0.3];

/// `reach` is how much larger than at the usual degree cells may be, and `bulk` their size elsewhere.
pub fn to_point_sources(problem: &Problem, domain: &Shape, reach: f64, bulk: f64) -> Vec<Spot> {
    let dimension = problem.dimension;
    let musp = problem.medium_in(&[]).excitation.musp(dimension, 0);
    let placed = |optode: &Optode, depth: f64| {
        let (nearest, normal) = domain.nearest_boundary(dimension, optode.position);
        match optode.placement {
            Placement::Exact => optode.position,
            Placement::Surface if depth > 0.0 => sub(nearest, scale(normal, depth)),
            _ => nearest,
        }
    };
    let narrow = |optodes: &[Optode], depth: f64| -> Vec<Point> {
        let spots = optodes
            .iter()
            .flat_map(Optode::spots)
            .filter(|spot| spot.sigma < bulk / 20.0);
        spots.map(|spot| placed(spot, depth)).collect()
    };
    let sources = narrow(&problem.sources, 1.0 / musp);
    let receivers = [narrow(&problem.detectors, 0.0), problem.probes.clone()].concat();
    let (mut spots, touching) = (Vec::new(), 1e-5 * problem.bounds().diagonal());
    for (own, others) in [(&sources, &receivers), (&receivers, &sources)] {
        let tree = RTree::bulk_load(others.clone());
        spots.extend(own.iter().filter_map(|&center| {
            let mut gaps = tree
                .nearest_neighbor_iter(center)
                .map(|&other| distance(other, center));
            // No mesh can give a reading at the source itself.
            let gap = gaps.find(|&gap| gap > touching)?;
            // A higher degree gains little this near to a singularity.
            let size = PER_DISTANCE[dimension - 2] * reach.min(1.0) * gap;
            (size < bulk).then_some(Spot {
                center,
                radius: 0.0,
                size,
            })
        }));
    }
    spots
}

/// The fourth-order model needs those cells only at the facets of a round region. Its stabiliser is
/// softened there, and a higher degree does no better beside a point source, so the check is blind.
pub fn to_point_sources_at_facets(problem: &Problem, domain: &Shape, bulk: f64) -> Vec<Spot> {
    let mut round = region_shapes(problem);
    round.retain(Shape::is_curved);
    if round.is_empty() {
        return Vec::new();
    }
    let mut spots = to_point_sources(problem, domain, 1.0, bulk);
    spots.retain(|spot| {
        let is_near = |shape: &Shape| shape.distance(problem.dimension, spot.center).abs() < bulk;
        round.iter().any(is_near)
    });
    spots
}

/// The fourth-order solution grows as the square of the depth, so a probe near the boundary needs
/// facets that miss it by a small share of that depth. One of length h misses by about h²/12R.
pub fn to_curved_boundary(problem: &Problem, domain: &Shape) -> Vec<Spot> {
    let (Some(radius), dimension) = (domain.radius(), problem.dimension) else {
        return Vec::new();
    };
    let share = [2e-3, 2e-2][dimension - 2];
    let spot = |&probe: &Point| {
        let center = domain.nearest_boundary(dimension, probe).0;
        // Nearer than this, a probe is too small to be judged by its own size.
        let depth = distance(center, probe).max(0.01 * radius);
        let size = (share * radius * depth).sqrt();
        (depth < 0.2 * radius).then_some(Spot {
            center,
            radius: depth,
            size,
        })
    };
    problem.probes.iter().filter_map(spot).collect()
}
