//! The first mesh of a label volume or a closed surface.

use rustc_hash::FxHashSet;

use crate::forward::media::Media;
use crate::forward::meshing::{label_regions, region_shapes};
use crate::forward::{Meshing, survey};
use crate::geometry::Point;
use crate::mesh::generate::{Sizing, Spot, estimated_smooth_cells};
use crate::mesh::voxels::Anatomy;
use crate::spec::{Model, Optode, Placement, Problem};

/// The cells' size at a pattern's detail or a glowing shape, in the width of that.
const PER_WIDTH: f64 = 1.5;

/// How finely a scan is meshed in one dimension.
struct Fineness {
    degree: usize,
    /// The size in the bulk is at most this many decay lengths, and the body's over `parts`.
    per_decay: f64,
    parts: f64,
    /// The size at an optode, as a share of the bulk's.
    at_optodes: f64,
    arc: f64,
    growth: f64,
    /// The cells times degreeᵈ that a job may have without asking for them.
    effort: f64,
}

fn rule(problem: &Problem) -> Fineness {
    match (problem.model, problem.dimension) {
        (_, 2) => Fineness {
            degree: 3,
            per_decay: 0.5,
            parts: 25.0,
            at_optodes: 0.2,
            arc: 0.2,
            growth: 0.4,
            effort: 400e3,
        },
        (Model::FourthOrder, _) => Fineness {
            degree: 2,
            per_decay: 0.8,
            parts: 8.0,
            at_optodes: 0.4,
            arc: 0.7,
            growth: 0.7,
            effort: 150e3,
        },
        _ => Fineness {
            degree: 2,
            per_decay: 0.45,
            parts: 12.0,
            at_optodes: 0.35,
            arc: 0.6,
            growth: 0.6,
            effort: 800e3,
        },
    }
}

/// The meshing and the degree. `size` is the job's, unless it leaves that to wgft.
pub fn first(problem: &Problem, size: Option<f64>) -> (Meshing, usize) {
    let (rule, dimension) = (rule(problem), problem.dimension);
    let anatomy = problem.geometry.anatomy().expect("the geometry is a scan");
    let degree = problem.scheme.degree.unwrap_or(rule.degree);
    let even = |size: f64| Sizing {
        size,
        spots: Vec::new(),
        growth: rule.growth,
        arc: rule.arc,
    };
    if let Some(size) = size {
        return (Meshing::Fitted(even(size)), degree);
    }

    let length = anatomy.body().measure.powf(1.0 / dimension as f64);
    let reach = degree as f64 / rule.degree as f64;
    let wanted = reach * rule.per_decay * typical_decay_length(problem, anatomy);
    let mut sizing = even(wanted.min(reach.min(1.0) * length / rule.parts));
    let most_cells = rule.effort / degree.max(2).pow(dimension as u32) as f64;
    let excess = |sizing: &Sizing| estimated_smooth_cells(anatomy, sizing) / most_cells;
    // The check of the answer tells if these cells are too coarse.
    for _ in 0..4 {
        match excess(&sizing) / 0.8 {
            excess @ 1.02.. => sizing.size *= excess.powf(1.0 / dimension as f64),
            _ => break,
        }
    }
    sizing.size = sizing.size.min(anatomy.body().thickness());
    sizing.spots = spots(problem, anatomy, sizing.size, rule.at_optodes * sizing.size);
    while !sizing.spots.is_empty() && excess(&sizing) > 1.0 {
        sizing.spots.iter_mut().for_each(|spot| spot.size *= 1.26);
        sizing.spots.retain(|spot| spot.size < sizing.size);
    }
    (Meshing::Fitted(sizing), degree)
}

/// The decay length that a tenth of the body falls short of.
fn typical_decay_length(problem: &Problem, anatomy: &Anatomy) -> f64 {
    // Labels beyond these hold little of the body.
    let tissues = anatomy.tissues.all.iter().skip(1).take(64);
    let of_tissue = |label: i32| {
        let media = Media::new(problem, &[label_regions(problem, label)], Vec::new());
        media.shortest_decay_length()
    };
    let mut lengths: Vec<_> = tissues
        .map(|one| (of_tissue(one.label), one.measure))
        .collect();
    lengths.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.1 * lengths.iter().map(|length| length.1).sum::<f64>();
    let passes = |length: &&(f64, f64)| {
        left -= length.1;
        left <= 0.0
    };
    lengths
        .iter()
        .find(passes)
        .map_or(f64::INFINITY, |length| length.0)
}

/// Smaller cells at the optodes and where patterns change, one spot to each box of a lattice, and
/// in small regions.
fn spots(problem: &Problem, anatomy: &Anatomy, bulk: f64, size: f64) -> Vec<Spot> {
    let mut seen = FxHashSet::default();
    let box_of = |center: Point| center.map(|place| (place / size).floor() as i64);
    let spot = |optode: &Optode| {
        let on_skin = || {
            anatomy
                .skin
                .nearest(optode.position)
                .map(|nearest| nearest.0)
        };
        let center: Point = match optode.placement {
            Placement::Exact => optode.position,
            _ => on_skin()?,
        };
        let size = size.max(optode.sigma);
        let spot = Spot {
            center,
            radius: size.max(2.0 * optode.sigma),
            size,
        };
        (size < bulk && seen.insert(box_of(center))).then_some(spot)
    };
    let optodes = problem.sources.iter().chain(&problem.detectors);
    let mut spots: Vec<Spot> = optodes.flat_map(Optode::spots).filter_map(spot).collect();
    let decay = typical_decay_length(problem, anatomy);
    for feature in survey::features(problem) {
        let (center, radius) = (feature.center, feature.radius);
        let size = size.max(PER_WIDTH * feature.width(problem, decay));
        let is_new = size < bulk && seen.insert(box_of(center));
        spots.extend(is_new.then_some(Spot {
            center,
            radius,
            size,
        }));
    }
    for shape in region_shapes(problem) {
        let bounds = shape.bounds(problem.dimension);
        let radius = bounds.extent().into_iter().fold(0.0, f64::max) / 2.0;
        spots.extend((radius < 3.0 * bulk).then_some(Spot {
            center: bounds.center(),
            radius,
            size: size.max(radius / 3.0),
        }));
    }
    spots
}
