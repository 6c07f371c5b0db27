//! Smaller cells where the skin curves sharply, and where the body is thin.

use super::super::sizing::{Feature, SizeField, Sizing, Spot};
use super::organs::{Organs, bulk_size};
use crate::geometry::Point;
use crate::geometry::vector::{add, norm, scale};
use crate::mesh::voxels::{Anatomy, SkinPatch};

/// Skin whose unit normals have a mean shorter than this within one box faces both ways.
const FOLDED: f64 = 0.45;

/// `thinning` scales the smallest cells that thin parts may have.
pub fn field(anatomy: &Anatomy, organs: &Organs, sizing: &Sizing, thinning: f64) -> SizeField {
    let size = bulk_size(anatomy, sizing);
    let mut search = Search {
        dimension: anatomy.dimension,
        arc: sizing.arc,
        // Curves finer than the blur are the voxels' and not the body's.
        least_curved: (sizing.arc * size).max(2.0 * anatomy.skin.width) * thinning.sqrt(),
        least_thin: least_thin(anatomy, sizing, thinning),
        features: organs.features.clone(),
    };
    let mut patches = anatomy.skin.patches.clone();
    let bounds = anatomy.body().bounds.widened(0.37 * size);
    let longest = bounds.extent().into_iter().fold(0.0, f64::max);
    let levels = (longest / size).log2().ceil().max(0.0);
    search.visit(&mut patches, bounds.min, size * levels.exp2(), size);
    let mut features = search.features;
    let least = 1e-5 * longest;
    let spot = |spot: &Spot| Feature::ball(spot.center, spot.radius, spot.size.max(least));
    features.extend(sizing.spots.iter().map(spot));
    let growth = sizing.growth.clamp(0.01, 1.0);
    SizeField::new(anatomy.dimension, size, growth, features)
}

fn least_thin(anatomy: &Anatomy, sizing: &Sizing, thinning: f64) -> f64 {
    (0.35 * bulk_size(anatomy, sizing) * thinning).max(0.7 * anatomy.skin.spacing())
}

/// Whether more thinning would change nothing.
pub fn is_finest(anatomy: &Anatomy, sizing: &Sizing, thinning: f64) -> bool {
    least_thin(anatomy, sizing, thinning) == least_thin(anatomy, sizing, 0.0)
}

struct Search {
    dimension: usize,
    arc: f64,
    least_curved: f64,
    least_thin: f64,
    features: Vec<Feature>,
}

impl Search {
    /// Halves the cube at `low` for as long as the skin in it asks for cells of half its width.
    fn visit(&mut self, patches: &mut [SkinPatch], low: Point, width: f64, size: f64) {
        if patches.len() < 3 {
            return;
        }
        if width < 1.5 * size {
            let (wanted, center) = self.wanted(patches, width);
            if wanted < 0.9 * width {
                let size = wanted.max(width / 2.0);
                self.features
                    .push(Feature::ball(center, 0.25 * width, size));
            }
            if wanted > 0.45 * width {
                return;
            }
        }
        let middle = low.map(|low| low + width / 2.0);
        let dimension = self.dimension;
        let part = |patch: &SkinPatch| {
            let is_high = |axis: usize| usize::from(patch.point[axis] >= middle[axis]) << axis;
            (0..dimension).map(is_high).sum::<usize>()
        };
        patches.sort_by_cached_key(part);
        for patches in patches.chunk_by_mut(|a, b| part(a) == part(b)) {
            let bits = part(&patches[0]);
            let low = [0, 1, 2].map(|axis| [low, middle][bits >> axis & 1][axis]);
            self.visit(patches, low, width / 2.0, size);
        }
    }

    /// The size for the skin in a cube, and the middle of that skin.
    fn wanted(&self, patches: &[SkinPatch], width: f64) -> (f64, Point) {
        let (mut area, mut normals, mut points) = (0.0, [0.0; 3], [0.0; 3]);
        for patch in patches {
            area += patch.area;
            normals = add(normals, scale(patch.normal, patch.area));
            points = add(points, scale(patch.point, patch.area));
        }
        let flatness = (norm(normals) / area).min(1.0);
        // The angle that a sphere or a circle turns through across the cube, to be as flat.
        let turn = (24.0 * (1.0 - flatness) / (self.dimension - 1) as f64).sqrt();
        let least = match flatness < FOLDED {
            true => self.least_thin,
            false => self.least_curved,
        };
        let wanted = (width * self.arc / turn).max(least);
        (wanted, scale(points, 1.0 / area))
    }
}
