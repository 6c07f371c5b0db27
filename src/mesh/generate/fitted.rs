//! Simplices that follow a domain and its regions.

use std::collections::BTreeSet;

use super::frame::Frame;
use super::sizing::{Feature, SizeField};
use super::zones::{Draft, OUTSIDE};
use super::{Sizing, estimate, plane, solid};
use crate::geometry::Shape;
use crate::mesh::{Cells, Mesh, MeshError};

/// The smallest cell, and the thinnest shape, as a share of the domain's length.
const SMALLEST_CELL: f64 = 1e-6;
const THINNEST_SHAPE: f64 = 4e-6;
/// A round or slanted shape that is this many times the domain cannot be placed accurately in it.
const LARGEST_SHAPE: f64 = 1e6;

#[derive(Debug)]
pub struct Fitted {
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
) -> Result<Fitted, MeshError> {
    let scene = Scene::new(dimension, domain, regions, sizing)?;
    let expected = estimate::cells(dimension, &scene.shapes, &scene.field);
    if expected > 1.5 * max_cells as f64 {
        return Err(MeshError::new(format!(
            "the mesh would have about {expected:.0} cells, and the limit is {max_cells}; ask for larger cells"
        )));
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

pub fn too_many(max_cells: usize) -> MeshError {
    MeshError::new(format!(
        "the mesh would have more than {max_cells} cells, the limit; ask for larger cells, or widen the thinnest regions"
    ))
}

/// What is to be meshed, in the domain's frame.
pub struct Scene {
    frame: Frame,
    /// The domain, then the regions that reach it.
    pub shapes: Vec<Shape>,
    /// For each shape after the domain, its place among the regions as given.
    regions: Vec<usize>,
    pub field: SizeField,
    pub arc: f64,
}

impl Scene {
    fn new(
        dimension: usize,
        domain: &Shape,
        regions: &[Shape],
        sizing: &Sizing,
    ) -> Result<Self, MeshError> {
        let sizes = sizing.spots.iter().map(|spot| spot.size);
        let mut settings = sizes.chain([sizing.size, sizing.growth, sizing.arc]);
        if !settings.all(|setting| setting > 0.0) {
            return Err(MeshError::new("the size of cells must be above 0"));
        }
        let mut frame = Frame::around(dimension, domain)?;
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

        let arc = sizing.arc.clamp(1e-4, 0.7);
        let mut largest = frame.length(sizing.size).clamp(1e-12, 1.0);
        let spots = sizing.spots.iter().map(|spot| Feature {
            shape: Shape::Ball {
                center: frame.point(spot.center),
                radius: frame.length(spot.radius),
            },
            filled: true,
            size: frame.length(spot.size),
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

    /// How messages call one of `shapes`.
    pub fn name(&self, shape: usize) -> String {
        name(shape.checked_sub(1).map(|kept| self.regions[kept]))
    }

    fn finish<const CORNERS: usize>(&self, mut draft: Draft<CORNERS>) -> Result<Fitted, MeshError> {
        draft.cells.retain(|&(_, zone)| zone != OUTSIDE);
        let used: BTreeSet<u32> = draft.cells.iter().map(|&(_, zone)| zone).collect();
        let used = Vec::from_iter(used);
        let regions = |&zone: &u32| {
            let shapes = draft.zones.shapes(zone)[1..].iter();
            shapes.map(|shape| self.regions[shape - 1]).collect()
        };
        let zones = used.iter().map(regions).collect();

        let mut numbers = vec![None; draft.nodes.len()];
        let (mut nodes, mut cells, mut labels) = (Vec::new(), Cells::new(), Vec::new());
        for (corners, zone) in draft.cells {
            cells.push(&corners.map(|node| {
                *numbers[node as usize].get_or_insert_with(|| {
                    nodes.push(self.frame.restore(draft.nodes[node as usize]));
                    nodes.len() as u32 - 1
                })
            }));
            labels.push(used.partition_point(|&other| other < zone) as i32);
        }
        let mesh = Mesh::new(CORNERS - 1, nodes, &cells, labels).map_err(|_| too_close())?;
        Ok(Fitted { mesh, zones })
    }
}

pub fn too_close() -> MeshError {
    MeshError::new(
        "some outlines are too close together to mesh; make them coincide, or move them apart",
    )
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

fn name(region: Option<usize>) -> String {
    region.map_or("the domain".into(), |index| {
        format!("region {index}, counted from 0,")
    })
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
