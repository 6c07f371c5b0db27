//! Smaller cells where shapes, or the layers between them, are thin.

use super::surface::{ShapeSurface, flat_axes};
use crate::geometry::{Bounds, Shape};
use crate::mesh::generate::sizing::Feature;

/// The cells of a layer are at most this many times as wide as it is thick ...
const FLATNESS: f64 = 3.0;
/// ... but no smaller than this share of those around: a film gets flat cells, not millions.
const FINEST: f64 = 0.25;

/// The size of the cells in the bulk, given the size that was asked for.
pub fn bulk_size(domain: &Shape, size: f64) -> f64 {
    let thinnest = domain.bounds(3).extent().into_iter().fold(1.0, f64::min);
    let size = size.min(FLATNESS * thinnest);
    match *domain {
        Shape::Ball { radius, .. } | Shape::Cylinder { radius, .. } => size.min(0.7 * radius),
        _ => size,
    }
}

pub fn thin_parts(shapes: &[Shape], bulk: f64) -> Vec<Feature> {
    let whole = shapes[0].bounds(3);
    let within: Vec<_> = shapes
        .iter()
        .map(|shape| overlap(&shape.bounds(3), &whole))
        .collect();
    let filled = |Bounds { min, max }, size| Feature {
        shape: Shape::Box { min, max },
        filled: true,
        size,
    };
    let mut features = Vec::new();
    for (index, shape) in shapes.iter().enumerate().skip(1) {
        if !flat_axes(shape).is_empty() {
            let mut extent = within[index].extent();
            extent.sort_by(f64::total_cmp);
            let [least, middle, _] = extent;
            let size = (FLATNESS * least).max(FINEST * bulk.min(middle));
            features.push(filled(
                within[index],
                size.min(1.5 * middle).max(1e-3 * FINEST * bulk),
            ));
        }
        for (earlier, other) in shapes[..index].iter().enumerate() {
            for axis in flat_axes(shape).filter(|axis| flat_axes(other).contains(axis)) {
                for layer in layers(&within[index], &within[earlier], axis) {
                    features.push(filled(
                        layer,
                        (FLATNESS * layer.extent()[axis]).max(FINEST * bulk),
                    ));
                }
            }
            features.extend(shell(shape, other, bulk));
        }
    }
    features
}

fn overlap(one: &Bounds, other: &Bounds) -> Bounds {
    Bounds {
        min: [0, 1, 2].map(|axis| one.min[axis].max(other.min[axis])),
        max: [0, 1, 2].map(|axis| one.max[axis].min(other.max[axis])),
    }
}

/// The spaces between a face of one box and a face of the other, both across `axis`.
fn layers(one: &Bounds, other: &Bounds, axis: usize) -> impl Iterator<Item = Bounds> {
    let shared = overlap(one, other);
    let [own, theirs] = [one, other].map(|bounds| [bounds.min[axis], bounds.max[axis]]);
    let pairs = own.into_iter().flat_map(move |a| theirs.map(|b| (a, b)));
    pairs.filter_map(move |(a, b)| {
        let mut layer = shared;
        (layer.min[axis], layer.max[axis]) = (a.min(b), a.max(b));
        layer
            .extent()
            .iter()
            .all(|&length| length > 0.0)
            .then_some(layer)
    })
}

fn shell(shape: &Shape, other: &Shape, bulk: f64) -> Option<Feature> {
    let surface = ShapeSurface::round(shape)?;
    let thickness = surface.shell(&ShapeSurface::round(other)?)?;
    let radius = shape.bounds(3).extent()[0] / 2.0;
    // Flat facets must not sag through the shell.
    let sagging = (3.0 * radius * thickness).sqrt();
    Some(Feature {
        shape: shape.clone(),
        filled: false,
        size: (FLATNESS * thickness).max(FINEST * bulk).min(sagging),
    })
}
