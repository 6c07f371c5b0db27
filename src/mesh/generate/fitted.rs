//! Simplices that follow a domain and its regions.

use std::collections::BTreeSet;

use super::background::{about_too_many, too_many};
use super::frame::UnitFrame;
use super::scene::{Scene, name, too_close};
use super::sizing::{Feature, SizeField, Sizing};
use super::zones::{OUTSIDE, ZonedMesh, compacted};
use super::{estimate, plane, solid};
use crate::geometry::Shape;
use crate::mesh::{Mesh, MeshError};

/// The smallest cell, and the thinnest shape, as a share of the domain's length.
const SMALLEST_CELL: f64 = 1e-6;
const THINNEST_SHAPE: f64 = 4e-6;
/// A round or slanted shape that is this many times the domain cannot be placed accurately in it.
const LARGEST_SHAPE: f64 = 1e6;
/// With wider facets, in radians, a ball's polyhedron cannot keep its volume.
const WIDEST_ARC: f64 = 1.25;

#[derive(Debug)]
pub struct FittedMesh {
    pub mesh: Mesh,
    /// For each label of a cell, the regions that hold the cell, ascending.
    pub zones: Vec<Vec<usize>>,
}

/// Triangles or tetrahedra that fill `domain`, none of which straddles a region's boundary.
pub fn fitted(
    dimension: usize,
    domain: &Shape,
    regions: &[Shape],
    sizing: &Sizing,
    max_cells: usize,
) -> Result<FittedMesh, MeshError> {
    let scene = Scene::new(dimension, domain, regions, sizing)?;
    let expected = estimate::cells(dimension, &scene.shapes, &scene.field);
    if expected > 1.5 * max_cells as f64 {
        return Err(about_too_many(expected, max_cells));
    }
    let fitted = if dimension == 2 {
        scene.finish(plane::triangles(&scene, max_cells)?)
    } else {
        scene.finish(solid::tetrahedra(&scene, max_cells)?)
    }?;
    if fitted.mesh.cell_count() > max_cells {
        return Err(too_many(max_cells));
    }
    Ok(fitted)
}

/// About how many cells [`fitted`] makes, or 0 if it refuses the shapes.
pub fn estimated_cells(
    dimension: usize,
    domain: &Shape,
    regions: &[Shape],
    sizing: &Sizing,
) -> f64 {
    Scene::new(dimension, domain, regions, sizing).map_or(0.0, |scene| {
        estimate::cells(dimension, &scene.shapes, &scene.field)
    })
}

impl Scene {
    fn new(
        dimension: usize,
        domain: &Shape,
        regions: &[Shape],
        sizing: &Sizing,
    ) -> Result<Self, MeshError> {
        sizing.check()?;
        let mut frame = UnitFrame::around(dimension, domain)?;
        let mut shapes = vec![frame.shape(domain)];
        check(dimension, &shapes[0], None)?;
        let mut kept = Vec::new();
        for (index, region) in regions.iter().enumerate() {
            if let Some(shape) = within_reach(dimension, frame.shape(region), &shapes[0]) {
                check(dimension, &shape, Some(index))?;
                shapes.push(shape);
                kept.push(index);
            }
        }

        let arc = sizing.arc.clamp(1e-4, WIDEST_ARC);
        let mut largest = frame.length(sizing.size).clamp(1e-12, 1.0);
        let spots = sizing.spots.iter().map(|spot| {
            let center = frame.point(spot.center);
            Feature::ball(center, frame.length(spot.radius), frame.length(spot.size))
        });
        let mut features: Vec<_> = spots.collect();
        // A grid of tetrahedra has edges longer than its spacing.
        let step = if dimension == 3 { 0.75 * arc } else { arc };
        features.extend(shapes.iter().filter_map(|shape| curvature(shape, step)));
        if dimension == 3 {
            largest = solid::bulk_size(&shapes[0], largest);
            features.extend(solid::thin_parts(&shapes, largest));
        }
        for feature in &mut features {
            feature.size = feature.size.max(SMALLEST_CELL);
        }
        let growth = sizing.growth.clamp(0.01, 1.0);
        Ok(Self {
            frame,
            shapes,
            regions: kept,
            field: SizeField::new(dimension, largest, growth, features),
            arc,
        })
    }

    fn finish<const CORNERS: usize>(
        &self,
        mut draft: ZonedMesh<CORNERS>,
    ) -> Result<FittedMesh, MeshError> {
        draft.cells.retain(|&(_, zone)| zone != OUTSIDE);
        let used: BTreeSet<u32> = draft.cells.iter().map(|&(_, zone)| zone).collect();
        let used = Vec::from_iter(used);
        let regions = |&zone: &u32| {
            let shapes = draft.zones.shapes(zone)[1..].iter();
            shapes.map(|shape| self.regions[shape - 1]).collect()
        };
        let zones = used.iter().map(regions).collect();

        let nodes: Vec<_> = (draft.nodes.iter().map(|&node| self.frame.restore(node))).collect();
        let label = |zone: u32| used.partition_point(|&other| other < zone) as i32;
        let mesh = compacted(&nodes, &draft.cells, label).map_err(|_| too_close())?;
        Ok(FittedMesh { mesh, zones })
    }
}

/// The region, or a simpler one that is the same within the domain, or none if it lies far off.
fn within_reach(dimension: usize, region: Shape, domain: &Shape) -> Option<Shape> {
    let (own, whole) = (region.bounds(dimension), domain.bounds(dimension));
    let overlaps = |axis: usize| own.min[axis] < whole.max[axis] && own.max[axis] > whole.min[axis];
    let gap = region.distance(dimension, [0.0; 3]);
    if !(0..dimension).all(overlaps) || gap > 1.0 {
        return None;
    }
    let (min, max) = match region {
        Shape::Box { min, max } => (min, max),
        _ if gap < -1.0 => (own.min, own.max),
        _ => return Some(region),
    };
    let [min, max] = [min, max].map(|corner| corner.map(|place| place.clamp(-2.0, 2.0)));
    Some(Shape::Box { min, max })
}

fn check(dimension: usize, shape: &Shape, region: Option<usize>) -> Result<(), MeshError> {
    let extent = &shape.bounds(dimension).extent()[..dimension];
    let fault = match shape {
        Shape::Polygon { .. } if dimension == 3 => "is a polygon, which needs 2-D",
        Shape::Cylinder { .. } if dimension == 2 => "is a cylinder, which needs 3-D",
        _ if !extent.iter().all(|&length| length >= THINNEST_SHAPE) => {
            "is thinner than 4e-6 of the domain's length, too thin to mesh; widen it"
        }
        _ if extent.iter().any(|&length| length > LARGEST_SHAPE) => {
            "is over a million times as long as the domain; make it smaller"
        }
        _ => return Ok(()),
    };
    Err(MeshError::new(format!("{} {fault}", name(region))))
}

fn curvature(shape: &Shape, arc: f64) -> Option<Feature> {
    let (Shape::Ball { radius, .. } | Shape::Cylinder { radius, .. }) = shape else {
        return None;
    };
    Some(Feature {
        shape: shape.clone(),
        filled: false,
        size: arc * radius,
    })
}
